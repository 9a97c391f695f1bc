"""One segment's claims, handed out a year at a time so that memory follows the largest year."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from datetime import date
from types import MappingProxyType
from typing import Literal, TypeVar

import numpy as np
import polars as pl

from trendcore.ranges import OutOfRange

#: Starts the name of each column of `diagnosis.hold_constant`, so that it can't collide with a role.
HELD = "held:"

YearBasis = Literal["loss", "policy", "report", "settlement"]
Item = TypeVar("Item")
Result = TypeVar("Result")


class Book(ABC):
    """Cleaned claims by year: what every calculation takes. `Claims` is the usual one.

    Every book has these columns, with no empty cell:

    - `size`: the ground-up amount, which trends and fits use. It is above `deductible`.
    - `paid`: what the policy paid on the claim, which layers use. It is positive and at most `limit`.
    - `deductible` (0 for none) and `limit` (infinite for none).
    - `censored`: the claim is only known to be at least `size`.

    These are present when the claims had them, and may have empty cells: `alae`, `occurrence_limit`
    (numbers); `claim_id`, `occurrence_id`, `size_class`, `held:<column>` (text); `loss_date`,
    `report_date`, `settlement_date`, `valuation_date` (dates); `open` (whether the claim was open when
    valued).

    A book with `weight` has rows that stand for that many claims each. In a book with `size_from` and
    `size_to`, a row that has them is a band: its claims have ground-up sizes above the first and up to the
    second, which may be infinite. Its `size` and `paid` are means for one claim where `mean_known` is true,
    and otherwise only stand in for them.

    Attributes
    ----------
    valued_at
        The date at which the file was cut, if it is known.
    thresholds
        By year, the ground-up size below which claims weren't listed. A year that is absent had none.
    year_basis
        What a claim's year is the year of: `"loss"`, `"policy"`, `"report"` or `"settlement"`.

    Examples
    --------
    >>> book: Book = FrameBook(pl.DataFrame({"year": [2020, 2021], "size": [900.0, 400.0]}))
    >>> book.by_year(lambda year: book.claims(year, "paid")["paid"].sum())
    {2020: 900.0, 2021: 400.0}
    """

    valued_at: date | None = None
    thresholds: Mapping[int, float] = MappingProxyType({})
    year_basis: YearBasis = "loss"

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
    """A book held in memory, from columns that are already a `Book`'s. For a loss run, use `Claims`.

    Parameters
    ----------
    claims
        A frame with `year`, `size` (ground-up, in money) and any other column of a `Book`. Unless
        `censored` is given, a claim is censored where its size is its deductible plus its limit.
    valuations
        Every valuation of those claims, with the same columns.
    valued_at, thresholds, year_basis
        As for `Book`.

    Examples
    --------
    >>> book = FrameBook(pl.DataFrame({"year": [2020, 2020], "size": [900.0, 400.0], "limit": 900.0}))
    >>> book.claims(2020, "paid", "censored").rows()
    [(400.0, False), (900.0, True)]
    """

    def __init__(
        self,
        claims: pl.DataFrame,
        valuations: pl.DataFrame | None = None,
        *,
        valued_at: date | None = None,
        thresholds: Mapping[int, float] | None = None,
        year_basis: YearBasis = "loss",
    ) -> None:
        self._claims = _by_year(claims, zero_allowed=False)
        self._valuations = {} if valuations is None else _by_year(valuations, zero_allowed=True)
        self.valued_at, self.thresholds, self.year_basis = valued_at, dict(thresholds or {}), year_basis

    def __repr__(self) -> str:
        return f"FrameBook({sum(map(len, self._claims.values())):,} rows, {len(self._claims)} years)"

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


def rounding_allowance(amount: pl.Expr) -> pl.Expr:
    """Half a cent; less for small amounts, lest claims stated in millions all be that near their limit."""
    return (amount * 1e-5).clip(upper_bound=0.005)


def censored_ground_up(size: pl.Expr) -> pl.Expr:
    """Whether a ground-up size just exhausts the policy. A larger one was plainly recorded in full."""
    return (size - pl.col("deductible") - pl.col("limit")).abs() < rounding_allowance(size)


def refuse_rows(cells: pl.Series, wrong: pl.Series, problem: str) -> None:
    """Raise `OutOfRange`, naming the first of a column's `wrong` rows, if it has any."""
    rows = wrong.arg_true()
    if len(rows):
        shown = "an empty cell" if (cell := cells[rows[0]]) is None else f'"{cell}"'
        others = f" {len(rows):,} rows are like this." if len(rows) > 1 else ""
        raise OutOfRange(f'Row {rows[0]} (counted from 0), column "{cells.name}": {shown} {problem}.{others}')


def _by_year(claims: pl.DataFrame, *, zero_allowed: bool) -> dict[int, pl.DataFrame]:
    if missing := {"year", "size"} - set(claims.columns):
        raise OutOfRange(f"A FrameBook needs the column {' and '.join(sorted(missing))}; or use Claims.")
    refuse_rows(claims["year"], claims["year"].is_null(), "is not a year")
    sizes = claims["size"].cast(pl.Float64, strict=False)
    sound = sizes.is_finite() & (sizes >= 0 if zero_allowed else sizes > 0)
    refuse_rows(claims["size"], ~sound.fill_null(False), "is not a size above 0")
    when_absent = {
        "deductible": pl.lit(0.0),
        "limit": pl.lit(np.inf),
        "paid": pl.min_horizontal(pl.col("size") - pl.col("deductible"), "limit"),
        "censored": censored_ground_up(pl.col("size")),
    }
    for name, value in when_absent.items():
        if name not in claims.columns:
            claims = claims.with_columns(value.alias(name))
    numbers = {"size", "paid", "deductible", "limit", "weight", "size_from", "size_to"} & set(claims.columns)
    claims = claims.with_columns(pl.col(numbers).cast(pl.Float64))
    years = claims.partition_by("year", as_dict=True, include_key=False)
    return {int(year): frame.sort("size", maintain_order=True) for (year,), frame in years.items()}
