"""What a fit gives: the distribution, its likelihood and its sampling error."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import polars as pl

from trendcore.arrays import Floats
from trendcore.distributions import Family
from trendcore.results import Result

Status = Literal["ok", "boundary", "too_few_claims", "failed"]

#: The delta method's finite-difference step, in standard errors.
DELTA_STEP = 1e-4


@dataclass(frozen=True)
class FittedDistribution(Result):
    """A fitted distribution with its sampling error."""

    distribution: Family
    #: The distribution moved slightly along each principal axis of its parameters' covariance.
    neighbours: tuple[Family, ...] = field(repr=False)

    def variance(self, figure: Callable[[Family], Floats]) -> Floats:
        """The sampling variance of any figure of the distribution, by the delta method."""
        centre = figure(self.distribution)
        total = np.zeros(np.shape(centre))
        for neighbour in self.neighbours:
            total += ((figure(neighbour) - centre) / DELTA_STEP) ** 2
        return total


#: The name under which `FittedDistribution` was released.
Estimate = FittedDistribution


@dataclass(frozen=True)
class Fit(Result):
    """A family's fit to claims, as `fit` returns it.

    Attributes
    ----------
    family
        The family's name.
    claims
        The number of claims, with their weights.
    status
        `ok`; `boundary`, where a parameter runs to the edge of its range; `too_few_claims`; or `failed`. For the
        last two every figure is None.
    note
        Why the status isn't `ok`.
    log_likelihood
        At the maximum, with densities for each unit of money.
    free_parameters
        The number that `aic` and `bic` charge for.
    estimate
        The distribution with its sampling error.

    Examples
    --------
    >>> from trendcore import fit
    >>> fitted = fit("lognormal", np.exp([1.0, 2.0, 3.0]))
    >>> round(fitted.parameters["mu"], 3), round(fitted.std_errors["mu"], 3)
    (2.0, 0.471)
    """

    family: str
    claims: int
    status: Status
    note: str | None = None
    log_likelihood: float | None = None
    free_parameters: int = 0
    estimate: FittedDistribution | None = field(default=None, repr=False)

    @property
    def distribution(self) -> Family | None:
        """The fitted distribution of ground-up size."""
        return self.estimate.distribution if self.estimate else None

    @property
    def parameters(self) -> dict[str, float]:
        """The fitted distribution's parameters by name; empty if there is no fit."""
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

    def to_frame(self) -> pl.DataFrame:
        """One row for each `parameter`, with its `value` and `std_error`."""
        errors = self.std_errors
        rows = [(name, value, errors[name]) for name, value in self.parameters.items()]
        schema = {"parameter": pl.String, "value": pl.Float64, "std_error": pl.Float64}
        return pl.DataFrame(rows, schema, orient="row")

    @property
    def aic(self) -> float | None:
        """Akaike's information criterion: lower is better."""
        return self._penalised(2.0)

    @property
    def bic(self) -> float | None:
        """The Bayesian information criterion: lower is better."""
        return self._penalised(math.log(max(self.claims, 1)))

    def _penalised(self, cost: float) -> float | None:
        return None if self.log_likelihood is None else cost * self.free_parameters - 2 * self.log_likelihood
