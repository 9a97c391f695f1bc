"""What the severity model says of a size effect, and whether the controls let that count."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import scipy

from trendcore.confidence import normal_quantile
from trendcore.diagnosis.control_results import ControlResults
from trendcore.diagnosis.controls.same_window import SettlementWindow
from trendcore.diagnosis.thresholds import DISAGREEMENT
from trendcore.diagnosis.verdict import LargeClaimTrend
from trendcore.estimate import Estimate
from trendcore.severity import SeverityModel, SizeEffect

#: The probability of a size effect where the evidence points neither way.
EVEN_ODDS = 0.5
#: The tolerance is for an effect that lasts through all the years. One of the last few years, which is about
#: half of them, does as much at this many times its pace: 7 points a year at the usual tolerance.
_MATERIAL = 2
#: An estimate leans one way if its two-sided p-value is under this, which is half a standard error from 0.
_LEANING = 0.6
#: An effect within the tolerance counts only from this probability up. Chance makes many such in a large book.
_SLIGHT_BUT_SURE = 0.97
#: Two years can't tell a trend from the scatter between years.
_FEWEST_YEARS = 3
#: Nor can a few thick years among many thin ones, as in a book of catastrophes. That is a book whose effective
#: number of years, by Kish's formula, is under this and under half of its years.
_FEWEST_EFFECTIVE_YEARS = 5
#: With any one year left out, extra inflation of large claims must keep this probability, which is
#: what claims with no effect come down to. Any other effect must keep even odds.
_LEAST_WITHOUT_A_YEAR = 0.15
#: A probability closer to 1 than this is rounding error.
_CERTAIN = 1e-15
#: The years are taken to scatter by as much as their chi-square shows, less this many of its standard errors.
_CHANCE_SCATTER = 2.0


@dataclass(frozen=True)
class ModelEvidence:
    """The severity model's evidence on a size effect."""

    effect: SizeEffect
    #: The model's b, with the error that the controls' assumptions leave.
    b: Estimate | None
    #: How many times more the years' shapes scatter than sampling explains; at least 1.
    dispersion: float = 1.0
    #: Why the evidence doesn't count, as a clause; None if it does.
    set_aside: str | None = None
    #: The probability that the control coverage has an effect in the same direction; 0 if it wasn't asked.
    control_probability: float = 0.0
    #: Where `effect` is that of amounts restated by a price index, the probability of one in the amounts as paid.
    probability_as_paid: float = 0.0

    @property
    def probability(self) -> float:
        """Of a size effect. Evidence for one is discounted by the years' scatter, and by its most favourable year.

        Extra inflation of large claims is spared the second: it may have begun lately, and then rests on the
        last years by its nature.
        """
        probability = self.effect.probability
        if probability <= EVEN_ODDS:
            return probability
        if not (self.large_claims and self.faster):
            probability = max(self.effect.least_probability, EVEN_ODDS)
        elif self.deciding_year:
            return EVEN_ODDS
        log_odds = scipy.special.logit(min(probability, 1 - _CERTAIN))
        return float(scipy.special.expit(log_odds / self.dispersion))

    @property
    def large_claims(self) -> LargeClaimTrend | None:
        """How the large claims alone differ, if that is likelier than a·x^b."""
        effect = self.effect
        if effect.tail_probability <= effect.probability / 2:
            return None
        assert effect.from_size and effect.from_year and effect.extra
        return LargeClaimTrend(effect.from_size, effect.from_year, effect.extra, effect.large_size)

    @property
    def faster(self) -> bool:
        """Whether the likelier effect has the large claims growing faster."""
        effect = self.effect.extra if self.large_claims else self.effect.b
        return effect is not None and effect.value > 0

    @property
    def deciding_year(self) -> int | None:
        """A year without which the evidence is gone."""
        least = _LEAST_WITHOUT_A_YEAR if self.large_claims and self.faster else EVEN_ODDS
        return self.effect.deciding_year if self.effect.least_probability < least else None

    def shows_signs(self, tolerance: float) -> bool:
        """Whether the claims lean toward recent extra inflation of large claims, and admit a material one.

        A low `probability` doesn't show that there is none: it mostly rules out effects that began long ago.
        """
        recent = self.effect.recent
        if recent is None or recent.upper <= _MATERIAL * tolerance * np.log(10):
            return False
        return recent.value > 0 and recent.p_value < _LEANING

    def improves_on(self, b: Estimate | None, confidence: float, tolerance: float) -> bool:
        """Whether to take the model's b: that of the controls leaves the question open, and admits this one."""
        if self.b is None or b is None:
            return self.b is not None
        agrees = abs(b.value - self.b.value) < DISAGREEMENT * b.margin / normal_quantile(confidence)
        return agrees and not b.within(tolerance) and self.b.margin < b.margin


