"""What to reconcile before a review, and the signs that a file doesn't mean what its review file says."""
