"""Keatinge's (1989) a, b and floor, read off the matched sizes of the leading pair of years."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import polars as pl

from trendcore.exhibits.columns import BASES, Basis
from trendcore.exhibits.trends import PairTrend, SizeTrends
from trendcore.ranges import OutOfRange
from trendcore.results import NOTE, Column, Result, Table, TabularResult
from trendcore.size_trend import HybridTrend, PowerTrend, estimate_hybrid_trend, estimate_power_trend

Model = Literal["power", "hybrid"]

#: A power has two parameters. The hybrid has three, and needs a fourth size to be tested against the power.
_FEWEST_SIZES: dict[Model, int] = {"power": 2, "hybrid": 4}
_CAVEATS = {
    "reported": "It describes the reported curve, real or not; the table verdicts says which.",
    "truncated": "The curve is tied to the index at the truncation point; the b in verdicts is not.",
}

TREND_MODELS = Table(
    "trend_models",
    "The yearly factor a·x^b, and its hybrid with a floor, fitted to the empirical matched sizes of the "
    "leading pair of years.",
    (
        Column("basis", "text", "`reported` or `truncated`."),
        Column("model", "text", "`power` (a·x^b) or `hybrid` (the same, but never below a minimum)."),
        Column("from_year", "year", "The earlier year."),
        Column("to_year", "year", "The later year."),
        Column("sizes", "count", "Matched sizes that have an interval; each is weighted by its precision."),
        Column("a", "number", "The factor at a size of 1, so it depends on the unit of money."),
        Column("b", "number", "The power; 0 is uniform trend."),
        Column("minimum", "rate", "The hybrid's least yearly trend."),
        NOTE,
    ),
)


@dataclass(frozen=True)
class FittedTrendModel(Result):
    """One model on one basis. Where `trend` is None, `note` says why."""

    basis: Basis
    model: Model
    from_year: int
    to_year: int
    #: The number of matched sizes that it rests on.
    sizes: int
    trend: PowerTrend | HybridTrend | None
    note: str = field(repr=False)


@dataclass(frozen=True)
class TrendModels(TabularResult):
    """What `trend_models` gives. `to_frame()` is the table `trend_models`.

    Attributes
    ----------
    models
        The power and the hybrid on each basis; none if there is no pair of years. `trend` picks one out.
    """

    table = TREND_MODELS

    models: tuple[FittedTrendModel, ...]

    def trend(self, model: Model = "power", basis: Basis = "truncated") -> PowerTrend | HybridTrend | None:
        """One model's yearly trend, or None if the matched sizes don't support it."""
        return next((each.trend for each in self.models if (each.model, each.basis) == (model, basis)), None)

    def to_frame(self) -> pl.DataFrame:
        """The table `trend_models`."""
        return TREND_MODELS.frame(
            {name: value for name, value in vars(each).items() if name != "trend"}
            | {name: getattr(each.trend, name, None) for name in ("a", "b", "minimum")}
            for each in self.models
        )


def trend_models(trends: SizeTrends) -> TrendModels:
    """Fit the yearly factor a·x^b, and its hybrid with a floor, to the empirical matched sizes.

    Each size is weighted by the precision of its match.

    Parameters
    ----------
    trends
        What `size_trends` gave. Its leading pair of years is used.

    Returns
    -------
    TrendModels
        `to_frame()` is a run's table `trend_models`. The figure a depends on the unit of money.

    Examples
    --------
    >>> import trendcore as tc
    >>> sizes = np.random.default_rng(0).lognormal(9, 1.5, 2_000)
    >>> claims = tc.Claims({"year": np.repeat([2023, 2024], 2_000), "amount": np.append(sizes, sizes**1.01)})
    >>> round(trend_models(tc.size_trends(claims)).trend("power", "reported").b, 3)
    0.01
    """
    if (pair := trends.leading_pair) is None:
        return TrendModels(())
    matches = (trends.match(*pair, basis) for basis in BASES)
    return TrendModels(tuple(_fitted(match, model) for match in matches for model in _FEWEST_SIZES))


def _fitted(match: PairTrend, model: Model) -> FittedTrendModel:
    found = match.trend
    bounded = found.upper > found.lower
    sizes, matched = found.size[bounded], found.matched_size[bounded]
    trend: PowerTrend | HybridTrend | None = None
    if len(sizes) < _FEWEST_SIZES[model]:
        note = f"It needs {_FEWEST_SIZES[model]} sizes with an interval; see trend.sizes."
    else:
        weights = (np.log1p(found.upper[bounded]) - np.log1p(found.lower[bounded])) ** -2
        estimate = estimate_power_trend if model == "power" else estimate_hybrid_trend
        try:
            trend = estimate(sizes, matched, match.to_year - match.from_year, weights)
        except (OutOfRange, OverflowError):
            note = "The matched sizes are too erratic for this model."
        else:
            no_floor = "A floor fits the matched sizes little better than a·x^b alone."
            note = _CAVEATS[match.basis] if trend else no_floor
    return FittedTrendModel(match.basis, model, match.from_year, match.to_year, len(sizes), trend, note)
