"""Maximum likelihood under each claim's own truncation and censoring.

The log-likelihood is Σ ln f(size) over uncensored claims, + Σ ln S(size) over censored ones, − Σ ln S(entry),
+ Σ ln (S(from) − S(to)) over claims known only by their band. Each term is multiplied by its weight.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike

from trendcore.distributions import Family, family_named
from trendcore.distributions.family import FamilyLikelihood
from trendcore.fitting.fitted import DELTA_STEP, Fit, FittedDistribution, Status
from trendcore.fitting.grid import GriddedSample
from trendcore.fitting.newton import Optimum, maximize
from trendcore.fitting.observations import Observations
from trendcore.ranges import OutOfRange

#: The grid is refined, in the end to the claims themselves, until it agrees with them to within this.
_AGREEMENT = 1e-3
_REFINEMENTS = (16.0, 256.0, 1e9)
#: The relative rounding error of a log-likelihood summed over millions of claims.
_SUM_ROUNDING = 1e-11
#: Sizes this close, relatively, have no spread that a float can fit.
_SAME_SIZE = 1e-9

_BOUNDARY = (
    "A parameter runs to the edge of its range, where the family turns into a simpler one. "
    "The probabilities are usable; the parameters mean little on their own."
)


def fit(
    family: str,
    sizes: ArrayLike | Observations | None = None,
    entry: ArrayLike | None = None,
    censored: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    *,
    size_from: ArrayLike | None = None,
    size_to: ArrayLike | None = None,
) -> Fit:
    """Fit a family to claims by maximum likelihood, allowing for truncation, censoring, weights and bands.

    Parameters
    ----------
    family
        `lognormal`, `pareto`, `weibull`, `burr`, `single_pareto` or `mixed_exponential`.
    sizes
        Ground-up sizes, in money; or what `Claims.observations` returns. A band's size is its mean, which
        plays no part here and may be NaN. If every row is a band, leave `sizes` out.
    entry
        The size, in money, that a claim had to reach to be seen: one for all, or one for each. Default: 0.
    censored
        Whether each claim is only known to be at least its size.
    weights
        The number of claims that each row stands for. Default: 1.
    size_from, size_to
        For a row that is a band, the sizes that its claims lie above and up to, in money. `size_to` may be
        infinite. Both are NaN on other rows.

    Returns
    -------
    Fit
        The distribution, its standard errors and its likelihood; or a `status` and `note` that say why not.

    Examples
    --------
    >>> sizes = np.random.default_rng(0).lognormal(8, 1.5, 50_000)
    >>> sizes = sizes[sizes > 1_000]
    >>> fitted = fit("lognormal", np.minimum(sizes, 1e5), entry=1_000, censored=sizes >= 1e5)
    >>> fitted.status, round(fitted.parameters["mu"], 1), round(fitted.parameters["sigma"], 1)
    ('ok', 8.0, 1.5)
    >>> banded = fit("weibull", weights=[632, 233, 135], size_from=[0, 1e3, 2e3], size_to=[1e3, 2e3, np.inf])
    >>> round(banded.parameters["scale"], -1), round(banded.parameters["shape"], 2)
    (1000.0, 1.0)
    """
    return fit_families([family], Observations.of(sizes, entry, censored, weights, size_from, size_to))[0]


def fit_families(families: Iterable[str], observations: Observations, min_claims: int = 2) -> list[Fit]:
    """Fit several families to one set of claims, which are put on a grid only once."""
    kinds = [family_named(family) for family in families]
    count, known = round(observations.count), observations.uncensored
    if observations.banded:
        known = np.append(known, observations.bands.middles)
    status: Status = "failed"
    if count < min_claims:
        status, note = "too_few_claims", f"A fit needs {min_claims} claims, and there are {count}."
    elif len(known) == 0:
        note = "Every claim is censored, so none shows its size."
    elif known.max() <= known.min() * (1 + _SAME_SIZE):
        alike = "is in the same band" if observations.banded else "has the same size"
        note = f"Every uncensored claim {alike}, so there is no spread to fit."
    else:
        sample = GriddedSample(observations)
        with np.errstate(all="ignore"):
            return [_fit(kind, sample) for kind in kinds]
    return [Fit(kind.name, count, status, note) for kind in kinds]


@dataclass(frozen=True)
class _CheckedMaximum:
    likelihood: FamilyLikelihood
    optimum: Optimum
    #: The exact log-likelihood there.
    log_likelihood: float

    @property
    def free_parameters(self) -> int:
        return len(self.optimum.point) + self.likelihood.read_off

    def estimate(self) -> FittedDistribution:
        point, at = self.optimum.point, self.likelihood.distribution
        return FittedDistribution(
            at(point), tuple(at(point + DELTA_STEP * axis) for axis in self.optimum.axes)
        )


def _fit(kind: type[Family], sample: GriddedSample) -> Fit:
    """The family's models are tried in order, until one fails to lower the AIC."""
    best: _CheckedMaximum | None = None
    for place, likelihood in enumerate(sample.likelihoods(kind)):
        found = _best_maximum(kind, place, likelihood, sample)
        if not found or (
            best
            and found.log_likelihood - found.free_parameters <= best.log_likelihood - best.free_parameters
        ):
            break
        best = found
    count = round(sample.observations.count)
    if best is None:
        return Fit(
            kind.name, count, "failed", "The search found no maximum whose parameters a float can hold."
        )
    status: Status = "boundary" if best.optimum.at_boundary else "ok"
    note = _BOUNDARY if best.optimum.at_boundary else None
    return Fit(kind.name, count, status, note, best.log_likelihood, best.free_parameters, best.estimate())


def _best_maximum(
    kind: type[Family], place: int, likelihood: FamilyLikelihood, sample: GriddedSample
) -> _CheckedMaximum | None:
    """The best of the local maxima. A sharp one can be an artefact of the grid, so exact values are compared."""
    best: _CheckedMaximum | None = None
    optima = [maximize(likelihood, start) for start in likelihood.starts()]
    for optimum in sorted(optima, key=lambda optimum: -optimum.log_likelihood):
        if best and sample.in_money(optimum.log_likelihood) < best.log_likelihood + _AGREEMENT:
            break
        with suppress(OutOfRange, OverflowError):
            found = _refined_maximum(kind, place, likelihood, optimum, sample)
            if found.optimum.converged and found.log_likelihood > (
                best.log_likelihood if best else -math.inf
            ):
                best = found
    return best


def _refined_maximum(
    kind: type[Family], place: int, likelihood: FamilyLikelihood, optimum: Optimum, sample: GriddedSample
) -> _CheckedMaximum:
    """Check a maximum on the claims themselves, and search again on finer grids until the two agree."""
    exact = sample.log_likelihood(likelihood.distribution(optimum.point))
    for fineness in _REFINEMENTS:
        if abs(exact - sample.in_money(optimum.log_likelihood)) < _AGREEMENT + _SUM_ROUNDING * abs(exact):
            break
        likelihood = next(islice(sample.likelihoods(kind, fineness), place, None))
        optimum = maximize(likelihood, optimum.point)
        exact = sample.log_likelihood(likelihood.distribution(optimum.point))
    return _CheckedMaximum(likelihood, optimum, exact)
