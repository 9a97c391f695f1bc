"""Round sizes, for defaults that read well in an exhibit."""

import math

import numpy as np

from trendcore.arrays import Floats
from trendcore.book import Book
from trendcore.ranges import require

_LEADS = (1.0, 2.5, 5.0)


def round_sizes(low: float, high: float) -> Floats:
    """Every size from `low` to `high` that is 1, 2.5 or 5 times a power of ten.

    >>> round_sizes(800, 10_000).tolist()
    [1000.0, 2500.0, 5000.0, 10000.0]
    """
    require("size", [low, high], above=0)
    powers = range(math.floor(math.log10(low)) - 1, math.floor(math.log10(high)) + 2)
    sizes = np.array([float(f"{lead}e{power}") for power in powers for lead in _LEADS])
    return sizes[(sizes >= low * (1 - 1e-9)) & (sizes <= high * (1 + 1e-9))]


def round_down(size: float) -> float:
    return float(round_sizes(size / 3, size)[-1])


def round_up(size: float) -> float:
    return float(round_sizes(size, size * 3)[0])


def sizes_across(low: float, high: float, most: int = 14) -> Floats:
    """A handful of sizes that span a range: round ones, unless it is too narrow to hold three."""
    sizes = round_sizes(low, high)
    if len(sizes) < 3:
        return np.unique([float(f"{size:.3g}") for size in np.geomspace(low, high, 5)])
    if len(sizes) <= most:
        return sizes
    decades = sizes[np.isclose(np.log10(sizes), np.round(np.log10(sizes)))]
    return decades[:: math.ceil(len(decades) / most)]


def default_sizes(book: Book) -> Floats:
    """Round sizes from a typical year's tenth percentile to where few of its uncensored claims are left."""
    spans = []
    for year in book.years:
        sizes, censored = (part.to_numpy() for part in book.claims(year, "size", "censored"))
        known = sizes[~censored] if not censored.all() else sizes
        left_above = max(min(10, len(known) // 20), len(known) // 2_000)
        spans.append((len(known), known[len(known) // 10], known[-1 - left_above]))
    counts, lows, highs = np.array(spans).T
    ample = counts >= min(np.median(counts), 100)
    return sizes_across(float(np.median(lows[ample])), float(np.median(highs[ample])))
