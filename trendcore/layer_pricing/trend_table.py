"""Trend by layer three ways: observed, implied by the severity curve, and Lange's straight lines."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from trendcore.book import Book
from trendcore.diagnosis import Diagnosis, diagnose
from trendcore.layer_pricing.developed import DevelopedLosses, developed_claims
from trendcore.layer_pricing.price import DevelopedExperience
from trendcore.layer_pricing.scenarios import TrendScenario, trend_scenarios, unlike_years
from trendcore.limits.columns import LAYER, joined_notes, layer_columns
from trendcore.limits.limit import Limit
from trendcore.limits.rows import UNREACHED
from trendcore.limits.trends import Line, exponential_trend
from trendcore.results import NOTE, Block, Column, Table, TabularResult

LAYER_TRENDS = Table(
    "layer_trends",
    "The yearly trend of each layer's cost per claim, three ways, on the policies that reach its top.",
    (
        *LAYER,
        Column("observed", "rate", "From an exponential curve through the years' developed costs."),
        Column("lower", "rate", "The lower end of its interval."),
        Column("upper", "rate", "The upper end."),
        Column("fitted", "rate", "Implied by the fitted distribution under the uniform trend."),
        Column("fitted_varying", "rate", "Implied by it under the trend that varies by size."),
        Column("linear", "rate", "Lange's straight lines: the line to the top less the line to the bottom."),
        Column("linear_total", "rate", "The line of costs up to the top: its slope over its average."),
        Column("linear_basic", "rate", "The same for costs up to the basic limit."),
        Column("linear_excess", "rate", "The same for total minus basic: Lange's increased limits trend."),
        NOTE,
    ),
)

_NOT_IMPLIED = "Under that trend the fits, which are of single claimants, put no loss in this layer."
_COLUMNS = {"uniform": "fitted", "varying": "fitted_varying"}


@dataclass(frozen=True)
class LayerTrends(TabularResult):
    table = LAYER_TRENDS

    columns: Block

    def to_frame(self) -> pl.DataFrame:
        return LAYER_TRENDS.from_blocks([self.columns])


def layer_trends(
    claims: Book | DevelopedLosses,
    *,
    basic: Limit | float | str | None = None,
    layers: Sequence[Limit | float | str] | None = None,
    tail_factor: ArrayLike = 1.0,
    diagnosis: Diagnosis | None = None,
    trend: float | None = None,
    b: float | None = None,
    trend_size: float | None = None,
    confidence: float = 0.95,
) -> LayerTrends:
    """The yearly trend of each layer's developed cost per claim."""
    if isinstance(claims, Book):
        diagnosis = diagnosis or diagnose(claims, confidence=confidence)
        claims = developed_claims(claims, basic, layers, tail_factor)
    assert diagnosis is not None
    developed = claims.developed
    both = trend_scenarios(diagnosis, developed, trend, b, trend_size)
    block: Block = {"note": both[0].note}
    if developed:
        block = _trends(developed.at_cost_levels(both[0].trend), both, confidence)
        block["note"] = joined_notes(block["note"], unlike_years(claims.settled, diagnosis, developed))
    return LayerTrends({**layer_columns(claims.losses.schedule), **block})


def _trends(developed: DevelopedExperience, both: Sequence[TrendScenario], confidence: float) -> Block:
    experience, losses = developed.experience, developed.losses
    years, claims = experience.years, experience.yearly(developed.claims[:, None])
    observed = exponential_trend(years, experience.yearly(losses), claims, confidence)
    total, below, basic = (
        Line.through(years, experience.yearly(capped), claims)
        for capped in (np.cumsum(losses, axis=1), np.cumsum(losses, axis=1) - losses, losses[:, :1])
    )
    reported = experience.yearly(experience.claims[:, None])
    implied = {
        _COLUMNS[reading.name]: exponential_trend(
            years, experience.yearly(developed.implied(reading.trend, years[-1]).then), reported
        ).rate
        for reading in both
        if reading.trend
    }

    note = np.full(len(experience.ladder), None)
    note[np.isnan(observed.lower)] = "The years are too few, or too unlike each other, for an interval."
    note[np.isnan(observed.rate)] = "An observed trend needs losses in this layer in two years."
    note[(claims > 0).sum(axis=0) < 2] = "A trend needs claims in two years on policies that reach this top."
    note[claims.sum(axis=0) == 0] = UNREACHED
    lost = np.isfinite(observed.rate) & np.isnan(list(implied.values())).any(axis=0)
    empty = [_NOT_IMPLIED if flag else None for flag in lost]
    caveats = [reading.note for reading in both if reading.trend is None]
    return {
        "observed": observed.rate,
        "lower": observed.lower,
        "upper": observed.upper,
        **implied,
        "linear": (total - below).trend,
        "linear_total": total.trend,
        "linear_basic": basic.trend,
        "linear_excess": (total - basic).trend,
        "note": joined_notes(note, empty, *caveats),
    }
