"""Loads for expense, reinsurance and risk (Lange, "Reinsurance Costs" and "Risk").

With A a claim's limited mean and M its limited second moment, its cost at a limit is

    (A + allocated expense) × (1 + unallocated rate) + reinsurance expense + process risk + parameter risk.

Parameter risk scales every claim by α = 1 − √(3a), 1 or 1 + √(3a), with chances 1/6, 2/3 and 1/6. For n
expected claims, of which limit j has the weight wⱼ, one more claim at limit L adds the variance

    P = 2·n·Σⱼ wⱼ·(Cov(A_L, A_j) + c·E[A_L·A_j]),

where a and c are the variances of the scale of severity and of frequency. M is averaged over α too. The
variance measure charges λ·M for process risk and λ·P for parameter risk. The standard deviation measure
charges λ·√(M + P) in all: λ·√M is process risk, and the rest is parameter risk.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Literal, Protocol, get_args

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from trendcore.arrays import Bools, Floats
from trendcore.ranges import OutOfRange, require
from trendcore.results import Column, Result, Table

RiskMeasure = Literal["variance", "standard_deviation"]

#: The chances of the three scales α: the Gauss-Hermite rule, which matches a normal's first five moments.
_SCALE_CHANCES = np.array([1, 4, 1]) / 6
#: From this variance on, the lowest scale α would not be positive.
MAX_SEVERITY_UNCERTAINTY = 1 / 3

#: The parts of a claim's cost, which add up to it with `limited_mean`.
LOAD_COLUMNS = (
    Column("allocated_expense", "money", "Allocated expense for each claim."),
    Column("unallocated_expense", "money", "Unallocated expense for each claim."),
    Column("reinsurance_expense", "money", "The reinsurer's expense for each claim."),
    Column("process_risk", "money", "The load for the randomness of claims, for each claim."),
    Column("parameter_risk", "money", "The load for uncertain severity and frequency, for each claim."),
)
_LOADED_FACTORS = Table(
    "loaded_factors",
    "A distribution's increased limits factors, with each part of a claim's cost.",
    (
        Column("limit", "limit", "The limit; the basic limit is first."),
        Column("limited_mean", "money", "A claim's expected loss, capped at the limit."),
        Column("loss_factor", "factor", "`limited_mean` over the basic limit's."),
        *LOAD_COLUMNS,
        Column("factor", "factor", "The cost with all the loads, over the basic limit's."),
        Column("weight", "rate", "The limit's share of basic-limit losses."),
    ),
)


class _HasLimitedMoments(Protocol):
    def limited_moment(self, limit: Floats, order: int = ...) -> Floats: ...


def _not_given() -> Floats:
    return np.array(np.nan)


@dataclass(frozen=True)
class LoadedFactors(Result):
    """Each limit's factor, and the parts of its cost. The last axis of each array is the limit.

    Attributes
    ----------
    loss, expense, reinsurance, risk
        The parts in units of the basic limit's expected loss, so that `loss` is the factor without loads.
        `expense` is allocated and unallocated together, and `risk` is process and parameter risk together.
    factor
        The cost with all the loads, over the basic limit's.
    limited_mean, allocated_expense, unallocated_expense, reinsurance_expense, process_risk, parameter_risk
        The parts in money for each claim.
    limit, weight
        The limits, and their weights scaled to sum to 1. Each is NaN if it wasn't given.
    """

    loss: Floats = field(repr=False)
    expense: Floats = field(repr=False)
    reinsurance: Floats = field(repr=False)
    risk: Floats = field(repr=False)
    factor: Floats
    limited_mean: Floats = field(default_factory=_not_given)
    allocated_expense: Floats = field(default_factory=_not_given, repr=False)
    unallocated_expense: Floats = field(default_factory=_not_given, repr=False)
    reinsurance_expense: Floats = field(default_factory=_not_given, repr=False)
    process_risk: Floats = field(default_factory=_not_given, repr=False)
    parameter_risk: Floats = field(default_factory=_not_given, repr=False)
    limit: Floats = field(default_factory=_not_given, repr=False)
    weight: Floats = field(default_factory=_not_given, repr=False)

    def to_frame(self) -> pl.DataFrame:
        """One row for each limit, with the parts in money."""
        if self.factor.ndim > 1:
            raise OutOfRange("These factors have an axis of draws. Only one set of factors makes a table.")
        names = {name: "loss" if name == "loss_factor" else name for name in _LOADED_FACTORS.schema}
        block = {name: np.broadcast_to(getattr(self, own), self.factor.shape) for name, own in names.items()}
        return _LOADED_FACTORS.from_blocks([block])


@dataclass(frozen=True, kw_only=True)
class Loads:
    """What is added to a claim's expected loss. Each load is zero by default.

    Parameters
    ----------
    allocated_expense
        Money for each claim, outside the limit.
    allocated_expense_rate
        Further allocated expense, as a fraction of the loss.
    unallocated_expense_rate
        Unallocated expense, as a fraction of the loss and the allocated expense together.
    reinsurance_retention
        The paid amount above which a claim is reinsured.
    reinsurance_expense
        The reinsurer's expense, as a fraction of the expected loss above the retention.
    risk_measure
        What the risk load is in proportion to. With Poisson counts, each expected claim adds
        E[min(X, limit)²] to the variance of a policy's losses.
    risk_load
        The charge for each unit of that measure, for process and parameter risk alike. A variance is in
        money squared, so its charge is small, such as 2e-7.
    expected_claims
        The number of claims expected in the book that shares the parameter risk. Either uncertainty needs it.
    severity_uncertainty
        The variance of a factor, with mean 1, that scales every claim: 0.001 is a standard deviation of 3.2%.
        It is below 1/3.
    frequency_uncertainty
        The variance of a factor, with mean 1, that scales the number of claims.

    Examples
    --------
    >>> from trendcore import Lognormal, increased_limits_factors
    >>> loads = Loads(allocated_expense=1_000, unallocated_expense_rate=0.1)
    >>> increased_limits_factors(Lognormal(7, 2.4), [1e5, 1e6], loads).unallocated_expense.round().tolist()
    [990.0, 1635.0]
    """

    allocated_expense: float = 0.0
    allocated_expense_rate: float = 0.0
    unallocated_expense_rate: float = 0.0
    reinsurance_retention: float = np.inf
    reinsurance_expense: float = 0.0
    risk_measure: RiskMeasure = "standard_deviation"
    risk_load: float = 0.0
    expected_claims: float | None = None
    severity_uncertainty: float = 0.0
    frequency_uncertainty: float = 0.0

    def __post_init__(self) -> None:
        for name in ("allocated_expense", "allocated_expense_rate", "reinsurance_expense", "risk_load"):
            require(name, getattr(self, name), at_least=0)
        require("unallocated_expense_rate", self.unallocated_expense_rate, at_least=0, at_most=1)
        require("severity_uncertainty", self.severity_uncertainty, at_least=0, below=MAX_SEVERITY_UNCERTAINTY)
        require("frequency_uncertainty", self.frequency_uncertainty, at_least=0, at_most=1)
        if self.expected_claims is not None:
            require("expected_claims", self.expected_claims, at_least=0)
        elif self.severity_uncertainty or self.frequency_uncertainty:
            raise OutOfRange("severity_uncertainty and frequency_uncertainty need expected_claims.")
        require(
            "reinsurance_retention", self.reinsurance_retention, above=0, finite=self.reinsurance_expense > 0
        )
        if self.risk_measure not in get_args(RiskMeasure):
            raise OutOfRange(
                f'risk_measure must be "variance" or "standard_deviation", not {self.risk_measure!r}.'
            )

    @property
    def scales(self) -> Floats:
        """The three factors α by which parameter risk scales every claim. The middle one is 1."""
        return np.asarray(1 + np.sqrt(3 * self.severity_uncertainty) * np.array([-1.0, 0.0, 1.0]))

    @property
    def has_parameter_risk(self) -> bool:
        """Whether anything is charged for parameter risk, which needs the limits' weights."""
        uncertain = self.severity_uncertainty or self.frequency_uncertainty
        return bool(self.risk_load and self.expected_claims and uncertain)

    def on(self, mean: Floats, second_moment: Floats, reinsured: Floats) -> LoadedFactors:
        """Apply every load but parameter risk, which needs the moments that `on_scaled` takes.

        Parameters
        ----------
        mean, second_moment
            A claim's limited moments. The last axis is the limit, basic first.
        reinsured
            The part of `mean` above the retention.
        """
        return self._priced(mean, second_moment, reinsured, np.zeros_like(mean), _not_given())

    def on_scaled(
        self, means: Floats, second_moments: Floats, reinsured: Floats, weights: ArrayLike | None = None
    ) -> LoadedFactors:
        """Apply every load. Leading axes, such as one of draws, are kept.

        Parameters
        ----------
        means, second_moments
            The limited moments of a claim scaled by each of `scales`, with shape (..., 3, limits), basic
            limit first. They are α·E[min(X, limit/α)] and α²·E[min(X, limit/α)²].
        reinsured
            The part of the unscaled limited mean above the retention, with shape (..., limits).
        weights
            Each limit's share of basic-limit losses, in any unit. Parameter risk needs them.
        """
        mean = means[..., 1, :]
        shares = _not_given() if weights is None else limit_shares(weights, mean.shape[-1])
        parameter_variance = np.zeros_like(mean)
        if self.has_parameter_risk:
            if weights is None:
                raise OutOfRange("Parameter risk needs weights: each limit's share of basic-limit losses.")
            # A limit that no policy buys adds nothing to the book, even if its own moments are unknown.
            book = means[..., shares > 0] @ shares[shares > 0, None]
            product = _SCALE_CHANCES @ (means * book)
            covariance = _SCALE_CHANCES @ (means * (book - (_SCALE_CHANCES @ book)[..., None]))
            parameter_variance = (
                2 * (self.expected_claims or 0) * (covariance + self.frequency_uncertainty * product)
            )
        return self._priced(mean, _SCALE_CHANCES @ second_moments, reinsured, parameter_variance, shares)

    def _priced(
        self, mean: Floats, variance: Floats, reinsured: Floats, parameter_variance: Floats, weight: Floats
    ) -> LoadedFactors:
        allocated = self.allocated_expense + self.allocated_expense_rate * mean
        unallocated = self.unallocated_expense_rate * (mean + allocated)
        reinsurance = self.reinsurance_expense * reinsured
        if self.risk_measure == "variance":
            process, parameter = self.risk_load * variance, self.risk_load * parameter_variance
        else:
            process = self.risk_load * np.sqrt(variance)
            parameter = self.risk_load * np.sqrt(variance + parameter_variance) - process
        expense, risk = allocated + unallocated, process + parameter
        cost, basic = mean + expense + reinsurance + risk, mean[..., :1]
        return LoadedFactors(
            loss=mean / basic,
            expense=expense / basic,
            reinsurance=reinsurance / basic,
            risk=risk / basic,
            factor=cost / cost[..., :1],
            limited_mean=mean,
            allocated_expense=allocated,
            unallocated_expense=unallocated,
            reinsurance_expense=reinsurance,
            process_risk=process,
            parameter_risk=parameter,
            weight=weight,
        )


