"""A year's transactions in order of claim and date, and the sums that this order makes quick."""

from collections.abc import Sequence

import numpy as np
import polars as pl
from numpy.typing import NDArray

from trendcore.arrays import Floats, Ints
from trendcore.claims.ordering import sorting


class Ledger:
    """A year's rows in order of claim and date, in runs that are one claim's rows in one calendar year."""

    def __init__(self, rows: pl.DataFrame, claim: Sequence[str]) -> None:
        self._rows = rows
        days = np.zeros(rows.height, np.int32)
        if "valuation_date" in rows.columns:
            days = rows["valuation_date"].to_physical().to_numpy()
        self.order, numbers = _in_claim_order(rows.select(claim), days)
        self.days = days.take(self.order)
        first_day = int(days.min())
        span = np.arange(first_day, int(days.max()) + 1).astype("datetime64[D]")
        year_ends = ((span.astype("datetime64[Y]") + 1).astype("datetime64[D]") - 1).astype(np.int32)
        valued = year_ends.take(self.days - first_day)
        new_claim = np.append(True, numbers[1:] != numbers[:-1])
        self.claim_starts = np.flatnonzero(new_claim)
        self.run_starts = np.flatnonzero(new_claim | np.append(True, valued[1:] != valued[:-1]))
        #: For each run, the end of its year, its claim's number, and whether it is that claim's last.
        self.year_ends, self.claims = valued.take(self.run_starts), numbers.take(self.run_starts)
        self.latest = np.append(new_claim.take(self.run_starts[1:]), True)
        self._new_claim = new_claim
        places = np.arange(len(self.run_starts))
        places -= np.flatnonzero(new_claim.take(self.run_starts)).take(self.claims)
        self._runs_by_place = [np.flatnonzero(places == place) for place in range(1, int(places.max()) + 1)]

    def movements(self, name: str) -> Floats:
        """A column of money in the ledger's order, with 0 for an empty cell."""
        return self._rows[name].cast(pl.Float64).fill_null(0.0).to_numpy().take(self.order)

    def changes_of_balance(self, name: str) -> Floats:
        """The movements that would leave the balances in a column, where an empty cell leaves one as it was."""
        filled = np.flatnonzero(self._rows[name].is_not_null().to_numpy().take(self.order) | self._new_claim)
        balances, changes = self.movements(name).take(filled), np.zeros(len(self.order))
        changes[filled] = balances - np.where(self._new_claim.take(filled), 0.0, np.roll(balances, 1))
        return changes

    def running_totals(self, movements: Floats) -> Floats:
        """Each claim's total at the end of each run. One cumulative sum would blur small claims with large."""
        totals: Floats = np.add.reduceat(movements, self.run_starts)
        for runs in self._runs_by_place:
            totals[runs] += totals.take(runs - 1)
        return totals

    def by_claim(self, values: Floats) -> Floats:
        totals: Floats = np.add.reduceat(values, self.claim_starts)
        return totals

    def last_rows(self, where: NDArray[np.bool_] | None = None) -> Ints:
        """The place of each claim's last row among those chosen; of its first row if it has none."""
        if where is None or where.all():
            return np.append(self.claim_starts[1:] - 1, len(self.order) - 1)
        places = np.where(where | self._new_claim, np.arange(len(self.order)), 0)
        last: Ints = np.maximum.reduceat(places, self.claim_starts)
        return last

    def last_filled(self, name: str) -> pl.Series:
        """Each claim's last cell in a column that isn't empty."""
        cells = self._rows[name]
        filled = cells.is_not_null().to_numpy().take(self.order) if cells.has_nulls() else None
        return cells.gather(self.order.take(self.last_rows(filled)))


def _in_claim_order(claims: pl.DataFrame, days: NDArray[np.int32]) -> tuple[Ints, Ints]:
    """The rows' order by claim, date and place in the file; and, in that order, each row's claim's number."""
    order, numbers = _by_claim(claims)
    days = days.take(order) - days.min()
    row_bits, day_bits = claims.height.bit_length(), int(days.max()).bit_length()
    dated = numbers << day_bits | days
    if int(dated.max()).bit_length() + row_bits > 63:
        return order.take(np.lexsort((order, dated))), numbers
    # Sorting values is several times as fast as finding their order, so each carries its row's place.
    return np.sort(dated << row_bits | order) & ((1 << row_bits) - 1), numbers


def _by_claim(claims: pl.DataFrame) -> tuple[Ints, Ints]:
    """An order that keeps each claim's rows together, and in that order each row's claim's number.

    Claims are ordered by the hash of their id, which is quick and doesn't depend on the order of the rows.
    """
    ids, segments = claims["claim_id"], claims.drop("claim_id")
    ranks = segments.select(pl.struct(pl.all()).rank("dense")).to_series().to_numpy() if segments.width else 0
    seed = 0
    while True:
        order, keys = sorting(ids.hash(seed).to_numpy() + ranks)
        same_claim = keys[1:] == keys[:-1]
        # Should two ids share a hash, a second hash tells them apart, and another seed is tried.
        check = ids.hash(seed + 1).to_numpy().take(order)
        if not (same_claim & (check[1:] != check[:-1])).any():
            return order, np.append(0, np.cumsum(~same_claim))
        seed += 2
