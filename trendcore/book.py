"""One segment's claims, handed out a year at a time so that memory follows the largest year."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import TypeVar

import numpy as np
import polars as pl

#: Starts the name of each column of `diagnosis.hold_constant`, so that it can't collide with a role.
HELD = "held:"

Item = TypeVar("Item")
Result = TypeVar("Result")


class Book(ABC):
    """Cleaned claims by year.

    Every book has these columns, with no empty cell:

    - `size`: the ground-up amount, which trends and fits use. It is above `deductible`.
    - `paid`: what the policy paid on the claim, which layers use. It is positive and at most `limit`.
    - `deductible` (0 for none) and `limit` (infinite for none).
    - `censored`: the claim is only known to be at least `size`.

    These are present when the claims had them, and may have empty cells: `alae`, `occurrence_limit`
    (numbers); `claim_id`, `occurrence_id`, `size_class`, `held:<column>` (text); `loss_date`,
    `report_date`, `settlement_date`, `valuation_date` (dates).
    """

    @property
    @abstractmethod
    def years(self) -> tuple[int, ...]:
        """The years that have a claim, in order."""

    @property
    @abstractmethod
    def columns(self) -> frozenset[str]:
        """The names that `claims` accepts."""

    @abstractmethod
    def claims(self, year: int, *columns: str) -> pl.DataFrame:
        """Those columns of a year's claims, each claim at its latest valuation, in order of size."""

    @abstractmethod
    def valuations(self, year: int) -> pl.DataFrame | None:
        """Every valuation of a year's claims, in no order; None unless claims were valued at several dates.

        It has the columns of `claims`. A valuation at which nothing was due has `paid` 0.
        """

    def each(self, work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
        """`work` on each item, such as each year. A large book may do several at once, on threads."""
        return [work(item) for item in items]

    def by_year(self, work: Callable[[int], Result]) -> dict[int, Result]:
        """`each`, over the years."""
        return dict(zip(self.years, self.each(work, self.years), strict=True))


class FrameBook(Book):
    """A book held in memory, from a frame with `year`, `size` and any other column of a `Book`.

    >>> book = FrameBook(pl.DataFrame({"year": [2020, 2020], "size": [900.0, 400.0]}))
    >>> book.claims(2020, "paid")["paid"].to_list()
    [400.0, 900.0]
    """

    def __init__(self, claims: pl.DataFrame, valuations: pl.DataFrame | None = None) -> None:
        self._claims = _by_year(claims)
        self._valuations = {} if valuations is None else _by_year(valuations)

    @property
    def years(self) -> tuple[int, ...]:
        return tuple(sorted(self._claims))

    @property
    def columns(self) -> frozenset[str]:
        return frozenset(name for claims in self._claims.values() for name in claims.columns)

    def claims(self, year: int, *columns: str) -> pl.DataFrame:
        return self._claims[year].select(columns)

    def valuations(self, year: int) -> pl.DataFrame | None:
        return self._valuations.get(year)


def _by_year(claims: pl.DataFrame) -> dict[int, pl.DataFrame]:
    when_absent = {
        "deductible": pl.lit(0.0),
        "limit": pl.lit(np.inf),
        "paid": pl.min_horizontal(pl.col("size") - pl.col("deductible"), "limit"),
        "censored": pl.lit(False),
    }
    for name, value in when_absent.items():
        if name not in claims.columns:
            claims = claims.with_columns(value.alias(name))
    claims = claims.with_columns(pl.col("size", "paid", "deductible", "limit").cast(pl.Float64))
    years = claims.partition_by("year", as_dict=True, include_key=False)
    return {int(year): frame.sort("size", maintain_order=True) for (year,), frame in years.items()}
