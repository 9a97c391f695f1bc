"""The known biases that Lange's table can't remove, any of which leaves it unsupported."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date

import numpy as np

from trendcore.arrays import Floats
from trendcore.layer_pricing.developed import DevelopedLosses
from trendcore.limits.losses import ABOVE_THRESHOLD
from trendcore.severity import SeverityModel

#: The chain is taken to be biased if the policies that buy some limit have a factor this far from that of all
#: policies: about the half-width of a large book's interval.
_LIMIT_BIAS = 0.03

IMMATURE = (
    "Some claims haven't settled, and the file can't show how they will end, so high layers are understated. "
    "Dates of settlement, or a tail factor for each layer, would correct that."
)
_TREND_ASSUMED = (
    "The claims don't determine the trend, so it is mostly assumed. Set pricing.trend to replace it."
)
_BY_LIMIT = (
    "Claims differ in size by policy limit, which Lange's chain assumes that they don't. indicated_factors "
    "prices each limit for the policies that buy it."
)


def known_biases(losses: DevelopedLosses, model: SeverityModel | None, trend: float | None) -> Iterator[str]:
    """A sentence for each. `trend` is the one that the user gave, if any."""
    if trend is None and model and len(model.years) > 1 and not model.trend_identified:
        yield _TREND_ASSUMED
    if losses.developed and losses.developed.lacks_claims:
        yield IMMATURE
    if losses.losses.above_threshold or (model and model.threshold):
        yield ABOVE_THRESHOLD
    if model and model.varies_by_limit:
        central, tops = model.thinned(0), losses.losses.schedule.per_claimant
        bought = [_factors(central, model.latest_date, tops, top)[place] for place, top in enumerate(tops)]
        if (np.abs(bought / _factors(central, model.latest_date, tops, None) - 1) > _LIMIT_BIAS).any():
            yield _BY_LIMIT


def _factors(model: SeverityModel, day: date, tops: Floats, limit: float | None) -> Floats:
    (means,) = model.curves(day, limit=limit).limited_moments(tops)
    factors: Floats = means / means[0]
    return factors
