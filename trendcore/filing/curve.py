"""The filed curve: a mixed exponential that stands for a severity curve in a filing or a spreadsheet."""

from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from trendcore.distributions import Distribution, MixedExponential
from trendcore.filing.curve_fit import CurveGoal, FitErrors, closest_mixture, simplest_mixture
from trendcore.filing.factor_table import IndicatedFactors
from trendcore.filing.payments import DeductibleTerms, deductible_mix
from trendcore.ranges import OutOfRange, require
from trendcore.results import NOTE, Column, Table, TabularResult

FILED_CURVE = Table(
    "filed_curve",
    "A mixed exponential for `severity_curve`: the share of ground-up claims above x is the sum of "
    "weight · exp(−x / mean). Where none gives every indicated loss factor within 0.5%, there is only a note.",
    (
        Column("mean", "money", "The mean of one exponential, at the future date."),
        Column("weight", "number", "Its share of ground-up claims."),
        NOTE,
    ),
)


@dataclass(frozen=True)
class FiledCurve(TabularResult):
    """A mixed exponential for a severity curve, and how far it departs from that curve.

    Attributes
    ----------
    curve
        The mixed exponential, or None if none gives every factor within the tolerance.
    factor_error
        The largest relative error of the loss factor at the limits given.
    repricing_error
        The largest relative error of a loss factor or a limited mean at any limit from half the lowest to
        twice the highest, also when claims are two thirds as large or half as large again.
    note
        Why there is no curve, or that repricing from it can miss by more than the tolerance.
    closest
        `curve`, or else the best mixture by least squares. The errors are this one's.
    """

    table = FILED_CURVE
    curve: MixedExponential | None
    factor_error: float
    repricing_error: float
    note: str | None
    closest: MixedExponential = field(repr=False)

    def to_frame(self) -> pl.DataFrame:
        """One row for each exponential, shortest mean first; or one row that holds only the note."""
        if self.curve is None:
            return FILED_CURVE.frame([{"note": self.note}])
        terms = zip(self.curve.means, self.curve.weights, strict=True)
        return FILED_CURVE.frame(
            {"mean": mean, "weight": weight, "note": self.note} for mean, weight in terms
        )


def filed_curve(
    severity: IndicatedFactors | Distribution,
    limits: ArrayLike | None = None,
    *,
    deductible: DeductibleTerms = 0.0,
    loss_factors: ArrayLike | None = None,
    tolerance: float = 0.005,
) -> FiledCurve:
    """Find a mixed exponential of few terms that gives a severity curve's loss factors.

    The factors at `limits` come first. As far as they allow, the mixture also gives the limited means and
    the factors between and beyond those limits, and at other cost levels, so that it can be used to reprice.
    A mixture's hazard rate never rises, so none can stand for a curve whose rate rises much among the limits.

    Parameters
    ----------
    severity
        The result of `indicated_factors`, which holds the next three too; or the ground-up size of a claim
        at the date to be priced.
    limits
        The indicated limits, in the same money. The first is the basic limit.
    deductible
        The deductible above which the limits apply, in money; or each deductible's share of the claims.
    loss_factors
        The indicated loss factor at each limit, where it isn't simply that of `severity`.
    tolerance
        The largest relative error allowed in a factor: 0.005 is 0.5%.

    Returns
    -------
    The curve with its errors, or a note where no mixture is within the tolerance.

    Examples
    --------
    >>> from trendcore import Lognormal
    >>> severity = Lognormal(7, 2.4)
    >>> curves = severity, filed_curve(severity, [1e5, 5e5, 1e6]).curve
    >>> [round(float(curve.limited_moment(5e5) / curve.limited_moment(1e5)), 2) for curve in curves]
    [1.53, 1.53]
    """
    require("tolerance", tolerance, at_least=1e-4, at_most=0.1)
    if isinstance(severity, IndicatedFactors):
        if limits is not None or loss_factors is not None or deductible:
            raise OutOfRange("Indicated factors have their own limits, deductible and loss factors.")
        return _of_indicated(severity, tolerance)
    caps = np.atleast_1d(np.asarray(() if limits is None else limits, float))
    require("limits", caps, above=0)
    if not caps.size:
        raise OutOfRange("limits must hold at least the basic limit.")
    return _fitted(CurveGoal.of(severity, caps, deductible_mix(deductible), loss_factors), tolerance)


def _of_indicated(indicated: IndicatedFactors, tolerance: float) -> FiledCurve:
    """The curve is of single claimants, so it gives a split limit's factor before its part for an occurrence."""
    if indicated.unpriced:
        raise OutOfRange(f"There are no factors for a curve to give. {indicated.unpriced}")
    claimants = indicated.loaded.loss / indicated.occurrence_share * indicated.occurrence_share[0]
    limits = np.array([limit.per_claimant for limit in indicated.limits])
    first = np.sort(np.unique(limits, return_index=True)[1])
    excess = 0 < indicated.threshold <= min(indicated.deductibles)
    goal = CurveGoal.of(
        indicated.severity,
        limits[first],
        indicated.deductibles,
        claimants[first],
        excess,
    )
    filed = _fitted(goal, tolerance)
    caveats = {
        "It holds only above the threshold: the share of claims that it puts below is arbitrary.": excess,
        "It is for one claimant: multiply a limited mean by the limit's occurrence_share.": (
            indicated.occurrence_share < 1
        ).any(),
        "It gives each limit's factor for the policies that buy it, so it departs from the curve of all "
        "policies.": indicated.varies_by_limit,
    }
    notes = [filed.note, *(text for text, holds in caveats.items() if holds and filed.curve)]
    return replace(filed, note=" ".join(filter(None, notes)) or None)


def _fitted(goal: CurveGoal, tolerance: float) -> FiledCurve:
    mixture = simplest_mixture(goal, closest_mixture(goal, tolerance), tolerance)
    errors = goal.errors(mixture)
    closest = MixedExponential(mixture.means.tolist(), mixture.weights.tolist())
    curve = closest if errors.factor <= tolerance else None
    return FiledCurve(curve, errors.factor, errors.repricing, _note(errors, tolerance), closest)


def _note(errors: FitErrors, tolerance: float) -> str | None:
    if errors.factor > tolerance:
        return (
            f"No mixed exponential gives every indicated loss factor within {100 * tolerance:g}%: they don't "
            f"taper as smoothly as a mixture's must. The best by least squares is {errors.factor:.2%} out."
        )
    if errors.repricing > tolerance:
        miss = "far" if errors.repricing > 1 else f"up to {errors.repricing:.1%}"
        return (
            f"The curve gives the indicated loss factors within {100 * tolerance:g}%. A limited mean, or a "
            f"factor at another limit or trend, can be {miss} out."
        )
    return None
