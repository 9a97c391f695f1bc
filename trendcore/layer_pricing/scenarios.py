"""The two readings of trend under which layers are priced: one trend for all sizes, or one that varies."""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Literal

import numpy as np

from trendcore.layer_pricing.developed import DevelopedExperience
from trendcore.layer_pricing.model_curves import ModelCurves
from trendcore.ranges import require
from trendcore.severity import CurveDraws, SeverityModel
from trendcore.size_trend import PowerTrend

ReadingName = Literal["uniform", "varying"]
READINGS: tuple[ReadingName, ...] = ("uniform", "varying")

_DAYS_A_YEAR = 365.25
_NO_CLAIMS = "No claim that can be developed is on a policy of at least the basic limit."
_NO_MODEL = "The claims are too few for a severity model, from which the trend of each layer is taken."


@dataclass(frozen=True)
class GivenTrend:
    """What the user set of the trend; None for a figure that is left to the model."""

    rate: float | None
    b: float | None
    size: float | None

    def __post_init__(self) -> None:
        for name, value, least in (("trend", self.rate, -1), ("b", self.b, -1), ("trend_size", self.size, 0)):
            if value is not None:
                require(name, value, above=least)


@dataclass(frozen=True)
class TrendScenario:
    """How one reading carries a curve of size of loss from one date to another."""

    name: ReadingName
    curves: ModelCurves
    given: GivenTrend

    @property
    def rate(self) -> float:
        """The overall yearly trend: the one given, or the model's over the whole period, or as it assumes."""
        if self.given.rate is not None:
            return self.given.rate
        return (self.curves.model.overall_trend or self.curves.model.projected_trend).value

    @cached_property
    def b(self) -> float:
        """The b of a yearly factor a·x^b: the one given, or that of the model's typical and large claims."""
        if self.name == "uniform":
            return 0.0
        if self.given.b is not None:
            return self.given.b
        model = self.curves.model
        if not model.trend_identified:
            return np.nan
        sizes = np.array([model.typical_size, model.size_effect.large_size])
        growth = np.log1p(model.trend(sizes).to_frame()["annual_trend"].to_numpy())
        slope, years = float(np.diff(growth)[0] / np.diff(np.log(sizes))[0]), max(int(np.ptp(model.years)), 1)
        # That slope is on the latest year's sizes, which the years have stretched by (1 + b) each.
        return float(max(1 - slope * years, np.finfo(float).eps) ** (-1 / years) - 1)

    def growth(self, start: date, end: date) -> float:
        """The factor by which the typical claim grows."""
        if self.given.rate is not None:
            return float((1 + self.given.rate) ** _years(start, end))
        return self.curves.central.level(end) / self.curves.central.level(start)

    def carried(self, curve: CurveDraws, start: date, end: date) -> CurveDraws:
        """The model's `curve` at `start`, as this reading has it at `end`."""
        model, years = self.curves.central, _years(start, end)
        if self.name == "uniform":
            return replace(curve, log_sizes=curve.log_sizes + np.log(self.growth(start, end)))
        if self.given.b is not None:
            power = PowerTrend.through(
                self._size, self.growth(start, end) ** (1 / (years or 1)) - 1, self.given.b
            )
            return replace(curve, log_sizes=power.moved(curve.log_sizes, years))
        found = self.curves.at(end)
        if self.given.rate is None:
            return found
        # The sizes keep the model's differences of trend, around the given rate.
        rank = self.curves.at(model.latest_date).central.log_survival(np.log([self._size]))
        own = found.central.log_size(rank) - curve.central.log_size(rank)
        return replace(found, log_sizes=found.log_sizes + np.log(self.growth(start, end)) - own)

    @property
    def _size(self) -> float:
        """The size, in the latest year's money, that grows at the overall trend."""
        return self.given.size or self.curves.model.typical_size


def trend_scenarios(
    developed: DevelopedExperience | None, model: SeverityModel | None, given: GivenTrend
) -> dict[ReadingName, TrendScenario | str]:
    """Each reading; or, if it can't be priced, the reason."""
    if developed is None or model is None:
        return dict.fromkeys(READINGS, _NO_CLAIMS if developed is None else _NO_MODEL)
    curves, found = ModelCurves(model, developed.experience), dict[ReadingName, TrendScenario | str]()
    for name in READINGS:
        needed = {"trend": given.rate} | ({"b": given.b} if name == "varying" else {})
        missing = " and ".join(f"pricing.{key}" for key, value in needed.items() if value is None)
        if missing and len(model.years) < 2:
            found[name] = f"The claims don't determine the {name} trend. Set {missing} to price it."
        else:
            found[name] = TrendScenario(name, curves, given)
    return found


def _years(start: date, end: date) -> float:
    return (end - start).days / _DAYS_A_YEAR
