"""Development factors at each year's own level of cost.

Higher layers develop more, and trend makes a fixed layer a little lower, in real terms, each year. So factors
from older years overstate a recent year's development unless the layer is first deflated to each of them.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from trendcore.arrays import Floats, Ints
from trendcore.limits.development import Development, develop
from trendcore.limits.limit import LimitSchedule

#: Capped losses are nearly straight between caps this close, an eighth apart.
_CAPS_A_DECADE = 20
#: A layer that holds less than this share of the losses up to its top holds only rounding error.
_ROUNDING = 1e-12


def caps_for(schedule: LimitSchedule) -> Floats:
    """Zero, the tops, and amounts close enough together to read any deflated top between them."""
    low, high = schedule.per_claimant[0] / 100, schedule.per_claimant[-1] * 4
    grid = np.geomspace(low, high, int(_CAPS_A_DECADE * np.log10(high / low) + 0.5))
    return np.unique([0.0, *grid, *schedule.per_claimant])


def capped_totals(
    paid: Floats,
    weight: Floats | None,
    reach: Ints,
    since: Ints,
    until: Ints,
    dates: int,
    schedule: LimitSchedule,
) -> tuple[Floats, Floats]:
    """Claims by date and top, and their losses by date, top and cap, on the policies that reach each top.

    Each amount is above 0, and stands from the date numbered `since` to the one before `until`.
    """
    caps = caps_for(schedule)
    shape = (dates + 1, len(schedule) + 1, len(caps) + 1)
    cell = (reach + 1) * shape[2] + np.searchsorted(caps, paid)
    starts, ends = (date * (shape[1] * shape[2]) + cell for date in (since, until))
    changes = np.array(
        [
            np.bincount(starts, weights, np.prod(shape)) - np.bincount(ends, weights, np.prod(shape))
            for weights in (weight, paid if weight is None else paid * weight)
        ]
    )
    count, amount = np.cumsum(changes.reshape(2, *shape), axis=1)[:, :-1, 1:]
    # Amounts that came and went would otherwise leave their rounding error in an empty cell.
    count, amount = (np.cumsum(part[:, ::-1], axis=1)[:, ::-1] for part in (count, amount * (count > 0)))
    claims = count.sum(axis=2)
    above = claims[:, :, None] - np.cumsum(count, axis=2)[:, :, :-1]
    return claims, np.cumsum(amount, axis=2)[:, :, :-1] + above * caps


@dataclass(frozen=True)
class CappedTriangles:
    """Losses by year, age, top and cap, as `capped_totals` gives them; NaN where a year wasn't valued."""

    schedule: LimitSchedule
    years: Ints
    losses: Floats

    def at_level(self, levels: Floats) -> Development:
        """The development of the layers whose tops, in each year, are the schedule's times its cost level."""
        return develop(self._layers(np.minimum(levels[:, None] * self.schedule.per_claimant, self._caps[-1])))

    @cached_property
    def claims(self) -> Floats:
        """By year, age and layer, nearly the number of claims with a loss in the layer."""
        layers = np.arange(len(self.schedule))
        bottom = np.searchsorted(self._caps, self.schedule.per_claimant - self.schedule.widths)
        # The slope of capped losses is the number of claims above the cap.
        rise: Floats = self.losses[:, :, layers, bottom + 1] - self.losses[:, :, layers, bottom]
        return rise / np.diff(self._caps)[bottom]

    @cached_property
    def _nominal(self) -> Development:
        return develop(self._layers(np.tile(self.schedule.per_claimant, (len(self.years), 1))))

    @cached_property
    def _caps(self) -> Floats:
        return caps_for(self.schedule)

    def adjustment(self, levels: Floats, age: float) -> Floats:
        """What factors to ultimate are multiplied by, for a year of that age whose own cost level is 1."""
        level, nominal = self.at_level(levels).at(age), self._nominal.at(age)
        known = (level > 0) & (nominal > 0)
        return np.where(known, level / np.where(known, nominal, 1.0), 1.0)

    def _layers(self, tops: Floats) -> Floats:
        """Losses by year, age and layer, each year having its own row of tops."""
        caps = self._caps
        place = np.interp(np.column_stack([np.zeros(len(tops)), tops]), caps, np.arange(len(caps)))
        below = np.minimum(place.astype(int), len(caps) - 2)
        years, layers = np.arange(len(tops))[:, None], np.arange(len(self.schedule))

        def capped(edges: slice) -> Floats:
            low, high = (self.losses[years, :, layers, below[:, edges] + step] for step in (0, 1))
            between: Floats = low + (place - below)[:, edges, None] * (high - low)
            return between

        top, bottom = capped(np.s_[1:]), capped(np.s_[:-1])
        return np.where(top - bottom < _ROUNDING * top, 0.0, top - bottom).transpose(0, 2, 1)
