"""The filed curve: a mixed exponential that stands for a severity curve in a filing or a spreadsheet."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from trendcore.arrays import Floats
from trendcore.distributions import Distribution, MixedExponential
from trendcore.filing.mixtures import LayerEquations, Mixture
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

#: The curve is also fitted for claims this many times as large, which covers any likely change of trend.
_COST_MULTIPLES = (1.0, 2 / 3, 1.5)
#: It is also fitted at limits from the lowest over this to the highest times this.
_LIMIT_MARGIN = 2.0
_LIMITS_PER_DECADE = 6
#: Limited means at these fractions of the lowest limit keep the shape of the small claims near the truth.
_SMALL_LIMITS = (0.01, 0.03, 0.1, 0.25)
#: The importance of an indicated factor and of a small limit, where that of any other equation is 1.
_INDICATED_IMPORTANCE = 3.0
_SMALL_IMPORTANCE = 0.03
#: A factor is held this far inside its tolerance, so that the solver's own can't take it outside.
_INSIDE = 0.99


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
    severity: Distribution,
    limits: ArrayLike,
    *,
    deductible: float | Mapping[float, float] = 0.0,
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
        The ground-up size of a claim at the date to be priced.
    limits
        The indicated limits, in the same money. The first is the basic limit.
    deductible
        The deductible above which the limits apply, or each deductible's share of the policies.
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
    require("limits", limits, above=0)
    require("tolerance", tolerance, at_least=1e-4, at_most=0.1)
    caps = np.atleast_1d(np.asarray(limits, float))
    if not caps.size:
        raise OutOfRange("limits must hold at least the basic limit.")
    goal = _Goal.of(severity, caps, _deductible_mix(deductible), loss_factors)
    mixture = _simplest(goal, _closest(goal, tolerance), tolerance)
    errors = goal.errors(mixture)
    closest = MixedExponential(mixture.means.tolist(), mixture.weights.tolist())
    curve = closest if errors.factor <= tolerance else None
    return FiledCurve(curve, errors.factor, errors.repricing, _note(errors, tolerance), closest)


class _FitErrors(NamedTuple):
    factor: float
    repricing: float


@dataclass(frozen=True)
class _Goal:
    """The equations of the fit. Each says that a mixture's limited mean over the true one is 1.

    The first ones form a table of cost multiples by limits, whose first row starts with the indicated limits.
    The small limits follow. Last come the indicated factors, each as the difference of two of those ratios.
    """

    equations: LayerEquations
    indicated: int
    table_width: int

    @classmethod
    def of(
        cls, severity: Distribution, limits: Floats, mix: dict[float, float], loss_factors: ArrayLike | None
    ) -> "_Goal":
        lowest, highest = limits.min() / _LIMIT_MARGIN, limits.max() * _LIMIT_MARGIN
        between = np.geomspace(lowest, highest, round(_LIMITS_PER_DECADE * np.log10(highest / lowest)) + 1)
        row = np.concatenate([limits, between])
        caps = np.concatenate([np.tile(row, len(_COST_MULTIPLES)), limits.min() * np.array(_SMALL_LIMITS)])
        multiples = np.concatenate([np.repeat(_COST_MULTIPLES, len(row)), np.ones(len(_SMALL_LIMITS))])
        # Larger claims under a limit and a deductible are the same claims under smaller ones.
        attachments = np.outer(1 / multiples, list(mix))
        widths = np.broadcast_to((caps / multiples)[:, None], attachments.shape)
        shares = np.array(list(mix.values()))
        means = severity.layer_mean(attachments, widths) @ shares
        if not (means > 0).all():
            raise OutOfRange("The deductible must be below the largest claims of the severity curve.")
        if loss_factors is not None:
            departures = _checked_factors(loss_factors, limits) * means[0] / means[: len(limits)]
            order = np.argsort(limits)
            means = means * np.interp(np.log(caps), np.log(limits[order]), departures[order])
        ratios = np.kron(np.diag(1 / means), shares)
        coefficients = np.vstack([ratios, ratios[: len(limits)] - ratios[0]])
        targets = np.concatenate([np.ones(len(caps)), np.zeros(len(limits))])
        equations = LayerEquations(attachments.ravel(), widths.ravel(), coefficients, targets)
        return cls(equations, len(limits), len(row))

    @property
    def importance(self) -> Floats:
        counts = [len(_COST_MULTIPLES) * self.table_width, len(_SMALL_LIMITS), self.indicated]
        return np.repeat([1.0, _SMALL_IMPORTANCE, _INDICATED_IMPORTANCE], counts)

    def bounds(self, tolerance: float) -> Floats:
        """Combinations of the equations that are positive where an indicated factor is out of tolerance."""
        rows = np.eye(len(self.equations.targets))
        factors = rows[-self.indicated :]
        return np.vstack([factors, -factors]) - tolerance * rows[0]

    def errors(self, mixture: Mixture) -> _FitErrors:
        errors = self.equations.errors(mixture)[: len(_COST_MULTIPLES) * self.table_width]
        of_means = errors.reshape(-1, self.table_width)
        # A trial mixture may leave nothing above the deductible.
        of_factors = np.abs((1 + of_means) / np.maximum(1 + of_means[:, :1], 1e-12) - 1)
        repricing = max(of_factors.max(), np.abs(of_means).max())
        return _FitErrors(float(of_factors[0, : self.indicated].max()), float(repricing))


def _closest(goal: _Goal, tolerance: float) -> Mixture:
    """The mixture of least squares; or, if that misses an indicated factor, the best one that doesn't."""
    mixture = goal.equations.best_mixture(goal.importance)
    if goal.errors(mixture).factor <= tolerance:
        return mixture
    bounded = goal.equations.best_within(goal.importance, goal.bounds(_INSIDE * tolerance))
    return bounded if bounded is not None and goal.errors(bounded).factor <= tolerance else mixture


