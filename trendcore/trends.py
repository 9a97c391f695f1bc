"""Models of how trend depends on size: Rosenberg and Halpert's, as Keatinge (1989, section 6) gives them."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy
from numpy.typing import ArrayLike

from trendcore.arrays import Floats
from trendcore.distributions import Distribution, Family, Spliced
from trendcore.fitting.moments import match_moments
from trendcore.ranges import OutOfRange, require

#: A hybrid whose two rules cross beyond e to this power, or below its inverse, follows one rule at every size.
_FARTHEST_LOG_SIZE = 200


class Trend(ABC):
    """A rule by which every claim grows over one period."""

    @abstractmethod
    def factor(self, size: ArrayLike) -> Floats:
        """What a claim of this size is multiplied by."""

    @abstractmethod
    def apply(self, severity: Distribution) -> Distribution:
        """The distribution of the trended claims."""

    @property
    def ultimate_factor(self) -> float:
        """The limit of `factor` as the size grows without bound."""
        return float(self.factor(math.inf))


@dataclass(frozen=True)
class UniformTrend(Trend):
    """Every claim grows at the same rate.

    Parameters
    ----------
    rate
        The growth over one period: 0.05 for 5%.

    Examples
    --------
    >>> round(UniformTrend(0.10).over(years=2).rate, 6)
    0.21
    """

    rate: float

    def __post_init__(self) -> None:
        require("rate", self.rate, above=-1)

    def __str__(self) -> str:
        return f"{self.rate:.2%} at every size"

    def factor(self, size: ArrayLike) -> Floats:
        return np.full(np.shape(size), 1 + self.rate)[()]

    def apply(self, severity: Distribution) -> Distribution:
        return severity.scaled(1 + self.rate)

    def over(self, years: float) -> UniformTrend:
        """This yearly trend, compounded."""
        return UniformTrend((1 + self.rate) ** years - 1)


@dataclass(frozen=True)
class PowerTrend(Trend):
    """A claim x grows by the factor a·x^b over one period.

    Parameters
    ----------
    a
        The factor at a size of 1, so it depends on the unit of money. `through` and `calibrated` find it.
    b
        How the factor rises with size: at 0.02 it is 4.7% higher for a claim ten times as large. 0 is uniform.

    Examples
    --------
    >>> from trendcore import Pareto
    >>> round(PowerTrend.calibrated(Pareto(10_000, 1), b=0.02, overall=0.10, cap=1e6).a, 4)
    0.8621
    """

    a: float
    b: float

    def __post_init__(self) -> None:
        require("a", self.a, above=0)
        require("b", self.b, above=-1)

    def __str__(self) -> str:
        return f"a·x^b with a = {self.a:.5g} and b = {self.b:.4g}"

    @classmethod
    def calibrated(cls, severity: Distribution, b: float, overall: float, cap: float) -> Self:
        """The trend with this `b` under which the mean limited at `cap`, itself trended, grows by `overall`."""
        require("b", b, above=-1)
        require("overall", overall, above=-1)
        require("cap", cap, above=0, finite=False)
        before, after = (float(severity.limited_moment(cap, order)) for order in (1, 1 + b))
        if not math.isfinite(before + after):
            raise OutOfRange(f"The claims have no finite mean at a cap of {cap:g}; cap must be lower.")
        return cls((1 + overall) * before / after, b)

    @classmethod
    def through(cls, size: float, rate: float, b: float) -> Self:
        """The trend with this `b` under which a claim of `size` grows by `rate`."""
        require("size", size, above=0)
        require("rate", rate, above=-1)
        return cls((1 + rate) / size**b, b)

    def factor(self, size: ArrayLike) -> Floats:
        require("size", size, above=0, finite=False)
        factors: Floats = self.a * np.asarray(size, dtype=float) ** self.b
        return factors

    def apply(self, severity: Distribution) -> Distribution:
        return severity.powered(self.a, 1 + self.b)

    def moved(self, log_size: Floats, years: Floats | float) -> Floats:
        """The logarithms of those sizes after `years` of this yearly trend, or before if that is negative.

        In logarithms, decades of compounding can't overflow as `over` can.
        """
        stretch = np.expm1(years * math.log1p(self.b))
        moved: Floats = (
            log_size + stretch * log_size + math.log(self.a) * (stretch / self.b if self.b else years)
        )
        return moved

    def over(self, years: float) -> PowerTrend:
        """This yearly trend, compounded: each year's factor is that of the size that the claim has reached."""
        b = math.expm1(years * math.log1p(self.b))
        return PowerTrend(self.a ** (b / self.b if self.b else years), b)


