"""The truncation index, estimated from the claims themselves."""

from dataclasses import dataclass

import numpy as np

from trendcore.arrays import Floats
from trendcore.book import Book
from trendcore.diagnosis.controls import Evidence, Lacking
from trendcore.diagnosis.controls.deductibles import Deductibles
from trendcore.diagnosis.flatness import flatness
from trendcore.diagnosis.ladder import ladder, trusted
from trendcore.diagnosis.level import level
from trendcore.diagnosis.views import bin_views

_CONFIDENCE = 0.95
#: An estimate of yearly growth with a larger standard error is no guide, and the medians are used.
_MOST_ERROR = 0.1


@dataclass(frozen=True)
class EstimatedIndex:
    #: For every year of the book; 1 in the base year.
    index: dict[int, float]
    #: The years that were too thin to estimate, and how they were filled.
    notes: dict[int, str]
    #: False if amounts don't give the level of trend; `reason` then says why, and what the index follows.
    identified: bool
    reason: str | None
    #: The reason is a Pareto-like tail, and not a lack of claims.
    pareto_like: bool = False


def estimate_index(book: Book, point: float, base_year: int) -> EstimatedIndex:
    """The growth of a claim whose size is `point` in `base_year`, free of small claims and deductibles.

    Each year's shift is drawn toward the years' straight line as far as sampling error explains its distance.

    >>> from trendcore.simulation import simulate
    >>> book = simulate("nuisance", trend=0.1, years=4).book()
    >>> round(estimate_index(book, 5_000, 2016).index[2019], 1)
    1.3
    """
    deductibles = Deductibles.prepare(book, Evidence())
    view = () if isinstance(deductibles, Lacking) else (deductibles,)
    bins = bin_views(book, [view])[view]
    curve = flatness(bins)
    # An index gains more from the claims of a low rung than a verdict could risk for them.
    rung = trusted(ladder(bins), flat=curve is None or not curve.curved)
    b = rung.b(_CONFIDENCE)
    varies = b is not None and b.significant and point > 0 and curve is not None and not curve.flat
    found = level(rung, b.value, (base_year, point)) if b and varies else level(rung)

    if found.yearly and found.yearly.line()[1] < _MOST_ERROR**2:
        note = "Too few claims to estimate the index; it follows the other years' trend."
        notes = {year: note for year in book.years if year not in found.yearly.known}
        return EstimatedIndex(_based(book, found.yearly.smoothed(), base_year), notes, True, None)
    why = found.reason or "there are too few claims to measure their growth"
    reason = f"The index follows the trend of the median claim, because {why}."
    return EstimatedIndex(_based(book, _median_line(book), base_year), {}, False, reason, found.pareto_like)


def _median_line(book: Book) -> Floats:
    """By year, the straight line through the ln medians, each weighted by its claims."""
    claims, medians = np.zeros((2, len(book.years)))
    for place, year in enumerate(book.years):
        sizes = book.claims(year, "size")["size"]
        claims[place], medians[place] = len(sizes), np.log(sizes[len(sizes) // 2])
    if len(book.years) < 2:
        return medians
    elapsed = np.array(book.years) - np.average(book.years, weights=claims)
    line: Floats = elapsed * (claims * elapsed @ medians) / (claims * elapsed @ elapsed)
    return line


def _based(book: Book, log_index: Floats, base_year: int) -> dict[int, float]:
    if not book.years:
        return {}
    first, last = book.years[0], book.years[-1]
    # A base year outside the book lies on the line between its ends.
    beyond = base_year - min(max(base_year, first), last)
    slope = (log_index[-1] - log_index[0]) / max(last - first, 1)
    base = np.interp(base_year, book.years, log_index) + beyond * slope
    return dict(zip(book.years, np.exp(np.clip(log_index - base, -300, 300)).tolist(), strict=True))
