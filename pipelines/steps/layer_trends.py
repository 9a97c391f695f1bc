"""Trend by layer three ways: observed, implied by the fits, and Lange's straight lines."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from pipelines.steps.experience import DEVELOPED, developed_experience
from pipelines.steps.layer_frames import joined_notes, ladder_of, layer_columns
from pipelines.steps.ratios import UNREACHED
from pipelines.steps.readings import Reading, readings, unlike_years
from pipelines.steps.step import Step, Tables
from pipelines.tables.declaration import Block
from pipelines.tables.pricing import LAYER_TRENDS
from trendcore.book import Book
from trendcore.limits import Line, exponential_trend
from trendcore.limits.price import DevelopedExperience

_NOT_IMPLIED = "Under that trend the fits, which are of single claimants, put no loss in this layer."
_COLUMNS = {"uniform": "fitted", "varying": "fitted_varying"}


def layer_trends(
    book: Book,
    confidence: float,
    trend: float | None,
    b: float | None,
    trend_size: float | None,
    verdicts: pl.DataFrame,
    **summaries: pl.DataFrame,
) -> Tables:
    developed = developed_experience(summaries, book.years[-1])
    both = readings(verdicts, developed, trend, b, trend_size)
    block: Block = {"note": both[0].note}
    if developed:
        block = _trends(developed.at_cost_levels(both[0].trend), both, confidence)
        block["note"] = joined_notes(block["note"], unlike_years(book, verdicts, developed))
    layers = layer_columns(ladder_of(summaries["layer_tops"]))
    return {LAYER_TRENDS.name: LAYER_TRENDS.from_blocks([{**layers, **block}])}


def _trends(developed: DevelopedExperience, both: Sequence[Reading], confidence: float) -> Block:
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


STEP = Step(
    "layer_trends",
    layer_trends,
    settings=("trend.confidence", "pricing.trend", "pricing.b", "pricing.trend_size"),
    tables=("verdicts", *DEVELOPED),
)
