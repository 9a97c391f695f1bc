"""Validated claims, and what calculations ask of them."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Mapping
from datetime import date, datetime
from typing import Any, get_args

import numpy as np
import polars as pl

from trendcore.arrays import Floats
from trendcore.book import Book, FrameBook, Item, Result, YearBasis, refuse_rows
from trendcore.claims.ordering import in_order
from trendcore.claims.rules import (
    DATE_ROLES,
    Amounts,
    ClaimRules,
    is_last_of_its_day,
    is_latest_valuation,
    is_revalued,
    with_mid_year_dates,
)
from trendcore.claims.slips import dates_shown, latest_date
from trendcore.claims.validation import as_polars, validated
from trendcore.fitting.interpolation import parts_above
from trendcore.fitting.kaplan_meier import ROUNDING
from trendcore.fitting.observations import Observations
from trendcore.ranges import OutOfRange, require, require_one_of

_NONE_EXCLUDED = pl.DataFrame(schema={"row": pl.UInt32, "year": pl.Int32, "reason": pl.String})
#: What each optional column of a book stands for where the book lacks it.
_WHEN_ABSENT = {
    "weight": pl.lit(1.0),
    "open": pl.lit(None, pl.Boolean),
    "mean_known": pl.lit(True),
    **dict.fromkeys(["size_from", "size_to", "alae", "occurrence_limit"], pl.lit(None, pl.Float64)),
    **dict.fromkeys(["claim_id", "occurrence_id", "size_class"], pl.lit(None, pl.String)),
    **dict.fromkeys(DATE_ROLES, pl.lit(None, pl.Date)),
}


class ExcludedRowsWarning(UserWarning):
    """Some rows given to `Claims` are no claims. `Claims.excluded` lists them, each with its reason."""


class Claims(Book):
    """A loss run, checked and turned into ground-up sizes, payments and censoring flags by year.

    Parameters
    ----------
    frame
        A polars, pandas or Arrow frame, or a mapping of columns, named for their roles. `amount` (money) and
        `year` or `loss_date` are required. The other roles are `limit` (money, inf for none, or text such
        as `1M` or `100/300`), `deductible`, `recovery`, `alae`, `occurrence_limit` (money), `censored`,
        `status` (open or closed), `report_date`, `settlement_date`, `valuation_date`, `claim_id`,
        `occurrence_id`, `size_class` and `count` (the claims that a row stands for). A row with `size_from`
        (exclusive) or `size_to` (inclusive) is a band, whose `amount` is its total and may be empty. Rows
        that share a `claim_id` within a year are valuations of one claim, if there is a `valuation_date`.
        Any other column is kept as text, to be held constant.
    amounts
        `"net"` if an amount is what the policy paid, `"ground_up"` if it is the loss before the deductible
        and the limit.
    threshold
        The ground-up size, in money, below which claims weren't listed; or a mapping from each year to it.
    valued_at
        The date at which the file was cut. Default: the latest date that it shows, but for a few that
        lie so far beyond the rest that they must be mistyped.
    year_basis
        What `year` is the year of: `"loss"`, `"policy"`, `"report"` or `"settlement"`.

    Attributes
    ----------
    excluded
        The rows that are no claims: `row` (counted from 0), `year` and `reason`, which is `superseded` (by
        a later valuation), `no_claims`, `not_positive`, `no_limit`, `below_deductible` or `below_threshold`.
        Any but the first also gives an `ExcludedRowsWarning`.

    Raises
    ------
    OutOfRange
        If a cell is unreadable, negative, or empty where a value is needed. It names the row and column.

    Examples
    --------
    >>> claims = Claims({"year": [2024, 2024], "amount": [400, 1_000], "limit": 1_000, "deductible": 100})
    >>> claims
    Claims(2 claims, 2024)
    >>> claims.claims(2024, "size", "paid", "censored").rows()
    [(500.0, 400.0, False), (1100.0, 1000.0, True)]
    """

    def __init__(
        self,
        frame: Any,
        *,
        amounts: Amounts = "net",
        threshold: float | Mapping[int, float] | None = None,
        valued_at: date | str | None = None,
        year_basis: YearBasis = "loss",
    ) -> None:
        require_one_of("amounts", amounts, get_args(Amounts))
        require_one_of("year_basis", year_basis, get_args(YearBasis))
        rows = validated(as_polars(frame), year_basis)
        if "amount" in rows.columns:
            misread = rows.with_columns(misread=ClaimRules(rows.columns, amounts).mean_outside_band())
            refuse_rows(rows["amount"], misread["misread"], "is not a total that the band's claims can have")
        valued_at = _valuation_date(rows, valued_at)
        thresholds = _by_year(threshold, rows["year"].unique().sort())
        rows = with_mid_year_dates(rows, year_basis).with_row_index("row")
        claims, valuations, excluded = _sorted_out(rows, amounts, thresholds)
        counts = excluded.filter(pl.col("reason") != "superseded")["reason"].value_counts().sort("reason")
        listing = ", ".join(f"{count:,} {reason}" for reason, count in counts.iter_rows())
        if claims.is_empty():
            raise OutOfRange(f"None of the rows is a claim: {listing}.")
        if listing:
            message = f"Some rows are no claims ({listing}). `Claims.excluded` lists them."
            warnings.warn(message, ExcludedRowsWarning, stacklevel=2)
        book = FrameBook(
            claims, valuations, valued_at=valued_at, thresholds=thresholds, year_basis=year_basis
        )
        self._wrap(book, excluded)

    def _wrap(self, book: Book, excluded: pl.DataFrame) -> None:
        self._book, self.excluded = book, excluded
        self.valued_at, self.thresholds, self.year_basis = book.valued_at, book.thresholds, book.year_basis

    @classmethod
    def of(cls, book: Book) -> Claims:
        """Any `Book` as `Claims`, without loading or copying it. Its `excluded` is empty."""
        if isinstance(book, Claims):
            return book
        if not isinstance(book, Book):
            raise TypeError(f"The claims must be a Book, not a {type(book).__name__}: pass Claims(frame).")
        claims = cls.__new__(cls)
        claims._wrap(book, _NONE_EXCLUDED.clone())
        return claims

    def __repr__(self) -> str:
        span = "-".join(map(str, sorted({*self.years[:1], *self.years[-1:]}))) or "no years"
        excluded = f", {self.excluded.height:,} rows excluded" if self.excluded.height else ""
        return f"Claims({self.count():,.0f} claims, {span}{excluded})"

    @property
    def years(self) -> tuple[int, ...]:
        return self._book.years

    @property
    def columns(self) -> frozenset[str]:
        return self._book.columns

    def claims(self, year: int, *columns: str) -> pl.DataFrame:
        return self._book.claims(year, *columns)

    def valuations(self, year: int) -> pl.DataFrame | None:
        return self._book.valuations(year)

    def each(self, work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
        return self._book.each(work, items)

    @property
    def weighted(self) -> bool:
        """Whether a row may stand for several claims."""
        return "weight" in self.columns

    @property
    def banded(self) -> bool:
        """Whether some claims may be known only by their band of size."""
        return "size_from" in self.columns

    def frame(self, year: int, *columns: str) -> pl.DataFrame:
        """As `claims`, but any optional column may be asked for, and so may `entry`.

        A column that the book lacks is filled with what its absence means: `weight` 1, `mean_known` true,
        and null for the rest. `entry` is the size that a claim had to reach to be listed: the larger of its
        deductible and the year's threshold.
        """
        filled = {name: _WHEN_ABSENT[name] for name in columns if name in _WHEN_ABSENT.keys() - self.columns}
        stored = [name for name in columns if name not in filled and name != "entry"]
        if "entry" in columns:
            filled["entry"] = pl.col("deductible").clip(lower_bound=self.thresholds.get(year, 0.0))
            stored.append("deductible")
        if not filled:
            return self.claims(year, *columns)
        return self.claims(year, *dict.fromkeys(stored or ["size"])).with_columns(**filled).select(columns)

    def sizes(self, year: int) -> Floats:
        """A year's ground-up sizes in rising order, one for each row."""
        return self.claims(year, "size")["size"].to_numpy()

    def weights(self, year: int) -> Floats | None:
        """The claims that each of a year's rows stands for; None if every row is one claim."""
        return self.claims(year, "weight")["weight"].to_numpy() if self.weighted else None

    def count(self, year: int | None = None, at_least: float = 0.0) -> float:
        """The claims of a year, or of all years, whose `size` is `at_least` that much. Weights count."""
        if year is None:
            return sum(self.count(year, at_least) for year in self.years)
        sizes, weights = self.sizes(year), self.weights(year)
        first = int(np.searchsorted(sizes, at_least))
        return len(sizes) - first if weights is None else float(weights[first:].sum())

    def total(self, year: int, column: str = "paid") -> float:
        """The sum of a column over a year's claims: money for `paid`, claims for `censored`. Weights count."""
        values = self.claims(year, column)[column]
        return float((values * self.claims(year, "weight")["weight"] if self.weighted else values).sum())

    def observations(self, year: int, above: float | None = 0.0) -> Observations:
        """A year's claims as `fit`, `KaplanMeier.of` and `matched_trend` take them.

        They are the claims at or `above` a size, each entering at the larger of that and its own `entry`. Of
        a band that the size cuts, the part above it is interpolated. With `above=None` they are the claims as
        reported, as if there had been no deductible or threshold.
        """
        rows = self.claims(year, "size", "censored", *(() if above is None else ("deductible",)))
        size, censored, weights = rows["size"].to_numpy(), rows["censored"].to_numpy(), self.weights(year)
        deductibles = np.zeros(()) if above is None else rows["deductible"].to_numpy()
        threshold = 0.0 if above is None else self.thresholds.get(year, 0.0)
        # A point worked out from a rate may land a rounding error above the round amount that it means.
        point = (above or 0.0) * (1 - ROUNDING)
        if self.banded:
            entries = np.broadcast_to(np.maximum(deductibles, threshold), size.shape)
            return self._banded_observations(year, entries, point)
        if above is None:
            return Observations(size, None, censored, weights)
        kept = slice(int(np.searchsorted(size, point)), None)
        lowest = max(threshold, min([above, *size[kept][:1]]))
        # One entry for all, as above a truncation point, spares counting the claims of each.
        entry = (
            lowest if deductibles[kept].max(initial=0) <= lowest else np.maximum(deductibles[kept], lowest)
        )
        return Observations(size[kept], entry, censored[kept], None if weights is None else weights[kept])

    def _banded_observations(self, year: int, entry: Floats, point: float) -> Observations:
        rows = self.frame(year, "size", "censored", "weight", "size_from", "size_to", "mean_known")
        size, censored, weights, lower, upper, mean_known = (cells.to_numpy(writable=True) for cells in rows)
        is_band, lower = ~np.isnan(upper), np.maximum(lower, entry)
        size[is_band & ~mean_known.astype(bool)] = np.nan
        if (cut := np.isfinite(upper) & (lower < point) & (point < upper) & (weights > 0)).any():
            whole = Observations(size, entry, censored, weights, lower, upper)
            share, size[cut] = parts_above(whole, lower[cut], upper[cut], point)
            weights[cut] *= share
        # A band with no top is censored at its lower edge, and like any claim censored below the point is lost.
        sliver = upper <= point * (1 + 2 * ROUNDING)
        weights[np.where(is_band, sliver | (np.isinf(upper) & (lower < point)), size < point)] = 0.0
        return Observations(size, np.maximum(entry, point), censored, weights, lower, upper)


