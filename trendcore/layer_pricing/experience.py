"""A book's losses by layer and year, as paid and as its fitted distributions would have them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from trendcore.arrays import Bools, Floats, Ints
from trendcore.limits.curves import Curves, fine_grid
from trendcore.limits.deductibles import Deductibles
from trendcore.limits.development import or_layer_below
from trendcore.limits.limit import LimitSchedule
from trendcore.limits.losses import YearLayers
from trendcore.limits.ratios import quotient
from trendcore.limits.sample import LayerSample
from trendcore.trends import PowerTrend

#: The fits don't describe losses of which they expect less than this share.
_UNEXPECTED = 1e-3
#: Past these growths, of the basic layer and of any, a trend has left what the curves can tell.
_VANISHED, _VAST = 1e-9, 1e60


@dataclass(frozen=True)
class Experience:
    """Claims on policies of at least the basic limit, in groups of one year and one reach.

    Layers are of paid amounts and fits of ground-up size, so a policy's layer from m to n is the fit's layer
    from deductible + m to deductible + n. Fits treat a claim at its limit as censored, which is why trend is
    taken from them: multiplying the paid amounts would leave such a claim short of what it would now cost.
    """

    ladder: LimitSchedule
    sample: LayerSample
    #: The year of each member of the sample.
    sample_year: Ints
    deductibles: Deductibles
    #: The year of each row of `deductibles`, which are in order of year and reach.
    deductible_year: Ints
    #: The size that a claim of each of those rows had to exceed: its deductible, or its year's threshold.
    entry: Floats
    #: What split limits took from the paid losses, by group and top.
    cuts: Floats

    @classmethod
    def of(cls, ladder: LimitSchedule, by_year: Mapping[int, YearLayers]) -> Experience | None:
        """None if no claim is on a policy of at least the basic limit."""
        years, terms = list(by_year), [layers.deductibles for layers in by_year.values()]
        rows = [len(each.claims) for each in terms]
        if not sum(rows):
            return None
        samples, deductibles = [layers.sample for layers in by_year.values()], Deductibles.joined(terms)
        thresholds = np.repeat([layers.threshold for layers in by_year.values()], rows)
        return cls(
            ladder,
            LayerSample.joined(samples),
            np.repeat(years, [len(sample.reach) for sample in samples]),
            deductibles,
            np.repeat(years, rows),
            np.maximum(deductibles.deductible, thresholds),
            np.vstack([layers.cuts[np.unique(layers.deductibles.reach)] for layers in by_year.values()]),
        )

    @cached_property
    def _starts(self) -> Ints:
        return np.unique(self.deductible_year * len(self.ladder) + self.deductibles.reach, return_index=True)[
            1
        ]

    @cached_property
    def year(self) -> Ints:
        """Of each group."""
        return self.deductible_year[self._starts]

    @cached_property
    def years(self) -> Ints:
        return np.unique(self.year)

    @cached_property
    def reach(self) -> Ints:
        return self.deductibles.reach[self._starts]

    @cached_property
    def claims(self) -> Floats:
        return np.add.reduceat(self.deductibles.claims, self._starts).astype(float)

    def group(self, year: Ints, reach: Ints) -> Ints:
        return np.searchsorted(self.year * len(self.ladder) + self.reach, year * len(self.ladder) + reach)

    @cached_property
    def sample_group(self) -> Ints:
        return self.group(self.sample_year, self.sample.reach)

    @cached_property
    def losses(self) -> Floats:
        """Paid, by group and layer."""
        losses = np.zeros((len(self.year), len(self.ladder)))
        np.add.at(losses, self.sample_group, self.sample.weight[:, None] * self.sample.losses)
        return losses

    @cached_property
    def covered(self) -> Floats:
        """1 where a group's policies reach a layer's top."""
        return (self.reach[:, None] >= np.arange(len(self.ladder))).astype(float)

    def yearly(self, values: Floats) -> Floats:
        """Sums by year and layer of the groups' values, over the policies that reach each layer's top."""
        return np.add.reduceat(values * self.covered, np.searchsorted(self.year, self.years))

    @cached_property
    def _edges(self) -> Floats:
        """Each row's layers in ground-up size, leaving out whatever lies below its entry."""
        edges: Floats = self.deductibles.deductible[:, None] + np.append(0.0, self.ladder.per_claimant)
        return np.maximum(edges, self.entry[:, None])

    @cached_property
    def _filled(self) -> Floats:
        """The part of each layer that lies below a row's entry, and that each of its claims therefore fills."""
        below = (self.entry - self.deductibles.deductible)[:, None]
        return np.diff(np.minimum(np.append(0.0, self.ladder.per_claimant), below))

    @property
    def span(self) -> tuple[float, float]:
        """The ground-up sizes that matter: from far below the average basic loss to the highest top."""
        return 1e-3 * float(self.losses[:, 0].sum() / self.claims.sum()), float(self._edges.max())

    @cached_property
    def _grid(self) -> tuple[Floats, Ints]:
        """Sizes that include every edge of a layer, and each edge's place among them."""
        least = 1e-9 * self.span[0]
        sizes = np.union1d(fine_grid(*self.span), np.maximum(self._edges, least))
        return sizes, np.searchsorted(sizes, self._edges)

    def fitted(self, curves: Curves) -> Floats:
        """Losses by group and layer under each year's own fit; NaN for a year that has none."""
        own = np.full((len(self.years), len(self._grid[0])), np.nan)
        rows = curves.at(np.log(self._grid[0])[None, :])
        own[np.isin(self.years, curves.years)] = rows[np.isin(curves.years, self.years)]
        return self._paid(own, own)

    def implied(self, curves: Curves, trend: PowerTrend, last_year: int, time: float) -> Implied:
        """Losses by group and layer when all years' fits are pooled, and moved to each year and to `time`."""
        of_year = curves.years[:, None] == self.deductible_year
        entry = np.where(of_year, self.deductibles.deductible, np.inf).min(axis=1)
        pooled = curves.pooled(of_year @ self.deductibles.claims.astype(float), entry, trend, last_year)
        survival = pooled.trended(trend, self._grid[0], np.append(self.years, time))
        then, future = survival[:-1], np.broadcast_to(survival[-1], survival[:-1].shape)
        before = self._paid(then, then)
        # Far out in a thin tail the fits' growth is vast, and says nothing of a loss that they never expected.
        unexpected = before < _UNEXPECTED * self.losses
        unexpected[:, 0] = False
        usable = ~unexpected & (before > 1e-100 * before[:, :1])
        factors = or_layer_below(quotient(self._paid(future, then), before * usable))
        if not (factors[:, 0].min() > _VANISHED and factors.max() < _VAST):
            factors[:] = np.nan
        beyond = (unexpected * self.covered).any(axis=0) & (self.ladder.widths > 0)
        return Implied(before, factors, survival[-1], beyond)

    def _paid(self, survival: Floats, reported: Floats) -> Floats:
        """Losses under `survival`, on as many ground-up claims as each group has under `reported`."""
        place = np.searchsorted(self.years, self.deductible_year)[:, None]
        sizes, edges = self._grid
        means = -np.diff(_area_above(survival, sizes)[place, edges])
        means += self._filled * survival[place, edges[:, :1]]
        ground_up = quotient(self.deductibles.claims[:, None].astype(float), reported[place, edges[:, :1]])
        return np.add.reduceat(ground_up * means, self._starts)

    def layer_shapes(self, survival: Floats, retention: float) -> tuple[Floats, Floats]:
        """Under a curve, each layer's centre of loss in paid amount, and its share above `retention`."""
        (sizes, edges), deductible = self._grid, self.deductibles.deductible[:, None]
        ground_up = self.deductibles.claims / survival[edges[:, 0]]
        area = _area_above(survival, sizes)
        means = -np.diff(area[edges])
        moments = -np.diff(_area_above(survival * sizes, sizes)[edges]) - deductible * means
        tops = self.ladder.per_claimant
        bottoms, total = tops - self.ladder.widths, ground_up @ means
        above = np.interp(deductible + np.clip(retention, bottoms, tops), sizes, area) - area[edges[:, 1:]]
        centre, share = quotient(ground_up @ moments, total), quotient(ground_up @ above, total)
        return np.where(total > 0, centre, tops), np.where(total > 0, share, retention < tops)

    def under_occurrence_limits(self, fitted: Floats) -> Floats:
        """Fitted losses, which are of single claimants, less the share that split limits took."""
        capped = np.cumsum(self.losses, axis=1)
        return np.diff(np.cumsum(fitted, axis=1) * capped / (capped + self.cuts), prepend=0.0)


@dataclass(frozen=True)
class Implied:
    """Losses by group and layer in each group's own year, their trend to the future date, and its curve."""

    then: Floats
    trend_factors: Floats
    survival: Floats
    #: Layers in which some losses are beyond the fits, and take the trend of the layer below.
    beyond_fits: Bools


def _area_above(heights: Floats, sizes: Floats) -> Floats:
    """Summed from the top down, so that a thin high layer isn't lost in the rounding of the low ones."""
    areas = np.zeros(heights.shape)
    strips = (heights[..., 1:] + heights[..., :-1]) * (np.diff(sizes) / 2)
    areas[..., :-1] = np.cumsum(strips[..., ::-1], axis=-1)[..., ::-1]
    return areas