@dataclass(frozen=True)
class HybridTrend(Trend):
    """The factor a·x^b, but never less than a `minimum` rate of trend.

    Parameters
    ----------
    a, b
        As for `PowerTrend`.
    minimum
        The least growth of any claim over one period: 0.05 for 5%.

    Examples
    --------
    >>> HybridTrend(a=0.8621, b=0.02, minimum=0.05).factor([100, 1e6]).round(3).tolist()
    [1.05, 1.136]
    """

    a: float
    b: float
    minimum: float

    def __post_init__(self) -> None:
        PowerTrend(self.a, self.b)
        require("minimum", self.minimum, above=-1)

    def __str__(self) -> str:
        return f"{PowerTrend(self.a, self.b)}, and at least {self.minimum:.2%}"

    @classmethod
    def calibrated(cls, severity: Distribution, b: float, overall: float, cap: float, minimum: float) -> Self:
        """As `PowerTrend.calibrated`, with the floor in force."""
        highest = PowerTrend.calibrated(severity, b, overall, cap).a
        require("minimum", minimum, above=-1, below=overall)

        def surplus(log_a: float) -> float:
            trend = cls(math.exp(log_a), b, minimum)
            after = trend.apply(severity).limited_moment(cap * trend.factor(cap))
            return float(after / severity.limited_moment(cap)) - 1 - overall

        log_a = scipy.optimize.brentq(surplus, math.log(highest) - 50, math.log(highest) + 1e-6)
        return cls(math.exp(log_a), b, minimum)

    def factor(self, size: ArrayLike) -> Floats:
        return np.maximum(PowerTrend(self.a, self.b).factor(size), 1 + self.minimum)

    def apply(self, severity: Distribution) -> Distribution:
        floored, varying = (
            UniformTrend(self.minimum).apply(severity),
            PowerTrend(self.a, self.b).apply(severity),
        )
        if self.b == 0:
            return floored if self.a < 1 + self.minimum else varying
        small, large = (floored, varying) if self.b > 0 else (varying, floored)
        log_crossing = math.log((1 + self.minimum) / self.a) / self.b
        if abs(log_crossing) > _FARTHEST_LOG_SIZE:
            return small if log_crossing > 0 else large
        return Spliced(small, large, (1 + self.minimum) * math.exp(log_crossing), weighted=False)


@dataclass(frozen=True)
class RematchedTrend(Trend):
    """`trend`, and then the member of `family` with the same two moments at the trended `cap`.

    This is how Keatinge's Exhibits 8 and 9 bring a trended Pareto back to a Pareto.

    Parameters
    ----------
    trend
        The trend to apply first.
    cap
        The limit of the two moments before trend, in money.
    family
        A family's name, as for `fit`.

    Examples
    --------
    >>> from trendcore import Pareto
    >>> trended = RematchedTrend(UniformTrend(0.10), cap=1e6).apply(Pareto(10_000, 1))
    >>> round(trended.scale), round(trended.shape, 4)
    (11000, 1.0)
    """

    trend: Trend
    cap: float
    family: str = "pareto"

    def factor(self, size: ArrayLike) -> Floats:
        return self.trend.factor(size)

    def apply(self, severity: Distribution) -> Family:
        return match_moments(self.family, self.trend.apply(severity), self.cap * float(self.factor(self.cap)))
