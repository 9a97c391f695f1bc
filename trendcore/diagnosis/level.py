"""The level of trend, which amounts can give only if they aren't Pareto-like."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from trendcore.diagnosis.bins import Bins
from trendcore.diagnosis.ladder import Rung
from trendcore.diagnosis.shape import fit_shifts
from trendcore.diagnosis.yearly import Yearly

#: Claims are Pareto-like if `_hazard_rise` is under this. A lognormal's top 15% gives 0.16, and all of it 0.8.
_PARETO_LIKE = 0.1
#: With enough claims even a slight rise places the years: so it is if the trend's standard error is under this.
_PLACED = 0.003


@dataclass(frozen=True)
class Level:
    """Each year's ln size, or the reason why the claims don't give it."""

    yearly: Yearly | None
    pareto_like: bool = False
    reason: str | None = None


def level(rung: Rung, b: float = 0.0, through: tuple[int, float] | None = None) -> Level:
    """The path, at a given b, of the claim that passes `through` a year and a size."""
    fit = fit_shifts(rung.bins, b, through and (through[0], float(np.log(through[1]))))
    if fit is None:
        return Level(None, reason="no two years have enough claims of differing sizes")
    yearly = fit.yearly()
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
