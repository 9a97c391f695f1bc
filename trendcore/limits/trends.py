"""Trend of a layer's cost per claim, as observed (Lange, "Loss Trends")."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from trendcore.arrays import Floats
from trendcore.limits.ratios import quotient
from trendcore.ranges import require


@dataclass(frozen=True)
class Line:
    """A straight line through average claim costs: their average, and their annual change.

    Lange's increased limits trend is that of the total limits line less the basic limits line:

    >>> float((Line(1_100, 100) - Line(1_000, 80)).trend)
    0.2
    """

    average: Floats | float
    change: Floats | float

    @classmethod
    def through(cls, years: ArrayLike, losses: ArrayLike, claims: ArrayLike) -> Line:
        """Least squares, weighting each year by its claims. Years are rows; each column has a line."""
        time, losses, claims = _by_row(years, losses, claims)
        time = time - quotient((claims * time).sum(axis=0), claims.sum(axis=0))
        spread = np.where((claims > 0).sum(axis=0) > 1, (claims * time**2).sum(axis=0), np.nan)
        return cls(quotient(losses.sum(axis=0), claims.sum(axis=0)), (losses * time).sum(axis=0) / spread)

    def __sub__(self, other: Line) -> Line:
        return Line(self.average - other.average, self.change - other.change)

    @property
    def trend(self) -> Floats:
        return quotient(np.asarray(self.change, float), np.asarray(self.average, float))


@dataclass(frozen=True)
class ExponentialTrend:
    rate: Floats
    lower: Floats
    upper: Floats


def exponential_trend(
    years: ArrayLike, losses: ArrayLike, claims: ArrayLike, confidence: float = 0.95
) -> ExponentialTrend:
    """The yearly growth of losses per claim. Years are rows, and each column has its own curve.

    The curve is a quasi-Poisson regression, so that a year in which a high layer had no loss counts as that
    and isn't lost to a logarithm. It needs losses in two years, and its interval needs claims in three.

    >>> exponential_trend([2020, 2021, 2022], [1000, 2200, 1210], [10, 20, 10]).rate.round(6).item()
    0.1
    """
    require("confidence", confidence, above=0, below=1)
    time, losses, claims = _by_row(years, losses, claims)
    known = (losses > 0).sum(axis=0) > 1
    losses, weights = np.where(known, losses, 1.0), np.where(known, claims, 1.0)
    time = time - (losses * time).sum(axis=0) / losses.sum(axis=0)
    low, high = np.full(known.shape, -_STEEPEST), np.full(known.shape, _STEEPEST)
    slope = np.zeros(known.shape)
    for _ in range(100):
        exponent = np.where(weights > 0, slope * time, -np.inf)
        shares = weights * np.exp(exponent - exponent.max(axis=0))
        shares /= shares.sum(axis=0)
        miss = (shares * time).sum(axis=0)
        spread = (shares * (time - miss) ** 2).sum(axis=0)
        if np.all(np.abs(miss) < 1e-12):
            break
        low, high = np.where(miss < 0, slope, low), np.where(miss > 0, slope, high)
        newton = slope - miss / np.maximum(spread, 1e-300)
        slope = np.where((low <= newton) & (newton <= high), newton, (low + high) / 2)
    freedom = np.where(known, (claims > 0).sum(axis=0) - 2, 0)
    scatter = np.nansum(quotient((losses / losses.sum(axis=0) - shares) ** 2, shares), axis=0)
    margin = scipy.special.stdtrit(freedom, (1 + confidence) / 2) * np.sqrt(
        quotient(scatter, freedom * spread)
    )
    slope, margin = np.where(known, slope, np.nan), np.where(margin < _STEEPEST, margin, np.nan)
    return ExponentialTrend(np.expm1(slope), np.expm1(slope - margin), np.expm1(slope + margin))


#: Bounds the logarithm of a yearly factor, far beyond any real one.
_STEEPEST = 50.0


def _by_row(years: ArrayLike, losses: ArrayLike, claims: ArrayLike) -> tuple[Floats, Floats, Floats]:
    require("claims", claims, at_least=0)
    amounts = np.asarray(losses, float)
    time = np.asarray(years, float).reshape(-1, *[1] * (amounts.ndim - 1))
    return time, amounts, np.broadcast_to(np.asarray(claims, float), amounts.shape)
