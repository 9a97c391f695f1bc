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
from trendcore.layer_pricing.experience import Expected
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
    before, after = (
        curves.survivals(curves.with_own_mix if restated else curves.on_path),
        curves.survivals(later),
    )
    ground_up = experience.ground_up(before)
    then = experience.expected(before, ground_up)
    now = (experience.restated if restated else experience.expected)(after, ground_up)

    growth = log_growth(curves.on_path, later, experience.schedule.per_claimant)[experience.place]
    factors = or_layer_below(quotient(now.losses, then.losses))
    if developed.occurrences:
        factors *= developed.occurrences.after(growth)
    if not (factors[:, 0].min() > _VANISHED and factors.max() < _VAST):
        factors[:] = np.nan
    steepest = np.exp(np.minimum(_STEEPEST_TAIL * np.abs(growth), np.log(_VAST)))
    bounded = np.minimum(factors, factors[:, :1] * steepest)
    expected = _at_ultimate(developed, then)
    return TrendedExperience(
        claims=developed.claims * now.claims / then.claims,
        losses=developed.losses * bounded + expected * (factors - bounded),
        factors=bounded,
        expected_then=expected,
        expected=expected * factors,
        survival=after[-1],
        ground_up=ground_up,
        restated=restated,
    )


def log_growth(before: Sequence[CurveDraws], after: Sequence[CurveDraws], sizes: Floats) -> Floats:
    """For each pair of curves, the growth in ln size of the claims that were of those sizes."""
    logs = np.log(sizes)
    pairs = zip(before, after, strict=True)
    return np.array([new.central.log_size(old.central.log_survival(logs)) - logs for old, new in pairs])


def _at_ultimate(developed: DevelopedExperience, expected: Expected) -> Floats:
    """The expected losses of each group's ultimate claims, under any split limits and tail factors."""
    losses = np.maximum(developed.experience.under_occurrence_limits(expected.losses), 0.0)
    return losses * (developed.claims / expected.claims)[:, None] * developed.tail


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
