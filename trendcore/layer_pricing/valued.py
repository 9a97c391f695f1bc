"""Development from a book's triangles: which layers are thick enough for it, and what stands in for the rest."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from trendcore.arrays import Bools, Floats
from trendcore.layer_pricing.experience import Experience
from trendcore.limits.cost_levels import CappedTriangles
from trendcore.limits.development import as_triangles
from trendcore.limits.development_table import LayerDevelopment
from trendcore.limits.ratios import quotient
from trendcore.severity import SeverityModel

#: The chain ladder develops a layer from an age at which a year has this many claims in it, on average. Their
#: losses are then known to about a fifth; with fewer, one claim times a large factor can swamp the table.
THICK_CLAIMS = 50
#: A thin layer's growth from one age to the next has half weight if this many claims lie behind it.
_HALF_WEIGHT_CLAIMS = 10
#: A triangle is too short for a layer if more than this share of the layer's losses is unsettled at its oldest
#: age. Reserves that are half too low would then leave the layer 5% short.
_MOST_UNSETTLED = 0.1
#: A thick layer that grew by more than this in its last twelve months hasn't run off.
_STILL_GROWING = 1.05


@dataclass(frozen=True)
class ValuedExperience:
    """An experience whose claims were valued a year apart. Factors here leave out the tail factor."""

    experience: Experience
    development: LayerDevelopment

    @cached_property
    def _capped(self) -> CappedTriangles:
        valued = self.development.triangles
        return CappedTriangles(
            valued.schedule, np.unique(valued.year[valued.on_cycle]), self._laid_out(valued.capped)
        )

    def _laid_out(self, values: Floats) -> Floats:
        valued = self.development.triangles
        return as_triangles(
            valued.year[valued.on_cycle], valued.age[valued.on_cycle], values[valued.on_cycle]
        )

    @cached_property
    def _ages(self) -> Floats:
        """Of each of the experience's years, counted in the triangles' rows."""
        return np.array([self.development.row_of(year) for year in self.experience.years])

    @cached_property
    def claim_factors(self) -> Floats:
        """By group, the factor to ultimate of the number of claims; NaN where the triangles give none."""
        by_year = [self.development.to_ultimate(year)[1] for year in self.experience.years]
        return np.array(by_year)[self.experience.place]

    def factors(self, model: SeverityModel | None) -> tuple[Floats, Floats]:
        """Chain-ladder factors by group and layer, at each year's own cost level; and `Development.errors`."""
        assert self.development.losses is not None
        years, errors = self.experience.years.tolist(), self.development.losses.errors
        factors = np.array([self.development.to_ultimate(year)[0] for year in years]) / self.development.tail
        if model is not None:
            known = np.clip(self._capped.years, model.years[0], model.years[-1])
            levels = np.array([model.level(year) for year in known.tolist()])
            factors *= [
                self._capped.adjustment(levels / model.level(year), age)
                for year, age in zip(years, self._ages, strict=True)
            ]
            # Trend alone makes the years' factors scatter, which is no error. But capped losses are of single
            # claimants, so split limits keep the wider errors of their own triangles.
            if not self.experience.schedule.split:
                errors = self._capped.at_level(levels).errors
        return factors[self.experience.place], errors

    @cached_property
    def _thick_from(self) -> Bools:
        """By age and layer, whether the layer and all below it are thick at that age and every later one."""
        claims = self._capped.claims
        average = quotient(np.nansum(claims, axis=0), np.isfinite(claims).sum(axis=0))
        thick = np.logical_and.accumulate(average >= THICK_CLAIMS, axis=1)
        from_age: Bools = np.logical_and.accumulate(thick[::-1], axis=0)[::-1]
        return from_age

    def thick(self, share_to_come: Floats | None) -> Bools:
        """By group and layer, whether the chain ladder can be relied on. See `Completed.share_to_come`."""
        rows = np.clip(self._ages.astype(int), 0, len(self._thick_from) - 1)
        thick: Bools = self._thick_from[rows][self.experience.place]
        if share_to_come is not None:
            short = share_to_come[np.argmax(self._ages)] > _MOST_UNSETTLED
            thick &= ~(short & (self.development.tail == 1))
        return thick

    @property
    def lacks_tail(self) -> bool:
        """Whether some thick layer was still growing at the oldest age, and has no tail factor."""
        assert self.development.losses is not None
        judged = self._thick_from[-2] | (np.arange(len(self.development.tail)) == 0)
        growing = self.development.losses.age_to_age[-2] > _STILL_GROWING
        return bool((judged & growing & (self.development.tail == 1)).any())

    def additive(self, expected: Floats) -> Floats:
        """Ultimate losses by group and layer: those reported, plus a share of the `expected` ultimate ones.

        The share is what older years added after the same age, over their own expected losses. Unlike a
        chain-ladder factor, it doesn't multiply whatever large claim a young year happens to hold.
        """
        experience, years = self.experience, self._capped.years
        exposure = np.zeros((len(years), len(experience.schedule)))
        exposure[np.isin(years, experience.years)] = experience.yearly(expected)[
            np.isin(experience.years, years)
        ]
        added = np.diff(self._laid_out(self.development.triangles.losses), axis=1)
        paired = np.isfinite(added) & (exposure[:, None] > 0)
        growth = quotient(np.where(paired, added, 0.0).sum(axis=0), (paired * exposure[:, None]).sum(axis=0))
        claims = np.where(paired, self._capped.claims[:, 1:], 0.0).sum(axis=0)
        growth, weight = np.nan_to_num(growth), claims / (claims + _HALF_WEIGHT_CLAIMS)
        for layer in range(1, growth.shape[1]):
            growth[:, layer] += (1 - weight[:, layer]) * (growth[:, layer - 1] - growth[:, layer])
        from_age = np.vstack([np.cumsum(growth[::-1], axis=0)[::-1], np.zeros(growth.shape[1])])
        shares = np.transpose([np.interp(self._ages, np.arange(len(from_age)), each) for each in from_age.T])
        share = np.minimum(shares, 1.0)[experience.place]
        # Losses that tend to fall are scaled down, which can't take them below nothing.
        falling = experience.losses / (1 - np.minimum(share, 0.0))
        ultimate: Floats = falling + np.maximum(share, 0.0) * expected
        return ultimate
