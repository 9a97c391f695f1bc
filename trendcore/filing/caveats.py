"""What a reader must know of an indicated table, in words."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from trendcore.arrays import Floats
from trendcore.limits import Limit
from trendcore.severity import SeverityModel
from trendcore.severity.stress import TailStress

#: With fewer than this share of the claims above the deductible, a factor would be a guess at the far tail.
LEAST_PAID_SHARE = 1e-6
#: A claim that was paid its limit may fall this far short of that limit over another deductible.
_DEDUCTIBLE_SLACK = 0.02
#: The end of an interval moves by about this share with the seed of the draws.
_CLEARLY_BEYOND = 0.01


def why_unpriced(
    model: SeverityModel, basic: Limit, deductibles: Mapping[float, float], paid: float
) -> str | None:
    """Why there can be no factors on these terms; None if there can.

    `paid` is the number of claims above these deductibles for each one above the book's lowest.
    """
    if min(deductibles) < model.threshold and basic.per_claimant < model.threshold:
        return (
            f"Only losses above {model.threshold:,.15g} were listed, so the losses at a basic limit of {basic} "
            f"are unknown. Price the limits above a deductible of at least {model.threshold:,.15g}, or take a "
            "basic limit of at least that much."
        )
    if paid < LEAST_PAID_SHARE:
        return f"Fewer than one claim in a million would exceed a deductible of {min(deductibles):,.15g}."
    return None


def why_extrapolated(model: SeverityModel, top: float, deductible: float = 0.0) -> str | None:
    """Why cover up to `top`, above a deductible, goes beyond the claims; None if it doesn't."""
    if top > model.highest_limit:
        return f"Extrapolated: no policy with a claim had a limit above {model.highest_limit:,.15g}."
    if top > model.largest_claim or top + deductible > model.largest_claim * (1 + _DEDUCTIBLE_SLACK):
        return f"Extrapolated: the largest claim is about {float(f'{model.largest_claim:.3g}'):,.15g}."
    return None


def caveats_on(
    model: SeverityModel, limits: Sequence[Limit], deductibles: Mapping[float, float], trend: float | None
) -> Iterator[tuple[str, str]]:
    """The name and the text of each caveat that bears on every factor."""
    lowest, observed = min(deductibles), float(model.policies.deductibles.min())
    if lowest < model.threshold:
        yield (
            "above_threshold",
            f"These are the factors of the losses above {model.threshold:,.15g} alone, since no smaller one was "
            "listed. The factors of all claims are nearer 1.",
        )
    elif lowest < observed and model.threshold < observed:
        yield (
            "below_deductibles",
            f"No policy of the latest year had a deductible below {observed:,.15g}, so the smaller claims "
            "are inferred.",
        )
    if trend is None and not model.trend_identified:
        yield (
            "trend_assumed",
            f"The claims can't tell the trend, so {model.projected_trend.value:.1%} a year is an assumption.",
        )
    if model.varies_by_limit:
        yield (
            "size_varies_by_limit",
            "Size of loss depends on the limit bought, so each factor is that of the policies that buy its limit.",
        )
    if any(limit.split for limit in limits) and not len(model.policies.shared.paid):
        yield (
            "no_shared_occurrences",
            "No recent claims are known to share an occurrence, so a limit for an occurrence takes nothing.",
        )


def beyond_the_interval(
    stress: TailStress, limits: Sequence[Limit], stressed: Floats, factors: Floats, upper: Floats
) -> dict[str, str]:
    """A caveat, if the `stressed` factors lie clearly above the indicated ones' intervals. It quotes the highest."""
    if not len(beyond := np.flatnonzero(stressed > upper * (1 + _CLEARLY_BEYOND))):
        return {}
    top = beyond[-1]
    return {
        "recent_inflation_unseen": f"The settled claims can't rule out that large claims have gained "
        f"{stress.extra * 100:.0f} points a year on the rest since {stress.from_year}. If so, the factor at "
        f"{limits[top]} would be {stressed[top]:.2f}, which is {stressed[top] / factors[top] - 1:.0%} more than "
        "indicated and above its interval."
    }
