"""Maximum likelihood under each claim's own truncation and censoring.

The log-likelihood is Σ ln f(size) over uncensored claims, + Σ ln S(size) over censored ones, − Σ ln S(entry).
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from trendcore.arrays import Floats
from trendcore.distributions import Family, family_named
from trendcore.distributions.family import Likelihood
from trendcore.fitting.newton import Summit, climb
from trendcore.fitting.observations import Observations
from trendcore.fitting.sample import Sample
from trendcore.ranges import OutOfRange

Status = Literal["ok", "boundary", "too_few_claims", "failed"]

#: The share of a standard error by which a neighbour differs from the estimate.
_NUDGE = 1e-4
#: The grid is refined, in the end to the claims themselves, until it agrees with them to within this.
_AGREEMENT = 1e-3
_REFINEMENTS = (16.0, 256.0, 1e9)

_BOUNDARY = (
    "A parameter runs to the edge of its range, where the family turns into a simpler one. "
    "The probabilities are usable; the parameters mean little on their own."
)


@dataclass(frozen=True)
class Estimate:
    """A fitted distribution with its sampling error."""

    distribution: Family
    #: The distribution moved slightly along each principal axis of its parameters' covariance.
    neighbours: tuple[Family, ...]

    def variance(self, figure: Callable[[Family], Floats]) -> Floats:
        """The sampling variance of any figure of the distribution, by the delta method."""
        centre = figure(self.distribution)
        total = np.zeros(np.shape(centre))
        for neighbour in self.neighbours:
            total += ((figure(neighbour) - centre) / _NUDGE) ** 2
        return total


@dataclass(frozen=True)
class Fit:
    """A family's fit. Unless `status` is `ok` or `boundary`, its figures are None and `note` says why."""

    family: str
    claims: int
    status: Status
    note: str | None = None
    log_likelihood: float | None = None
    free_parameters: int = 0
    estimate: Estimate | None = field(default=None, repr=False)

    @property
    def distribution(self) -> Family | None:
        return self.estimate.distribution if self.estimate else None

    @property
    def parameters(self) -> dict[str, float]:
        return self.estimate.distribution.parameters if self.estimate else {}

    @property
    def std_errors(self) -> dict[str, float | None]:
        """From the observed information. None at a boundary, and for a parameter that wasn't searched for."""
        if self.estimate is None or self.status != "ok":
            return dict.fromkeys(self.parameters)
        values = np.array(list(self.parameters.values()))
        units = np.where(values == 0, 1.0, np.abs(values))
        relative = self.estimate.variance(lambda fitted: np.array(list(fitted.parameters.values())) / units)
        errors = np.sqrt(relative) * units
        return {name: float(error) or None for name, error in zip(self.parameters, errors, strict=True)}

    @property
    def aic(self) -> float | None:
        return self._penalised(2.0)

    @property
    def bic(self) -> float | None:
        return self._penalised(math.log(max(self.claims, 1)))

    def _penalised(self, cost: float) -> float | None:
        return None if self.log_likelihood is None else cost * self.free_parameters - 2 * self.log_likelihood


def fit(
    family: str, sizes: ArrayLike, entry: ArrayLike | None = None, censored: ArrayLike | None = None
) -> Fit:
    """Fit a family to claims, each seen only because it reached its `entry`, and some `censored` at a limit.

    >>> sizes = np.random.default_rng(0).lognormal(8, 1.5, 50_000)
    >>> sizes = sizes[sizes > 1_000]
    >>> fitted = fit("lognormal", np.minimum(sizes, 1e5), entry=1_000, censored=sizes >= 1e5)
    >>> fitted.status, round(fitted.parameters["mu"], 1), round(fitted.parameters["sigma"], 1)
    ('ok', 8.0, 1.5)
    """
    return fit_families([family], Observations(sizes, entry, censored))[0]


def fit_families(families: Iterable[str], observations: Observations, min_claims: int = 2) -> list[Fit]:
    """Fit several families to one set of claims, which are put on a grid only once."""
    kinds = [family_named(family) for family in families]
    count, known = observations.count, observations.uncensored
    status: Status = "failed"
    if count < min_claims:
        status, note = "too_few_claims", f"A fit needs {min_claims} claims, and there are {count}."
    elif len(known) == 0:
        note = "Every claim is censored, so none shows its size."
    elif known.max() <= known.min() * (1 + 1e-9):
        note = "Every uncensored claim has the same size, so there is no spread to fit."
    else:
        sample = Sample(observations)
        with np.errstate(all="ignore"):
            return [_fit(kind, sample) for kind in kinds]
    return [Fit(kind.name, count, status, note) for kind in kinds]


@dataclass(frozen=True)
class _Maximum:
    likelihood: Likelihood
    summit: Summit
    #: The exact log-likelihood there.
    height: float

    @property
    def free_parameters(self) -> int:
        return len(self.summit.point) + self.likelihood.read_off

    def estimate(self) -> Estimate:
        point, at = self.summit.point, self.likelihood.distribution
        return Estimate(at(point), tuple(at(point + _NUDGE * axis) for axis in self.summit.axes))


def _fit(kind: type[Family], sample: Sample) -> Fit:
    """The family's models are tried in order, until one fails to lower the AIC."""
    best: _Maximum | None = None
    for place, likelihood in enumerate(kind.likelihoods(sample.nodes)):
        found = _highest(kind, place, likelihood, sample)
        if not found or (best and found.height - found.free_parameters <= best.height - best.free_parameters):
            break
        best = found
    count = sample.observations.count
    if best is None:
        return Fit(
            kind.name, count, "failed", "The search found no maximum whose parameters a float can hold."
        )
    if best.summit.at_boundary:
        return Fit(
            kind.name, count, "boundary", _BOUNDARY, best.height, best.free_parameters, best.estimate()
        )
    return Fit(kind.name, count, "ok", None, best.height, best.free_parameters, best.estimate())


def _highest(kind: type[Family], place: int, likelihood: Likelihood, sample: Sample) -> _Maximum | None:
    """The best of the summits. A sharp one can be the grid's own making, so only exact heights are compared."""
    best: _Maximum | None = None
    summits = [climb(likelihood, start) for start in likelihood.starts()]
    for summit in sorted(summits, key=lambda summit: -summit.height):
        if best and sample.in_money(summit.height) < best.height + _AGREEMENT:
            break
        with suppress(OutOfRange, OverflowError):
            found = _finished(kind, place, likelihood, summit, sample)
            if found.summit.converged and found.height > (best.height if best else -math.inf):
                best = found
    return best


def _finished(
    kind: type[Family], place: int, likelihood: Likelihood, summit: Summit, sample: Sample
) -> _Maximum:
    """Check a summit on the claims themselves, and climb again on finer grids until the two agree."""
    exact = sample.log_likelihood(likelihood.distribution(summit.point))
    for fineness in _REFINEMENTS:
        if abs(exact - sample.in_money(summit.height)) < _AGREEMENT + 1e-11 * abs(exact):
            break
        likelihood = next(islice(kind.likelihoods(sample.refined(fineness)), place, None))
        summit = climb(likelihood, summit.point)
        exact = sample.log_likelihood(likelihood.distribution(summit.point))
    return _Maximum(likelihood, summit, exact)