def _by_year(threshold: float | Mapping[int, float] | None, years: Iterable[int]) -> dict[int, float]:
    if threshold is None:
        return {}
    given = threshold if isinstance(threshold, Mapping) else dict.fromkeys(years, threshold)
    if missing := [str(year) for year in years if year not in given]:
        raise OutOfRange(f"threshold has no value for {', '.join(missing)}. Give 0 for a year that had none.")
    require("threshold", list(given.values()), at_least=0)
    return {year: float(given[year]) for year in years}


def _valuation_date(rows: pl.DataFrame, given: date | str | None) -> date | None:
    dates = [rows[role] for role in DATE_ROLES if role in rows.columns]
    if given is None:
        return latest_date(dates_shown(rows))
    try:
        valued_at = date.fromisoformat(given) if isinstance(given, str) else given
    except ValueError:
        valued_at = None
    if not isinstance(valued_at, date):
        raise OutOfRange(f'valued_at must be a date, or text such as "2024-12-31", not {given!r}.')
    valued_at = valued_at.date() if isinstance(valued_at, datetime) else valued_at
    for cells in dates:
        refuse_rows(cells, cells > valued_at, f"is after valued_at, {valued_at}")
    return valued_at


def _sorted_out(
    rows: pl.DataFrame, amounts: Amounts, thresholds: Mapping[int, float]
) -> tuple[pl.DataFrame, pl.DataFrame | None, pl.DataFrame]:
    """The claims, every valuation if any claim has several, and the rows that are no claims."""
    linked = {"claim_id", "valuation_date"} <= set(rows.columns)
    claims, valuations, excluded = [], [], []
    for (year,), of_year in rows.partition_by("year", as_dict=True).items():
        rules = ClaimRules(rows.columns, amounts, thresholds.get(year, 0.0))
        standing = is_last_of_its_day(["claim_id"])
        latest = is_latest_valuation(["claim_id"]) & standing if linked else pl.lit(True)
        history = of_year.with_columns(latest=latest)
        reason = history.select(pl.when("latest").then(rules.reason()).otherwise(pl.lit("superseded")))
        usable = reason.to_series().is_null()
        excluded.append(of_year.select("row", "year", reason=reason.to_series()).filter(~usable))
        if usable.any():
            claims.append(in_order(rules.as_claims(of_year.filter(usable), ["row"]), ignoring=["year"]))
            if linked:
                history = rules.with_limits(history.filter(standing), ["claim_id"])
                valuations.append(rules.as_claims(history, ["row"]))
    return (
        pl.concat(claims) if claims else pl.DataFrame(),
        pl.concat(valuations) if any(map(is_revalued, valuations)) else None,
        pl.concat(excluded).sort("row"),
    )
