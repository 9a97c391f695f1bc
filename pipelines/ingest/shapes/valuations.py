"""A row for each valuation of a claim."""

from collections import Counter
from collections.abc import Sequence

import polars as pl

from pipelines.errors import InputError
from pipelines.tables.notices import Notice
from trendcore.claims.rules import is_last_of_its_day, is_latest_valuation

#: About this many of a year's rows, in whole claims, show whether amounts are running totals.
_SAMPLE_ROWS = 20_000
_FEWEST_REVALUED = 10
#: One payment is below the one before about half the time; a running total falls far less often.
_FALLS_OF_PAYMENTS = 0.4
#: Reserves that prove too high make many claims shrink, but not this share of them.
_NEARLY_EVERY_CLAIM = 0.8
#: Of payments on any day of the month, about a third are under half the one before.
_HALVINGS_OF_PAYMENTS = 0.2


def linked_valuations(rows: pl.DataFrame, claim: Sequence[str]) -> tuple[pl.DataFrame, Counter[str]]:
    """Rows in the files' order, marked `latest`. Of two valuations of a claim on one day, the later is kept."""
    unlinked = pl.col("claim_id").is_null() | pl.col("valuation_date").is_null()
    kept = rows
    if rows.select(*claim, "valuation_date").hash_rows().n_unique() < rows.height:
        kept = rows.filter(is_last_of_its_day(claim))
    history = kept.with_columns(latest=is_latest_valuation(claim))
    undated = (
        history.filter("latest", pl.col("valuation_date").is_null()).select(claim).drop_nulls("claim_id")
    )
    events = Counter(
        same_day_valuations=rows.height - kept.height, repeated_valuations=undated.height - undated.n_unique()
    )
    if "amount" in rows.columns and not history["latest"].all():
        events.update(_shrinking(history.filter(~unlinked), claim))
    return history, events


def _shrinking(history: pl.DataFrame, claim: Sequence[str]) -> dict[str, int]:
    """Counts of how amounts move. A claim that closes with nothing paid rightly falls to 0, and isn't counted."""
    amount, day = pl.col("amount"), pl.col("valuation_date")
    sampled = pl.col("claim_id").hash() % (history.height // _SAMPLE_ROWS + 1) == 0
    steps = (
        history.select(*claim, day, amount)
        .filter(sampled, amount > 0)
        .sort(day)
        .with_columns(before=amount.shift().over(claim), peak=amount.max().over(claim))
        .drop_nulls("before")
    )
    last = steps.unique(claim, keep="last", maintain_order=True)
    counts = steps.select(
        revaluations=pl.len(),
        revaluations_down=(amount < pl.col("before")).sum(),
        revaluations_halving=(2 * amount < pl.col("before")).sum(),
        revaluations_mid_month=day.dt.day().is_between(2, 27).sum(),
    )
    shrunk = int((last["amount"] < last["peak"]).sum())
    return counts.row(0, named=True) | {"claims_revalued": last.height, "claims_shrunk": shrunk}


def check_running_totals(events: Counter[str]) -> list[Notice]:
    """Stop if the valuations behave as separate payments would; give a notice if they only may be."""
    claims, steps = events["claims_revalued"], events["revaluations"]
    if claims < _FEWEST_REVALUED or events["revaluations_down"] < _FALLS_OF_PAYMENTS * steps:
        return []
    shrunk = events["claims_shrunk"] / claims
    message = (
        f"{shrunk:.0%} of the claims that have several valuations end below an earlier one, as if each row were "
        "one payment and not the claim's total to date. If so, only its last payment would count: set "
        'input.layout = "transactions". If they are totals to date, set input.running_totals = true.'
    )
    like_cheques = (
        events["revaluations_mid_month"] > steps / 2
        and events["revaluations_halving"] >= _HALVINGS_OF_PAYMENTS * steps
    )
    if shrunk >= _NEARLY_EVERY_CLAIM or like_cheques:
        raise InputError(message)
    return [Notice("valuations_shrink", message)]