def limit_shares(weights: ArrayLike, limits: int) -> Floats:
    """Check that there is one weight for each limit, and scale them to sum to 1."""
    require("weights", weights, at_least=0)
    given = np.atleast_1d(np.asarray(weights, float))
    if given.shape != (limits,):
        raise OutOfRange(f"There are {limits} limits but {given.size} weights.")
    require("the sum of the weights", float(given.sum()), above=0)
    return np.asarray(given / given.sum())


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
    severity: _HasLimitedMoments,
    limits: ArrayLike,
    loads: Loads | None = None,
    weights: ArrayLike | None = None,
) -> LoadedFactors:
    """The increased limits factors of a distribution, with each part of a claim's cost.

    Parameters
    ----------
    severity
        The size of a claim: any `Distribution`.
    limits
        In the same money. The first is the basic limit.
    loads
        What is added to the expected loss. Default: nothing.
    weights
        Each limit's share of basic-limit losses, in any unit. Parameter risk needs them.

    Returns
    -------
    The factors and their parts; `.to_frame()` makes a table of them.

    Examples
    --------
    >>> from trendcore.distributions import Lognormal
    >>> loads = Loads(allocated_expense=2_200)
    >>> increased_limits_factors(Lognormal(7, 2.4), [1e5, 1e6], loads).factor.round(4).tolist()
    [1.0, 1.5812]
    """
    require("limits", limits, above=0)
    caps, loads = np.atleast_1d(np.asarray(limits, float)), loads or Loads()
    means, second_moments = (
        np.stack([scale**order * severity.limited_moment(caps / scale, order) for scale in loads.scales], -2)
        for order in (1, 2)
    )
    retained = severity.limited_moment(np.minimum(caps, loads.reinsurance_retention))
    return replace(loads.on_scaled(means, second_moments, means[..., 1, :] - retained, weights), limit=caps)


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
