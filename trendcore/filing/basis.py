"""What it takes, besides the filed curve, to price again at another date or trend without the model."""

from dataclasses import dataclass, field
from datetime import date, timedelta

import numpy as np
import polars as pl

from trendcore.arrays import Floats
from trendcore.distributions import MixedExponential
from trendcore.filing.curve import FiledCurve
from trendcore.filing.factor_table import IndicatedFactors
from trendcore.results import NOTE, Column, Table, TabularResult
from trendcore.severity import SeverityModel

DAYS_A_YEAR = 365.25

PRICING_BASIS = Table(
    "pricing_basis",
    "The terms on which `indicated_factors` was priced. A segment with no factors has no row.",
    (
        Column("future_date", "date", "The average date of loss that is priced."),
        Column("latest_date", "date", "The latest year's average date of loss, from which trend runs."),
        Column("projected_trend", "rate", "The yearly trend that the model projects for a typical claim."),
        Column("trend", "rate", "The trend that was set by hand in its place, for claims of every size."),
        Column(
            "allocated_expense", "money", "The fixed allocated expense for each claim, at the future date."
        ),
        Column("paid_share", "rate", "The share of ground-up claims that exceed their deductible."),
        Column("filed_paid_share", "rate", "The same, as the filed curve needs it to give `limited_mean`."),
        Column(
            "basic_losses", "money", "Recent basic-limit losses: the segment's weight in the total change."
        ),
        NOTE,
    ),
)
PRICED_DEDUCTIBLES = Table(
    "priced_deductibles",
    "The deductibles above which the limits were priced.",
    (
        Column("deductible", "money", "A deductible."),
        Column("share", "rate", "Its share of the ground-up claims."),
    ),
)
FILED_TRENDS = Table(
    "filed_trends",
    "The filed curve, with the trend of each exponential that moves it as the model's projection moves. It is "
    "empty where the curve can't be used at another date.",
    (
        Column("mean", "money", "The mean of one exponential, at the future date."),
        Column("weight", "number", "Its share of ground-up claims."),
        Column("annual_trend", "rate", "The yearly growth of that mean."),
    ),
)

#: The trends are fitted at this many limits, from a quarter of the lowest priced to twice the highest.
_FITTED_LIMITS = 24
#: A slight penalty on the step from one exponential's trend to the next settles those that no limit shows.
_SMOOTHING = 0.02


@dataclass(frozen=True, eq=False)
class PricingBasis(TabularResult):
    """The terms of a price, as `pricing_basis` gives them.

    Attributes
    ----------
    latest_date
        The latest year's average date of loss, from which trend runs.
    trends
        The projected yearly growth of each mean of the filed curve; None where it can't be moved in time.
    note
        Why it can't, or how far repricing from it can stray.
    """

    table = PRICING_BASIS
    latest_date: date
    trends: Floats | None
    note: str | None
    indicated: IndicatedFactors = field(repr=False)
    curve: MixedExponential | None = field(repr=False)

    def to_frame(self) -> pl.DataFrame:
        """One row."""
        priced = self.indicated
        row = {name: getattr(priced, name) for name in ("future_date", "trend", "paid_share", "basic_losses")}
        row |= {"latest_date": self.latest_date, "projected_trend": priced.indicated_trend.value}
        row["filed_paid_share"] = self.curve and _paid_share_of(self.curve, priced)
        return PRICING_BASIS.frame(
            [row | {"allocated_expense": priced.loads.allocated_expense, "note": self.note}]
        )

    def priced_deductibles(self) -> pl.DataFrame:
        """The table `priced_deductibles`."""
        mix = sorted(self.indicated.deductibles.items())
        return PRICED_DEDUCTIBLES.frame({"deductible": amount, "share": share} for amount, share in mix)

    def filed_trends(self) -> pl.DataFrame:
        """The table `filed_trends`."""
        if self.curve is None or self.trends is None:
            return FILED_TRENDS.frame()
        terms = {"mean": list(self.curve.means), "weight": list(self.curve.weights)}
        return FILED_TRENDS.from_blocks([terms | {"annual_trend": self.trends}])