def weigh_model(
    model: SeverityModel | None,
    results: ControlResults,
    control_model: Callable[[], SeverityModel | None],
    confidence: float,
    tolerance: float,
    as_paid: SeverityModel | None = None,
) -> ModelEvidence | None:
    """The model's evidence, checked against the controls; None if it has none to give.

    `control_model` fits the control coverage. It is called only if there is an effect that it could share.
    If `model` is of amounts restated by a price index, `as_paid` is the model of the amounts as paid.
    """
    if model is None or len(model.years) < _FEWEST_YEARS or not model.trend_identified:
        return None
    effect, b = model.size_effect, None
    if effect.b:
        # Comparing within a lag assumes what a window of ages does. The other controls' errors are their own.
        windows = (each.least_error for each in results.controls if isinstance(each, SettlementWindow))
        margin = np.hypot(effect.b.margin, normal_quantile(confidence) * max(windows, default=0.0))
        b = Estimate.around(effect.b.value, float(margin), confidence)
    evidence = ModelEvidence(effect, b, _dispersion(results))
    if as_paid:
        evidence = replace(evidence, probability_as_paid=as_paid.size_effect.probability)
    if effect.probability < EVEN_ODDS:
        return evidence
    if objection := _objection(evidence, results, confidence, tolerance):
        return replace(evidence, set_aside=objection)
    if evidence.probability > EVEN_ODDS and (control := control_model()):
        other = ModelEvidence(control.size_effect, None)
        return replace(evidence, control_probability=other.probability * (other.faster == evidence.faster))
    return evidence


def _dispersion(results: ControlResults) -> float:
    """From the empirical quantiles and from the fitted stretches, about their lines through the years."""
    statistics = []
    if curve := results.together.curve:
        about_lines = curve.heterogeneity.value - curve.drift.value
        statistics.append((about_lines, curve.heterogeneity.freedom - curve.drift.freedom))
    if stretches := results.final.stretches:
        statistics.append(
            (float((stretches.line().residuals ** 2 / stretches.variances).sum()), stretches.freedom)
        )
    ratios = [
        value / freedom - _CHANCE_SCATTER * np.sqrt(2 / freedom)
        for value, freedom in statistics
        if freedom > 0
    ]
    return float(max([1.0, *ratios]))


def _objection(
    evidence: ModelEvidence, results: ControlResults, confidence: float, tolerance: float
) -> str | None:
    """Why the effect that the model sees may be something that it doesn't allow for."""
    b, claims = results.final.b(confidence), results.reported.bins.events.sum(axis=(0, 2))
    if claims.sum() ** 2 < min(_FEWEST_EFFECTIVE_YEARS, np.count_nonzero(claims) / 2) * (claims**2).sum():
        return "most claims come from a few years, whose own peculiarities would look the same"
    if results.maturity_warnings and not evidence.faster:
        return "immature years would look the same"
    if large := evidence.large_claims:
        # `extra` is averaged with the chance that there is no effect, which dividing undoes.
        slight = abs(large.extra.value) / evidence.effect.weight < tolerance * np.log(10)
        if slight and evidence.effect.probability < _SLIGHT_BUT_SURE and not evidence.shows_signs(tolerance):
            return "it is too slight to matter"
    elif evidence.b:
        if b and not b.covers(evidence.b.value):
            return "its b doesn't hold under the controls"
        if evidence.b.within(tolerance) and not evidence.shows_signs(tolerance):
            return "it is too slight to matter"
    return None
