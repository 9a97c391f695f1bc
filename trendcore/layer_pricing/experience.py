"""A book's losses by layer and year, as paid and as a curve of size of loss would have them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from trendcore.arrays import Bools, Floats, Ints
from trendcore.limits.deductibles import Deductibles
from trendcore.limits.limit import LimitSchedule
from trendcore.limits.ratios import increments, quotient
from trendcore.limits.sample import LayerSample
from trendcore.limits.year_layers import YearLayers

#: With this many sizes to each power of ten, the trapezium rule gives a layer's mean to one part in 10,000.
_SIZES_A_DECADE = 100
#: The grid is fine from this share of the average basic loss up. Smaller sizes add less than that to any mean.
_SPAN_BELOW = 1e-3
#: It starts at this share of that size, which stands for 0 on a scale of logarithms.
_NOTHING = 1e-9


@dataclass(frozen=True)
class Expected:
    """What a curve expects of each group: its number of claims, and its losses by layer."""

    claims: Floats
    losses: Floats


@dataclass(frozen=True)
class Experience:
    """Claims on policies of at least the basic limit, in groups of one year and one reach.

    A policy's reach is the highest layer that it covers in full. Layers are of paid amounts and curves of
    ground-up size, so a policy's layer from m to n is the curve's layer from deductible + m to deductible + n.
    A curve is passed as its survival at `sizes`, with a row for each of `years`.
    """

    schedule: LimitSchedule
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
    def of(
        cls,
        schedule: LimitSchedule,
        by_year: Mapping[int, YearLayers],
        thresholds: Mapping[int, float] | None = None,
    ) -> Experience | None:
        """None if no claim is on a policy of at least the basic limit. `thresholds` replace the years' own."""
        years, terms = list(by_year), [layers.deductibles for layers in by_year.values()]
        rows = [len(each.claims) for each in terms]
        if not sum(rows):
            return None
        samples, deductibles = [layers.sample for layers in by_year.values()], Deductibles.joined(terms)
        listed_from = [(thresholds or {}).get(year, layers.threshold) for year, layers in by_year.items()]
        return cls(
            schedule,
            LayerSample.joined(samples),
            np.repeat(years, [len(sample.reach) for sample in samples]),
            deductibles,
            np.repeat(years, rows),
            np.maximum(deductibles.deductible, np.repeat(listed_from, rows)),
            np.vstack([layers.cuts[np.unique(layers.deductibles.reach)] for layers in by_year.values()]),
        )

    @cached_property
    def _starts(self) -> Ints:
        groups = self.deductible_year * len(self.schedule) + self.deductibles.reach
        return np.unique(groups, return_index=True)[1]

    @cached_property
    def year(self) -> Ints:
        """Of each group."""
        return self.deductible_year[self._starts]

    @cached_property
    def years(self) -> Ints:
        return np.unique(self.year)

    @cached_property
    def place(self) -> Ints:
        """Each group's place among `years`."""
        return np.searchsorted(self.years, self.year)

    @cached_property
    def reach(self) -> Ints:
        return self.deductibles.reach[self._starts]

    @cached_property
    def claims(self) -> Floats:
        return np.add.reduceat(self.deductibles.claims, self._starts).astype(float)

    def group(self, year: Ints, reach: Ints) -> Ints:
        return np.searchsorted(self.year * len(self.schedule) + self.reach, year * len(self.schedule) + reach)

    @cached_property
    def sample_group(self) -> Ints:
        return self.group(self.sample_year, self.sample.reach)

    @cached_property
    def losses(self) -> Floats:
        """Paid, by group and layer."""
        losses = np.zeros((len(self.year), len(self.schedule)))
        np.add.at(losses, self.sample_group, self.sample.weight[:, None] * self.sample.losses)
        return losses

    @cached_property
    def covered(self) -> Floats:
        """1 where a group's policies reach a layer's top."""
        return (self.reach[:, None] >= np.arange(len(self.schedule))).astype(float)

    def yearly(self, values: Floats) -> Floats:
        """Sums by year and layer of the groups' values, over the policies that reach each layer's top."""
        return np.add.reduceat(values * self.covered, np.searchsorted(self.year, self.years))

    @cached_property
    def _edges(self) -> Floats:
        """Each row's layers in ground-up size, leaving out whatever lies below its entry."""
        tops = self.deductibles.deductible[:, None] + np.append(0.0, self.schedule.per_claimant)
        edges: Floats = np.maximum(tops, self.entry[:, None])
        return edges

    @cached_property
    def _filled(self) -> Floats:
        """The part of each layer that lies below a row's entry, and that each of its claims therefore fills."""
        below = (self.entry - self.deductibles.deductible)[:, None]
        filled: Floats = np.diff(np.minimum(np.append(0.0, self.schedule.per_claimant), below))
        return filled

    @property
    def span(self) -> tuple[float, float]:
        """The ground-up sizes that matter: from far below the average basic loss to the highest top."""
        return _SPAN_BELOW * float(self.losses[:, 0].sum() / self.claims.sum()), float(self._edges.max())

    @cached_property
    def _grid(self) -> tuple[Floats, Ints]:
        """Sizes that include every edge of a layer, and each edge's place among them."""
        least = _NOTHING * self.span[0]
        sizes = np.union1d(fine_grid(*self.span), np.maximum(self._edges, least))
        return sizes, np.searchsorted(sizes, self._edges)

    @property
    def sizes(self) -> Floats:
        """The ground-up sizes at which a curve is tabulated."""
        return self._grid[0]

    def ground_up(self, survivals: Floats) -> Floats:
        """For each row of `deductibles`, the ground-up losses that would give its claims."""
        entering = survivals[np.searchsorted(self.years, self.deductible_year), self._grid[1][:, 0]]
        return quotient(self.deductibles.claims.astype(float), entering)

    def expected(self, survivals: Floats, ground_up: Floats) -> Expected:
        """What so many `ground_up` losses cost under each year's curve, on that year's own terms."""
        place = np.searchsorted(self.years, self.deductible_year)[:, None]
        entering, means = self._means(survivals, place, np.s_[:])
        sums = (
            np.add.reduceat(part, self._starts) for part in (ground_up * entering, ground_up[:, None] * means)
        )
        return Expected(*sums)

    def on_latest_terms(self, survivals: Floats, ground_up: Floats) -> Expected:
        """By row of `survivals`, what one ground-up loss costs under the latest year's deductibles."""
        latest = self.deductible_year == self.years[-1]
        entering, means = self._means(survivals, np.arange(len(survivals))[:, None, None], latest)
        shares = ground_up[latest] / ground_up[latest].sum()
        return Expected(entering @ shares, shares @ means)

    def restated(self, survivals: Floats, ground_up: Floats) -> Expected:
        """As `expected`, but with every year on the latest year's deductibles."""
        each, count = self.on_latest_terms(survivals, ground_up), np.add.reduceat(ground_up, self._starts)
        return Expected(count * each.claims[self.place], count[:, None] * each.losses[self.place])

    def _means(self, survivals: Floats, curve: Ints, rows: Bools | slice) -> tuple[Floats, Floats]:
        """For those rows of `deductibles`, the chance that a loss is a claim, and its mean in each layer."""
        edges = self._grid[1][rows]
        entering = survivals[curve, edges[:, :1]]
        means = -np.diff(_area_above(survivals, self.sizes)[curve, edges]) + self._filled[rows] * entering
        return entering[..., 0], means

    def chained(self, losses: Floats) -> Floats:
        """Lange's increments for all years, from losses by group and layer."""
        return increments((losses * self.covered).sum(axis=0), losses[:, 0] @ self.covered)

    def change(self, after: Floats, before: Floats) -> Floats:
        """Each layer's total after over its total before, on the policies that reach its top."""
        return quotient((after * self.covered).sum(axis=0), (before * self.covered).sum(axis=0))

    def layer_shapes(self, survival: Floats, retention: float) -> tuple[Floats, Floats]:
        """Under a curve, each layer's centre of loss in paid amount, and its share above `retention`."""
        (sizes, edges), deductible = self._grid, self.deductibles.deductible[:, None]
        ground_up = self.deductibles.claims / survival[edges[:, 0]]
        area = _area_above(survival, sizes)
        means = -np.diff(area[edges])
        moments = -np.diff(_area_above(survival * sizes, sizes)[edges]) - deductible * means
        tops = self.schedule.per_claimant
        bottoms, total = tops - self.schedule.widths, ground_up @ means
        above = np.interp(deductible + np.clip(retention, bottoms, tops), sizes, area) - area[edges[:, 1:]]
        centre, share = quotient(ground_up @ moments, total), quotient(ground_up @ above, total)
        return np.where(total > 0, centre, tops), np.where(total > 0, share, retention < tops)

    def under_occurrence_limits(self, fitted: Floats) -> Floats:
        """A curve's losses, which are of single claimants, less the share that split limits took."""
        capped = np.cumsum(self.losses, axis=1)
        return np.diff(np.cumsum(fitted, axis=1) * capped / (capped + self.cuts), prepend=0.0)


def fine_grid(low: float, high: float) -> Floats:
    """Sizes from `low` to `high`, close enough together to integrate a curve across."""
    return np.geomspace(low, high, math.ceil(_SIZES_A_DECADE * math.log10(high / low) + 0.5) + 1)


def _area_above(heights: Floats, sizes: Floats) -> Floats:
    """Summed from the top down, so that a thin high layer isn't lost in the rounding of the low ones."""
    areas = np.zeros(heights.shape)
    strips = (heights[..., 1:] + heights[..., :-1]) * (np.diff(sizes) / 2)
    areas[..., :-1] = np.cumsum(strips[..., ::-1], axis=-1)[..., ::-1]
    return areas
