"""The severity model's trend by size, and its index of cost by year."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date
from typing import ClassVar

import numpy as np
import polars as pl

from trendcore.arrays import Bools, Floats, Ints
from trendcore.results import NOTE, Column, Table, TabularResult

TREND_CURVE = Table(
    "trend_curve",
    "Rosenberg and Halpert's trend by size of loss, from all the years at once and under the controls.",
    (
        Column("size", "money", "An ultimate ground-up size, in the latest year's money."),
        Column("probability", "rate", "The share of that year's claims that are no larger."),
        Column("annual_trend", "rate", "The yearly growth of a claim of that rank, over the whole period."),
        Column("lower", "rate", "The lower end of its interval."),
        Column("upper", "rate", "The upper end."),
        Column("recent_trend", "rate", "The same over the last three years."),
        Column("recent_lower", "rate", "The lower end of its interval."),
        Column("recent_upper", "rate", "The upper end."),
        NOTE,
    ),
)
COST_LEVELS = Table(
    "cost_levels",
    "The path of inflation that the severity model found, for the median claim.",
    (
        Column("year", "year", "The year of loss."),
        Column("level", "factor", "Its cost level on the path, where the latest year's is 1."),
        Column("lower", "factor", "The lower end of its interval."),
        Column("upper", "factor", "The upper end."),
        Column(
            "own_level", "factor", "The level with what was that year's alone, such as a batch of claims."
        ),
        Column("date", "date", "The year's average date of loss."),
    ),
)
COST_PROJECTION = Table(
    "cost_projection",
    "The path of `cost_levels` carried on to the future date.",
    (
        Column("date", "date", "A date of loss, from the latest year's average to the future date."),
        Column("level", "factor", "The cost level that the price uses, where the latest year's is 1."),
        Column("lower", "factor", "The lower end of its interval."),
        Column("upper", "factor", "The upper end."),
        Column(
            "indicated_level", "factor", "What the claims indicate. It differs if a trend was set by hand."
        ),
    ),
)


def with_interval(rows: Floats, confidence: float) -> Floats:
    """The central row, then the ends of the interval that the other rows, which are draws, give: NaN without any."""
    if len(rows) == 1:
        return np.concatenate([rows, rows * np.nan, rows * np.nan])
    ends = np.quantile(rows[1:], [(1 - confidence) / 2, (1 + confidence) / 2], axis=0)
    return np.concatenate([rows[:1], ends])


@dataclass(frozen=True, eq=False)
class TrendCurve(TabularResult):
    """The yearly trend at each size, as `SeverityModel.trend` gives it. `to_frame` is the table `trend_curve`."""

    table: ClassVar[Table] = TREND_CURVE
    sizes: Floats
    probabilities: Floats
    #: Each has a row of estimates, one of lower ends and one of upper ends. NaN where there is no trend.
    whole: Floats
    recent: Floats
    notes: tuple[str | None, ...]

    def to_frame(self) -> pl.DataFrame:
        names = ("annual_trend", "lower", "upper", "recent_trend", "recent_lower", "recent_upper")
        trends = dict(zip(names, [*self.whole, *self.recent], strict=True))
        block = {"size": self.sizes, "probability": self.probabilities, **trends, "note": list(self.notes)}
        return self.table.from_blocks([block])


@dataclass(frozen=True, eq=False)
class CostIndex(TabularResult):
    """The cost level by year, as `SeverityModel.cost_levels` gives it. `to_frame` is the table `cost_levels`."""

    table: ClassVar[Table] = COST_LEVELS
    years: Ints
    dates: tuple[date, ...]
    #: A row of estimates, one of lower ends and one of upper ends.
    levels: Floats
    own_levels: Floats
    #: The years that the fit used. The others have no level of their own.
    used: Bools

    def to_frame(self) -> pl.DataFrame:
        levels = dict(zip(("level", "lower", "upper"), self.levels, strict=True))
        own = np.where(self.used, self.own_levels, np.nan)
        return self.table.from_blocks(
            [{"year": self.years, **levels, "own_level": own, "date": list(self.dates)}]
        )


@dataclass(frozen=True, eq=False)
class CostProjection(TabularResult):
    """The cost level ahead, as `SeverityModel.projection` gives it. `to_frame` is the table `cost_projection`."""

    table: ClassVar[Table] = COST_PROJECTION
    dates: tuple[date, ...]
    #: A row of estimates, one of lower ends and one of upper ends.
    levels: Floats
    indicated: Floats

    def to_frame(self) -> pl.DataFrame:
        levels = dict(zip(("level", "lower", "upper"), self.levels, strict=True))
        return self.table.from_blocks(
            [{"date": list(self.dates), **levels, "indicated_level": self.indicated}]
        )
