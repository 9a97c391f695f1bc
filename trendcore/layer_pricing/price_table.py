"""Lange's increased limits table for a future date, under uniform and under varying trend."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from trendcore.book import Book
from trendcore.diagnosis import Diagnosis, diagnose
from trendcore.layer_pricing.biases import known_biases
from trendcore.layer_pricing.developed import DevelopedExperience, DevelopedLosses, as_developed_losses
from trendcore.layer_pricing.price import LayerPrices, price_layers
from trendcore.layer_pricing.scenarios import GivenTrend, ReadingName, TrendScenario, trend_scenarios
from trendcore.limits.columns import INTERPOLATED, INTERVAL, LIMIT, joined_notes
from trendcore.limits.credibility import CredibilityStandard
from trendcore.limits.limit import Limit
from trendcore.limits.loads import Loads, marginal_prices, price_rises
from trendcore.limits.losses import LayerLosses
from trendcore.limits.ratios import increments
from trendcore.limits.rows import LimitRows
from trendcore.limits.sample import LayerSample
from trendcore.limits.years import future_date_of
from trendcore.ranges import OutOfRange
from trendcore.results import NOTE, Block, Column, Table, TabularResult
from trendcore.severity import SeverityModel

INCREASED_LIMITS = Table(
    "increased_limits",
    "Lange's check on `indicated_factors`: the claims' own factor at each limit, developed, trended, "
    "credibility-weighted and loaded, under each reading of the trend. Loads are in units of the basic "
    "limit's expected loss.",
    (
        Column(
            "reading",
            "text",
            "`uniform` (one trend for all sizes) or `varying` (a trend that depends on size).",
        ),
        Column("supported", "flag", "The verdict supports this reading, and no known bias remains."),
        Column("future_date", "date", "The average date of loss that is priced."),
        Column(
            "trend", "rate", "The yearly trend of ground-up size: as given, or the model's over all years."
        ),
        Column(
            "b",
            "number",
            "The exponent of a yearly factor a·x^b: as given, or that between the model's median and "
            "large claims; 0 for the uniform reading.",
        ),
        *LIMIT,
        Column("reported_factor", "factor", "Lange's factor for all years, as in `lange_ratios`."),
        Column("layer_development", "factor", "Developed over reported losses, in the layer to `limit`."),
        Column("developed_factor", "factor", "Lange's factor on ultimate losses, in each year's own money."),
        Column("layer_trend", "factor", "Trended over developed losses, in the layer to `limit`."),
        Column("trended_factor", "factor", "Lange's factor on developed and trended losses."),
        Column(
            "fitted_factor", "factor", "The severity model's factor for the same policies: the complement."
        ),
        Column("credibility", "rate", "The weight of the claims' own increment in the layer to `limit`."),
        Column("loss_factor", "factor", "The credibility-weighted factor, before loads."),
        Column("expense_load", "factor", "Allocated and unallocated expense."),
        Column("reinsurance_load", "factor", "The reinsurer's expense, on losses above the retention."),
        Column("risk_load", "factor", "The load for process risk."),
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
_SCATTERED = "The developed and trended years differ by more than chance; the interval allows for it."
_TOO_FAR = (
    "The trend carries the claims out of all range by that date. Set another pricing.trend or pricing.b, or "
    "a nearer pricing.future_date."
)
_NO_CREDIBILITY = "The layer's losses are too few to count, so its increment is the severity model's."
_RESTATED = "layer_trend also restates the years to the recent mix of deductibles, policies and small claims."
_NO_PARAMETER_RISK = "The load for parameter risk is in indicated_factors only."


@dataclass(frozen=True)
class IncreasedLimits(TabularResult):
    """Lange's table at a future date, as `increased_limits` gives it.

    Attributes
    ----------
    future_date
        The average date of loss that is priced.
    not_priced
        The reason, for each reading that has no factors.

    Examples
    --------
    >>> import trendcore as tc
    >>> claims = tc.Claims({"year": [2024, 2024], "amount": [40.0, 700.0]})
    >>> sorted(increased_limits(claims, basic=100, layers=[1_000]).not_priced)
    ['uniform', 'varying']
    """

    table = INCREASED_LIMITS

    future_date: date
    prices: Mapping[str, LayerPrices] = field(repr=False)
    not_priced: Mapping[str, str]
    blocks: tuple[Block, ...] = field(repr=False)

    def to_frame(self) -> pl.DataFrame:
        """The table `increased_limits`: a row for each reading and limit."""
        return INCREASED_LIMITS.from_blocks(self.blocks)


def increased_limits(
    claims: Book | DevelopedLosses,
    *,
    basic: Limit | float | str | None = None,
    layers: Sequence[Limit | float | str] | None = None,
    future_date: date | None = None,
    model: SeverityModel | None = None,
    diagnosis: Diagnosis | None = None,
    tail_factor: ArrayLike = 1.0,
    trend: float | None = None,
    b: float | None = None,
    trend_size: float | None = None,
    loads: Loads | None = None,
    expense_from_claims: bool = False,
    credibility: CredibilityStandard | None = None,
    confidence: float = 0.95,
) -> IncreasedLimits:
    """Lange's (1969) factors from a book's own losses: developed, trended, credibility-weighted and loaded.

    It is the check on `indicated_factors`. The severity model gives each layer's trend and the complement of
    credibility, and develops the layers for which there is no thick triangle.

    Parameters
    ----------
    claims
        The claims; or their `developed_losses`, with `model` and `diagnosis`.
    basic, layers
        As for `layer_losses`.
    future_date
        The average date of loss to price. Default: that of annual policies written in the next year.
    model, diagnosis
        The claims' `fit_severity` and `diagnose`. Default: each is worked out with its own defaults.
    tail_factor
        As for `layer_development`. It multiplies every year, however that was developed.
    trend
        A yearly rate, 0.05 for 5%, from each year of loss to `future_date`. Default: the model's path.
    b, trend_size
        For the varying reading: the exponent of a yearly factor a·x^b, and the size, in money, that grows by
        `trend`. Default: the model's trend by size, and its median claim.
    loads
        What is added to the expected loss, parameter risk apart. Default: nothing.
    expense_from_claims
        Whether the claims' own `alae` takes the place of the loads' `allocated_expense`.
    credibility
        The standard for full credibility. Default: within 5%, with probability 90%.
    confidence
        The level of the intervals, between 0 and 1.

    Returns
    -------
    IncreasedLimits
        Its `to_frame()` is the table `increased_limits`.

    Examples
    --------
    >>> from trendcore.simulation import draw_book
    >>> claims = draw_book("settled", claims=500).claims()
    >>> top = increased_limits(claims, basic=1e5, layers=[1e6]).to_frame().row(-1, named=True)
    >>> top["reported_factor"] < top["developed_factor"] < top["trended_factor"]
    True
    """
    given, loads, standard = (
        GivenTrend(trend, b, trend_size),
        loads or Loads(),
        credibility or CredibilityStandard(),
    )
    whole, model = as_developed_losses(claims, model, basic, layers, tail_factor, confidence)
    if diagnosis is None:
        if not isinstance(claims, Book):
            raise OutOfRange("Developed losses can't be diagnosed: give diagnosis too, or give the claims.")
        diagnosis = diagnose(claims, confidence=model.confidence if model else confidence, model=model)
    losses, developed = whole.losses, whole.developed
    future, rows = future_date_of(future_date, losses.latest_year), _common_limits(losses)
    common = {"future_date": future, **rows.columns, **_before_trend(losses, developed, rows)}
    biases = list(known_biases(whole, model))
    caveats: list[list[str | None] | str] = [
        *biases,
        rows.notes_of_layers(losses.band_caveats()),
        _NO_PARAMETER_RISK * loads.has_parameter_risk,
    ]
    blocks, prices, not_priced = list[Block](), dict[str, LayerPrices](), dict[str, str]()
    for name, scenario in trend_scenarios(developed, model, given).items():
        doubt = _doubt(name, diagnosis)
        block = {"reading": name, "supported": not (doubt or biases), **common}
        if isinstance(scenario, str):
            blocks.append(block | {"supported": False, "note": " ".join([scenario, *biases])})
            not_priced[name] = scenario
            continue
        assert developed is not None
        if expense_from_claims:
            loads = replace(loads, allocated_expense=_expense(losses, developed, scenario, future))
        prices[name] = price_layers(
            developed,
            scenario,
            future,
            standard=standard,
            loads=loads,
            confidence=confidence,
        )
        figures = _figures(prices[name], rows, doubt, *caveats)
        blocks.append(block | {"trend": scenario.rate, "b": scenario.b} | figures)
    return IncreasedLimits(future, prices, not_priced, tuple(blocks))


def _doubt(reading: ReadingName, diagnosis: Diagnosis) -> str | None:
    """Why the verdict doesn't support a reading; None if it does."""
    verdict = diagnosis.verdict
    if verdict.supports_uniform if reading == "uniform" else verdict.supports_varying:
        return None
    if verdict.name == "inconclusive":
        return f"The verdict is inconclusive: it neither supports the {reading} reading nor rules it out."
    return f"The verdict, {verdict.name}, doesn't support the {reading} reading."


