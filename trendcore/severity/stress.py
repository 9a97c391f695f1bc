"""The model as it would be under recent extra inflation of large claims, where the claims can't rule that out.

The price gives such an effect only the weight that the claims earn it. Where the large claims of recent years
have mostly not settled that weight is small whatever the truth, so the reader is told what is at stake.
"""

from __future__ import annotations

from dataclasses import dataclass

from trendcore.arrays import Floats
from trendcore.confidence import normal_quantile
from trendcore.results import Result
from trendcore.severity.draws import ParameterDraws
from trendcore.severity.estimation import Estimation
from trendcore.severity.size_effect import recent_ramp
from trendcore.severity.terms import USUAL_EXTRA_TREND


@dataclass(frozen=True, eq=False)
class TailStress(Result):
    """Extra yearly growth of the largest claims' ln size from a year of loss on, and the fit that goes with it."""

    extra: float
    from_year: int
    #: One row, and no draws.
    parameters: ParameterDraws


def stressed_parameters(fit: Estimation, confidence: float) -> tuple[int, Floats] | None:
    """The first year of loss affected, and the parameters; None if the claims rule out the usual strength."""
    if (ramp := recent_ramp(fit)) is None:
        return None
    estimate, error = fit.posterior.unshrunk(ramp)
    if estimate + normal_quantile(confidence) * error < USUAL_EXTRA_TREND:
        return None
    return fit.design.candidates[ramp].year + 1, fit.prior_mean + fit.posterior.given(ramp, USUAL_EXTRA_TREND)
