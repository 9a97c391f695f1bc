"""Years and dates that lie so far from all the others that they must be slips of the hand.

The test is stricter than that of `stray_years`, which only keeps a thin year from setting a default: the
oldest claims of a long-tailed book thin out gradually, and are real.
"""

from collections import Counter
from collections.abc import Mapping
from datetime import date
from itertools import pairwise

import numpy as np
import polars as pl

from trendcore.claims.rules import DATE_ROLES

#: A gap is telling if, at the rate before it, it would hold this many times the rows that lie beyond it.
_SURPRISE = 50
#: That rate is taken over this many years, so that a tail that thins out gradually isn't cut off.
_RATE_YEARS = 3
#: Slips are independent, so only a few rows can lie beyond a short gap.
_FEW_ROWS = 5
#: Beyond a gap of this many years, a placeholder such as 1900 may fill up to the share below.
_LONG_GAP_YEARS, _PLACEHOLDER_SHARE = 25, 0.1
#: Dates of payment and settlement can pause for a few months, but not for this many.
_SHORTEST_GAP_MONTHS = 6


def mistyped_years(rows: Mapping[int, int]) -> set[int]:
    """The years, given each one's number of rows, that a gap cuts off from the body of the claims.

    >>> sorted(mistyped_years({1919: 1, 2018: 300, 2019: 300, 2021: 300, 2022: 2, 2091: 1}))
    [1919, 2091]
    """
    earlier = _beyond_a_gap({-year: count for year, count in rows.items()}, 1, 1)
    return _beyond_a_gap(rows, 1, 1) | {-year for year in earlier}


def dates_shown(rows: pl.DataFrame) -> Counter[date]:
    """How many cells show each date, in the columns that are named for a role of dates."""
    shown: Counter[date] = Counter()
    for cells in (rows[role].drop_nulls() for role in DATE_ROLES if role in rows.columns):
        if len(days := cells.to_physical().to_numpy()):
            counts = np.bincount(days - days.min())
            filled = np.flatnonzero(counts)
            dates = (filled + days.min()).astype("datetime64[D]")
            shown.update(dict(zip(dates.tolist(), counts[filled].tolist(), strict=True)))
    return shown


def latest_date(rows: Mapping[date, int]) -> date | None:
    """The latest date that no gap cuts off from the others, given each date's number of rows.

    >>> latest_date({date(2021, 5, 1): 400, date(2021, 6, 30): 400, date(2091, 1, 1): 1})
    datetime.date(2021, 6, 30)
    """
    months: Counter[int] = Counter()
    for day, count in rows.items():
        months[12 * day.year + day.month] += count
    stray = _beyond_a_gap(months, 12, _SHORTEST_GAP_MONTHS)
    return max((day for day in rows if 12 * day.year + day.month not in stray), default=None)


def _beyond_a_gap(rows: Mapping[int, int], per_year: int, shortest_gap: int) -> set[int]:
    """The periods after the first telling gap, if few enough rows lie in them."""
    periods = sorted(period for period, count in rows.items() if count)
    total = beyond = sum(rows.values())
    for at, (period, following) in enumerate(pairwise(periods)):
        beyond -= rows[period]
        gap = following - period - 1
        few = beyond <= _FEW_ROWS or gap >= _LONG_GAP_YEARS * per_year
        if gap >= shortest_gap and few and beyond <= _PLACEHOLDER_SHARE * total:
            span = min(_RATE_YEARS * per_year, max(period - periods[0] + 1, per_year))
            rate = sum(rows.get(period - back, 0) for back in range(span)) / span
            if rate * gap >= _SURPRISE * beyond or gap >= _LONG_GAP_YEARS * per_year:
                return set(periods[at + 1 :])
    return set()
