"""Loads for allocated expense, reinsurance expense and risk (Lange, "Reinsurance Costs" and "Risk")."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, Protocol, get_args

import numpy as np
from numpy.typing import ArrayLike

from trendcore.arrays import Bools, Floats
from trendcore.ranges import OutOfRange, require

RiskMeasure = Literal["variance", "standard_deviation"]


class _HasLimitedMoments(Protocol):
    def limited_moment(self, limit: Floats, order: int = ...) -> Floats: ...


@dataclass(frozen=True)
class LoadedFactors:
    """Each limit's parts, in units of the basic limit's expected loss, and its factor."""

    loss: Floats
    expense: Floats
    reinsurance: Floats
    risk: Floats
    factor: Floats


@dataclass(frozen=True, kw_only=True)
class Loads:
    """What is added to a claim's expected loss. Each is zero by default."""

    #: For each claim, outside the limit.
    allocated_expense: float = 0.0
    #: As a fraction of the loss.
    allocated_expense_rate: float = 0.0
    reinsurance_retention: float = np.inf
    #: As a fraction of the expected loss above the retention.
    reinsurance_expense: float = 0.0
    #: With Poisson counts, the variance of a policy's losses is E[min(X, limit)²] for each expected claim.
    risk_measure: RiskMeasure = "standard_deviation"
    risk_load: float = 0.0

    def __post_init__(self) -> None:
        for name in ("allocated_expense", "allocated_expense_rate", "reinsurance_expense", "risk_load"):
            require(name, getattr(self, name), at_least=0)
        require(
            "reinsurance_retention", self.reinsurance_retention, above=0, finite=self.reinsurance_expense > 0
        )
        if self.risk_measure not in get_args(RiskMeasure):
            raise OutOfRange(
                f'risk_measure must be "variance" or "standard_deviation", not {self.risk_measure!r}.'
            )

    def on(self, mean: Floats, second_moment: Floats, reinsured: Floats) -> LoadedFactors:
        """From a claim's first two moments at each limit, basic first, and its mean above the retention."""
        expense = self.allocated_expense + self.allocated_expense_rate * mean
        reinsurance = self.reinsurance_expense * reinsured
        risk = self.risk_load * (second_moment if self.risk_measure == "variance" else np.sqrt(second_moment))
        price, basic = mean + expense + reinsurance + risk, mean[..., :1]
        return LoadedFactors(
            mean / basic, expense / basic, reinsurance / basic, risk / basic, price / price[..., :1]
        )


@dataclass(frozen=True)
class Loading:
    """Loads on a claim whose layers have the priced means, and within each layer the fitted shape."""

    loads: Loads
    #: The expected basic loss of one claim.
    severity: float
    centres: Floats
    reinsured: Floats

    def of(self, increment: Floats) -> LoadedFactors:
        means = self.severity * (increment + (np.arange(len(self.centres)) == 0))
        # E[min(X, limit)²] is the integral of 2x·S(x), and a layer's mean is the integral of S(x).
        parts = (means, 2 * self.centres * means, self.reinsured * means)
        return self.loads.on(*(np.cumsum(part, axis=-1) for part in parts))

    def gradient(self, increment: Floats) -> Floats:
        """The slope of each top's factor (rows) in each increment (columns)."""
        step = 1e-6
        moved = self.of(increment + step * np.eye(len(increment))).factor
        return np.nan_to_num((moved - self.of(increment).factor).T / step)


def increased_limits_factors(
    severity: _HasLimitedMoments, limits: ArrayLike, loads: Loads | None = None
) -> LoadedFactors:
    """The factors of a distribution at each limit, the first being the basic limit.

    >>> from trendcore.distributions import Lognormal
    >>> loads = Loads(allocated_expense=2_200)
    >>> increased_limits_factors(Lognormal(7, 2.4), [1e5, 1e6], loads).factor.round(4).tolist()
    [1.0, 1.5812]
    """
    require("limits", limits, above=0)
    caps, loads = np.atleast_1d(np.asarray(limits, float)), loads or Loads()
    mean = severity.limited_moment(caps)
    retained = severity.limited_moment(np.minimum(caps, loads.reinsurance_retention))
    return loads.on(mean, severity.limited_moment(caps, order=2), mean - retained)


def marginal_prices(limits: ArrayLike, factors: ArrayLike) -> Floats:
    """The rise in the factor per basic limit's worth of added cover; NaN where a limit adds none."""
    cover = np.diff(np.asarray(limits, float), prepend=0.0)
    prices: Floats = (
        np.diff(np.asarray(factors, float), prepend=0.0) * cover[0] / np.where(cover > 0, cover, np.nan)
    )
    return prices


def price_rises(limits: ArrayLike, factors: ArrayLike) -> Bools:
    """Where a unit of cover costs more than in the layer below, which expected losses alone never do.

    >>> price_rises([100, 200, 300, 400], [1.0, 1.3, 1.7, 1.8]).tolist()
    [False, False, True, False]
    """
    prices = marginal_prices(limits, factors)
    known = ~np.isnan(prices)
    rises = np.zeros(len(prices), bool)
    rises[known] = np.diff(prices[known], prepend=np.inf) > 1e-9
    return rises