def pricing_basis(model: SeverityModel, indicated: IndicatedFactors, filed: FiledCurve) -> PricingBasis:
    """Gather the terms of a price, and find how its filed curve moves with the date.

    Parameters
    ----------
    model, indicated, filed
        The results of `fit_severity`, `indicated_factors` and `filed_curve`, each made from the one before.

    Returns
    -------
    PricingBasis
        Its `to_frame()` is the table `pricing_basis`. Its methods give the two tables that go with that.

    Examples
    --------
    >>> import trendcore as tc
    >>> from trendcore.simulation import draw_book
    >>> model = tc.fit_severity(draw_book(claims=300).claims())
    >>> indicated = tc.indicated_factors(model, basic="100K", limits=["1M"])
    >>> basis = pricing_basis(model, indicated, tc.filed_curve(indicated))
    >>> bool(abs(basis.trends - model.projected_trend.value).max() < 0.05)
    True
    """
    trends, note = None, None
    if indicated.threshold > min(indicated.deductibles):
        note = (
            "The price is of the claims above a fixed threshold, which one curve can't give at another date."
        )
    elif indicated.future_date < model.latest_date:
        note = "The date priced is before the latest year's claims, where no single trend applies."
    elif filed.curve is not None:
        trends = _trends_of_means(model, indicated, filed.curve)
        if indicated.varies_by_limit:
            note = (
                "The policies of each limit have their own curve in the run. One curve gives their loss factors, "
                "but only roughly their risk and reinsurance loads."
            )
        elif indicated.threshold:
            note = (
                "Where severity is uncertain, the filed curve counts the claims that would grow past the "
                "threshold, so its parameter risk can be higher than the run's."
            )
    return PricingBasis(model.latest_date, trends, note, indicated, filed.curve)


def _paid_share_of(curve: MixedExponential, priced: IndicatedFactors) -> float:
    """The curve was fitted to layers above the deductibles, so its own count of smaller claims is arbitrary."""
    if not any(priced.deductibles):
        return 1.0
    basic = curve.layer_mean(list(priced.deductibles), priced.limits[0].per_claimant)
    losses = basic @ np.array(list(priced.deductibles.values())) * priced.occurrence_share[0]
    return float(losses / priced.loaded.limited_mean[0])


def _trends_of_means(model: SeverityModel, indicated: IndicatedFactors, curve: MixedExponential) -> Floats:
    """The typical claim's trend, with whatever extra makes each limited mean grow as the model's does."""
    central, typical = model.thinned(0), model.projected_trend.value
    later = max(indicated.future_date, model.latest_date + timedelta(days=DAYS_A_YEAR))
    tops = [limit.per_claimant for limit in indicated.limits]
    limits = np.geomspace(min(tops) / 4, 2 * max(tops), _FITTED_LIMITS)
    # Layers start at the lowest deductible, since smaller claims may not have been listed at all.
    floor = min(indicated.deductibles)
    projected, uniform = (central.curves(later, trend).central for trend in (None, typical))
    growth = projected.layer_mean(floor, limits) / uniform.layer_mean(floor, limits)
    extra = np.log(growth) * DAYS_A_YEAR / (later - model.latest_date).days

    # An exponential's loss above x is m·exp(−x/m), whose slope in ln m is (m + x)·exp(−x/m).
    means, weights, ends = np.array(curve.means), np.array(curve.weights), floor + limits[:, None]
    slopes = weights * ((means + floor) * np.exp(-floor / means) - (means + ends) * np.exp(-ends / means))
    elasticities = slopes / curve.layer_mean(floor, limits)[:, None]
    steps = _SMOOTHING * np.diff(np.eye(len(means)), axis=0)
    extras = np.linalg.lstsq(np.vstack([elasticities, steps]), np.append(extra, np.zeros(len(steps))))[0]
    trends: Floats = (1 + typical) * np.exp(extras) - 1
    return trends
