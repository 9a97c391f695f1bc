"""The increased limits table for a future date, under uniform and under varying trend."""

from collections.abc import Iterator
from datetime import date

import numpy as np
import polars as pl

from pipelines.errors import InputError
from pipelines.settings.pricing import PricingSettings
from pipelines.steps.experience import DEVELOPED, developed_experience
from pipelines.steps.layer_frames import joined_notes, ladder_of
from pipelines.steps.ratios import Rungs, purchased_limits
from pipelines.steps.readings import Reading, readings, unlike_years
from pipelines.steps.step import Step, Tables
from pipelines.tables.declaration import Block
from pipelines.tables.notices import Notice, notices
from pipelines.tables.pricing import INCREASED_LIMITS
from trendcore.arrays import Floats
from trendcore.book import Book
from trendcore.limits import CredibilityStandard, Ladder, Loads, marginal_prices, price_rises
from trendcore.limits.price import DevelopedExperience, Price

#: The most years that `future_date` may lie from the last year of loss.
MAX_YEARS_AHEAD = 50
#: A limit between two tops is priced if at least this share of the claims is under it.
_COMMON = 0.01
#: An interval of the yearly trend that is wider than this gets a notice.
_LOOSE_TREND = 0.08
_SCATTERED = (
    "The years differ by more than chance, as when one holds a catastrophe; the interval allows for it."
)
_BEYOND_FITS = "Some losses in this layer are far beyond the fits, and take the trend of the layer below."
_TOO_FAR = (
    "The trend, or an end of its interval, carries the claims out of all range by that date. "
    "Set pricing.trend and pricing.b, or a nearer pricing.future_date."
)
_NO_CREDIBILITY = "The layer's losses are too few to count, so its increment is that of the fits."


def price(
    book: Book,
    pricing: PricingSettings,
    confidence: float,
    verdicts: pl.DataFrame,
    layer_losses: pl.DataFrame,
    lange_ratios: pl.DataFrame,
    allocated_expenses: pl.DataFrame,
    **summaries: pl.DataFrame,
) -> Tables:
    ladder, as_valued = ladder_of(summaries["layer_tops"]), developed_experience(summaries, book.years[-1])
    future = _future_date(pricing.future_date, book.years[-1])
    rungs = _common_rungs(ladder, layer_losses)
    reported = lange_ratios["factor"].to_numpy()[~lange_ratios["interpolated"].to_numpy()][: len(ladder)]
    common = {"future_date": future, **rungs.columns, "reported_factor": rungs.between(reported)}
    caveat = unlike_years(book, verdicts, as_valued)
    blocks, found = [], list(_expense_notices(pricing, allocated_expenses))
    for reading in readings(verdicts, as_valued, pricing.trend, pricing.b, pricing.trend_size):
        block = {"reading": reading.name, "supported": reading.supported, **common}
        developed = as_valued and as_valued.at_cost_levels(reading.trend)
        if developed:
            block["layer_development"] = rungs.of_layer(_layer_development(developed))
            block["developed_factor"] = rungs.between(1 + np.cumsum(developed.increments(developed.losses)))
        if developed is None or reading.trend is None:
            blocks.append(block | {"note": reading.note})
            found.append(
                Notice("not_priced", f"increased_limits has no {reading.name} factors. {reading.note}")
            )
            continue
        table = developed.price(
            reading.trend,
            _time(future),
            doubts=reading.doubts,
            standard=CredibilityStandard(pricing.credibility_tolerance, pricing.credibility_probability),
            loads=_loads(pricing, allocated_expenses, developed, reading.trend.rate, _time(future)),
            confidence=confidence,
        )
        blocks.append(
            block
            | {"trend": reading.trend.rate, "b": reading.trend.b}
            | _figures(table, rungs, reading.note, caveat)
        )
        found += _inconsistency(table, ladder, reading)
    priced = any("factor" in block for block in blocks)
    if pricing.trend is None and priced:
        found += _uncertain_trend(verdicts)
    if pricing.future_date is None and priced:
        message = (
            f"increased_limits is for an average date of loss of {future}. "
            "Set pricing.future_date to change it."
        )
        found.append(Notice("default_future_date", message))
    return {INCREASED_LIMITS.name: INCREASED_LIMITS.from_blocks(blocks), "notices": notices(found)}


def _uncertain_trend(verdicts: pl.DataFrame) -> Iterator[Notice]:
    trend, lower, upper = verdicts.select("trend", "trend_lower", "trend_upper").row(0)
    if upper is not None and upper - lower > _LOOSE_TREND:
        yield Notice(
            "uncertain_trend",
            f"increased_limits is trended at {trend:.1%} a year, which the claims only place between {lower:.1%} "
            f"and {upper:.1%}. Set pricing.trend before relying on it.",
        )


def _future_date(given: date | None, last_year: int) -> date:
    if given and abs(given.year - last_year) > MAX_YEARS_AHEAD:
        raise InputError(
            f"pricing.future_date must be in a year from {last_year - MAX_YEARS_AHEAD} to "
            f"{last_year + MAX_YEARS_AHEAD}, within {MAX_YEARS_AHEAD} of the last year of loss, not {given}."
        )
    return given or date(last_year + 2, 1, 1)


