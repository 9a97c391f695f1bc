"""The cost of any layer of ground-up loss at the future date, and its trend."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta

import numpy as np
import polars as pl

from trendcore.arrays import Bools, Floats
from trendcore.filing.caveats import why_extrapolated
from trendcore.filing.payments import MAX_AMOUNT
from trendcore.filing.projection import checked_date, future_curves
from trendcore.limits import Limit
from trendcore.ranges import OutOfRange, require
from trendcore.results import NOTE, Column, Table, TabularResult
from trendcore.severity import SeverityModel
from trendcore.severity.trend_curve import with_interval

LAYER_COSTS = Table(
    "layer_costs",
    "The ultimate loss in each layer at the future date, for all policies and without loads. Layers are "
    "measured from the ground up, so a deductible's credit is a layer from 0.",
    (
        Column("attachment", "money", "The ground-up size at which the layer starts."),
        Column("width", "money", "The most that it pays for a claim."),
        Column("cost", "money", "Its expected loss for each ground-up claim."),
        Column("lower", "money", "The lower end of its interval."),
        Column("upper", "money", "The upper end."),
        Column("share_of_basic", "rate", "`cost` over that of the layer from 0 to the basic limit."),
        Column("annual_trend", "rate", "The growth of its losses in the year after the future date."),
        Column("extrapolated", "flag", "Its top is beyond every limit purchased, or beyond every claim."),
        NOTE,
    ),
)

_A_YEAR = timedelta(days=365)
_DAYS_A_YEAR = 365.2425


@dataclass(frozen=True, eq=False)
class LayerCosts(TabularResult):
    """Each layer's cost and trend, as `layer_costs` gives them. NaN is for what the claims can't tell.

    Attributes
    ----------
    attachment, width
        The layers, in ground-up money.
    cost, bounds
        The expected loss for each ground-up claim, and the two ends of its interval.
    share_of_basic, annual_trend
        As fractions.
    extrapolated, notes
        Whether each layer goes beyond the claims, and what a reader should know of it.
    """

    table = LAYER_COSTS
    attachment: Floats
    width: Floats
    cost: Floats
    bounds: Floats = field(repr=False)
    share_of_basic: Floats = field(repr=False)
    annual_trend: Floats = field(repr=False)
    extrapolated: Bools = field(repr=False)
    notes: tuple[str | None, ...] = field(repr=False)

    def to_frame(self) -> pl.DataFrame:
        """One row for each layer."""
        figures = (
            self.attachment,
            self.width,
            self.cost,
            *self.bounds,
            self.share_of_basic,
            self.annual_trend,
        )
        columns = (*figures, self.extrapolated.tolist(), list(self.notes))
        return LAYER_COSTS.from_blocks([dict(zip(LAYER_COSTS.schema, columns, strict=True))])


def layer_costs(
    model: SeverityModel,
    layers: Iterable[Sequence[float | str]],
    *,
    basic: Limit | float | str,
    future_date: date | None = None,
    trend: float | None = None,
) -> LayerCosts:
    """The expected loss in layers of any attachment and width, with intervals and trends.

    Parameters
    ----------
    model, future_date, trend
        As for `indicated_factors`.
    layers
        Each layer's attachment and width, in ground-up money or as text such as `"1M"`. The credit for a
        deductible d is the layer `(0, d)`.
    basic
        The basic limit, in money or as text, against whose cost each layer's is set.

    Returns
    -------
    LayerCosts
        Its `to_frame()` is the table `layer_costs`.

    Examples
    --------
    >>> import trendcore as tc
    >>> from trendcore.simulation import draw_book
    >>> model = tc.fit_severity(draw_book(claims=300).claims())
    >>> costs = layer_costs(model, [(0, "100K"), ("1M", "4M")], basic="100K", trend=0.05)
    >>> float(costs.share_of_basic[0]), bool(costs.annual_trend[0] < 0.05 < costs.annual_trend[1])
    (1.0, True)
    """
    when, base = checked_date(model, future_date, trend), Limit.of(basic).per_claimant
    attachment, width = _checked_layers(layers)
    curves = future_curves(model, when, trend)
    bottoms, tops = np.split(curves.limited_moments(np.append(attachment, attachment + width)), 2, axis=1)
    known = np.where(attachment >= model.threshold, 1.0, np.nan)
    costs = (tops - bottoms) * known
    # The difference of two limited means is noise in a thin or remote layer, so the estimate is taken directly.
    cost = curves.central.layer_mean(attachment, width) * known
    later = model.curve(when + _A_YEAR, trend)
    growth = later.layer_mean(attachment, width) / np.where(cost > 0, cost, np.nan)
    if model.threshold:
        # Each curve is of the claims above the threshold, whose number grows as smaller ones inflate past it.
        inflation = model.level(when + _A_YEAR, trend) / model.level(when, trend)
        now, then = (model.threshold * max(step, 1.0) for step in (1 / inflation, inflation))
        growth *= curves.central.sf(now) / later.sf(then)
    basic_cost = np.nan if model.threshold else float(curves.central.layer_mean(0.0, base))
    beyond = [why_extrapolated(model, top) for top in (attachment + width).tolist()]
    return LayerCosts(
        attachment=attachment,
        width=width,
        cost=cost,
        bounds=with_interval(costs, model.confidence)[1:],
        share_of_basic=cost / basic_cost,
        annual_trend=growth ** (_DAYS_A_YEAR / _A_YEAR.days) - 1,
        extrapolated=np.array([note is not None for note in beyond]),
        notes=tuple(_note(model, start, note, trend) for start, note in zip(attachment, beyond, strict=True)),
    )


def _checked_layers(layers: Iterable[Sequence[float | str]]) -> tuple[Floats, Floats]:
    def amount(written: float | str) -> float:
        return (
            Limit.of(written).per_claimant if isinstance(written, str) and written != "0" else float(written)
        )

    pairs = list(layers)
    if not pairs or any(np.shape(pair) != (2,) for pair in pairs):
        raise OutOfRange('layers must hold at least one attachment and width, as in [("1M", "4M")].')
    attachment, width = np.array([[amount(part) for part in pair] for pair in pairs]).T
    require("a layer's attachment", attachment, at_least=0, at_most=MAX_AMOUNT)
    require("a layer's width", width, above=0, at_most=MAX_AMOUNT)
    return attachment, width


def _note(model: SeverityModel, attachment: float, beyond: str | None, trend: float | None) -> str | None:
    threshold, deductible = model.threshold, float(model.policies.deductibles.min())
    if attachment < threshold:
        return f"Only losses above {threshold:,.15g} were listed, so this layer's are unknown."
    notes = [beyond]
    if threshold:
        notes.append(f"The cost is for each claim above {threshold:,.15g}; the basic limit's is unknown.")
    if trend is None and not model.trend_identified:
        notes.append("The claims can't tell the trend, so the one here is an assumption.")
    if attachment < deductible:
        notes.append(f"Claims below the lowest deductible, {deductible:,.15g}, are inferred.")
    return " ".join(filter(None, notes)) or None
