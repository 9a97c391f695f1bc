"""What immaturity, trend and loads each add to a factor, from the claims as they stand to the one indicated."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import polars as pl

from trendcore.arrays import Floats
from trendcore.book import Book
from trendcore.filing.factor_table import IndicatedFactors, limit_block
from trendcore.filing.indicated import claimant_moments, latest_deductibles, occurrence_shares
from trendcore.filing.payments import ground_up_mix
from trendcore.limits import LayerLosses, Limit, Loads, layer_losses
from trendcore.limits.columns import LIMIT
from trendcore.limits.ratios import increments
from trendcore.ranges import OutOfRange
from trendcore.results import NOTE, Column, Table, TabularResult
from trendcore.severity import SeverityModel

FACTOR_STEPS = Table(
    "factor_steps",
    "How each indicated factor is reached. `as_reported` and the four steps after it add up to `factor`.",
    (
        *LIMIT,
        Column("as_reported", "factor", "Lange's factor for all years, from the claims as they stand."),
        Column(
            "immaturity",
            "factor",
            "What the model's ultimate factor for the same years adds. It includes the smoothing of chance, "
            "so it isn't 0 in a mature book.",
        ),
        Column("trend", "factor", "What the future date's costs and the latest policies add."),
        Column("deductible", "factor", "What a chosen deductible adds, in place of the latest year's mix."),
        Column(
            "loads", "factor", "What the loads add. An expense that is the same at every limit takes away."
        ),
        Column("factor", "factor", "The indicated factor."),
        NOTE,
    ),
)

_NOT_REPORTED = (
    "The claims as they stand give no factor at this limit: the steps start from the ultimate one."
)


@dataclass(frozen=True, eq=False)
class FactorSteps(TabularResult):
    """Each limit's factor at each stage, as `factor_steps` gives them. `to_frame` has their differences.

    Attributes
    ----------
    limits
        In money. The basic limit is first.
    as_reported, ultimate
        For the book's years together: as the claims stand (NaN where they give none), and by the model.
    trended, loss_factor, factor
        At the future date: under the latest year's deductibles, under the chosen ones, and with the loads.
    """

    table = FACTOR_STEPS
    limits: tuple[Limit, ...]
    as_reported: Floats
    ultimate: Floats
    trended: Floats = field(repr=False)
    loss_factor: Floats = field(repr=False)
    factor: Floats

    def to_frame(self) -> pl.DataFrame:
        """One row for each limit."""
        stages = [self.as_reported, self.ultimate, self.trended, self.loss_factor, self.factor]
        block = {
            **limit_block(self.limits),
            "as_reported": self.as_reported,
            **dict(zip(("immaturity", "trend", "deductible", "loads"), np.diff(stages, axis=0), strict=True)),
            "factor": self.factor,
            "note": [_NOT_REPORTED if np.isnan(factor) else None for factor in self.as_reported],
        }
        return FACTOR_STEPS.from_blocks([block])


def factor_steps(
    model: SeverityModel, indicated: IndicatedFactors, claims: Book | LayerLosses
) -> FactorSteps:
    """Split each indicated factor into that of the claims as they stand, immaturity, trend and loads.

    Parameters
    ----------
    model, indicated
        What `fit_severity` returns, and what `indicated_factors` made of it.
    claims
        The model's claims; or their `layer_losses` over the same basic limit, whose tops are then the only
        limits with a factor as reported.

    Returns
    -------
    FactorSteps
        Its `to_frame()` is the table `factor_steps`.

    Examples
    --------
    >>> import trendcore as tc
    >>> from trendcore.simulation import draw_book
    >>> claims = draw_book("settled", claims=1_000).claims()
    >>> model = tc.fit_severity(claims)
    >>> steps = factor_steps(model, tc.indicated_factors(model, basic=1e5, limits=[1e6]), claims)
    >>> bool(steps.as_reported[1] < steps.ultimate[1] < steps.factor[1])
    True
    """
    if indicated.unpriced:
        raise OutOfRange(f"There are no factors to split. {indicated.unpriced}")
    limits, central = indicated.limits, model.thinned(0)
    if not isinstance(claims, LayerLosses):
        claims = layer_losses(claims, basic=limits[0], layers=[top for top in limits if top > limits[0]])
    if claims.schedule.tops[0] != limits[0]:
        raise OutOfRange(f"The layers' basic limit must be {limits[0]}, not {claims.schedule.tops[0]}.")
    totals = [year.sample.totals for year in claims.by_year.values()]
    layered, basic = (
        np.sum([getattr(each, name) for each in totals], 0) for name in ("layer_losses", "basic_losses")
    )
    reported = dict(zip(claims.schedule.tops, 1 + np.cumsum(increments(layered, basic)), strict=True))

    as_reported = np.array([reported.get(limit, np.nan) for limit in limits])
    trended, latest, terms = indicated.loaded.loss, latest_deductibles(model), None
    if min(latest) < model.threshold <= min(indicated.deductibles):
        # The claims as they stand lack their small losses, and no earlier stage can be had on their terms.
        as_reported, terms = np.full(len(limits), np.nan), indicated.deductibles
    elif latest != indicated.deductibles:
        means = _paid_means(central, indicated.future_date, indicated.trend, limits, latest)
        trended = means / means[0]

    # Each year counts by its claims as they stand, so that only their sizes change.
    losses = np.zeros(len(limits))
    for year, layers in claims.by_year.items():
        under = layers.deductibles
        if year in model.years and len(under.claims):
            mix = terms or ground_up_mix(central, year, under.deductible, under.claims)
            losses += under.claims.sum() * _paid_means(central, year, None, limits, mix)
    ultimate = losses / (losses[0] or np.nan)
    return FactorSteps(limits, as_reported, ultimate, trended, indicated.loaded.loss, indicated.factor)


def _paid_means(
    model: SeverityModel,
    when: date | int,
    trend: float | None,
    limits: Sequence[Limit],
    deductibles: Mapping[float, float],
) -> Floats:
    moments = claimant_moments(model, model.curves(when, trend), when, trend, limits, deductibles, Loads())
    means: Floats = moments.means[0, 1] * occurrence_shares(model, limits, when, trend)
    return means
