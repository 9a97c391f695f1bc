"""The rules that turn rows of a loss run into claims, as polars expressions.

`Claims` and the pipeline's ingest both apply these, so a notebook and a review see the same claims. The rows
have a column for each role: `amount`, `limit` and `deductible` always, and any of `recovery`, `censored`,
`count`, `size_from` and `size_to`.

A row with a `size_from` or a `size_to` is a band. Its edges are on the same basis as the amounts, and its
`amount` and `alae`, if it has them, are totals of its `count` claims. On any other row they are each claim's.
"""

import math
from collections.abc import Collection, Sequence
from typing import Literal

import polars as pl

from trendcore.book import YearBasis, censored_ground_up, rounding_allowance

Amounts = Literal["net", "ground_up"]

DATE_ROLES = ("loss_date", "report_date", "settlement_date", "valuation_date")
#: The date whose year is the claim's year. A policy year has none.
DATE_OF_YEAR = {"loss": "loss_date", "report": "report_date", "settlement": "settlement_date"}
#: Whether each usual word for a claim's status, in lower case, means that the claim is open.
STATUS_IS_OPEN = {
    **dict.fromkeys(["open", "o", "opened", "reopened", "re-opened", "reopen", "pending", "active"], True),
    **dict.fromkeys(["closed", "c", "close", "settled", "reclosed", "re-closed", "final"], False),
}
#: The roles that `book_columns` uses up. Every other column passes into the book as it is.
REPLACED_ROLES = frozenset(
    {"amount", "recovery", "limit", "deductible", "censored", "count", "size_from", "size_to"}
)
#: Bureaus round a band's total, often to thousands, so its mean may pass an edge by this factor.
_ROUNDED_TOTAL = 1.01

_LIMIT, _DEDUCTIBLE, _COUNT = pl.col("limit"), pl.col("deductible"), pl.col("count")


