"""Whether the empirical matched curve is flat: Rosenberg and Halpert's question, asked of all years at once.

The curve is flat when each year's ln quantiles differ from every other's by a constant. They are compared
by generalised least squares, each group with itself.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy

from trendcore.diagnosis.bins import Bins
from trendcore.diagnosis.quantiles import matched_quantiles

#: The level of the test. It is strict, so that a flat book seldom needs explaining.
LEVEL = 0.01


@dataclass(frozen=True)
class ChiSquare:
    value: float
    freedom: int

    @property
    def p_value(self) -> float:
        return float(scipy.special.chdtrc(self.freedom, max(self.value, 0))) if self.freedom > 0 else 1.0

    @property
    def excess(self) -> float:
        return max(self.value - self.freedom, 0.0)


@dataclass(frozen=True)
class Flatness:
    """Three ways of not being flat, each of which includes the one before."""

    #: Trend rises or falls with size, as under a·x^b.
    tilt: ChiSquare
    #: Trend differs by size in any pattern.
    drift: ChiSquare
    #: The years differ in shape in any way.
    unlike: ChiSquare
    years: int
    claims: float
    #: The precision of `apparent_b`.
    information: float
    #: The b that the curve suggests.
    apparent_b: float

    @property
    def _tests(self) -> tuple[ChiSquare, ...]:
        return self.tilt, self.drift, self.unlike

    @property
    def p_value(self) -> float:
        return min(1.0, len(self._tests) * min(test.p_value for test in self._tests))

    @property
    def flat(self) -> bool:
        return self.p_value >= LEVEL

    @property
    def curved(self) -> bool:
        """The drift isn't that of any a·x^b."""
        return ChiSquare(self.drift.value - self.tilt.value, self.drift.freedom - 1).p_value < LEVEL

    @property
    def steady(self) -> bool:
        """The shape moves one way over the years, by more than their own scatter would make it."""
        if self.flat or self.years < 3:
            return False
        scatter = self.unlike.value - self.drift.value - (self.unlike.freedom - self.drift.freedom)
        ratio = (self.drift.excess + 1) / (1 + max(scatter, 0) / (self.years - 2))
        return bool(scipy.special.fdtrc(1, self.years - 2, ratio) < 0.05)

    def left_by(self, controlled: Flatness) -> float:
        """The share of this curve's departure from flat, squared, that is left in a controlled one.

        It is 1 if the control leaves too few claims to show that anything has gone.
        """
        # What each statistic's excess would be in the claims that remain, had the control changed nothing.
        span = controlled.information / self.information
        scatter = max(self.unlike.excess - self.drift.excess, 0) * controlled.claims / self.claims
        unchanged = (self.tilt.excess * span, self.drift.excess * span, self.drift.excess * span + scatter)
        tests = [
            (expected, after)
            for before, after, expected in zip(self._tests, controlled._tests, unchanged, strict=True)
            if before.p_value < LEVEL and after.freedom > 0 and expected > 0
        ]
        if not tests:
            return 1.0
        expected, after = max(tests, key=lambda test: test[0] / np.sqrt(test[1].freedom))
        fell = expected > 1e6 or scipy.special.chndtr(max(after.value, 0), after.freedom, expected) < 0.05
        return after.excess / expected if fell else 1.0


def flatness(bins: Bins) -> Flatness | None:
    """Test the curve of these claims. None unless two sizes can be matched across two years."""
    found = matched_quantiles(bins)
    known, precisions, claims = ~np.isnan(found.scaled), found.precisions, found.claims
    compared = np.maximum(known.sum(axis=2) - 1, 0)
    freedom = int(compared.sum() - compared.max(axis=1, initial=0).sum())
    if freedom < 1:
        return None

    # Each group's own mean spacings are taken out, and what is left is regressed on the year.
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
