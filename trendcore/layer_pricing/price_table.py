"""Lange's increased limits table for a future date, under uniform and under varying trend."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from trendcore.arrays import Floats
from trendcore.book import Book
from trendcore.diagnosis import Diagnosis, diagnose
from trendcore.layer_pricing.developed import DevelopedLosses, developed_claims
from trendcore.layer_pricing.price import DevelopedExperience, Price
from trendcore.layer_pricing.scenarios import trend_scenarios, unlike_years
from trendcore.limits.columns import INTERPOLATED, INTERVAL, LIMIT, joined_notes
from trendcore.limits.credibility import CredibilityStandard
from trendcore.limits.limit import Limit
from trendcore.limits.loads import Loads, marginal_prices, price_rises
from trendcore.limits.losses import LayerLosses
from trendcore.limits.ratios import increments
from trendcore.limits.rows import LimitRows
from trendcore.limits.sample import LayerSample
from trendcore.limits.years import future_date_of, in_years
from trendcore.results import NOTE, Block, Column, Table, TabularResult

INCREASED_LIMITS = Table(
    "increased_limits",
    "The developed, trended, credibility-weighted and loaded factor at each limit, under each reading of the "
    "trend. Loads are in units of the basic limit's expected loss.",
    (
        Column("reading", "text", "`uniform` (one trend for all sizes) or `varying` (a·x^b)."),
        Column("supported", "flag", "The verdict supports this reading."),
        Column("future_date", "date", "The average date of loss that is priced."),
        Column("trend", "rate", "The overall yearly trend of ground-up size."),
        Column("b", "number", "The exponent of the yearly factor a·x^b; 0 for the uniform reading."),
        *LIMIT,
        Column("reported_factor", "factor", "Lange's factor for all years, as in `lange_ratios`."),
        Column("layer_development", "factor", "Developed over reported losses, in the layer to `limit`."),
        Column("developed_factor", "factor", "Lange's factor on losses developed at each year's cost level."),
        Column("layer_trend", "factor", "Trended over developed losses, in the layer to `limit`."),
        Column("trended_factor", "factor", "Lange's factor on developed and trended losses."),
        Column("fitted_factor", "factor", "The fits' factor, developed and trended alike: the complement."),
        Column("credibility", "rate", "The weight of the claims' own increment in the layer to `limit`."),
        Column("loss_factor", "factor", "The credibility-weighted factor, before loads."),
        Column("expense_load", "factor", "Allocated expense."),
        Column("reinsurance_load", "factor", "The reinsurer's expense, on losses above the retention."),
        Column("risk_load", "factor", "The load for risk."),
        Column("factor", "factor", "`loss_factor` plus the loads, over the same sum at the basic limit."),
        *INTERVAL,
        Column("marginal_price", "number", "The rise in `factor` per basic limit's worth of added cover."),
        Column("price_rises", "flag", "`marginal_price` is higher here than in the layer below."),
        Column("inconsistent", "flag", "`price_rises` is true somewhere in this reading's table."),
        INTERPOLATED,
        NOTE,
    ),
)

#: A limit between two tops is priced if at least this share of the claims is under it.
_COMMON = 0.01
_SCATTERED = (
    "The years differ by more than chance, as when one holds a catastrophe; the interval allows for it."
)
_BEYOND_FITS = "Some losses in this layer are far beyond the fits, and take the trend of the layer below."
_TOO_FAR = (
    "The trend, or an end of its interval, carries the claims out of all range by that date. "
    "Set pricing.trend and pricing.b, or a nearer pricing.future_date."
)
_NO_CREDIBILITY = "The layer's losses are too few to count, so its increment is that of the fits."


@dataclass(frozen=True)
class IncreasedLimits(TabularResult):
    table = INCREASED_LIMITS

    future_date: date
    prices: Mapping[str, Price] = field(repr=False)
    not_priced: Mapping[str, str | None]
    blocks: tuple[Block, ...] = field(repr=False)

    def to_frame(self) -> pl.DataFrame:
        return INCREASED_LIMITS.from_blocks(self.blocks)


def increased_limits(
    claims: Book | DevelopedLosses,
    *,
    basic: Limit | float | str | None = None,
    layers: Sequence[Limit | float | str] | None = None,
    future_date: date | None = None,
    tail_factor: ArrayLike = 1.0,
    diagnosis: Diagnosis | None = None,
    trend: float | None = None,
    b: float | None = None,
    trend_size: float | None = None,
    loads: Loads | None = None,
    expense_from_claims: bool = False,
    credibility: CredibilityStandard | None = None,
    confidence: float = 0.95,
) -> IncreasedLimits:
    """Lange's developed, trended, credibility-weighted and loaded factors."""
    if isinstance(claims, Book):
        diagnosis = diagnosis or diagnose(claims, confidence=confidence)
        claims = developed_claims(claims, basic, layers, tail_factor)
    assert diagnosis is not None
    losses, as_valued, loads = claims.losses, claims.developed, loads or Loads()
    future, rows = future_date_of(future_date, losses.latest_year), _common_limits(losses)
    totals = LayerSample.joined([each.sample for each in losses.by_year.values()]).totals
    reported = 1 + np.cumsum(increments(totals.layer_losses, totals.basic_losses))
    common = {"future_date": future, **rows.columns, "reported_factor": rows.between(reported)}
    caveat, time = unlike_years(claims.settled, diagnosis, as_valued), in_years(future)
    blocks, prices, not_priced = [], {}, {}
    for reading in trend_scenarios(diagnosis, as_valued, trend, b, trend_size):
        block = {"reading": reading.name, "supported": reading.supported, **common}
        developed = as_valued and as_valued.at_cost_levels(reading.trend)
        if developed:
            block["layer_development"] = rows.of_layer(_layer_development(developed))
            block["developed_factor"] = rows.between(1 + np.cumsum(developed.increments(developed.losses)))
        if developed is None or reading.trend is None:
            blocks.append(block | {"note": reading.note})
            not_priced[reading.name] = reading.note
            continue
        if expense_from_claims:
            loads = replace(loads, allocated_expense=_expense(losses, developed, reading.rate, time))
        prices[reading.name] = table = developed.price(
            reading.trend,
            time,
            doubts=reading.trend_bounds,
            standard=credibility or CredibilityStandard(),
            loads=loads,
            confidence=confidence,
        )
        blocks.append(
            block
            | {"trend": reading.rate, "b": reading.trend.b}
            | _figures(table, rows, reading.note, caveat)
        )
    return IncreasedLimits(future, prices, not_priced, tuple(blocks))


