"""The fits' factors beside Lange's, for the same policies."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from trendcore.arrays import Floats
from trendcore.book import Book
from trendcore.distributions import Distribution
from trendcore.exhibits import YearlySeverities, yearly_severities
from trendcore.layer_pricing.experience import Experience
from trendcore.layer_pricing.yearly_fits import fitted_survivals
from trendcore.limits.columns import INTERVAL, LIMIT, YEAR_OR_ALL, joined_notes, note_where
from trendcore.limits.limit import Limit
from trendcore.limits.losses import refuse_limits
from trendcore.limits.ratio_table import LangeRatiosByYear, lange_ratios
from trendcore.limits.ratios import increments
from trendcore.limits.rows import LimitRows
from trendcore.ranges import OutOfRange
from trendcore.results import NOTE, Column, Table, TabularResult

FITTED_FACTORS = Table(
    "fitted_factors",
    "Lange's factor at each top, beside the factor that the selected fit gives the same policies.",
    (
        YEAR_OR_ALL,
        *LIMIT,
        Column("factor", "factor", "Lange's factor, as in `lange_ratios`."),
        *INTERVAL,
        Column("fitted_factor", "factor", "From each year's fit, net of those policies' deductibles."),
        NOTE,
    ),
)

_NO_FIT = "No usable fit covers the claims on policies that reach this limit."


@dataclass(frozen=True)
class FittedFactors(TabularResult):
    """The factors that each year's fit gives the book's policies, as `fitted_factors` returns them.

    Attributes
    ----------
    factors
        A column for each top. The first row is for all years, and then there is one for each.
    unfitted_years
        The years that have no usable fit, and that the first row leaves out.
    ratios
        Lange's factors for the same policies.

    Examples
    --------
    >>> import trendcore as tc
    >>> claims = tc.Claims({"year": [2024], "amount": [500.0]})
    >>> fitted_factors(claims, {2024: tc.Pareto(100, 1)}, basic=100, layers=[300]).factors.round(3).tolist()
    [[1.0, 2.0], [1.0, 2.0]]
    """

    table = FITTED_FACTORS

    factors: Floats
    unfitted_years: tuple[int, ...]
    ratios: LangeRatiosByYear = field(repr=False)

    def to_frame(self) -> pl.DataFrame:
        tops, _ = LimitRows.of(self.ratios.losses.schedule, np.zeros((2, 0)))
        unfitted = ", ".join(map(str, self.unfitted_years))
        left_out = f"The fitted factor leaves out the years with no usable fit: {unfitted}."
        blocks = []
        for year, factor in zip([None, *self.ratios.by_year], self.factors, strict=True):
            lange = self.ratios.block(year, tops)
            partial = ~np.isnan(factor) & (year is None and bool(self.unfitted_years))
            note = joined_notes(
                lange["note"], note_where(np.isnan(factor), _NO_FIT), note_where(partial, left_out)
            )
            shared = {name: values for name, values in lange.items() if name in FITTED_FACTORS.schema}
            blocks.append(shared | {"fitted_factor": factor, "note": note})
        return FITTED_FACTORS.from_blocks(blocks)


def fitted_factors(
    claims: Book | LangeRatiosByYear,
    severities: YearlySeverities | Mapping[int, Distribution] | None = None,
    *,
    basic: Limit | float | str | None = None,
    layers: Sequence[Limit | float | str] | None = None,
    confidence: float = 0.95,
) -> FittedFactors:
    """Put each year's fitted distribution through Lange's ratios, on that year's deductibles and limits.

    Parameters
    ----------
    claims
        Claims, or what `lange_ratios` returns for them.
    severities
        Each year's ground-up distribution. Default: the claims' `yearly_severities`.
    basic, layers, confidence
        With claims: as for `lange_ratios`.

    Returns
    -------
    FittedFactors
        Its `to_frame()` is the table `fitted_factors`.

    Examples
    --------
    >>> import trendcore as tc
    >>> claims = tc.Claims({"year": [2024], "amount": [500.0]})
    >>> found = fitted_factors(claims, {2024: tc.Pareto(100, 1)}, basic=100, layers=[300]).to_frame()
    >>> found["factor"][1], round(found["fitted_factor"][1], 3)
    (3.0, 2.0)
    """
    if isinstance(claims, LangeRatiosByYear):
        refuse_limits(basic, layers)
        if severities is None:
            raise OutOfRange("Ratios can't be fitted: give severities too, or give the claims.")
        ratios = claims
    else:
        ratios = lange_ratios(claims, confidence, basic=basic, layers=layers)
        if severities is None:
            severities = yearly_severities(claims)
    by_year = severities.by_year if isinstance(severities, YearlySeverities) else severities
    losses = ratios.losses
    factors = np.full((len(losses.by_year) + 1, len(losses.schedule)), np.nan)
    experience = Experience.of(losses.schedule, losses.by_year)
    if experience is None or not by_year:
        return FittedFactors(factors, tuple(losses.by_year), ratios)
    survivals = fitted_survivals(experience, by_year)
    fitted = experience.expected(survivals, experience.ground_up(survivals)).losses
    fitted = np.nan_to_num(experience.under_occurrence_limits(fitted))
    layer, basic_losses = experience.yearly(fitted), experience.yearly(fitted[:, :1])
    increment = increments(*(np.vstack([sums.sum(axis=0), sums]) for sums in (layer, basic_losses)))
    rows = [0, *(np.searchsorted(list(losses.by_year), experience.years) + 1)]
    factors[rows] = 1 + np.cumsum(np.maximum(increment, 0.0), axis=1)
    return FittedFactors(factors, tuple(experience.years[np.isnan(survivals[:, 0])].tolist()), ratios)
