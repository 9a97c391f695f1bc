"""Trend by layer three ways: observed, implied by the severity curve, and Lange's straight lines."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from trendcore.arrays import Floats
from trendcore.book import Book
from trendcore.layer_pricing.biases import IMMATURE
from trendcore.layer_pricing.developed import DevelopedExperience, DevelopedLosses, as_developed_losses
from trendcore.layer_pricing.scenarios import GivenTrend, ReadingName, TrendScenario, trend_scenarios
from trendcore.layer_pricing.trended import log_growth
from trendcore.limits.columns import LAYER, joined_notes, layer_columns, note_where
from trendcore.limits.limit import Limit
from trendcore.limits.rows import UNREACHED
from trendcore.limits.trends import Line, exponential_trend
from trendcore.results import NOTE, Block, Column, Table, TabularResult
from trendcore.severity import SeverityModel

LAYER_TRENDS = Table(
    "layer_trends",
    "The yearly trend of each layer's cost per claim, three ways, on the policies that reach its top.",
    (
        *LAYER,
        Column("observed", "rate", "From an exponential curve through the years' developed costs."),
        Column("lower", "rate", "The lower end of its interval."),
        Column("upper", "rate", "The upper end."),
        Column("fitted", "rate", "Implied by the severity model's curve under the uniform trend."),
        Column("fitted_varying", "rate", "Implied by it under the trend that varies by size."),
        Column("linear", "rate", "Lange's straight lines: the line to the top less the line to the bottom."),
        Column("linear_total", "rate", "The line of costs up to the top: its slope over its average."),
        Column("linear_basic", "rate", "The same for costs up to the basic limit."),
        Column("linear_excess", "rate", "The same for total minus basic: Lange's increased limits trend."),
        NOTE,
    ),
)

_NOT_IMPLIED = "Under that trend the curve, which is of single claimants, puts no loss in this layer."
_PARTLY_MODELLED = (
    "The young years' costs are partly the severity model's, so the observed trend leans toward its own."
)
_COLUMNS = {"uniform": "fitted", "varying": "fitted_varying"}


@dataclass(frozen=True)
class LayerTrends(TabularResult):
    """The yearly trend of each layer's cost per claim, as `layer_trends` gives it.

    Attributes
    ----------
    observed
        For each layer, the yearly rate through the years' developed costs: 0.05 for 5%.

    Examples
    --------
    >>> import trendcore as tc
    >>> claims = tc.Claims({"year": [2023, 2024], "amount": [200.0, 220.0]})
    >>> layer_trends(claims, basic=100, layers=[1_000]).observed.round(3).tolist()
    [0.0, 0.2]
    """

    table = LAYER_TRENDS

    observed: Floats
    columns: Block = field(repr=False)

    def to_frame(self) -> pl.DataFrame:
        """The table `layer_trends`: a row for each layer."""
        return LAYER_TRENDS.from_blocks([self.columns])


def layer_trends(
    claims: Book | DevelopedLosses,
    *,
    basic: Limit | float | str | None = None,
    layers: Sequence[Limit | float | str] | None = None,
    model: SeverityModel | None = None,
    tail_factor: ArrayLike = 1.0,
    trend: float | None = None,
    b: float | None = None,
    trend_size: float | None = None,
    confidence: float = 0.95,
) -> LayerTrends:
    """The yearly trend of each layer's developed cost per claim: observed, implied, and by Lange's lines.

    Parameters
    ----------
    claims, basic, layers, model, tail_factor, trend, b, trend_size, confidence
        As for `increased_limits`.

    Returns
    -------
    LayerTrends
        Its `to_frame()` is the table `layer_trends`.

    Examples
    --------
    >>> import trendcore as tc
    >>> claims = tc.Claims({"year": [2023, 2024], "amount": [200.0, 220.0]})
    >>> round(layer_trends(claims, basic=100, layers=[1_000]).to_frame()["linear_total"][1], 3)
    0.095
    """
    given = GivenTrend(trend, b, trend_size)
    whole, model = as_developed_losses(claims, model, basic, layers, tail_factor, confidence)
    schedule, developed = whole.losses.schedule, whole.developed
    scenarios = trend_scenarios(developed, model, given)
    if developed is None:
        block: Block = {"note": scenarios["uniform"]}
        return LayerTrends(np.full(len(schedule), np.nan), {**layer_columns(schedule), **block})
    block = _trends(developed, scenarios, confidence)
    return LayerTrends(block["observed"], {**layer_columns(schedule), **block})


def _implied(developed: DevelopedExperience, scenario: TrendScenario) -> Floats:
    """The trend through each year's costs under the latest curve, carried back to that year."""
    experience, curves = developed.experience, scenario.curves
    earlier = [scenario.carried(curves.on_path[-1], curves.dates[-1], day) for day in curves.dates]
    survivals = curves.survivals(earlier)
    costs = experience.expected(survivals, experience.ground_up(survivals)).losses
    if developed.occurrences:
        growth = log_growth(curves.on_path[-1:] * len(earlier), earlier, experience.schedule.per_claimant)
        costs *= developed.occurrences.after(growth - growth.mean(axis=0))[experience.place]
    claims = experience.yearly(experience.claims[:, None])
    return exponential_trend(experience.years, experience.yearly(costs), claims).rate


def _trends(
    developed: DevelopedExperience, scenarios: Mapping[ReadingName, TrendScenario | str], confidence: float
) -> Block:
    experience, losses = developed.experience, developed.losses
    years, claims = experience.years, experience.yearly(developed.claims[:, None])
    observed = exponential_trend(years, experience.yearly(losses), claims, confidence)
    total, below, basic = (
        Line.through(years, experience.yearly(capped), claims)
        for capped in (np.cumsum(losses, axis=1), np.cumsum(losses, axis=1) - losses, losses[:, :1])
    )
    implied = {
        _COLUMNS[name]: _implied(developed, scenario)
        for name, scenario in scenarios.items()
        if isinstance(scenario, TrendScenario)
    }

    note = np.full(len(experience.schedule), None)
    note[np.isnan(observed.lower)] = "The years are too few, or too unlike each other, for an interval."
    note[np.isnan(observed.rate)] = "An observed trend needs losses in this layer in two years."
    note[(claims > 0).sum(axis=0) < 2] = "A trend needs claims in two years on policies that reach this top."
    note[claims.sum(axis=0) == 0] = UNREACHED
    lost = np.isfinite(observed.rate) & np.isnan(list(implied.values())).any(axis=0)
    flagged = note_where(lost, _NOT_IMPLIED), note_where(developed.by_model, _PARTLY_MODELLED)
    reasons = [reason for reason in scenarios.values() if isinstance(reason, str)]
    return {
        "observed": observed.rate,
        "lower": observed.lower,
        "upper": observed.upper,
        **implied,
        "linear": (total - below).trend,
        "linear_total": total.trend,
        "linear_basic": basic.trend,
        "linear_excess": (total - basic).trend,
        "note": joined_notes(note, *flagged, *reasons, IMMATURE * developed.lacks_claims),
    }
