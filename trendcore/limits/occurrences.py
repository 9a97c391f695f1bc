"""How the limits for an occurrence change a layer's trend.

A curve of size of loss is of single claimants. As claims grow, more occurrences meet their limit, which
holds the low layers back and spills into the high ones. Shrinking the tops shows that effect without reading
past a policy's limit.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from trendcore.arrays import Floats, Ints
from trendcore.limits.limit import LimitSchedule
from trendcore.limits.ratios import quotient

#: The growths of every claim at which the effect is measured.
GROWTHS = np.array([1.0, 1.5, 2.5, 5.0])


def grown_layers(
    paid: Floats, claimants: Floats, repeats: Floats, occurrence: Ints, reach: Ints, schedule: LimitSchedule
) -> Floats:
    """Layer losses by growth and layer, first under the split tops and then for claimants alone.

    `occurrence` numbers each claim's occurrence from 0, and `reach` is that of each claim's policy. A row
    stands for that many `claimants` of its occurrence, which stands for `repeats` occurrences.
    """
    reached = np.zeros(occurrence.max() + 1, int)
    reached[occurrence] = reach
    weight = np.zeros(len(reached))
    weight[occurrence] = repeats
    losses = np.zeros((2, len(GROWTHS), len(schedule)))
    for row, growth in enumerate(GROWTHS):
        below = np.zeros((2, len(reached)))
        for layer, top in enumerate(schedule.tops):
            total = np.bincount(occurrence, np.minimum(paid, top.per_claimant / growth) * claimants)
            capped = np.stack([np.minimum(total, top.per_occurrence / growth), total])
            losses[:, row, layer] = (capped - below) @ (weight * (reached >= layer))
            below = capped
    return losses


@dataclass(frozen=True)
class OccurrenceEffect:
    """The effect as measured on a book's own occurrences."""

    schedule: LimitSchedule
    #: `grown_layers`, summed over the years.
    losses: Floats

    def after(self, growth: Floats) -> Floats:
        """A split layer's trend factor over that of single claimants, for rows of ln growth at each top."""
        split, claimants = self.losses
        # A layer that adds nothing for one claimant is measured against the one whose trend it takes.
        against = np.maximum.accumulate(np.arange(len(self.schedule)) * (self.schedule.widths > 0))
        share = quotient(split, claimants[:, against])
        effect = np.log(np.where((share > 0).all(axis=0), quotient(share, share[0]), 1.0))
        # Claims that shrink are taken to undo what the same growth would do.
        along = [
            np.interp(np.abs(moved), np.log(GROWTHS), line)
            for moved, line in zip(growth.T, effect.T, strict=True)
        ]
        factors: Floats = np.exp(np.sign(growth) * np.transpose(along))
        return factors
