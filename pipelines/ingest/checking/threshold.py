"""Whether a file lists only the losses above some size."""

import math

import numpy as np
import polars as pl

from trendcore.arrays import Floats

#: The leading digits of the sizes that people choose as a threshold.
_ROUND = (1, 1.2, 1.25, 1.5, 2, 2.5, 3, 3.5, 4, 5, 6, 7, 7.5, 8)
_FEWEST_CLAIMS = 30
#: Above a threshold the smallest tenth of claims lies within this factor of it, even with a tail as heavy as a
#: Pareto's of shape 1/4. A whole book's smallest claims thin out over a far wider range.
_PACKED = 1.5
#: The smallest claim is within this many mean spacings of a true threshold in all but 1 book in 400.
_SPACINGS = 6


def listing_threshold(amounts: pl.Series, years: pl.Series | None) -> float | dict[int, float] | None:
    """The round size at which the amounts start abruptly, for each year if that differs.

    >>> listing_threshold(pl.Series(250_000 / np.linspace(0.01, 0.999, 100)), None)
    250000.0
    """
    rows = pl.DataFrame({"amount": amounts, "year": years}).filter(pl.col("amount") > 0)
    by_year = {year: part["amount"].to_numpy() for (year,), part in rows.drop_nulls().group_by("year")}
    starts = {year: _start(sizes) for year, sizes in by_year.items() if len(sizes) >= _FEWEST_CLAIMS}
    found = {start for start in starts.values() if start}
    if len(found) > 1 and 4 * sum(map(bool, starts.values())) >= 3 * len(starts):
        lowest = {year: [start for start in found if start <= sizes.min()] for year, sizes in by_year.items()}
        if all(lowest.values()):
            return {year: max(lowest[year]) for year in sorted(lowest)}
    return _start(rows["amount"].to_numpy()) if rows.height >= _FEWEST_CLAIMS else None


def starts_abruptly(sizes: Floats, start: float) -> bool:
    """Whether claims, in order of size, are packed close above `start`, with no thin tail of small ones."""
    tenth, third = sizes[len(sizes) // 10], sizes[3 * len(sizes) // 10]
    # Where claims thin out towards the smallest, their lowest tenth is wider than the next two together.
    return bool(tenth <= _PACKED * start and tenth / start < third / tenth)


def _start(sizes: Floats) -> float | None:
    sizes = np.sort(sizes)
    least, lowest = float(sizes[0]), len(sizes) // 10
    power = 10.0 ** math.floor(math.log10(least))
    start = max(digits * power for digits in _ROUND if digits * power <= least * (1 + 1e-12))
    near = math.log(least / start) <= _SPACINGS * math.log(sizes[lowest] / start) / lowest
    return start if near and starts_abruptly(sizes, start) else None
