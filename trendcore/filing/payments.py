"""What policies pay for a claim under their deductibles and limits, for every draw of a severity curve."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from trendcore.arrays import Floats
from trendcore.limits import Loads
from trendcore.ranges import require
from trendcore.severity import CurveDraws, SeverityModel

#: No limit or deductible is this large in any currency, and the square of a far larger one would overflow.
MAX_AMOUNT = 1e15

#: One deductible, or each deductible's share of the ground-up claims, in any unit.
DeductibleTerms = float | Mapping[float, float]


class PaymentMoments(NamedTuple):
    """A paid claim's moments, as `Loads.on_scaled` takes them. The first axis is the draw, the last the limit."""

    means: Floats
    second_moments: Floats
    reinsured: Floats

    def scaled(self, first: Floats, second: Floats) -> "PaymentMoments":
        """With the means multiplied by `first` and the second moments by `second`, each by draw and limit."""
        return PaymentMoments(
            self.means * first[:, None], self.second_moments * second[:, None], self.reinsured * first
        )


def deductible_mix(deductible: DeductibleTerms) -> dict[float, float]:
    """Each deductible that has any claims, with shares that sum to 1."""
    mix = dict(deductible) if isinstance(deductible, Mapping) else {deductible: 1.0}
    require("deductible", list(mix), at_least=0, at_most=MAX_AMOUNT)
    require("a deductible's share", list(mix.values()), at_least=0)
    require("the sum of the deductibles' shares", total := float(sum(mix.values())), above=0)
    return {float(amount): float(share) / total for amount, share in mix.items() if share}


def ground_up_mix(model: SeverityModel, when: int, deductibles: Floats, claims: Floats) -> dict[float, float]:
    """Each deductible's share of a year's ground-up claims, from the claims that were reported under it."""
    reported = model.curve(when).sf(deductibles) if np.ptp(deductibles) else 1.0
    mix: dict[float, float] = {}
    for amount, share in zip(deductibles.tolist(), (claims / reported).tolist(), strict=True):
        mix[amount] = mix.get(amount, 0.0) + share
    return deductible_mix(mix)


def paid_share(curves: CurveDraws, deductibles: Mapping[float, float]) -> Floats:
    """By draw, the share of the ground-up claims that exceed their deductible."""
    return np.asarray(curves.survivals(list(deductibles)) @ np.array(list(deductibles.values())))


def payment_moments(
    curves: CurveDraws, deductibles: Mapping[float, float], limits: Floats, loads: Loads
) -> PaymentMoments:
    """The moments of min(X − deductible, limit), for the claims X that exceed their deductible.

    Only what the loads charge for is worked out: the second moments are 0 where there is no risk load.
    """
    amounts, shares = np.array(list(deductibles)), np.array(list(deductibles.values()))
    scales = loads.scales if loads.risk_load and loads.severity_uncertainty else np.ones(1)
    caps = np.concatenate([[0.0], limits, [min(loads.reinsurance_retention, limits.max())]])
    # By scale, deductible and cap: larger claims under given terms are the same claims under smaller ones.
    points = (amounts[:, None] + caps) / scales[:, None, None]

    # Claims that are never paid are left out first: among very many of them, a layer's mean would be rounding.
    curves = curves.above(float(points.min()))

    def layers(order: int) -> Floats:
        moments = curves.limited_moments(points.ravel(), order).reshape(-1, *points.shape)
        found: Floats = (moments[..., 1:] - moments[..., :1]) * scales[:, None, None] ** order
        return found

    first = layers(1)
    second = layers(2) - 2 * amounts[:, None] * first if loads.risk_load else np.zeros_like(first)
    paid = paid_share(curves, deductibles)[:, None, None]
    means, second_moments = (
        np.broadcast_to(shares @ moments / paid, (len(paid), 3, len(caps) - 1))
        for moments in (first, np.maximum(second, 0))
    )
    reinsured = np.maximum(means[:, 1, :-1] - means[:, 1, -1:], 0)
    return PaymentMoments(means[..., :-1], second_moments[..., :-1], reinsured)


def moments_by_limit(
    everyone: CurveDraws,
    buyers: Sequence[CurveDraws],
    deductibles: Mapping[float, float],
    limits: Floats,
    loads: Loads,
) -> PaymentMoments:
    """As `payment_moments`, where the `buyers` of each limit after the basic one have a curve of their own.

    A factor multiplies a policy's own basic-limit rate. So each limit's moments are those of as many of its
    buyers' claims as make one average claim's basic-limit loss.
    """
    basic = payment_moments(everyone, deductibles, limits[:1], loads)
    parts = [basic]
    for curves, limit in zip(buyers, limits[1:], strict=True):
        own = payment_moments(curves, deductibles, np.array([limits[0], limit]), loads)
        claims = basic.means[:, 1] / own.means[:, 1, :1]
        parts.append(PaymentMoments(*(moments[..., 1:] for moments in own.scaled(claims, claims))))
    return PaymentMoments(*(np.concatenate(moments, axis=-1) for moments in zip(*parts, strict=True)))
