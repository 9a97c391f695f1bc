"""What the severity model says of whether trend depends on size."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from trendcore.arrays import Floats
from trendcore.estimate import Estimate
from trendcore.results import Result
from trendcore.severity.estimation import Estimation
from trendcore.severity.shape import RAMP_STARTS
from trendcore.severity.terms import SIZE_EFFECT_PRIOR

#: `SizeEffect.recent` starts this many years before the last: about the fewest in which a trend can show.
_RECENT_YEARS = 4
#: It is the ramp from this percentile.
RECENT_RAMP = RAMP_STARTS.index(0.85)


@dataclass(frozen=True)
class SizeEffect(Result):
    """The evidence that large claims trend differently from the rest. Sizes are in the latest year's money.

    Attributes
    ----------
    probability
        The probability of any size effect, from even odds before the claims are seen.
    weight
        The weight that the size effects have in the curve and the price. It starts from odds of one to three,
        since most books have none and an effect that is only noise moves a price far.
    tail_probability
        The part of `probability` in which the large claims alone differ. The rest is Rosenberg and Halpert's a·x^b.
    from_size, from_year
        If the large claims alone differ, the size and the year of loss from which they most probably do.
        None with a single year.
    extra
        The recent yearly trend of the claim of `large_size`, less that of the median claim: 0.08 for 8 points.
    b
        Rosenberg and Halpert's b, were the effect of their form, with no prior. None with a single year.
    recent
        The extra yearly trend of the largest claims that the policies cover, with no prior, were it to have begun
        four years before the last, from the 85th percentile up. That is the usual effect that is hardest to see.
        None with one year, or if no limit reaches that percentile.
    large_size
        The size at which `extra` is measured.
    deciding_year
        A year without which `probability` would be under a half, where with it it is over; otherwise None.
    least_probability
        The lowest `probability` with any one year left out. It is worked out only where that is over a half.
    tested_up_to
        Above this size the claims are too few to show an effect of the usual strength.
    """

    probability: float
    weight: float
    tail_probability: float
    from_size: float | None
    from_year: int | None
    extra: Estimate | None
    b: Estimate | None
    recent: Estimate | None
    large_size: float
    deciding_year: int | None
    least_probability: float
    tested_up_to: float


@dataclass(frozen=True)
class EffectEvidence:
    """The part of a `SizeEffect` that pooled segments share."""

    probability: float
    weight: float
    tail_probability: float
    #: The real size and the first year of loss that the ramps act on, averaged by their probabilities.
    start: float | None
    year: int | None
    deciding_year: int | None
    least_probability: float
    #: b and its standard error.
    power: tuple[float, float] | None
    #: `SizeEffect.recent` at a size where the ramp is fully phased in, and its standard error.
    recent: tuple[float, float] | None

    @classmethod
    def of(cls, fit: Estimation) -> EffectEvidence:
        candidates, chances = fit.design.candidates, fit.posterior.probabilities
        real = np.array([candidate.lasting for candidate in candidates], dtype=bool)
        if not real.any():
            return cls(0.5, 0.0, 0.0, None, None, None, 0.5, None, None)
        ramps = [
            (chance, each) for chance, each in zip(chances, candidates, strict=True) if each.kind == "ramp"
        ]
        weights: Floats = np.array([chance for chance, _ in ramps]) + 1e-300
        start = np.average([fit.shape.ramp_starts[each.ramp] for _, each in ramps], weights=weights)
        year = np.average([each.year for _, each in ramps], weights=weights)
        weight = min(float(chances @ real), 1.0)
        probability = least = _from_even_odds(weight)
        deciding_year = None
        if probability > 0.5 and len(fit.counts.years) > 2:
            whole = fit.quadratic()
            without = [
                _from_even_odds(
                    min(float(fit.averaged(whole - fit.quadratic(place)).probabilities @ real), 1.0)
                )
                for place in range(len(fit.counts.years))
            ]
            least = min(probability, *without)
            deciding_year = int(fit.counts.years[np.argmin(without)]) if least < 0.5 else None
        tail = probability * min(float(weights.sum()) / max(weight, 1e-300), 1.0)
        power = fit.posterior.unshrunk([each.kind for each in candidates].index("power"))
        late = recent_ramp(fit)
        assert late is not None
        recent = fit.posterior.unshrunk(late)
        return cls(
            probability,
            weight,
            tail,
            float(start),
            round(float(year)) + 1,
            deciding_year,
            least,
            power,
            recent,
        )


def recent_ramp(fit: Estimation) -> int | None:
    """The place among the candidates of the ramp of `SizeEffect.recent`; None with a single year."""
    since = fit.counts.years[-1] - _RECENT_YEARS
    distances = {
        place: abs(each.year - since)
        for place, each in enumerate(fit.design.candidates)
        if each.kind == "ramp" and each.ramp == RECENT_RAMP
    }
    return min(distances, key=distances.__getitem__, default=None)


def _from_even_odds(weight: float) -> float:
    """The probability that the size effects would have, had their prior been a half."""
    with_effect, without = weight / SIZE_EFFECT_PRIOR, (1 - weight) / (1 - SIZE_EFFECT_PRIOR)
    return with_effect / (with_effect + without)
