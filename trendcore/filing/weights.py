"""How much each limit counts in an average factor: its share of the recent basic-limit losses."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from trendcore.arrays import Floats
from trendcore.limits import Limit, PolicyMix


class LimitWeights(NamedTuple):
    """The recent losses at the basic limit, as they stand."""

    #: Each limit's share. NaN if no recent policy covers any of the limits.
    shares: Floats
    #: Their total, in money.
    basic_losses: float
    #: The part of that total on policies whose own limit isn't one of those priced.
    elsewhere: float


def limit_weights(
    policies: PolicyMix, limits: Sequence[Limit], sold: Collection[Limit] | None = None
) -> LimitWeights:
    """Count each policy toward the highest of the limits that it covers. The first limit is basic.

    A policy whose own limit isn't priced counts only toward one that is `sold`, if those are given.
    A policy below the basic limit doesn't show its losses up to it, so where such a limit is priced, the shares
    are those of the losses up to the lowest limit.
    """
    recent, basic = policies.recent, limits[0]
    split = any(limit.split for limit in limits)
    place, exact = np.full(len(recent.paid), -1), np.zeros(len(recent.paid), bool)
    for number in sorted(range(len(limits)), key=limits.__getitem__):
        limit = limits[number]
        # In a table of single limits, the policies' limits for an occurrence play no part.
        needed = limit.per_occurrence if limit.split else np.inf if split else 0.0
        covered = (recent.limit >= limit.per_claimant) & (recent.occurrence_limit >= needed)
        own = covered & (recent.limit == limit.per_claimant)
        place[covered if sold is None or limit in sold else own] = number
        exact |= own
    lowest = recent.claims * np.minimum(recent.paid, min(limits).per_claimant)
    losses = np.bincount(place + 1, lowest, len(limits) + 1)[1:]
    total = losses.sum() or np.nan
    basic_losses = recent.claims @ (np.minimum(recent.paid, basic.per_claimant) * (place >= 0))
    return LimitWeights(losses / total, float(basic_losses), float(lowest @ ((place >= 0) & ~exact) / total))
