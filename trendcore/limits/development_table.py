"""Development factors for each layer, from a book's triangles."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from trendcore.arrays import Floats, Ints
from trendcore.book import Book
from trendcore.limits.columns import AGE, LAYER, layer_columns
from trendcore.limits.development import Development, as_triangles, develop
from trendcore.limits.limit import Limit, LimitSchedule
from trendcore.limits.triangles import LayerTriangles, as_layer_triangles
from trendcore.ranges import OutOfRange, require
from trendcore.results import NOTE, Block, Column, Table, TabularResult

LAYER_DEVELOPMENT = Table(
    "layer_development",
    "Volume-weighted development factors for each layer. The last age's factor is the tail factor.",
    (
        *LAYER,
        AGE,
        Column("years", "count", "Years valued both at this age and twelve months on."),
        Column("age_to_age", "factor", "Their losses twelve months on, over their losses at this age."),
        Column("to_ultimate", "factor", "The product of the factors from this age on, tail included."),
        NOTE,
    ),
)

_BORROWED = "The layer has no losses at this age, and takes the factor of the one below."
_NO_LOSSES = "At this age or a later one, no year has losses to develop."
_TAIL = "The tail factor, from pricing.tail_factor."


class TailFactorCount(OutOfRange):
    """The tail factors are neither one nor one for each layer."""


@dataclass(frozen=True)
class LayerDevelopment(TabularResult):
    """Chain-ladder factors by layer, as `layer_development` gives them.

    Attributes
    ----------
    tail
        Each layer's factor beyond the oldest age.
    ages
        The ages, in months, that the factors' rows stand for.
    losses, claims
        The factors of the layers' losses and of the number of claims; None unless some year was valued
        twice, twelve months apart.
    triangles
        What the factors come from.

    Examples
    --------
    >>> import trendcore as tc
    >>> dates = ["2023-12-31", "2024-12-31"]
    >>> claims = tc.Claims({"year": 2023, "claim_id": "a", "valuation_date": dates, "amount": [120, 150]})
    >>> layer_development(claims, basic=100, layers=[200]).losses.age_to_age[0].tolist()
    [1.0, 2.5]
    """

    table = LAYER_DEVELOPMENT

    tail: Floats
    ages: Ints
    losses: Development | None = field(repr=False)
    claims: Development | None = field(repr=False)
    triangles: LayerTriangles = field(repr=False)

    def row_of(self, year: int) -> float:
        """The age of a year's latest valuation, counted in rows of the factors."""
        return float(self.triangles.age[self.triangles.year == year].max(initial=0) - self.ages[0]) / 12

    def to_ultimate(self, year: int) -> tuple[Floats, float]:
        """A year's factors for each layer's losses, and for its number of claims; NaN if there are none."""
        if self.losses is None or self.claims is None:
            return self.tail, 1.0
        return self.losses.at(self.row_of(year)), float(self.claims.at(self.row_of(year))[0])

    def to_frame(self) -> pl.DataFrame:
        return LAYER_DEVELOPMENT.from_blocks(self._blocks(self.losses) if self.losses else ())

    def _blocks(self, found: Development) -> Iterator[Block]:
        to_ultimate = found.to_ultimate
        for row, age in enumerate(self.ages):
            note = np.full(len(self.tail), None)
            note[found.borrowed[row]] = _BORROWED
            note[np.isnan(to_ultimate[row])] = _NO_LOSSES
            yield {
                **layer_columns(self.triangles.schedule),
                "age": age,
                "years": found.years[row],
                "age_to_age": found.age_to_age[row],
                "to_ultimate": to_ultimate[row],
                "note": _TAIL if age == self.ages[-1] else note,
            }


def layer_development(
    claims: Book | LayerTriangles,
    *,
    tail_factor: ArrayLike = 1.0,
    basic: Limit | float | str | None = None,
    layers: Sequence[Limit | float | str] | None = None,
) -> LayerDevelopment:
    """Volume-weighted development factors for each layer (Lange, 1969).

    Parameters
    ----------
    claims
        Claims valued at several dates, or their `layer_triangles`.
    tail_factor
        Development beyond the oldest age: one factor, or one for each layer, basic layer first.
    basic, layers
        With claims: as for `layer_losses`.

    Returns
    -------
    LayerDevelopment
        Its `to_frame()` is the table `layer_development`, which is empty without valuations a year apart.

    Examples
    --------
    >>> import trendcore as tc
    >>> dates = ["2023-12-31", "2024-12-31"]
    >>> claims = tc.Claims({"year": 2023, "claim_id": "a", "valuation_date": dates, "amount": [120, 150]})
    >>> found = layer_development(claims, basic=100, layers=[200], tail_factor=[1, 1.2])
    >>> found.to_frame()["to_ultimate"].to_list()
    [1.0, 3.0, 1.0, 1.2]
    """
    triangles = as_layer_triangles(claims, basic, layers)
    tail = _tail(tail_factor, triangles.schedule)
    if not triangles.show_development:
        return LayerDevelopment(tail, np.zeros(1, int), None, None, triangles)
    yearly = triangles.on_cycle
    year, age = triangles.year[yearly], triangles.age[yearly]
    return LayerDevelopment(
        tail,
        np.arange(age.min(), age.max() + 1, 12),
        develop(as_triangles(year, age, triangles.losses[yearly]), tail),
        develop(as_triangles(year, age, triangles.claims[yearly, :1])),
        triangles,
    )


def _tail(given: ArrayLike, schedule: LimitSchedule) -> Floats:
    require("tail_factor", given, above=0)
    factors = np.asarray(given, float).ravel()
    if len(factors) not in (1, len(schedule)):
        raise TailFactorCount(
            f"tail_factor has {len(factors)} values. Give one, or one for each of the {len(schedule)} "
            f"layers, whose tops are {'; '.join(map(str, schedule.tops))}."
        )
    return np.resize(factors, len(schedule))
