"""A few weighted claims that stand for a whole book.

Lange's ratios are sums of layer losses, and their sampling error depends only on those losses' second and
third moments. Two weighted points carry any three moments (Gauss quadrature), so two points for each kind of
policy and layer replace millions of claims, and stay exact when each layer is later developed or trended.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from trendcore.arrays import Bools, Floats, Ints
from trendcore.two_points import NOISE, two_points


@dataclass(frozen=True)
class LayerSample:
    """Weighted claims on policies of at least the basic limit."""

    #: The highest layer that each one's policy covers in full.
    reach: Ints
    weight: Floats
    #: A row for each, and a column for each layer.
    losses: Floats

    @classmethod
    def joined(cls, samples: Sequence[LayerSample]) -> LayerSample:
        return cls(
            np.concatenate([sample.reach for sample in samples]),
            np.concatenate([sample.weight for sample in samples]),
            np.concatenate([sample.losses for sample in samples]),
        )

    def only(self, kept: Bools) -> LayerSample:
        return LayerSample(self.reach[kept], self.weight[kept], self.losses[kept])

    def scaled(self, factors: Floats) -> LayerSample:
        """With each layer's losses multiplied by its factor."""
        return replace(self, losses=self.losses * factors)

    @cached_property
    def counted(self) -> Floats:
        """Each one's weight in each layer's ratio: none in a layer that its policy doesn't cover."""
        covered = self.reach[:, None] >= np.arange(self.losses.shape[1])
        return self.weight[:, None] * covered

    @cached_property
    def totals(self) -> LayerTotals:
        counted = self.counted
        return LayerTotals(
            counted.sum(axis=0), (counted * self.losses).sum(axis=0), self.losses[:, 0] @ counted
        )


@dataclass(frozen=True)
class LayerTotals:
    """For each layer, sums over the policies that reach its top."""

    claims: Floats
    layer_losses: Floats
    basic_losses: Floats


def condensed(reach: int, losses: Floats) -> LayerSample:
    """Rows with the means and covariances of `losses`, and its skewness along each principal axis."""
    mean = losses.mean(axis=0)
    deviations = losses - mean
    variances, axes = np.linalg.eigh(deviations.T @ deviations / len(losses))
    spread = variances > NOISE * (mean @ mean)
    variances, axes, rank = variances[spread], axes[:, spread], int(spread.sum())
    if rank == 0:
        return LayerSample(np.array([reach]), np.array([float(len(losses))]), mean[None, :])
    # A layer with no losses must stay exactly empty, whatever the axes' rounding.
    axes[~losses.any(axis=0)] = 0.0
    along = deviations @ axes
    steps, shares = two_points(np.zeros(rank), rank * variances, rank * (along * along * along).mean(axis=0))
    rows = (mean + steps[:, :, None] * axes.T).reshape(2 * rank, -1)
    return LayerSample(np.full(2 * rank, reach), shares.ravel() * len(losses) / rank, rows)
