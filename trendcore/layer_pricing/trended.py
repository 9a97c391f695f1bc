"""Developed losses carried to a future date.

A claim paid at its limit would cost more today than its trended payment, so payments aren't trended one by
one. Each year's layer grows as that layer does under the model's curve, which treats such a claim as censored.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from trendcore.arrays import Floats
from trendcore.layer_pricing.developed import DevelopedExperience
from trendcore.layer_pricing.model_curves import ModelCurves
from trendcore.layer_pricing.scenarios import TrendScenario
from trendcore.limits.development import or_layer_below
from trendcore.limits.ratios import quotient
from trendcore.severity import CurveDraws

#: The years are restated to the recent mix if that moves some factor by this much. Less is mostly chance.
_MIX_MATTERS = 0.01
#: A year's departure from the model grows no faster than a layer of a Pareto with this index does. Far out in
#: a thinner tail the growth is vast, and says nothing of a loss that the curve never expected.
_STEEPEST_TAIL = 3.0
#: Past these growths, of the basic layer and of any, a trend has left what the curve can tell.
_VANISHED, _VAST = 1e-9, 1e60


@dataclass(frozen=True)
class TrendedExperience:
    """A developed experience at the future date. Arrays have a row for each group and a column for each layer."""

    claims: Floats
    losses: Floats
    #: What a year's own claims are multiplied by.
    factors: Floats
    #: The losses that the model expects in each year, and at the future date.
    expected_then: Floats
    expected: Floats
    #: The future curve, at the experience's sizes; and the ground-up losses, as in `Experience.ground_up`.
    survival: Floats
    ground_up: Floats
    #: Whether the years were also restated to the recent mix of deductibles, policies and small claims.
    restated: bool


def trended(developed: DevelopedExperience, scenario: TrendScenario, future: date) -> TrendedExperience:
    """Every figure is NaN if the trend carries the claims out of all range."""
    experience, curves = developed.experience, scenario.curves
    later = [scenario.carried(*each, future) for each in zip(curves.on_path, curves.dates, strict=True)]
    restated = _mix_has_changed(curves)
    earlier = curves.with_own_mix if restated else curves.on_path
    growth = log_growth(curves.on_path, later, experience.schedule.per_claimant)[experience.place]
    # The complement is an ordinary year's. A year's own claims grow as its own level of cost has them do:
    # those of a catastrophe already fill the low layers, and gain less there.
    usual, own = (
        _LayerChange.between(developed, curves.survivals(before), curves.survivals(after), growth, restated)
        for before, after in ((earlier, later), (curves.at_own_levels(earlier), curves.at_own_levels(later)))
    )
    steepest = np.exp(np.minimum(_STEEPEST_TAIL * np.abs(growth), np.log(_VAST)))
    bounded = np.minimum(own.factors, own.factors[:, :1] * steepest)
    return TrendedExperience(
        claims=developed.claims * own.claim_factors,
        losses=developed.losses * bounded + own.expected * (own.factors - bounded),
        factors=bounded,
        expected_then=usual.expected,
        expected=usual.expected * usual.factors,
        survival=curves.survivals(later)[-1],
        ground_up=usual.ground_up,
        restated=restated,
    )


@dataclass(frozen=True)
class _LayerChange:
    """What each group's losses and claims are multiplied by when its year's curve becomes another."""

    factors: Floats
    claim_factors: Floats
    #: Under the first curve: the losses of the group's ultimate claims, and `Experience.ground_up`.
    expected: Floats
    ground_up: Floats

    @classmethod
    def between(
        cls, developed: DevelopedExperience, before: Floats, after: Floats, growth: Floats, restated: bool
    ) -> _LayerChange:
        experience = developed.experience
        ground_up = experience.ground_up(before)
        then = experience.expected(before, ground_up)
        now = (experience.restated if restated else experience.expected)(after, ground_up)
        factors = or_layer_below(quotient(now.losses, then.losses))
        if developed.occurrences:
            factors *= developed.occurrences.after(growth)
        if not (factors[:, 0].min() > _VANISHED and factors.max() < _VAST):
            factors[:] = np.nan
        losses = np.maximum(experience.under_occurrence_limits(then.losses), 0.0)
        expected = losses * (developed.claims / then.claims)[:, None] * developed.tail
        return cls(factors, now.claims / then.claims, expected, ground_up)


def log_growth(before: Sequence[CurveDraws], after: Sequence[CurveDraws], sizes: Floats) -> Floats:
    """For each pair of curves, the growth in ln size of the claims that were of those sizes."""
    logs = np.log(sizes)
    pairs = zip(before, after, strict=True)
    return np.array([new.central.log_size(old.central.log_survival(logs)) - logs for old, new in pairs])


def _mix_has_changed(curves: ModelCurves) -> bool:
    experience, own = curves.experience, curves.survivals(curves.with_own_mix)
    ground_up = experience.ground_up(own)
    as_it_was, restated = (
        1 + np.cumsum(experience.chained(each.losses))
        for each in (
            experience.expected(own, ground_up),
            experience.restated(curves.survivals(curves.on_path), ground_up),
        )
    )
    return bool((np.abs(restated / as_it_was - 1) > _MIX_MATTERS).any())
