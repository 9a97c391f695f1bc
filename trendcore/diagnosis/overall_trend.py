"""The overall trend under the controls. Amounts can show it only if they aren't Pareto-like."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from trendcore.diagnosis.bins import Bins
from trendcore.diagnosis.control_results import ControlResults
from trendcore.diagnosis.shape import fit_shifts
from trendcore.diagnosis.thresholds import ThresholdFit
from trendcore.diagnosis.yearly import YearlySeries
from trendcore.estimate import Estimate
from trendcore.results import Result

#: Claims are Pareto-like if `_hazard_slope` is under this. A Pareto gives 0, a lognormal 0.8, and the largest
#: 15% of a lognormal 0.16.
_PARETO_LIKE_SLOPE = 0.1
#: With enough claims even a slight slope shows the trend. It has, if the trend's standard error is under this.
_PRECISE_TREND_ERROR = 0.005
#: Keeps an index finite where a thin year's shift has run away.
LARGEST_LOG_INDEX = 300


@dataclass(frozen=True)
class YearlyLevels:
    """The level of ln size in each year, or the reason why the claims don't show it."""

    yearly: YearlySeries | None
    pareto_like: bool = False
    reason: str | None = None

    @property
    def index(self) -> dict[int, float]:
        """The smoothed level of each compared year, as a multiple of the first; empty if there is none."""
        if self.yearly is None:
            return {}
        path = self.yearly.smoothed()[np.isin(self.yearly.years, self.yearly.known)]
        index = np.exp(np.clip(path - path[0], -LARGEST_LOG_INDEX, LARGEST_LOG_INDEX))
        return dict(zip(self.yearly.known.tolist(), index.tolist(), strict=True))


def yearly_levels(
    truncated: ThresholdFit, b: float = 0.0, through: tuple[int, float] | None = None
) -> YearlyLevels:
    """Each year's level with b held at the given value.

    Unless b is 0 the level depends on the size: `through` is then a year and the size to follow from it.
    """
    fit = fit_shifts(truncated.bins, b)
    if fit is None:
        return YearlyLevels(None, reason="no two years have enough claims of differing sizes")
    yearly = fit.through(through[0], np.log(through[1])) if through else fit.yearly()
    imprecise = yearly.line(yearly.scatter).variance > _PRECISE_TREND_ERROR**2
    if imprecise and _hazard_slope(truncated.bins) < _PARETO_LIKE_SLOPE:
        reason = "the claims are Pareto-like, so inflation changes their number and not their sizes"
        return YearlyLevels(None, pareto_like=True, reason=reason)
    return YearlyLevels(yearly)


def _hazard_slope(bins: Bins) -> float:
    """The rise in the ln hazard of ln size for each standard deviation of ln size, within years."""
    used, events = bins.events > 0, bins.events
    log_hazard = np.log(np.where(used, bins.hazard, 1) / np.where(used, bins.width, 1))
    return float(
        (events * bins.centred * log_hazard).sum() / np.sqrt((events * bins.centred**2).sum() * events.sum())
    )


def money_weighted_size(bins: Bins, year: int) -> float:
    """exp(E[X ln X] / E[X]) in a year: the size whose trend, under a·x^b, is that of the mean claim.

    Claims beyond the year's last bin count as if at its upper edge.
    """
    money, log_money = 0.0, 0.0
    for binned in (group[year] for group in bins.groups if year in group):
        survival = np.exp(-np.cumsum(np.append(0.0, binned.hazard)))
        log_sizes = np.append(binned.edges[:-1] + np.diff(binned.edges) / 2, binned.edges[-1])
        amounts = -np.diff(survival, append=0.0) * binned.events.sum() * np.exp(log_sizes)
        money, log_money = money + amounts.sum(), log_money + amounts @ log_sizes
    return float(np.exp(log_money / money))


@dataclass(frozen=True)
class OverallTrend(Result):
    """The annual trend of ground-up size under all controls."""

    annual: Estimate
    #: The size at which the yearly factor a·x^b equals that trend.
    size: float
    #: Whether it is the severity model's, and not that of the years compared one by one.
    from_model: bool = False


def overall_trend(
    results: ControlResults, levels: YearlySeries, b: Estimate | None, confidence: float
) -> OverallTrend:
    """The trend of `levels`, which were fitted with b at 0; or, given a b, the trend of the mean claim."""
    year = int(levels.known[-1])
    size, annual = money_weighted_size(results.together.bins, year), levels.growth(confidence)
    if b and (fit := fit_shifts(results.final.bins, b.value)):
        varying = fit.through(year, np.log(size)).growth(confidence)
        # The trend fitted with b at 0 is uncorrelated with b. What b adds to it has b's relative error, and
        # the two errors combine as independent ones.
        margin = np.hypot(varying.margin, (varying.value - annual.value) * b.margin / b.value)
        # The claim's rate of growth rose with its size, and equalled its average halfway through the years.
        halfway = size / (1 + varying.value) ** ((year - int(levels.known[0]) + 1) / 2)
        return OverallTrend(Estimate.around(varying.value, float(margin), confidence), halfway)
    return OverallTrend(annual, size * (1 + annual.value) ** int(levels.years[-1] - year))
