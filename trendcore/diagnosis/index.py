"""The truncation index, estimated from the claims themselves."""

from dataclasses import dataclass, field

import numpy as np

from trendcore.arrays import Floats
from trendcore.book import Book
from trendcore.claims import Claims
from trendcore.diagnosis.control_results import BaselineFits, fit_baseline
from trendcore.diagnosis.overall_trend import LARGEST_LOG_INDEX, yearly_levels
from trendcore.diagnosis.sorted_sizes import SortedSizes
from trendcore.diagnosis.thresholds import choose_threshold
from trendcore.results import Result

#: The confidence at which b must differ from 0 to shape the index. It is fixed, so that the width chosen for
#: a review's intervals can't move its truncation points.
_CONFIDENCE = 0.95
#: An estimate of yearly growth with a larger standard error is no guide, and the medians are used instead.
_LARGEST_ERROR = 0.1


@dataclass(frozen=True)
class EstimatedIndex(Result):
    """A truncation index that was estimated from the claims. `estimate_index` returns it."""

    #: For every year of the claims; 1 in the base year.
    index: dict[int, float]
    #: The years that were too thin to estimate, and how they were filled.
    notes: dict[int, str]
    #: False if amounts don't show the trend; `reason` then says why, and what the index follows.
    identified: bool
    reason: str | None
    #: The reason is a Pareto-like tail, and not a lack of claims.
    pareto_like: bool = False
    #: The fits behind the index, which `diagnose` reuses.
    fits: BaselineFits | None = field(default=None, repr=False, compare=False)


def estimate_index(book: Book, point: float, base_year: int) -> EstimatedIndex:
    """The growth of a claim of a given size, free of the effects of small claims and deductibles.

    Each year's level is drawn toward the years' straight line, as far as sampling error explains its distance.

    Parameters
    ----------
    book
        The claims.
    point
        The ground-up size to follow, in the money of `base_year`.
    base_year
        The year in which the index is 1.

    Returns
    -------
    EstimatedIndex

    Examples
    --------
    >>> from trendcore.simulation import simulate
    >>> book = simulate("nuisance", trend=0.1, years=4).book()
    >>> round(estimate_index(book, 5_000, 2016).index[2019], 1)
    1.3
    """
    claims = Claims.of(book)
    fits = fit_baseline(claims)
    curve = fits.comparison.curve
    # An index needs many claims more than it needs an unbiased b, so it accepts a lower threshold than the
    # verdict does, unless the curve bends in a way that no a·x^b explains.
    truncated = choose_threshold(fits.thresholds, flat=curve is None or not curve.curved)
    b = truncated.b(_CONFIDENCE)
    varies = b is not None and b.significant and point > 0 and curve is not None and not curve.flat
    levels = (
        yearly_levels(truncated, b.value, (base_year, point)) if b and varies else yearly_levels(truncated)
    )

    if levels.yearly and levels.yearly.line().variance < _LARGEST_ERROR**2:
        note = "Too few claims to estimate the index; it follows the other years' trend."
        notes = {year: note for year in claims.years if year not in levels.yearly.known}
        index = _rebased(claims.years, levels.yearly.smoothed(), base_year)
        return EstimatedIndex(index, notes, True, None, fits=fits)
    why = levels.reason or "there are too few claims to measure their growth"
    reason = f"The index follows the trend of the median claim, because {why}."
    index = _rebased(claims.years, _median_line(claims), base_year)
    return EstimatedIndex(index, {}, False, reason, levels.pareto_like, fits)


def _median_line(claims: Claims) -> Floats:
    """By year, the straight line through the ln medians, each weighted by its year's claims."""
    counts, medians = np.zeros((2, len(claims.years)))
    for place, year in enumerate(claims.years):
        sizes = SortedSizes(claims.sizes(year), claims.weights(year))
        counts[place], medians[place] = sizes.total, np.log(sizes.at_rank(sizes.total // 2))
    if len(claims.years) < 2:
        return medians
    elapsed = np.array(claims.years) - np.average(claims.years, weights=counts)
    line: Floats = elapsed * (counts * elapsed @ medians) / (counts * elapsed @ elapsed)
    return line


def _rebased(years: tuple[int, ...], log_index: Floats, base_year: int) -> dict[int, float]:
    if not years:
        return {}
    first, last = years[0], years[-1]
    # A base year outside the claims' years lies on the line through the first and the last.
    beyond = base_year - min(max(base_year, first), last)
    slope = (log_index[-1] - log_index[0]) / max(last - first, 1)
    base = np.interp(base_year, years, log_index) + beyond * slope
    index = np.exp(np.clip(log_index - base, -LARGEST_LOG_INDEX, LARGEST_LOG_INDEX))
    return dict(zip(years, index.tolist(), strict=True))
