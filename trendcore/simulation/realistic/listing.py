"""Turn a book's ultimate losses into the file that a user would hold when it was cut."""

from datetime import date

import numpy as np
import polars as pl

from trendcore.arrays import Floats
from trendcore.simulation.realistic.constants import HandlingConstants
from trendcore.simulation.realistic.kinds import Features

#: Adjusters set reserves on these steps.
_RESERVE_STEPS = np.outer(10.0 ** np.arange(2, 8), [1.0, 1.5, 2.0, 2.5, 3.5, 5.0, 7.5]).ravel()
#: A claim is new, and may carry the formula reserve, for this long after it is reported.
_NEW_CLAIM_DAYS = 365


def list_claims(
    losses: pl.DataFrame, features: Features, handling: HandlingConstants, random: np.random.Generator
) -> pl.DataFrame:
    """The file's rows, with only the columns that this kind of file has."""
    last_year = features.first_year + features.years - 1
    absent = unused_columns(features)
    if features.listing == "final":
        return losses.drop(*absent, "report_date", "settlement_date")
    if not features.settlement_dates:
        absent.append("settlement_date")
    if features.listing == "settled":
        first = last_year + 1 - (features.settlement_years or features.years)
        return losses.filter(pl.col("settlement_date").dt.year().is_between(first, last_year)).drop(absent)

    # An adjuster's error on a claim persists from one valuation to the next.
    losses = losses.with_columns(
        error=random.standard_normal(losses.height),
        formula=random.random(losses.height) < handling.formula_share,
    )
    absent += ["error", "formula"]
    if not features.status:
        absent.append("status")
    if features.listing == "loss_run":
        return _valued(losses, date(last_year, 12, 31), handling).drop(*absent, "valuation_date")
    ends = (date(year, 12, 31) for year in range(features.first_year, last_year + 1))
    return pl.concat(_valued(losses, end, handling) for end in ends).drop(absent)


def unused_columns(features: Features) -> list[str]:
    """The columns of the losses that say nothing in a book with these features, or that no user would see."""
    return ["real", *["deductible"] * (not features.deductibles), *["state"] * (features.states == 1)]


def _valued(losses: pl.DataFrame, when: date, handling: HandlingConstants) -> pl.DataFrame:
    """The claims reported by a date. An open one carries a reserve, which converges by its settlement."""
    reported, settled = pl.col("report_date"), pl.col("settlement_date")
    rows = losses.filter(reported <= when)
    age = (pl.lit(when) - reported).dt.total_days()
    remaining = (1 - age / (settled - reported).dt.total_days().clip(lower_bound=1)).clip(0, 1)
    shortfall = handling.reserve_shortfall * pl.col("real").clip(lower_bound=0)
    estimate = pl.col("amount") * (remaining * (handling.reserve_noise * pl.col("error") - shortfall)).exp()
    reserve = (
        pl.when(pl.col("formula") & (age < _NEW_CLAIM_DAYS))
        .then(handling.formula_amount)
        .otherwise(pl.Series(_nearest_step(rows.select(estimate).to_series().to_numpy())))
    )
    is_open = settled > when
    return rows.with_columns(
        amount=pl.when(is_open).then(pl.min_horizontal(reserve, "limit")).otherwise("amount"),
        settlement_date=pl.when(~is_open).then(settled),
        status=pl.when(is_open).then(pl.lit("open")).otherwise(pl.lit("closed")),
        valuation_date=when,
    )


def _nearest_step(amounts: Floats) -> Floats:
    midpoints = np.sqrt(_RESERVE_STEPS[1:] * _RESERVE_STEPS[:-1])
    return np.asarray(_RESERVE_STEPS[np.searchsorted(midpoints, amounts)])
