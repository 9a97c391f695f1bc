"""Whether amounts are net or ground-up."""

import polars as pl

from pipelines.ingest.proposal.choices import MATERIAL
from pipelines.ingest.usual_names import words

_NET_WORDS = {"paid", "payment", "net", "incurred", "indemnity", "reserve"}


def judge_amounts(rows: pl.DataFrame, name: str) -> tuple[str, str | None, bool]:
    """The likelier `input.amounts`, from where the amounts pile up and their column's name.

    Also gives what to check, and whether the choice is a guess that could change the price.

    >>> rows = pl.DataFrame({"amount": [1100.0] * 3, "deductible": 100.0, "limit": 1000.0})
    >>> judge_amounts(rows, "Loss")[0]
    'ground_up'
    """
    rows = rows.with_columns(**{role: 0.0 for role in ("limit", "deductible") if role not in rows.columns})
    amount, deductible = pl.col("amount"), pl.col("deductible").fill_null(0.0)
    limit = pl.when(pl.col("limit") > 0).then("limit")
    count = (
        rows.filter(amount > 0)
        .select(
            rows=pl.len(),
            deducted=(deductible > 0).sum(),
            below=(amount <= deductible).sum(),
            at_limit=((amount == limit) & (deductible > 0)).sum(),
            at_top=(((amount - deductible - limit).abs() < 0.005) & (deductible > 0)).sum(),
            above=(amount > limit).sum(),
            reach=(amount >= limit).sum(),
            at_stake=pl.min_horizontal(amount, deductible).sum() / amount.sum(),
        )
        .row(0, named=True)
    )
    if not count["deducted"] and not count["above"]:
        return "net", None, False  # the two readings agree
    named = set(words(name))
    piled_at_limit = count["at_limit"] >= 3
    signs_of_ground_up = {
        "its name says so": named & {"ground", "groundup", "fgu"},
        "amounts pile up at deductible plus limit": count["at_top"] >= max(3, 2 * count["at_limit"]),
        "amounts pass their limits without piling up there": (
            count["above"] >= max(5, 0.8 * count["reach"]) and "paid" not in named
        ),
        "no amount is below its deductible": (
            count["deducted"] >= 200 and not (count["below"] or piled_at_limit or named & {"paid", "net"})
        ),
    }
    if reason := next((reason for reason, shows in signs_of_ground_up.items() if shows), None):
        doubt = (
            f'"{name}" is taken as the loss before deductible and limit, since {reason}. If it is what the '
            'policy paid, set amounts = "net".'
        )
        return "ground_up", doubt, False
    said = bool(named & _NET_WORDS)
    why = "as its name suggests" if said else "which the data can't confirm"
    why = "since amounts pile up at the limit" if piled_at_limit else why
    below = f"; the {count['below'] / count['rows']:.0%} of claims at or below their deductible then drop out"
    doubt = (
        f'"{name}" is taken as what the policy paid, {why}. If it is the loss before deductible and limit, '
        f'set amounts = "ground_up"{below if count["below"] else ""}.'
    )
    return "net", doubt, not (said or piled_at_limit) and count["at_stake"] > MATERIAL
