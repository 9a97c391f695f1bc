"""Amounts far beyond all the others, found while their rows are still known."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import polars as pl

from pipelines.ingest.bins import SOURCE
from pipelines.ingest.formats.source import ROW
from pipelines.tables.notices import Notice

#: With a Pareto tail of shape 1, about as heavy as claims get, one book in this many has such a gap by chance.
_GAP = 200
#: The gap is sought among this many of the largest amounts, since a placeholder may fill several rows.
_LARGEST = 40
#: Fewer amounts than this below a gap are no measure of what is usual.
_FEWEST_BELOW = 10
_MOST_NAMED = 5


class LargeRow(NamedTuple):
    """One of a file's largest amounts."""

    amount: float
    file: str
    row: int


def largest_rows(rows: pl.DataFrame, files: Sequence[str]) -> list[LargeRow]:
    """The largest amounts among rows that have `amount`, ROW and SOURCE, which is a place in `files`."""
    amounts = rows["amount"]
    # Any few thousand rows give a floor that the largest must reach, which spares ordering the rest.
    floor = amounts.head(100 * _LARGEST).drop_nulls().top_k(_LARGEST)
    reaching = (amounts >= floor.min()) if len(floor) == _LARGEST else amounts.is_not_null()
    columns = ["amount", SOURCE, ROW]
    top = rows.select(columns).filter(reaching).top_k(_LARGEST, by=columns, reverse=[False, True, True])
    return [LargeRow(amount, files[source], row) for amount, source, row in top.iter_rows() if amount > 0]


def absurd_amounts(rows: Iterable[LargeRow]) -> list[Notice]:
    """A notice that names the rows, if a few amounts are hundreds of times any other."""
    top = sorted(rows, key=lambda row: (-row.amount, row.file, row.row))[:_LARGEST]
    gaps = [
        count
        for count, (above, below) in enumerate(pairwise(top), 1)
        if above.amount > _GAP * below.amount and len(top) - count >= _FEWEST_BELOW
    ]
    if not gaps:
        return []
    absurd, usual = top[: gaps[-1]], top[gaps[-1]].amount
    named = "; ".join(f"{row.file} row {row.row} has {row.amount:,.0f}" for row in absurd[:_MOST_NAMED])
    more = f"; and {len(absurd) - _MOST_NAMED} more are as large" if absurd[_MOST_NAMED:] else ""
    message = (
        f"{named}{more}, while no other amount is above {usual:,.7g}. If that is a slip or a placeholder, "
        "correct it or leave it out with input.where: it is used as it stands, and may move every figure."
    )
    return [Notice("absurd_amount", message)]
