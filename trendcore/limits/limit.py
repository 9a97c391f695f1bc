"""A limit of liability, single or split, and a ladder of them."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from itertools import pairwise
from math import inf, isfinite

import numpy as np

from trendcore.arrays import Floats, Ints
from trendcore.ranges import OutOfRange, require

_AMOUNT = re.compile(r"[$€£]?\s*([1-9]\d{0,2}(?:[,_]\d{3})+(?:\.\d+)?|\d*\.?\d+)\s*(k|mm?|)", re.IGNORECASE)
_MULTIPLES = {"": 1, "k": 1_000, "m": 1_000_000, "mm": 1_000_000}
#: The trade writes 25,000/50,000 as 25/50.
_IN_THOUSANDS_BELOW = 10_000


@dataclass(frozen=True, order=True)
class Limit:
    """The most that is paid to one claimant, and for one occurrence.

    >>> Limit.of("25/50"), Limit.of("1M").per_claimant
    (Limit(per_claimant=25000.0, per_occurrence=50000.0), 1000000.0)
    """

    per_claimant: float
    per_occurrence: float = inf

    def __post_init__(self) -> None:
        require("a limit", self.per_claimant, above=0)
        require("the limit for an occurrence", self.per_occurrence, at_least=self.per_claimant, finite=False)

    @classmethod
    def of(cls, limit: Limit | float | str) -> Limit:
        """The limit from a number, or from text such as `500K`, `25000/50000` or `25/50`."""
        if isinstance(limit, Limit):
            return limit
        if not isinstance(limit, str):
            return cls(float(limit))
        parts = [_AMOUNT.fullmatch(part.strip()) for part in limit.split("/")]
        read = [(Decimal(re.sub("[,_]", "", part[1])), part[2].lower()) for part in parts if part]
        if len(read) != len(parts) or len(parts) > 2:
            raise OutOfRange(f'"{limit}" is not a finite limit; write it as 500000, "1M" or "25000/50000".')
        small = len(read) == 2 and all(number < _IN_THOUSANDS_BELOW for number, _ in read)
        return cls(*(float(number * _MULTIPLES[unit or ("k" if small else "")]) for number, unit in read))

    @property
    def split(self) -> bool:
        return isfinite(self.per_occurrence)

    def __str__(self) -> str:
        parts = (self.per_claimant, self.per_occurrence) if self.split else (self.per_claimant,)
        return "/".join(f"{part:,.15g}" for part in parts)


@dataclass(frozen=True)
class Ladder:
    """The basic limit and the tops of the layers above it. Layer 0 is the basic layer.

    >>> Ladder.of(["10/20", "15/30", "25/50"]).reach(np.array([20e3, 5e3]), np.array([40e3, 10e3]))
    array([ 1, -1])
    """

    tops: tuple[Limit, ...]

    def __post_init__(self) -> None:
        if not self.tops:
            raise OutOfRange("A ladder needs at least a basic limit.")
        for below, top in pairwise(self.tops):
            if top <= below or top.per_occurrence < below.per_occurrence:
                parts = " in one part and no lower in the other" if top.split or below.split else ""
                raise OutOfRange(f"The limit {top} must be above {below}{parts}.")

    @classmethod
    def of(cls, tops: Ladder | Iterable[Limit | float | str]) -> Ladder:
        return tops if isinstance(tops, Ladder) else cls(tuple(Limit.of(top) for top in tops))

    def __len__(self) -> int:
        return len(self.tops)

    @property
    def split(self) -> bool:
        return self.tops[0].split

    @cached_property
    def per_claimant(self) -> Floats:
        return np.array([top.per_claimant for top in self.tops])

    @cached_property
    def per_occurrence(self) -> Floats:
        return np.array([top.per_occurrence for top in self.tops])

    @cached_property
    def widths(self) -> Floats:
        """Each layer's cover for one claimant."""
        return np.diff(self.per_claimant, prepend=0.0)

    def reach(self, limit: Floats, occurrence_limit: Floats) -> Ints:
        """The highest layer that both of a policy's limits cover in full; −1 below the basic limit."""
        covered = np.minimum(
            np.searchsorted(self.per_claimant, limit, side="right"),
            np.searchsorted(self.per_occurrence, occurrence_limit, side="right"),
        )
        return covered - 1

    def position(self, limit: Floats, occurrence_limit: Floats) -> Floats:
        """A limit's place, 1.5 being halfway from top 1 to top 2; NaN unless it lies between two tops.

        A split limit lies between two tops if both of its parts do, and takes the mean of their places.
        """
        below = self.reach(limit, occurrence_limit)
        between = (below >= 0) & (below < len(self) - 1)
        below = np.maximum(below, 0)
        above = np.minimum(below + 1, len(self) - 1)
        shares, parts = np.zeros(len(below)), np.zeros(len(below))
        for tops, purchased in ((self.per_claimant, limit), (self.per_occurrence, occurrence_limit)):
            between &= purchased <= tops[above]
            rises = between & (tops[above] > tops[below]) & np.isfinite(tops[above])
            bottom, top = tops[below[rises]], tops[above[rises]]
            shares[rises] += (purchased[rises] - bottom) / (top - bottom)
            parts += rises
        return np.where(between, below + shares / np.maximum(parts, 1), np.nan)


def interpolate(at_tops: Floats, position: Floats) -> Floats:
    """Values at places on a ladder, on a straight line between its tops; NaN if either top's is."""
    known = np.fmax(position, 0)
    below, above = np.floor(known).astype(int), np.ceil(known).astype(int)
    values: Floats = at_tops[..., below] + (position - below) * (at_tops[..., above] - at_tops[..., below])
    return values
