"""The deductibles under which a year's claims were paid."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from trendcore.arrays import Floats, Ints
from trendcore.limits.layers import distinct

#: With more distinct deductibles than this, those within a tenth of each other are merged.
_MOST_KEPT_APART = 50


@dataclass(frozen=True)
class Deductibles:
    """Claims counted by deductible and by the highest layer that their policy covers."""

    reach: Ints
    deductible: Floats
    claims: Ints

    @classmethod
    def of(cls, deductible: Floats, policy: Ints, reach: Ints) -> Deductibles:
        """From each claim's deductible and policy, and each policy's reach. A reach of −1 is left out."""
        amounts, place = distinct(deductible)
        if len(amounts) > _MOST_KEPT_APART:
            with np.errstate(divide="ignore"):
                _, group = distinct(np.floor(np.log(amounts / amounts[-1]) / np.log(1.1)))
            place = group[place]
            amounts = np.bincount(place, deductible) / np.bincount(place)
        place += ((reach + 1) * len(amounts))[policy]
        claims = np.bincount(place)[len(amounts) :]
        (cells,) = np.nonzero(claims)
        return cls(cells // len(amounts), amounts[cells % len(amounts)], claims[cells])
