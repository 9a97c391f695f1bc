"""What a price needs to know of the recent policies, beside the sizes of their claims."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import polars as pl

from trendcore.arrays import Floats, Ints
from trendcore.book import Book
from trendcore.limits.bands import BAND_COLUMNS, spread_bands
from trendcore.limits.deductibles import Deductibles
from trendcore.limits.limit import Limit, LimitSchedule
from trendcore.limits.years import default_future_date, latest_year

#: The years whose policies stand for today's: enough to steady the shares, few enough to follow a drift.
RECENT_YEARS = 3
#: Every amount of two significant figures. Losses summed between them give such a limit's losses exactly.
_EDGES = np.array([float(f"{digits}e{power}") for power in range(-4, 12) for digits in range(10, 100)])
#: Occurrences of several claimants that are kept. More would change a share by under a thousandth or so.
_MOST_SHARED = 50_000
_POLICY = ("limit", "occurrence_limit")


@dataclass(frozen=True)
class PaidAmounts:
    """Weighted amounts, each with its policy's limits and the number of its occurrence."""

    paid: Floats
    claims: Floats
    limit: Floats
    occurrence_limit: Floats
    occurrence: Ints

    @classmethod
    def of(cls, rows: pl.DataFrame) -> PaidAmounts:
        return cls(*(rows[name].to_numpy() for name in ("paid", "weight", *_POLICY, "occurrence")))


@dataclass(frozen=True)
class PolicyMix:
    """The deductibles, limits, expenses and occurrences of a book, as `policy_mix` sums them up.

    Attributes
    ----------
    latest_year
        The last year of loss, strays aside.
    deductibles, deductible_shares
        That year's deductibles, in money, and each one's share of its reported claims.

    Examples
    --------
    >>> import trendcore as tc
    >>> frame = pl.DataFrame({"year": 2020, "size": [9e3, 4e4, 5e3], "limit": [25e3, 1e5, 1e5]})
    >>> mix = policy_mix(tc.FrameBook(frame))
    >>> mix.limit_weights([25e3, 1e5]).round(3).tolist(), str(mix.default_future_date)
    ([0.231, 0.769], '2022-01-01')
    """

    latest_year: int
    deductibles: Floats
    deductible_shares: Floats
    #: For each year, the number of claims whose allocated expense is known, and that expense.
    expenses: Mapping[int, tuple[float, float]] = field(repr=False)
    #: The recent years' claims, merged within narrow ranges of amount.
    recent: PaidAmounts = field(repr=False)
    #: Those of them that share an occurrence, and the number of occurrences that each kept one stands for.
    shared: PaidAmounts = field(repr=False)
    shared_weight: float = field(repr=False)

    @property
    def default_future_date(self) -> date:
        """The average date of loss of annual policies written in the year after the latest."""
        return default_future_date(self.latest_year)

    def limit_weights(self, limits: LimitSchedule | Iterable[Limit | float | str]) -> Floats:
        """Each limit's share of the recent basic-limit losses, the first limit being basic.

        A policy counts toward the highest limit that it covers, and one below the basic limit toward none.
        The shares are NaN if no recent policy covers the basic limit.
        """
        schedule, recent = LimitSchedule.of(limits), self.recent
        occurrence_limit = recent.occurrence_limit if schedule.split else np.full(len(recent.paid), np.inf)
        reach = schedule.reach(recent.limit, occurrence_limit)
        basic = recent.claims * np.minimum(recent.paid, schedule.per_claimant[0])
        losses = np.bincount(reach + 1, basic, len(schedule) + 1)[1:].astype(float)
        shares: Floats = losses / (losses.sum() or np.nan)
        return shares

    def expense_per_claim(self, growth: Callable[[int], float]) -> float | None:
        """The average allocated expense, each year's multiplied by its `growth`; None if none is known."""
        claims = sum(count for count, _ in self.expenses.values())
        total = sum(expense * growth(year) for year, (_, expense) in self.expenses.items())
        return total / claims if claims and total > 0 else None

    def occurrence_shares(self, limits: Iterable[Limit | float | str], growth: float = 1.0) -> Floats:
        """The share of the claimants' limited losses that each limit's part for an occurrence leaves.

        It is measured on the recent claims, multiplied by `growth`, of the policies whose limit for a
        claimant doesn't hide it; beyond all of them, on the policies of the highest limit.
        """
        recent, shared, shares = self.recent, self.shared, []
        for limit in map(Limit.of, limits):
            cap = limit.per_claimant / growth
            least = min(cap, recent.limit.max())
            losses = (recent.claims * np.minimum(recent.paid, cap)) @ (recent.limit >= least)
            capped = shared.claims * np.minimum(shared.paid, cap) * (shared.limit >= least)
            taken = np.maximum(np.bincount(shared.occurrence, capped) - limit.per_occurrence / growth, 0.0)
            shares.append(1 - self.shared_weight * taken.sum() / losses)
        return np.array(shares)


