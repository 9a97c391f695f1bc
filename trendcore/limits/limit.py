"""A limit of liability, single or split, and a schedule of them."""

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

_UNLIMITED = re.compile(r"unlimited|unlim\.?|unltd\.?|no limit|\+?inf|infinity|infinite|∞")
_CURRENCY = r"(?:(?:us|ca?|au?|nz)?\$|[€£¥]|usd|eur|gbp|cad|aud|chf)?"
_MULTIPLES = {
    **dict.fromkeys(["k", "thousand"], 10**3),
    **dict.fromkeys(["m", "mm", "mn", "mil", "mio", "million"], 10**6),
    **dict.fromkeys(["b", "bn", "billion"], 10**9),
}
_AMOUNT = re.compile(
    rf"{_CURRENCY} ?(?P<digits>[1-9]\d{{0,2}}(?:[,_ '’]\d{{3}})+(?:\.\d+)?|\d*\.?\d+(?:e\+?\d{{1,3}})?) ?"
    rf"(?P<unit>{'|'.join(_MULTIPLES)})? ?{_CURRENCY}"
)
#: The trade writes 25,000/50,000 as 25/50.
_IN_THOUSANDS_BELOW = 10_000
#: No policy has a limit below this beside one of 10,000 or more, so "100/300000" is a slip.
_LEAST_LITERAL = 1_000
#: The limit for an occurrence is rarely ten times that for a claimant. Since units differ by a factor of 1,000,
#: at most one unit puts a part that has none within this ratio of the other part.
_WIDEST_SPLIT = 100


def parse_limit(text: str, decimal: str = ".") -> tuple[float, float | None]:
    """Read a limit as the trade writes it: the amount for a claimant and, if it is split, for an occurrence.

    No limit is infinite. A split limit whose parts are both under 10,000 is in thousands. If only one part has
    a unit, the other takes the unit that makes the two alike in size. Anything else raises `OutOfRange`.
    `decimal` is the decimal mark, `"."` or `","`.

    >>> [parse_limit(text) for text in ("$1M CSL", "Unlimited", "100/300")]
    [(1000000.0, None), (inf, None), (100000.0, 300000.0)]
    >>> parse_limit("1/2M"), parse_limit("500/1M")
    ((1000000.0, 2000000.0), (500000.0, 1000000.0))
    """
    tidy = re.sub(r"^csl ?| ?csl$", "", " ".join(text.lower().split()))
    if decimal == ",":
        tidy = tidy.translate(str.maketrans(",.", ".,"))
    parts = [_amount(part.strip()) for part in tidy.split("/")]
    read = [part for part in parts if part]
    if len(read) == len(parts) == 1:
        return float(read[0][0]), None
    if len(read) == len(parts) == 2 and (split := _split_amounts(*read[0], *read[1])):
        return float(split[0]), float(split[1])
    raise OutOfRange(f'"{text}" is not a limit; write it as 500000, "1M" or "25000/50000".')


def _amount(text: str) -> tuple[Decimal, bool] | None:
    """One part's amount, and whether its unit was written."""
    if _UNLIMITED.fullmatch(text):
        return Decimal(inf), False
    if not (found := _AMOUNT.fullmatch(text)):
        return None
    number = Decimal(re.sub("[,_ '’]", "", found["digits"]))
    return number * _MULTIPLES.get(found["unit"], 1), bool(found["unit"])


def _split_amounts(
    first: Decimal, first_has_unit: bool, second: Decimal, second_has_unit: bool
) -> tuple[Decimal, Decimal] | None:
    """The two parts of a split limit in money; None if no reading of them is sound."""
    first_short = not first_has_unit and first < _IN_THOUSANDS_BELOW
    second_short = not second_has_unit and second < _IN_THOUSANDS_BELOW
    if first_short and (second_short or second.is_infinite()):
        readings = [(first * 1_000, second * 1_000)]
    elif (first_short and second_has_unit) or (second_short and first_has_unit):
        scaled = [
            (first * unit, second) if first_short else (first, second * unit) for unit in (10**3, 10**6)
        ]
        readings = [(low, high) for low, high in [*scaled, (first, second)] if high <= _WIDEST_SPLIT * low]
    else:
        readings = [(first, second)] if first >= _LEAST_LITERAL or first_has_unit else []
    return next(((low, high) for low, high in readings if 0 < low <= high), None)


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
        per_claimant, per_occurrence = parse_limit(limit)
        if not isfinite(per_claimant):
            raise OutOfRange(f'"{limit}" is not a finite limit; write it as 500000, "1M" or "25000/50000".')
        return cls(per_claimant, per_occurrence or inf)

    @property
    def split(self) -> bool:
        return isfinite(self.per_occurrence)

    def __str__(self) -> str:
        parts = (self.per_claimant, self.per_occurrence) if self.split else (self.per_claimant,)
        return "/".join(f"{part:,.15g}" for part in parts)


@dataclass(frozen=True)
class LimitSchedule:
    """The basic limit and the tops of the layers above it. Layer 0 is the basic layer.

    >>> LimitSchedule.of(["10/20", "15/30", "25/50"]).reach(np.array([20e3, 5e3]), np.array([40e3, 10e3]))
    array([ 1, -1])
    """

    tops: tuple[Limit, ...]

    def __post_init__(self) -> None:
        if not self.tops:
            raise OutOfRange("A schedule of limits needs at least a basic limit.")
        for below, top in pairwise(self.tops):
            if top <= below or top.per_occurrence < below.per_occurrence:
                parts = " in one part and no lower in the other" if top.split or below.split else ""
                raise OutOfRange(f"The limit {top} must be above {below}{parts}.")

    @classmethod
    def of(cls, tops: LimitSchedule | Iterable[Limit | float | str]) -> LimitSchedule:
        return tops if isinstance(tops, LimitSchedule) else cls(tuple(Limit.of(top) for top in tops))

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


#: The name under which `LimitSchedule` was released.
Ladder = LimitSchedule


def interpolate(at_tops: Floats, position: Floats) -> Floats:
    """Values at positions in a schedule of limits, on a straight line between its tops; NaN if either top's is."""
    known = np.fmax(position, 0)
    below, above = np.floor(known).astype(int), np.ceil(known).astype(int)
    values: Floats = at_tops[..., below] + (position - below) * (at_tops[..., above] - at_tops[..., below])
    return values
