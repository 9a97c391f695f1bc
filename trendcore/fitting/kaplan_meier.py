"""The product-limit curve of Kaplan and Meier (1958), with delayed entry."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from trendcore.arrays import Floats, Ints
from trendcore.distributions import Distribution
from trendcore.distributions.wrappers import log_certain_layer
from trendcore.fitting.observations import Observations, in_order, run_lengths, run_starts

#: With this few claims at risk and most still to enter, one claim would move the whole curve after it.
_SPARSE = 5
#: Sizes this close, relatively, are one size: they differ only by rounding.
ROUNDING = 1e-13


@dataclass(frozen=True, eq=False)
class KaplanMeier(Distribution):
    """The claims' own distribution: a step at each uncensored size. Past `end` its figures are NaN.

    >>> curve = KaplanMeier.of([100, 200, 300, 400], censored=[False, True, False, False])
    >>> curve.sf([150, 350]).round(6).tolist()
    [0.75, 0.375]
    """

    #: The distinct uncensored sizes, with the claims at each, the claims at risk, and the share above.
    sizes: Floats
    claims: Ints
    at_risk: Ints
    survival: Floats
    #: The curve is of claims above this size, the lowest threshold from which it can be estimated.
    start: float
    #: The largest size that it knows of; infinite if it falls to zero.
    end: float
    #: Claims that were left out because they were almost alone in their risk set.
    set_aside: int

    @classmethod
    def of(cls, sizes: ArrayLike, entry: ArrayLike | None = None, censored: ArrayLike | None = None) -> Self:
        """A claim is at risk at x when entry < x ≤ size, and at a truncation point that claims sit on."""
        return cls.from_observations(Observations(sizes, entry, censored))

    @classmethod
    def from_observations(cls, seen: Observations, below: float = math.inf) -> Self:
        """The curve of observations; only the part of it `below` a size, if one is given."""
        uncensored, limits, entries = (
            in_order(seen.uncensored),
            seen.limits.gathered(),
            seen.entries.gathered(),
        )
        known = uncensored[: np.searchsorted(uncensored, below)]
        firsts = run_starts(known)
        sizes, claims = known[firsts], run_lengths(firsts, len(known))

        joins = np.searchsorted(sizes, entries.values, side="right")
        # Claims can only sit on the lowest threshold if it is a truncation point, which includes its own size.
        joins[:1] = 0
        changes = np.zeros(len(sizes) + 1, dtype=np.int64)
        np.add.at(changes, joins, entries.counts)
        np.subtract.at(changes, np.searchsorted(sizes, limits.values, side="right"), limits.counts)
        at_risk = np.cumsum(changes[:-1], out=changes[:-1])
        at_risk -= firsts

        start, set_aside = float(entries.values[0]) if seen.count else 0.0, 0
        sparse = _sparse_steps(entries.counts, joins, claims, at_risk)
        if len(sparse):
            set_aside = int(claims[sparse].sum())
            leading = int((sparse == np.arange(len(sparse))).sum())
            start = float(sizes[leading - 1]) if leading else start
            sizes, claims, at_risk = (
                np.delete(sizes, sparse),
                np.delete(claims, sparse),
                np.delete(at_risk, sparse),
            )
        survival = np.subtract(at_risk, claims, dtype=np.float64)
        survival /= at_risk
        np.cumprod(survival, out=survival)
        largest = min(max([0.0, *uncensored[-1:], *limits.values[-1:]]), below * (1 + 4 * ROUNDING))
        end = math.inf if len(sizes) and survival[-1] == 0 else float(largest)
        return cls(sizes, claims, at_risk, survival, start, end, set_aside)

    def step_at(self, size: Floats) -> Ints:
        """How many of the curve's sizes are at or below each of these."""
        return np.searchsorted(self.sizes, size * (1 + ROUNDING), side="right")

    def survival_after(self, steps: Ints) -> Floats:
        """The share of claims left after that many of the curve's steps."""
        if len(self.sizes) == 0:
            return np.ones(np.shape(steps))
        return np.where(steps > 0, self.survival[np.maximum(steps, 1) - 1], 1.0)

    def log_survival(self, log_size: Floats) -> Floats:
        size = np.exp(log_size)
        known = size <= self.end * (1 + ROUNDING)
        return np.where(known, np.log(self.survival_after(self.step_at(size))), np.nan)

    def log_size(self, log_survival: Floats) -> Floats:
        steps = len(self.sizes) - np.searchsorted(
            self.survival[::-1], np.exp(log_survival) * (1 + 1e-12), "right"
        )
        sizes: Floats = np.append(self.sizes, np.nan)[steps]
        return np.log(sizes)

    def log_sf_variance(self, size: ArrayLike) -> Floats:
        """Greenwood's variance of `log_sf`. The step to zero, which has none, counts as the one before it."""
        return self._greenwood[self.step_at(np.asarray(size, dtype=float))]

    @cached_property
    def _greenwood(self) -> Floats:
        # In place, since on a million steps fresh memory costs more than the arithmetic.
        total = np.zeros(len(self.sizes) + 1)
        terms = np.subtract(self.at_risk, self.claims, out=total[1:])
        np.maximum(terms, 1.0, out=terms)
        terms *= self.at_risk
        np.divide(self.claims, terms, out=terms)
        return np.cumsum(total, out=total)

    def log_layer(self, retention: Floats, width: Floats, order: float) -> Floats:
        edges, heights = np.append(0.0, self.sizes), np.append(1.0, self.survival)
        areas = np.append(0.0, np.cumsum(np.diff(edges**order) * heights[:-1]))
        top = np.minimum(retention + width, edges[-1] if math.isinf(self.end) else math.inf)
        low, high = (np.searchsorted(self.sizes, size, side="right") for size in (retention, top))
        across = areas[high] - areas[low]
        across += heights[high] * (top**order - edges[high] ** order)
        across -= heights[low] * (retention**order - edges[low] ** order)
        within = np.log(heights[low]) + log_certain_layer(retention, width, order)
        result = np.where(heights[low] == 0, -np.inf, np.where(low == high, within, np.log(across)))
        return np.where(top <= self.end * (1 + ROUNDING), result, np.nan)

    @property
    def tail_index(self) -> float:
        return math.inf if math.isinf(self.end) else math.nan

    def thinned(self, steps: int, exact_at: float = 0.0) -> KaplanMeier:
        """The curve in about that many steps, each at the mean of its sizes. None straddles `exact_at`."""
        if len(self.sizes) <= steps:
            return self
        even = np.linspace(0, len(self.sizes), steps, endpoint=False).astype(int)
        firsts = np.union1d(even, self.step_at(np.array([exact_at])) % len(self.sizes))
        mass = -np.diff(self.survival, prepend=1.0)
        sizes = np.add.reduceat(mass * self.sizes, firsts) / np.add.reduceat(mass, firsts)
        claims, survival = np.add.reduceat(self.claims, firsts), self.survival[np.append(firsts[1:], 0) - 1]
        return KaplanMeier(
            sizes, claims, self.at_risk[firsts], survival, self.start, self.end, self.set_aside
        )


def _sparse_steps(entering: Ints, joins: Ints, claims: Ints, at_risk: Ints) -> Ints:
    """Steps whose few claims at risk would drag down, or end, the curve of the many that enter later."""
    before_last_entry = slice(0, int(joins[-1]) if len(joins) else 0)
    risk, count = at_risk[before_last_entry], claims[before_last_entry]
    steps = np.flatnonzero((risk <= _SPARSE) | (risk <= count))
    waiting = entering.sum() - np.cumsum(entering)[np.searchsorted(joins, steps, side="right") - 1]
    sparse: Ints = steps[(waiting > 2 * risk[steps]) | (risk[steps] <= count[steps])]
    return sparse