def policy_mix(claims: Book) -> PolicyMix:
    """Sum up the deductibles, limits, expenses and occurrences that a price depends on.

    Parameters
    ----------
    claims
        The claims.

    Returns
    -------
    PolicyMix
        A small summary that serves any schedule of limits.

    Examples
    --------
    >>> import trendcore as tc
    >>> frame = pl.DataFrame({"year": 2020, "size": [9e3, 4e4, 5e3, 7e3], "deductible": [0, 0, 0, 500]})
    >>> policy_mix(tc.FrameBook(frame)).deductible_shares.tolist()
    [0.75, 0.25]
    """
    totals = claims.by_year(lambda year: _totals(claims, year))
    latest = latest_year({year: count for year, (count, _, _) in totals.items()})
    rows = claims.claims(latest, "deductible", *({"weight"} & claims.columns))
    weight = rows["weight"].to_numpy().astype(float) if "weight" in rows.columns else None
    mix = Deductibles.of(rows["deductible"].to_numpy(), np.zeros(len(rows), int), np.zeros(1, int), weight)

    years = [year for year in claims.years if year <= latest]
    merged, shared = zip(
        *claims.each(lambda year: _amounts(claims, year), years[-RECENT_YEARS:]), strict=True
    )
    together = pl.concat(shared).with_columns(
        occurrence=pl.struct("year", "occurrence_id", *_POLICY).rank("dense").cast(pl.Int64) - 1
    )
    every = 1 + together["occurrence"].n_unique() // _MOST_SHARED
    return PolicyMix(
        latest_year=latest,
        deductibles=mix.deductible,
        deductible_shares=mix.claims / mix.claims.sum(),
        expenses={year: totals[year][1:] for year in years if totals[year][1]},
        recent=PaidAmounts.of(pl.concat(merged).with_row_index("occurrence")),
        shared=PaidAmounts.of(together.filter(pl.col("occurrence") % every == 0)),
        shared_weight=float(every),
    )


def _totals(book: Book, year: int) -> tuple[float, float, float]:
    """A year's claims, those whose expense is known, and that expense."""
    rows = book.claims(year, *({"weight", "alae"} & book.columns or {"paid"}))
    weight = rows["weight"].to_numpy() if "weight" in rows.columns else np.ones(len(rows))
    if "alae" not in rows.columns:
        return float(weight.sum()), 0.0, 0.0
    known, expense = rows["alae"].is_not_null().to_numpy(), rows["alae"].fill_null(0).to_numpy()
    return float(weight.sum()), float(weight @ known), float(weight @ expense)


def _amounts(book: Book, year: int) -> tuple[pl.DataFrame, pl.DataFrame]:
    """A year's claims merged between `_EDGES`, and those that share an occurrence."""
    optional = sorted({"weight", "occurrence_limit", "occurrence_id", *BAND_COLUMNS} & book.columns)
    rows = spread_bands(book.claims(year, "paid", "limit", "deductible", *optional), _EDGES)
    absent = {
        "weight": pl.lit(1.0),
        "occurrence_limit": pl.lit(np.inf),
        "occurrence_id": pl.lit(None, pl.String),
    }
    rows = rows.with_columns(**{name: value for name, value in absent.items() if name not in rows.columns})
    rows = rows.with_columns(
        pl.col("weight").cast(pl.Float64), pl.col("occurrence_limit").cast(pl.Float64).fill_null(np.inf)
    )
    merged = (
        rows.with_columns(
            edge=pl.Series(np.searchsorted(_EDGES, rows["paid"].to_numpy())),
            paid=pl.col("paid") * pl.col("weight"),
        )
        .group_by(*_POLICY, "edge")
        .agg(pl.sum("weight", "paid"))
        .with_columns(pl.col("paid") / pl.col("weight"))
        .sort(*_POLICY, "edge")
    )
    named = rows.drop_nulls("occurrence_id").select("paid", "weight", *_POLICY, "occurrence_id", year=year)
    return merged, named.filter(pl.sum("weight").over("occurrence_id", *_POLICY) > 1)