def _time(day: date) -> float:
    """On the scale of years of loss, whose claims occur at midyear on average."""
    return day.year + (day.month - 7) / 12 + (day.day - 1) / 365.25


def _common_rungs(ladder: Ladder, layer_losses: pl.DataFrame) -> Rungs:
    _, limits, claims = purchased_limits(layer_losses)
    every, place = Rungs.of(ladder, limits)
    shares = np.bincount(place[place >= 0], claims[place >= 0], len(every.position)) / claims.sum()
    return every.only(~every.interpolated | ((shares >= _COMMON) & ~np.isnan(every.position)))


def _layer_development(developed: DevelopedExperience) -> Floats:
    """A layer with no losses shows its years' factors, weighted by their claims."""
    by_losses = developed.change(developed.losses, developed.experience.losses)
    claims = developed.experience.claims[:, None]
    return np.where(np.isnan(by_losses), developed.change(claims * developed.factors, claims), by_losses)


def _loads(
    pricing: PricingSettings, expenses: pl.DataFrame, developed: DevelopedExperience, rate: float, time: float
) -> Loads:
    expense = pricing.allocated_expense
    if expense == "alae":
        # Each year's expense per claim develops as its basic losses per claim do, and grows by the trend.
        year, claims, _, alae = (column.to_numpy() for column in expenses)
        priced = np.isin(year, developed.experience.year)
        group = np.searchsorted(developed.experience.year, year[priced])
        ultimate = alae[priced] * developed.factors[group, 0] * (1 + rate) ** (time - year[priced])
        expense = max(
            float(ultimate.sum() / max(claims[priced] @ developed.claim_factors[group], 1e-300)), 0.0
        )
    return Loads(
        allocated_expense=expense,
        allocated_expense_rate=pricing.allocated_expense_rate,
        reinsurance_retention=pricing.reinsurance_retention or np.inf,
        reinsurance_expense=pricing.reinsurance_expense,
        risk_measure=pricing.risk_measure,
        risk_load=pricing.risk_load,
    )


def _expense_notices(pricing: PricingSettings, expenses: pl.DataFrame) -> Iterator[Notice]:
    known, unknown = expenses["claims"].sum(), expenses["unknown"].sum()
    if pricing.allocated_expense == "alae" and not (known and expenses["alae"].sum() > 0):
        yield Notice(
            "expense_skipped",
            'pricing.allocated_expense is "alae", but the claims hold no such expense, so none is loaded. '
            "Name its column in input.columns.alae, or give an amount for each claim.",
        )
    elif pricing.allocated_expense == "alae" and unknown:
        message = (
            f"Claims with an empty alae are taken to cost the average of the others: {unknown:,} in all."
        )
        yield Notice("expense_unknown", message)
    elif known and not (pricing.allocated_expense or pricing.allocated_expense_rate):
        message = (
            "The claims' alae isn't loaded in increased_limits. Set pricing.allocated_expense = \"alae\"."
        )
        yield Notice("expense_unused", message)


def _figures(table: Price, rungs: Rungs, *caveats: str | None) -> Block:
    loaded, tops = table.loaded, rungs.ladder.per_claimant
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
    columns = {name: rungs.between(values) for name, values in at_limits.items()}
    flags = {
        _NO_CREDIBILITY: table.credibility == 0,
        _BEYOND_FITS: table.beyond_fits,
        _SCATTERED: table.scattered,
    }
    flagged = [
        [note if flag > 0 else None for flag in rungs.of_layer(flags[note] * priced)] for note in flags
    ]
    notes = rungs.notes(columns["factor"], columns["lower"])
    if np.isnan(table.lower[0]):
        notes[:] = _TOO_FAR
    return {
        **columns,
        "layer_trend": rungs.of_layer(table.layer_trend),
        "credibility": rungs.of_layer(table.credibility * priced),
        "marginal_price": rungs.of_layer(marginal_prices(tops, loaded.factor)),
        "price_rises": rungs.of_layer(rises.astype(float)) > 0,
        "inconsistent": bool(rises.any()),
        "note": joined_notes(notes, *flagged, *caveats),
    }


def _inconsistency(table: Price, ladder: Ladder, reading: Reading) -> Iterator[Notice]:
    if len(rises := np.flatnonzero(price_rises(ladder.per_claimant, table.loaded.factor))):
        yield Notice(
            "inconsistent_factors",
            f"Under the {reading.name} reading, a unit of cover costs more in the layer up to "
            f"{'; '.join(str(ladder.tops[layer]) for layer in rises)} than in the layer below. "
            "Look at the loads, and at whether policies of higher limits have larger claims than the rest.",
        )


STEP = Step(
    "price",
    price,
    settings=("pricing", "trend.confidence"),
    tables=("verdicts", "layer_losses", "lange_ratios", "allocated_expenses", *DEVELOPED),
)
