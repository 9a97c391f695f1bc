"""The ultimate size of loss at the future date, as a table."""

from dataclasses import dataclass, field
from datetime import date

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from trendcore.arrays import Floats
from trendcore.filing.payments import MAX_AMOUNT
from trendcore.filing.projection import checked_date, future_curves
from trendcore.ranges import require
from trendcore.results import NOTE, Column, Table, TabularResult
from trendcore.severity import SeverityModel
from trendcore.severity.trend_curve import with_interval

SEVERITY_CURVE = Table(
    "severity_curve",
    "The ultimate ground-up size of loss at the future date, for all policies. Where only losses above a "
    "threshold were listed, it is the curve of those.",
    (
        Column("size", "money", "A ground-up size, in the future date's money."),
        Column("survival", "number", "The share of claims that are larger."),
        Column("lower", "number", "The lower end of its interval."),
        Column("upper", "number", "The upper end."),
        Column("limited_mean", "money", "The mean claim, capped at that size."),
        NOTE,
    ),
)

_ROUND_SIZES = np.array(
    [float(f"{step}e{power}") for power in range(-6, 15) for step in (1, 1.5, 2, 2.5, 3, 4, 5, 7.5)]
)
#: By default the table runs from the size that this share of claims don't reach to the one that this share exceed.
_SMALLEST_SHARE, _LARGEST_SHARE = 0.02, 1e-4
#: It ends within this multiple of the largest claim, however heavy the tail.
_MOST_BEYOND = 10.0


@dataclass(frozen=True, eq=False)
class FutureSeverity(TabularResult):
    """The share of claims above each size, as `severity_curve` gives it.

    Attributes
    ----------
    future_date, sizes
        The date of loss, and ground-up sizes in its money.
    survival, bounds, limited_mean
        At each size: the share of claims above it, the two ends of its interval, and the mean capped there.
    notes
        For each size, why it has no figures or is extrapolated.
    """

    table = SEVERITY_CURVE
    future_date: date
    sizes: Floats
    survival: Floats
    bounds: Floats = field(repr=False)
    limited_mean: Floats = field(repr=False)
    notes: tuple[str | None, ...] = field(repr=False)

    def to_frame(self) -> pl.DataFrame:
        """One row for each size."""
        figures = (self.sizes, self.survival, *self.bounds, self.limited_mean, list(self.notes))
        return SEVERITY_CURVE.from_blocks([dict(zip(SEVERITY_CURVE.schema, figures, strict=True))])


def severity_curve(
    model: SeverityModel,
    *,
    future_date: date | None = None,
    trend: float | None = None,
    sizes: ArrayLike | None = None,
    limits: ArrayLike = (),
) -> FutureSeverity:
    """Tabulate the model's ultimate ground-up curve at a future date, with an interval.

    Parameters
    ----------
    model, future_date, trend
        As for `indicated_factors`.
    sizes
        In the future date's money. Default: round sizes across the range of the claims.
    limits
        Further sizes to include, in money, such as the limits priced.

    Returns
    -------
    FutureSeverity
        Its `to_frame()` is the table `severity_curve`.

    Examples
    --------
    >>> import trendcore as tc
    >>> from trendcore.simulation import draw_book
    >>> model = tc.fit_severity(draw_book(claims=300).claims())
    >>> curve = severity_curve(model, sizes=[1e4, 1e5])
    >>> bool(curve.survival[0] > curve.survival[1] > 0)
    True
    """
    when = checked_date(model, future_date, trend)
    curves = future_curves(model, when, trend)
    if sizes is None:
        smallest, largest = curves.central.quantile([_SMALLEST_SHARE, 1 - _LARGEST_SHARE])
        largest = min(largest, _MOST_BEYOND * model.largest_claim)
        sizes = _ROUND_SIZES[(smallest <= _ROUND_SIZES) & (largest >= _ROUND_SIZES)]
        sizes = np.append(sizes, model.threshold) if model.threshold else sizes
    points = np.union1d(np.asarray(sizes, float), np.asarray(limits, float))
    require("sizes", points, above=0, at_most=MAX_AMOUNT)
    known = np.where(points >= model.threshold, 1.0, np.nan)
    survivals = curves.survivals(points) * known
    bounds, means = (
        with_interval(survivals, model.confidence)[1:],
        curves.central.limited_moment(points) * known,
    )
    return FutureSeverity(
        when, points, survivals[0], bounds, means, tuple(_note(model, size) for size in points)
    )


def _note(model: SeverityModel, size: float) -> str | None:
    if size < model.threshold:
        return "No claim this small was listed."
    if size < model.policies.deductibles.min():
        return "Below every deductible of the latest year, so inferred."
    return "Extrapolated beyond the largest claim." if size > model.largest_claim else None
