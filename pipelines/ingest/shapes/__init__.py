"""Loss runs whose rows aren't one claim each: transactions, valuations, columns of ages, and bands."""
