"""The level of trend, which amounts can give only if they aren't Pareto-like."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from trendcore.diagnosis.bins import Bins
from trendcore.diagnosis.ladder import Rung
from trendcore.diagnosis.shape import fit_shifts
from trendcore.diagnosis.yearly import Estimate, Yearly

#: Claims are Pareto-like if `_hazard_rise` is under this. A lognormal gives 0.8, and its top 15% 0.16.
_PARETO_LIKE = 0.1
#: With enough claims even a slight rise will do: it has, if the trend's standard error is under this.
_PLACED = 0.005


@dataclass(frozen=True)
class Level:
    """Each year's ln size, or the reason why the claims don't give it."""

    yearly: Yearly | None
    pareto_like: bool = False
    reason: str | None = None


def level(rung: Rung, b: float = 0.0, through: tuple[int, float] | None = None) -> Level:
    """The path, at a given b, of the claim that passes `through` a year and a size."""
    fit = fit_shifts(rung.bins, b)
    if fit is None:
        return Level(None, reason="no two years have enough claims of differing sizes")
    yearly = fit.through(through[0], np.log(through[1])) if through else fit.yearly()
    if _hazard_rise(rung.bins) < _PARETO_LIKE and yearly.line(yearly.scatter)[1] > _PLACED**2:
        reason = "the claims are Pareto-like, so inflation changes their number and not their sizes"
        return Level(None, pareto_like=True, reason=reason)
    return Level(yearly)


def _hazard_rise(bins: Bins) -> float:
    """The rise in ln hazard for each standard deviation of ln size, within years. A Pareto's is 0."""
    used, events = bins.events > 0, bins.events
    log_hazard = np.log(np.where(used, bins.hazard, 1) / np.where(used, bins.width, 1))
    return float(
        (events * bins.centred * log_hazard).sum() / np.sqrt((events * bins.centred**2).sum() * events.sum())
    )


def money_weighted_size(bins: Bins, year: int) -> float:
    """exp(E[X ln X] / E[X]) in a year: the size whose trend, under a·x^b, is the average claim's.

    Claims beyond the end of the year's curve count as if at its end.
    """
    money, log_money = 0.0, 0.0
    for cell in (group[year] for group in bins.tallies if year in group):
        survival = np.exp(-np.cumsum(np.append(0.0, cell.hazard)))
        log_sizes = np.append(cell.edges[:-1] + np.diff(cell.edges) / 2, cell.edges[-1])
        amounts = -np.diff(survival, append=0.0) * cell.events.sum() * np.exp(log_sizes)
        money, log_money = money + amounts.sum(), log_money + amounts @ log_sizes
    return float(np.exp(log_money / money))


@dataclass(frozen=True)
class OverallTrend:
    """The annual trend of ground-up size under all controls."""

    annual: Estimate
    #: The size at which the yearly factor a·x^b is that trend.
    size: float


def overall_trend(rung: Rung, uniform: Yearly, b: Estimate | None, confidence: float) -> OverallTrend:
    """The trend of `uniform`, the rung's level at b = 0; or given a b, that of the average claim."""
    year = int(uniform.known[-1])
    size, annual = money_weighted_size(rung.bins, year), uniform.growth(confidence)
    if b and (fit := fit_shifts(rung.bins, b.value)):
        # At b = 0 the fit gives the trend of the one size at which the errors of trend and b are unrelated.
        varying = fit.through(year, np.log(size)).growth(confidence)
        margin = np.hypot(varying.margin, (varying.value - annual.value) * b.margin / b.value)
        # That claim grew faster as it grew larger, and had its average growth halfway through the years.
        halfway = size / (1 + varying.value) ** ((year - int(uniform.known[0]) + 1) / 2)
        return OverallTrend(Estimate.around(varying.value, float(margin), confidence), halfway)
    return OverallTrend(annual, size * (1 + annual.value) ** int(uniform.years[-1] - year))
