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
from trendcore.layer_pricing.price_columns import (
    INCREASED_LIMITS,
    columns_before_trend,
    common_limits,
    priced_columns,
)
from trendcore.layer_pricing.scenarios import GivenTrend, ReadingName, TrendScenario, trend_scenarios
from trendcore.limits.credibility import CredibilityStandard
from trendcore.limits.limit import Limit
from trendcore.limits.loads import Loads
from trendcore.limits.losses import LayerLosses
from trendcore.limits.years import future_date_of
from trendcore.ranges import OutOfRange
from trendcore.results import Block, TabularResult
from trendcore.severity import SeverityModel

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
    future, rows = future_date_of(future_date, losses.latest_year), common_limits(losses)
    common = {"future_date": future, **rows.columns, **columns_before_trend(losses, developed, rows)}
    biases = list(known_biases(whole, model, trend))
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
        figures = priced_columns(prices[name], rows, doubt, *caveats)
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
