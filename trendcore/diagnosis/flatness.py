"""Whether the empirical matched curve is flat: Rosenberg and Halpert's question, asked of all years at once.

The curve is flat when each year's ln quantiles differ from every other year's by a constant, so that the
spacings between quantiles are the same in every year. The spacings are compared by generalised least
squares, each group of claims with itself.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy

from trendcore.diagnosis.bins import Bins
from trendcore.diagnosis.quantiles import matched_quantiles

#: The significance level of the test. It is strict, so that a flat book is seldom given a cause.
SIGNIFICANCE = 0.01
#: The usual level serves for the follow-up tests, which are only asked once the curve is known not to be flat.
_FOLLOW_UP_SIGNIFICANCE = 0.05
#: A line through the years leaves no scatter to judge it by unless there are this many.
_FEWEST_YEARS = 3
#: A control that keeps every claim still regroups them or moves their quantiles, which renews this share of the noise.
_LEAST_NEW_NOISE = 0.25
#: Above this noncentrality scipy's distribution function is unreliable, and any real fall is significant.
_LARGEST_NONCENTRALITY = 1e6


@dataclass(frozen=True)
class ChiSquare:
    """A chi-square statistic and its degrees of freedom."""

    value: float
    freedom: int

    @property
    def p_value(self) -> float:
        return float(scipy.special.chdtrc(self.freedom, max(self.value, 0))) if self.freedom > 0 else 1.0

    @property
    def excess(self) -> float:
        """The statistic less its mean under the null hypothesis: an estimate of the noncentrality."""
        return max(self.value - self.freedom, 0.0)


@dataclass(frozen=True)
class Flatness:
    """Tests of a flat curve against three alternatives, each of which includes the one before."""

    #: Trend rises or falls with size, as under a·x^b.
    tilt: ChiSquare
    #: Trend differs by size in any pattern.
    drift: ChiSquare
    #: The years differ in shape in any way, with or without a trend.
    heterogeneity: ChiSquare
    years: int
    claims: float
    #: The precision (1 / variance) of `apparent_b`.
    information: float
    #: The b that best fits the empirical curve.
    apparent_b: float

    @property
    def _tests(self) -> tuple[ChiSquare, ...]:
        return self.tilt, self.drift, self.heterogeneity

    @property
    def p_value(self) -> float:
        """The smallest of the three p-values, with Bonferroni's correction."""
        return min(1.0, len(self._tests) * min(test.p_value for test in self._tests))

    @property
    def flat(self) -> bool:
        return self.p_value >= SIGNIFICANCE

    @property
    def curved(self) -> bool:
        """Whether trend differs by size in a way that no a·x^b describes."""
        return ChiSquare(self.drift.value - self.tilt.value, self.drift.freedom - 1).p_value < SIGNIFICANCE

    @property
    def steady(self) -> bool:
        """Whether the shape moves one way over the years, by more than their scatter explains (an F test)."""
        if self.flat or self.years < _FEWEST_YEARS:
            return False
        residual_freedom = self.heterogeneity.freedom - self.drift.freedom
        scatter = self.heterogeneity.value - self.drift.value - residual_freedom
        ratio = (self.drift.excess + 1) / (1 + max(scatter, 0) / (self.years - 2))
        return bool(scipy.special.fdtrc(1, self.years - 2, ratio) < _FOLLOW_UP_SIGNIFICANCE)

    def share_left_in(self, controlled: Flatness) -> float:
        """The share of this curve's squared departure from flat that remains in a controlled curve.

        A control that merely leaves fewer claims also lowers the statistics. So each is compared with what
        it would be on the remaining claims had the control changed nothing, and the share is 1 unless it is
        significantly lower.
        """
        information_kept = controlled.information / self.information
        scatter = max(self.heterogeneity.excess - self.drift.excess, 0) * controlled.claims / self.claims
        drift = self.drift.excess * information_kept
        unchanged = (self.tilt.excess * information_kept, drift, drift + scatter)
        tests = [
            (expected, after)
            for before, after, expected in zip(self._tests, controlled._tests, unchanged, strict=True)
            if before.p_value < SIGNIFICANCE and after.freedom > 0 and expected > 0
        ]
        if not tests:
            return 1.0
        expected, after = max(tests, key=lambda test: test[0] / np.sqrt(test[1].freedom))
        # The remaining claims are among the reported ones, so only part of the statistic's noise is new.
        new = max(1 - information_kept, _LEAST_NEW_NOISE)
        noncentrality = (expected + after.freedom * (1 - new)) / new
        fell = (
            noncentrality > _LARGEST_NONCENTRALITY
            or scipy.special.chndtr(max(after.value, 0) / new, after.freedom, noncentrality)
            < _FOLLOW_UP_SIGNIFICANCE
        )
        return after.excess / expected if fell else 1.0


def flatness(bins: Bins) -> Flatness | None:
    """Test the curve of these claims. None unless two sizes can be matched across two years."""
    found = matched_quantiles(bins)
    known, precisions, claims = ~np.isnan(found.scaled), found.precisions, found.claims
    compared = np.maximum(known.sum(axis=2) - 1, 0)
    freedom = int(compared.sum() - compared.max(axis=1, initial=0).sum())
    if freedom < 1:
        return None

    # Subtract each group's mean spacings, and regress the residuals on the year.
    spacings = np.diff(np.nan_to_num(found.scaled), axis=2)[..., None]
    elapsed = (bins.years - bins.years.mean())[:, None, None]
    overall = np.linalg.inv(precisions.sum(axis=1))
    mean = overall @ (precisions @ spacings).sum(axis=1)
    residuals = spacings - mean[:, None]
    weighted = precisions @ residuals
    moment = (elapsed * precisions).sum(axis=1)
    information = ((elapsed**2 * precisions).sum(axis=1) - moment @ overall @ moment).sum(axis=0)
    score = (elapsed * weighted).sum(axis=(0, 1))[:, 0]

    typical = np.average(mean[..., 0], axis=0, weights=claims.sum(axis=1) + 1e-9)
    tilt_information = float(typical @ information @ typical)
    if tilt_information <= 0:
        return None
    tilt = float(typical @ score) / tilt_information
    matched = int((known.sum(axis=1) >= 2).any(axis=0).sum()) - 1
    return Flatness(
        ChiSquare(tilt**2 * tilt_information, 1),
        ChiSquare(float(score @ np.linalg.solve(information, score)), matched),
        ChiSquare(float((residuals * weighted).sum()), freedom),
        years=int(compared.any(axis=0).sum()),
        claims=max(float(claims.sum()), 1.0),
        information=tilt_information,
        apparent_b=tilt,
    )
