"""The severity model's curves, tabulated for the years and layers of an experience."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np

from trendcore.arrays import Floats, Ints
from trendcore.layer_pricing.experience import Experience
from trendcore.severity import CostIndex, CurveDraws, SeverityModel

#: Below a threshold a curve goes on as a Pareto, with its slope over this much ln size just above it.
_SLOPE_SPAN = 0.5
#: It goes on for this much ln size, which is further than any trend carries claims up.
_EXTENSION = 15.0


@dataclass(frozen=True)
class ModelCurves:
    """A model's central curves. Each list has one for each of the experience's years."""

    model: SeverityModel
    experience: Experience

    @cached_property
    def central(self) -> SeverityModel:
        """The model without its draws, which is quick."""
        return self.model.thinned(0)

    @cached_property
    def _index(self) -> CostIndex:
        return self.model.cost_levels()

    @cached_property
    def _places(self) -> Ints:
        """Of the experience's years among the model's."""
        return np.searchsorted(self.model.years, self.experience.years)

    @cached_property
    def dates(self) -> list[date]:
        """Each year's average date of loss."""
        return [self._index.dates[place] for place in self._places]

    @cached_property
    def on_path(self) -> list[CurveDraws]:
        """The recent mix of policies and claims, at each year's place on the path of inflation."""
        return [self.at(day) for day in self.dates]

    @cached_property
    def with_own_mix(self) -> list[CurveDraws]:
        """As `on_path`, but with each year's own mix. What was one year's alone is still left out."""
        draws = self.central.draws
        smooth = replace(self.central, draws=replace(draws, years=np.zeros(draws.years.shape)))
        return [smooth.curves(year) for year in self.experience.years.tolist()]

    def at(self, day: date) -> CurveDraws:
        """The curve at a date, continued below any threshold for the claims that trend carries past it."""
        if day not in self._by_date:
            self._by_date[day] = self._continued(self.central.curves(day))
        return self._by_date[day]

    @cached_property
    def _by_date(self) -> dict[date, CurveDraws]:
        """Every year is carried to the same future date, so that curve is asked for many times."""
        return {}

    def _continued(self, curve: CurveDraws) -> CurveDraws:
        if not self.model.threshold:
            return curve
        nodes, (logs,) = curve.log_sizes, curve.log_survivals
        slope = np.interp(nodes[0] + _SLOPE_SPAN, nodes, logs) / _SLOPE_SPAN
        logs = np.append(0.0, logs + slope * _EXTENSION)
        return CurveDraws(np.append(nodes[0] - _EXTENSION, nodes), logs[None])

    def at_own_levels(self, curves: Iterable[CurveDraws]) -> list[CurveDraws]:
        """Each year's curve, scaled by how far that year's own cost level lay from the path.

        Above a threshold the curves are left as they are, since the claims below it aren't known.
        """
        departures = np.log(self._index.own_levels / self._index.levels[0]) * (self.model.thresholds == 0)
        pairs = zip(curves, departures[self._places], strict=True)
        return [replace(curve, log_sizes=curve.log_sizes + departure) for curve, departure in pairs]

    def survivals(self, curves: Iterable[CurveDraws]) -> Floats:
        """The curves at the experience's sizes, each as a share of the claims above its year's threshold."""
        thresholds = self.model.thresholds[self._places]
        table = np.vstack(
            [
                curve.survivals(np.append(threshold, self.experience.sizes))
                for curve, threshold in zip(curves, thresholds, strict=True)
            ]
        )
        listed = np.where(thresholds > 0, np.maximum(table[:, 0], np.finfo(float).tiny), 1.0)
        shares: Floats = table[:, 1:] / listed[:, None]
        return shares
