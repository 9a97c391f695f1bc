"""The deductibles under which a year's claims were paid."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from trendcore.arrays import Floats, Ints
from trendcore.limits.layers import distinct

#: With more distinct deductibles than this, those within a tenth of each other are merged.
_MOST_KEPT_APART = 50
_MERGED_WITHIN = 1.1


@dataclass(frozen=True)
class Deductibles:
    """Claims counted by deductible and by the highest layer that their policy covers."""

    reach: Ints
    deductible: Floats
    claims: Floats

    @classmethod
    def joined(cls, parts: Sequence[Deductibles]) -> Deductibles:
        return cls(
            np.concatenate([part.reach for part in parts]),
            np.concatenate([part.deductible for part in parts]),
            np.concatenate([part.claims for part in parts]),
        )

    @classmethod
    def of(cls, deductible: Floats, policy: Ints, reach: Ints, weight: Floats | None = None) -> Deductibles:
        """From each claim's deductible and policy, and each policy's reach. A reach of −1 is left out."""
        amounts, place = distinct(deductible)
        if len(amounts) > _MOST_KEPT_APART:
            with np.errstate(divide="ignore"):
                _, group = distinct(np.floor(np.log(amounts / amounts[-1]) / np.log(_MERGED_WITHIN)))
            place = group[place]
            counted = deductible if weight is None else deductible * weight
            amounts = np.bincount(place, counted) / np.bincount(place, weight)
        place += ((reach + 1) * len(amounts))[policy]
        claims = np.bincount(place, weight)[len(amounts) :].astype(float)
        (cells,) = np.nonzero(claims)
        return cls(cells // len(amounts), amounts[cells % len(amounts)], claims[cells])