class ClaimRules:
    """The rules for rows with these `columns`, listed only where their ground-up size reached `threshold`.

    >>> rows = pl.DataFrame({"amount": [400.0, 1_000.0], "limit": 1_000.0, "deductible": 100.0})
    >>> rows.select(**ClaimRules(rows.columns, "net").book_columns()).select("size", "censored").rows()
    [(500.0, False), (1100.0, True)]
    """

    def __init__(self, columns: Collection[str], amounts: Amounts, threshold: float = 0.0) -> None:
        self._columns, self._net, self._threshold = set(columns), amounts == "net", float(threshold)
        self._banded = bool(self._columns & {"size_from", "size_to"})
        #: The row's amount less its recovery.
        self.amount = self._optional("amount")
        if "recovery" in self._columns:
            self.amount = self.amount - pl.col("recovery").fill_null(0.0)
        #: The amount of one of the row's claims: for a band, their mean, or a stand-in if that isn't given.
        self._each = self.amount
        if self._banded:
            self._set_bands()

    def _optional(self, role: str) -> pl.Expr:
        return pl.col(role) if role in self._columns else pl.lit(None, pl.Float64)

    def _set_bands(self) -> None:
        given_from, given_to = self._optional("size_from"), self._optional("size_to")
        self._from, self._to = given_from.fill_null(0.0), given_to.fill_null(math.inf)
        self._has_edges = given_from.is_not_null() | given_to.is_not_null()
        #: A band of no width, such as "exactly 100,000", holds claims of known size.
        self._is_band = self._has_edges & (self._from < self._to)
        self._mean = self.amount / _COUNT if "count" in self._columns else self.amount
        shift = _DEDUCTIBLE if self._net else pl.lit(0.0)
        low = pl.max_horizontal(self._from, pl.max_horizontal(_DEDUCTIBLE, self._threshold) - shift)
        high = pl.min_horizontal(self._to, _LIMIT) if self._net else self._to
        low = pl.min_horizontal(low, high)
        # Sizes are skewed, so the geometric middle is nearer the mean of most bands than the arithmetic one.
        middle = pl.when(high.is_infinite()).then(low).when(low > 0).then((low * high).sqrt())
        self._each = (
            pl.when(self._is_band)
            .then(self._mean.fill_null(middle.otherwise(high / 2)))
            .when(self._has_edges)
            .then(self._to)
            .otherwise(self.amount)
        )
        self._at_lower_edge = self._mean.is_null() & (high.is_infinite() | (low == high))
        self._size_from = low + shift
        self._size_to = self._to
        if self._net:
            # Payments in a band that reaches the limit may come from losses of any larger size, unless the
            # claims at that limit are listed apart.
            at_limit = pl.when(self._has_edges).then(self._from).otherwise(self.amount) >= _LIMIT
            apart = at_limit.any().over(_LIMIT, _DEDUCTIBLE) & (self._from < _LIMIT)
            unbounded = (self._to >= _LIMIT) & ~apart
            self._size_to = pl.when(unbounded).then(math.inf).otherwise(high + shift)

    def exclusions(self) -> dict[str, pl.Expr]:
        """Each reason for which a row is no claim, with where it applies. A row gets the first that does."""
        reasons = {}
        if "count" in self._columns:
            reasons["no_claims"] = (_COUNT <= 0).fill_null(True)
        reasons |= {
            "no_amount": self._each.is_null(),
            "not_positive": self._each <= 0,
            "no_limit": (_LIMIT <= 0).fill_null(True),
        }
        if not self._net:
            reasons["below_deductible"] = self._each <= _DEDUCTIBLE
        if self._threshold:
            below = self._size_and_paid()[0] < self._threshold
            if self._banded:
                below = below | (self._is_band & (self._size_to <= self._threshold))
            reasons["below_threshold"] = below
        return reasons

    def reason(self) -> pl.Expr:
        """The first of `exclusions` that applies to each row; null for a claim."""
        return pl.coalesce(pl.when(applies).then(pl.lit(name)) for name, applies in self.exclusions().items())

    def mean_outside_band(self) -> pl.Expr:
        """Whether a band's total, divided by its count, lies outside its edges. Such a row is misread."""
        if not self._banded:
            return pl.lit(False)
        outside = (self._mean * _ROUNDED_TOTAL < self._from) | (self._mean > self._to * _ROUNDED_TOTAL)
        return (self._has_edges & self._mean.is_finite() & outside).fill_null(False)

    def above_limit(self) -> pl.Expr:
        """Whether the amount is more than the policy pays, so that `paid` is capped at the limit."""
        if self._net:
            return self._each > _LIMIT
        return rounding_allowance(self._each) <= self._each - _DEDUCTIBLE - _LIMIT

    def _size_and_paid(self) -> tuple[pl.Expr, pl.Expr]:
        amount = self._each.fill_null(0.0)
        if self._net:
            paid = amount.clip(0.0, _LIMIT)
            return paid + _DEDUCTIBLE, paid
        return amount.clip(0.0), (amount - _DEDUCTIBLE).clip(0.0, _LIMIT)

    def book_columns(self) -> dict[str, pl.Expr]:
        """The columns of a `Book` that take the place of `REPLACED_ROLES`."""
        size, paid = self._size_and_paid()
        amount = self._each.fill_null(0.0)
        censored = amount >= _LIMIT if self._net else censored_ground_up(amount)
        if "censored" in self._columns:
            censored = pl.col("censored").fill_null(censored)
        if self._banded:
            censored = pl.when(self._is_band).then(self._at_lower_edge).otherwise(censored)
        columns = {
            "size": size,
            "paid": paid,
            # Adding zero turns the -0 of a cell such as "(0)" into 0, so that equal claims are stored alike.
            "deductible": _DEDUCTIBLE + 0.0,
            "limit": _LIMIT,
            "censored": censored.fill_null(False),
        }
        if "count" in self._columns:
            columns["weight"] = _COUNT.cast(pl.Float64)
        if self._banded:
            # The mean payment of a ground-up band can't be had from its mean size if the limit cuts the band.
            top = _DEDUCTIBLE + _LIMIT
            cut = pl.lit(False) if self._net else (self._from < top) & (top < self._to)
            columns |= {
                "size_from": pl.when(self._is_band).then(self._size_from),
                "size_to": pl.when(self._is_band).then(self._size_to),
                "mean_known": ~self._is_band | (self._mean.is_not_null() & ~cut),
            }
        return columns

    def as_claims(self, rows: pl.DataFrame, dropping: Collection[str] = ()) -> pl.DataFrame:
        """The `book_columns`, then the rows' other columns by name, but for those in `dropping`."""
        if self._banded and {"alae", "count"} <= self._columns:
            rows = rows.with_columns(alae=pl.col("alae") / pl.when(self._has_edges).then(_COUNT).otherwise(1))
        others = sorted(set(rows.columns) - REPLACED_ROLES - set(dropping))
        return rows.select(*(column.alias(name) for name, column in self.book_columns().items()), *others)

    def with_limits(self, history: pl.DataFrame, claim: Sequence[str]) -> pl.DataFrame:
        """Valuations, where one that lacks a limit takes its claim's. A claim with none is left out.

        `history` has the column `latest`, from `is_latest_valuation(claim)`, which the result lacks.
        """
        if (history["limit"] > 0).fill_null(False).all():
            return history.drop("latest")
        own = pl.when(_LIMIT > 0).then(_LIMIT)
        lacking = (pl.col("latest") & own.is_null() & (self.amount > 0)).fill_null(False)
        linked = history.filter(pl.col("claim_id").is_not_null() | own.is_not_null())
        kept = linked.filter(pl.col("claim_id").is_null() | ~lacking.any().over(claim))
        return (
            kept.with_columns(limit=own.fill_null(own.max().over(claim))).drop_nulls("limit").drop("latest")
        )


def is_latest_valuation(claim: Sequence[str]) -> pl.Expr:
    """Whether a row is its claim's latest. `claim` lists the columns that identify a claim within a year."""
    valued = pl.col("valuation_date").to_physical().fill_null(-(2**31))
    return pl.col("claim_id").is_null() | (valued == valued.max().over(claim))


def is_last_of_its_day(claim: Sequence[str]) -> pl.Expr:
    """Whether no later row values the same claim on the same day. Such a row corrects the one before."""
    unlinked = pl.col("claim_id").is_null() | pl.col("valuation_date").is_null()
    return unlinked | pl.struct(*claim, "valuation_date").is_last_distinct()


def is_revalued(valuations: pl.DataFrame) -> bool:
    """Whether any claim among a year's valuations was valued at more than one date."""
    linked = valuations.select("claim_id", "valuation_date").drop_nulls("claim_id")
    # One claim in 64 nearly always settles it, in a fraction of the time.
    few = linked.filter(pl.col("claim_id").hash() % 64 == 0)
    return any(rows.n_unique() > rows.n_unique("claim_id") for rows in (few, linked))


def with_mid_year_dates(rows: pl.DataFrame, year_basis: YearBasis) -> pl.DataFrame:
    """Rows with a `year` of report or settlement but no such date get the first of July in that column."""
    if year_basis not in ("report", "settlement") or DATE_OF_YEAR[year_basis] in rows.columns:
        return rows
    return rows.with_columns(pl.date("year", 7, 1).alias(DATE_OF_YEAR[year_basis]))