def _simplest(goal: _Goal, best: Mixture, tolerance: float) -> Mixture:
    """The mixture of fewest terms that is nearly as good as the best."""
    errors, importance = np.array(goal.errors(best)), goal.importance
    # Fewer terms are worth errors up to half the tolerance, or a twentieth more than the best mixture's.
    allowed = np.maximum(tolerance / 2, 1.05 * errors)
    allowed = np.where(errors <= tolerance, np.minimum(allowed, tolerance), allowed)
    for start in reversed(list(goal.equations.mergers(best, importance))):
        simpler = goal.equations.refitted(start, importance)
        if (np.array(goal.errors(simpler)) <= allowed).all():
            return simpler
    return best


def _deductible_mix(deductible: float | Mapping[float, float]) -> dict[float, float]:
    mix = dict(deductible) if isinstance(deductible, Mapping) else {deductible: 1.0}
    require("deductible", list(mix), at_least=0)
    require("a deductible's share", list(mix.values()), at_least=0)
    require("the sum of the deductibles' shares", float(sum(mix.values())), above=0)
    return mix


def _checked_factors(loss_factors: ArrayLike, limits: Floats) -> Floats:
    require("loss_factors", loss_factors, above=0)
    factors = np.atleast_1d(np.asarray(loss_factors, float))
    if factors.shape != limits.shape:
        raise OutOfRange(f"There are {len(limits)} limits but {factors.size} loss factors.")
    if not np.isclose(factors[0], 1):
        raise OutOfRange(f"The loss factor at the basic limit must be 1, not {factors[0]:g}.")
    if len(set(zip(limits, factors, strict=True))) > len(set(limits)):
        raise OutOfRange("A limit is given twice, with different loss factors. One curve can't give both.")
    return factors


def _note(errors: _FitErrors, tolerance: float) -> str | None:
    if errors.factor > tolerance:
        return (
            f"No mixed exponential gives every indicated loss factor within {100 * tolerance:g}%: they don't "
            f"taper as smoothly as a mixture's must. The best by least squares is {errors.factor:.2%} out."
        )
    if errors.repricing > tolerance:
        return (
            f"The curve gives the indicated loss factors within {100 * tolerance:g}%. A limited mean, or a "
            f"factor at another limit or trend, can be up to {errors.repricing:.1%} out."
        )
    return None