def _common_limits(losses: LayerLosses) -> LimitRows:
    _, limits, claims = losses.purchased()
    every, place = LimitRows.of(losses.schedule, limits)
    shares = np.bincount(place[place >= 0], claims[place >= 0], len(every.position)) / claims.sum()
    return every.only(~every.interpolated | ((shares >= _COMMON) & ~np.isnan(every.position)))


def _expense(losses: LayerLosses, developed: DevelopedExperience, rate: float, time: float) -> float:
    """Each year's expense per claim develops as its basic losses per claim do, and grows by the trend."""
    years = developed.experience.years
    claims, expense = np.array([(losses.by_year[y].with_expense, losses.by_year[y].expense) for y in years]).T
    group = np.searchsorted(developed.experience.year, years)
    ultimate = expense * developed.factors[group, 0] * (1 + rate) ** (time - years)
    return max(float(ultimate.sum() / max(claims @ developed.claim_factors[group], 1e-300)), 0.0)


def _layer_development(developed: DevelopedExperience) -> Floats:
    """A layer with no losses shows its years' factors, weighted by their claims."""
    by_losses = developed.change(developed.losses, developed.experience.losses)
    claims = developed.experience.claims[:, None]
    return np.where(np.isnan(by_losses), developed.change(claims * developed.factors, claims), by_losses)


def _figures(table: Price, rows: LimitRows, *caveats: str | None) -> Block:
    loaded, tops = table.loaded, rows.schedule.per_claimant
    rises, priced = price_rises(tops, loaded.factor), np.where(np.isnan(loaded.factor), np.nan, 1.0)
    at_limits = {
        "trended_factor": table.trended_factor,
        "fitted_factor": table.fitted_factor,
        "loss_factor": loaded.loss,
        "expense_load": loaded.expense,
        "reinsurance_load": loaded.reinsurance,
        "risk_load": loaded.risk,
        "factor": loaded.factor,
        "lower": table.lower,
        "upper": table.upper,
    }
    columns = {name: rows.between(values) for name, values in at_limits.items()}
    flags = {
        _NO_CREDIBILITY: table.credibility == 0,
        _BEYOND_FITS: table.beyond_fits,
        _SCATTERED: table.scattered,
    }
    flagged = [[note if flag > 0 else None for flag in rows.of_layer(flags[note] * priced)] for note in flags]
    notes = rows.notes(columns["factor"], columns["lower"])
    if np.isnan(table.lower[0]):
        notes[:] = _TOO_FAR
    return {
        **columns,
        "layer_trend": rows.of_layer(table.layer_trend),
        "credibility": rows.of_layer(table.credibility * priced),
        "marginal_price": rows.of_layer(marginal_prices(tops, loaded.factor)),
        "price_rises": rows.of_layer(rises.astype(float)) > 0,
        "inconsistent": bool(rises.any()),
        "note": joined_notes(notes, *flagged, *caveats),
    }