def _common_limits(losses: LayerLosses) -> LimitRows:
    _, limits, claims = losses.purchased()
    every, place = LimitRows.of(losses.schedule, limits)
    shares = np.bincount(place[place >= 0], claims[place >= 0], len(every.position)) / claims.sum()
    return every.only(~every.interpolated | ((shares >= _COMMON) & ~np.isnan(every.position)))


def _before_trend(losses: LayerLosses, developed: DevelopedExperience | None, rows: LimitRows) -> Block:
    totals = LayerSample.joined([each.sample for each in losses.by_year.values()]).totals
    reported = 1 + np.cumsum(increments(totals.layer_losses, totals.basic_losses))
    if developed is None:
        return {"reported_factor": rows.between(reported)}
    experience = developed.experience
    development = experience.change(developed.losses, experience.losses)
    # A layer that has no losses, and is expected to gain none, develops by its tail factor alone.
    empty = experience.yearly(developed.losses).sum(axis=0) + np.isnan(reported) == 0
    return {
        "reported_factor": rows.between(reported),
        "layer_development": rows.of_layer(np.where(empty, developed.tail, development)),
        "developed_factor": rows.between(1 + np.cumsum(experience.chained(developed.losses))),
    }


def _expense(
    losses: LayerLosses, developed: DevelopedExperience, scenario: TrendScenario, future: date
) -> float:
    """Each year's expense per claim develops as its basic losses per claim do, and grows by the trend."""
    experience = developed.experience
    years = [losses.by_year[year] for year in experience.years]
    claims, expense = np.array([(each.with_expense, each.expense) for each in years]).T
    sums = experience.yearly(developed.losses)[:, 0], experience.yearly(developed.claims[:, None])[:, 0]
    reported = experience.yearly(experience.losses)[:, 0], experience.yearly(experience.claims[:, None])[:, 0]
    of_losses, of_claims = np.divide(sums, reported)
    growth = [scenario.growth(day, future) for day in scenario.curves.dates]
    return max(float((expense * of_losses) @ growth / (claims @ of_claims)), 0.0) if claims.any() else 0.0


def _figures(table: LayerPrices, rows: LimitRows, *caveats: list[str | None] | str | None) -> Block:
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
    flags = {_NO_CREDIBILITY: table.credibility == 0, _SCATTERED: table.scattered}
    flagged = [[note if flag > 0 else None for flag in rows.of_layer(flags[note] * priced)] for note in flags]
    notes = rows.notes(columns["factor"], columns["lower"])
    if np.isnan(table.lower[0]):
        return {"supported": False, "price_rises": False, "inconsistent": False, "note": _TOO_FAR}
    return {
        **columns,
        "layer_trend": rows.of_layer(table.layer_trend),
        "credibility": rows.of_layer(table.credibility * priced),
        "marginal_price": rows.of_layer(marginal_prices(tops, loaded.factor)),
        "price_rises": rows.of_layer(rises.astype(float)) > 0,
        "inconsistent": bool(rises.any()),
        "note": joined_notes(notes, *flagged, *caveats, _RESTATED * table.restated),
    }
