"""The yearly dates at which a book's valuations are compared."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from trendcore.arrays import Ints

#: A book valued in no more months of a year than this is valued all at once, not claim by claim.
_QUARTERLY = 4


def month_of(dates: NDArray[np.datetime64]) -> Ints:
    """Whole months since the start of year 0, so that 31 December and 1 January are one valuation."""
    return (dates + np.timedelta64(15, "D")).astype("datetime64[M]").astype(np.int64) + 1970 * 12


@dataclass(frozen=True)
class Cycle:
    """Months twelve apart at which claims were valued, and the latest, which may be off the cycle."""

    months: tuple[int, ...]
    latest: int

    @classmethod
    def of(cls, valued: Ints) -> Cycle:
        """From the months that hold a valuation: the month that recurs in most years, or else the latest.

        >>> [month % 12 for month in Cycle.of(np.array([24240, 24252, 24264, 24270])).months]
        [0, 0, 0]
        """
        valued = np.unique(valued)
        latest = int(valued[-1])
        if np.bincount((valued - 1) // 12).max() > _QUARTERLY:
            return cls(tuple(range(latest, valued[0] - 1, -12))[::-1], latest)
        recurs = np.bincount(valued % 12)[valued % 12]
        month = valued[recurs == recurs.max()][-1] % 12
        return cls(tuple(valued[valued % 12 == month].tolist()), latest)
