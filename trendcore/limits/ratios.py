"""Lange's chained loss-to-loss ratios, and their sampling error."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from trendcore.arrays import Floats
from trendcore.confidence import normal_quantile
from trendcore.limits.limit import LimitSchedule
from trendcore.limits.sample import LayerSample, LayerTotals
from trendcore.results import Result

#: With fewer claims on the policies that reach a top, their scatter says nothing of the error.
FEWEST_FOR_AN_INTERVAL = 10
#: The part of a claim, running through every layer, that is imagined for the upper end of an interval.
_UNSEEN = 0.25


@dataclass(frozen=True)
class LangeRatios(Result):
    """Lange's figures at each top, basic limit first; NaN at a top that no policy reaches.

    Attributes
    ----------
    totals
        The claims, layer losses and basic losses of the policies that reach each top.
    increment
        Each layer's losses over those basic losses. `ratio` is their running sum.
    factor, lower, upper
        1 + `ratio`, and the ends of its interval.

    Examples
    --------
    >>> import trendcore as tc
    >>> tc.lange_ratios(tc.split_layers([100, 200], [100, 500])).increment.tolist()
    [0.0, 0.5]
    """

    totals: LayerTotals
    increment: Floats
    factor: Floats
    lower: Floats
    upper: Floats

    @property
    def ratio(self) -> Floats:
        """Losses above the basic limit and up to each top, over basic losses."""
        return np.cumsum(self.increment)


def chained(sample: LayerSample, schedule: LimitSchedule, confidence: float) -> LangeRatios:
    """Lange's ratios from a sample, which may join several years."""
    totals = sample.totals
    increment = increments(totals.layer_losses, totals.basic_losses)
    factor = 1 + np.cumsum(increment)
    below, above = SamplingError.of(sample, schedule).margins(np.tri(len(schedule)), confidence)
    return LangeRatios(totals, increment, factor, np.maximum(factor - below, 1.0), factor + above)


def increments(layer_losses: Floats, basic_losses: Floats) -> Floats:
    """Each layer's ratio to its policies' basic losses; 0 for the basic layer, which the factor's 1 is."""
    increment = quotient(layer_losses, basic_losses)
    increment[..., 0] *= 0
    return increment


def quotient(numerator: Floats, denominator: Floats) -> Floats:
    """NaN where the denominator isn't positive."""
    return numerator / np.where(denominator > 0, denominator, np.nan)


@dataclass(frozen=True)
class SamplingError:
    """How far each claim moves each increment (the delta method), claims being independent."""

    weight: Floats
    influence: Floats
    #: The influence of one more claim that fills every layer.
    unseen: Floats
    #: Claims on the policies that reach each top.
    claims: Floats

    @classmethod
    def of(cls, sample: LayerSample, schedule: LimitSchedule) -> SamplingError:
        totals = sample.totals
        residuals = sample.losses - sample.losses[:, :1] * quotient(totals.layer_losses, totals.basic_losses)
        influence = increments(residuals * (sample.counted > 0), totals.basic_losses)
        unseen = increments(_one_claim_through(schedule), totals.basic_losses)
        return cls(sample.weight, np.nan_to_num(influence), np.nan_to_num(unseen), totals.claims)

    @property
    def std_error(self) -> Floats:
        """Of each increment."""
        return np.sqrt(self.weight @ self.influence**2)

    def variance(self, gradient: Floats) -> Floats:
        """Of a figure at each top, whose row gives its slopes in the increments."""
        return self.weight @ (self.influence @ gradient.T) ** 2

    def margins(self, gradient: Floats, confidence: float) -> tuple[Floats, Floats]:
        """How far an interval runs below and above a figure at each top, whose row gives its slopes.

        A book that happens to lack large claims shows both a low figure and a small variance, so a symmetric
        interval is too often too low. This is a score interval, as Wilson's is for a proportion: the variance
        is taken at the value being tested, and grows by (third moment / variance) for each unit of it.
        """
        z = normal_quantile(confidence)
        moves, unseen = self.influence @ gradient.T, gradient @ self.unseen
        variance, third = self.weight @ moves**2, self.weight @ moves**3
        below = _score_margin(variance, -third, z)
        above = _score_margin(variance + _UNSEEN * unseen**2, third + _UNSEEN * unseen**3, z)
        enough = self.claims.round() >= FEWEST_FOR_AN_INTERVAL
        enough[0] = True
        return np.where(enough, below, np.nan), np.where(enough, above, np.nan)


def _score_margin(variance: Floats, third: Floats, z: float) -> Floats:
    """The positive root of margin² = z² (variance + margin · third / variance)."""
    shift = z**2 * np.nan_to_num(quotient(third, variance)) / 2
    margin: Floats = shift + np.sqrt(shift**2 + z**2 * variance)
    return margin


def _one_claim_through(schedule: LimitSchedule) -> Floats:
    """Each layer's width, or its width for an occurrence where it adds nothing for one claimant."""
    occurrence = np.where(np.isfinite(schedule.per_occurrence), schedule.per_occurrence, 0.0)
    return np.where(schedule.widths > 0, schedule.widths, np.abs(np.diff(occurrence, prepend=0.0)))
