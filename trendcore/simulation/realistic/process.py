"""How a claim's rank, date, policy and state decide its ultimate size."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from trendcore.arrays import Floats, Ints
from trendcore.simulation.realistic.constants import PolicyConstants, SizeConstants
from trendcore.simulation.realistic.kinds import Features
from trendcore.simulation.realistic.shapes import PROBABILITIES, SCORES

#: The normal score above which a claim is among the largest 1%.
TOP_PERCENT_SCORE = 2.3263
#: With a threshold, this share of `Features.claims` is listed in a year, whatever the book's median.
_LISTED_SHARE = 0.1
#: A threshold that fewer losses than this exceed enlarges the book no further, so that drawing stays quick.
_LEAST_SHARE_ABOVE = 0.001


@dataclass(frozen=True)
class LossProcess:
    """The law of a book's losses. Time is in years from the start of the first year."""

    features: Features
    sizes: SizeConstants
    policies: PolicyConstants

    @cached_property
    def expected_counts(self) -> Floats:
        """The expected number of ordinary ground-up losses in each year."""
        counts = self.features.claims * self.policies.exposure
        if self.features.threshold is None:
            return counts
        above = self.inflated(self.sizes.quantiles, self.features.years / 2) > self.features.threshold
        return counts * _LISTED_SHARE / max(float(PROBABILITIES[above].sum()), _LEAST_SHARE_ABOVE)

    def ordinary(self, score: ArrayLike) -> Floats:
        """ln(size / median) of an ordinary claim with this normal score."""
        return np.asarray(np.interp(np.asarray(score, float), SCORES, self.sizes.quantiles))

    def nuisance(self, score: Floats) -> Floats:
        """ln(size / the ordinary median) of a nuisance claim with this normal score."""
        return self.sizes.nuisance_level + self.sizes.nuisance_spread * score

    def real(self, log_size: Floats, limit: ArrayLike, state: Ints | int) -> Floats:
        """ln(size / median) before inflation, once the policy limit and the state have acted."""
        sold = np.clip(np.asarray(limit, float), self.policies.limits[0], self.policies.limits[-1])
        in_state = log_size * self.sizes.state_spreads[state] + self.sizes.state_levels[state]
        return np.asarray(in_state + self.sizes.limit_power * np.log(sold / 1e6))

    def inflated(self, real: Floats, time: ArrayLike) -> Floats:
        """The ground-up size of a claim that occurs at `time`."""
        sizes, b, time = self.sizes, self.features.b, np.asarray(time, float)
        year = np.clip(np.floor(time).astype(int), 0, self.features.years)
        level = (np.cumsum(sizes.growth) - sizes.growth)[year] + sizes.growth[year] * (time - year)
        if b:
            # Under a·x^b the median's own growth compounds by 1 + b a year, as the spread does.
            level = level * np.log1p(b) / b * _relative_growth(time * np.log1p(b))
        phase = np.clip((real - sizes.extra_from) / np.log(10), 0, 1)
        extra = sizes.extra_growth * phase * np.maximum(time - sizes.extra_start, 0)
        return np.asarray(sizes.median * np.exp(real * (1 + b) ** time + level + extra))

    def nuisance_share(self, time: ArrayLike) -> Floats:
        """Nuisance claims for each ordinary one. After the last year the share stays at that year's."""
        progress = np.floor(np.asarray(time, float)) / (self.features.years - 1)
        return np.asarray(self.sizes.nuisance_share * np.clip(progress, 0, 1))

    def verdict_chance(self, score: Floats, time: ArrayLike) -> Floats:
        """The chance that a claim ends in a very large verdict. It goes on growing after the last year."""
        share = np.clip(self.sizes.verdict_share * np.asarray(time, float) / self.features.years, 0, 1)
        return np.asarray(share * (score > TOP_PERCENT_SCORE))


def _relative_growth(exponent: Floats) -> Floats:
    """(e^x − 1) / x, which is 1 at 0."""
    safe = np.where(exponent == 0, 1e-12, exponent)
    return np.asarray(np.expm1(safe) / safe)
