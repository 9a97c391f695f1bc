"""What the filed curve must reproduce, and the search for the simplest mixture that does."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from trendcore.arrays import Floats
from trendcore.distributions import Distribution
from trendcore.filing.mixtures import ExponentialTerms, LayerEquations
from trendcore.ranges import OutOfRange, require

#: The curve is also fitted for claims this many times as large, which covers any likely change of trend.
COST_MULTIPLES = (1.0, 2 / 3, 1.5)
#: It is also fitted at limits from the lowest over this to the highest times this.
LIMIT_MARGIN = 2.0
_LIMITS_PER_DECADE = 6
#: Limited means at these fractions of the lowest limit keep the shape of the small claims near the truth.
_SMALL_LIMITS = (0.01, 0.03, 0.1, 0.25)
#: The importance of an indicated factor and of a small limit, where that of any other equation is 1.
_INDICATED_IMPORTANCE = 3.0
_SMALL_IMPORTANCE = 0.03
#: No mixture has all its claims above a threshold. With this share above it, any likely tail can be matched.
_ABOVE_THRESHOLD = 0.01
#: Most curves need about this many terms, so the search starts there.
_USUAL_TERMS = 6
#: A factor is held this far inside its tolerance, so that the solver's own can't take it outside.
_INSIDE = 0.99


class FitErrors(NamedTuple):
    factor: float
    repricing: float


@dataclass(frozen=True)
class CurveGoal:
    """The equations of the fit. Each says that a mixture's limited mean over the true one is 1.

    The first ones form a table of cost multiples by limits, whose first row starts with the indicated limits.
    The small limits follow. Last come the indicated factors, each as the difference of two of those ratios.
    """

    equations: LayerEquations
    indicated: int
    table_width: int

    @classmethod
    def of(
        cls,
        severity: Distribution,
        limits: Floats,
        mix: dict[float, float],
        loss_factors: ArrayLike | None,
        excess: bool = False,
    ) -> "CurveGoal":
        """`excess` is for a severity that is known only above the deductibles."""
        lowest, highest = limits.min() / LIMIT_MARGIN, limits.max() * LIMIT_MARGIN
        between = np.geomspace(lowest, highest, round(_LIMITS_PER_DECADE * np.log10(highest / lowest)) + 1)
        row = np.concatenate([limits, between])
        caps = np.concatenate([np.tile(row, len(COST_MULTIPLES)), limits.min() * np.array(_SMALL_LIMITS)])
        multiples = np.concatenate([np.repeat(COST_MULTIPLES, len(row)), np.ones(len(_SMALL_LIMITS))])
        # Larger claims would bring some from below the threshold, of which nothing is known.
        multiples = np.minimum(multiples, 1.0) if excess else multiples
        # Larger claims under a limit and a deductible are the same claims under smaller ones.
        attachments = np.outer(1 / multiples, list(mix))
        widths = np.broadcast_to((caps / multiples)[:, None], attachments.shape)
        shares = np.array(list(mix.values()))
        means = severity.layer_mean(attachments, widths) @ shares * (_ABOVE_THRESHOLD if excess else 1.0)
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
        counts = [len(COST_MULTIPLES) * self.table_width, len(_SMALL_LIMITS), self.indicated]
        return np.repeat([1.0, _SMALL_IMPORTANCE, _INDICATED_IMPORTANCE], counts)

    def bounds(self, tolerance: float) -> Floats:
        """Combinations of the equations that are positive where an indicated factor is out of tolerance."""
        rows = np.eye(len(self.equations.targets))
        factors = rows[-self.indicated :]
        return np.asarray(np.vstack([factors, -factors]) - tolerance * rows[0])

    def errors(self, mixture: ExponentialTerms) -> FitErrors:
        errors = self.equations.errors(mixture)[: len(COST_MULTIPLES) * self.table_width]
        of_means = errors.reshape(-1, self.table_width)
        # A trial mixture may leave nothing above the deductible.
        of_factors = np.abs((1 + of_means) / np.maximum(1 + of_means[:, :1], 1e-12) - 1)
        repricing = max(of_factors.max(), np.abs(of_means).max())
        return FitErrors(float(of_factors[0, : self.indicated].max()), float(repricing))


def closest_mixture(goal: CurveGoal, tolerance: float) -> ExponentialTerms:
    """The mixture of least squares; or, if that misses an indicated factor, the best one that doesn't."""
    mixture = goal.equations.best_mixture(goal.importance)
    if goal.errors(mixture).factor <= tolerance:
        return mixture
    bounded = goal.equations.best_within(goal.importance, goal.bounds(_INSIDE * tolerance))
    return bounded if bounded is not None and goal.errors(bounded).factor <= tolerance else mixture


def simplest_mixture(goal: CurveGoal, best: ExponentialTerms, tolerance: float) -> ExponentialTerms:
    """The mixture of fewest terms that is nearly as good as the best."""
    errors, importance = np.array(goal.errors(best)), goal.importance
    # Fewer terms are worth errors up to half the tolerance, or a twentieth more than the best mixture's.
    allowed = np.maximum(tolerance / 2, 1.05 * errors)
    allowed = np.where(errors <= tolerance, np.minimum(allowed, tolerance), allowed)
    starts = list(goal.equations.mergers(best, importance))[::-1]
    # Each refit is costly, and more terms nearly always fit better, so the number is found by bisection.
    low, high = 0, len(starts)
    while low < high:
        middle = min((low + high) // 2, low + _USUAL_TERMS - 1)
        simpler = goal.equations.refitted(starts[middle], importance)
        if (np.array(goal.errors(simpler)) <= allowed).all():
            best, high = simpler, middle
        else:
            low = middle + 1
    return best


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
