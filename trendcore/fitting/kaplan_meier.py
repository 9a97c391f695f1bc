"""The product-limit curve of Kaplan and Meier (1958), with delayed entry."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from trendcore.arrays import Bools, Counts, Floats, Ints
from trendcore.distributions import Distribution
from trendcore.distributions.wrappers import log_certain_layer
from trendcore.fitting.interpolation import points_within_bands
from trendcore.fitting.observations import Observations, ValueCounts, in_order, run_lengths, run_starts
from trendcore.ranges import OutOfRange

#: With this few claims at risk and most still to enter, one claim would move the whole curve after it.
_SPARSE = 5
#: Sizes this close, relatively, are one size: they differ only by rounding.
ROUNDING = 1e-13
#: A sum of weights, or a product of shares, is off by no more than this share of itself.
_SUM_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class KaplanMeier(Distribution):
    """The claims' own distribution: a step at each uncensored size. Make one with `KaplanMeier.of`.

    Past `end` its figures are NaN. A band's claims are spread over many small steps inside it, along a curve
    fitted to all the bands and with the band's own mean if that is known. The share above each edge is as counted.

    Attributes
    ----------
    sizes
        The distinct uncensored sizes, in money.
    claims, at_risk
        The claims at each size, and those that could have been seen there.
    survival
        The share of claims above each size.
    start
        The curve is of claims above this size, the lowest threshold from which it can be estimated.
    end
        The largest size that the curve knows of; infinite if it falls to zero.
    set_aside
        Claims that were left out because they were almost alone in their risk set.
    interpolated, band_edges
        Whether each step comes from a band, and the edges of the bands; None if there were no bands.

    Examples
    --------
    >>> curve = KaplanMeier.of([100, 200, 300, 400], censored=[False, True, False, False])
    >>> curve.sf([150, 350]).round(6).tolist()
    [0.75, 0.375]
    """

    sizes: Floats
    claims: Counts
    at_risk: Counts
    survival: Floats
    start: float
    end: float
    set_aside: int
    interpolated: Bools | None = None
    band_edges: Floats | None = None

    def __repr__(self) -> str:
        return f"KaplanMeier({len(self.sizes):,} steps, start={self.start:g}, end={self.end:g})"

    @classmethod
    def of(
        cls,
        sizes: ArrayLike | Observations | None = None,
        entry: ArrayLike | None = None,
        censored: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        *,
        size_from: ArrayLike | None = None,
        size_to: ArrayLike | None = None,
    ) -> Self:
        """The curve of claims, given as to `fit`. A band's `sizes` is its mean, or NaN if that is unknown.

        A claim is at risk at x when entry < x ≤ size, and at a truncation point that claims sit on.
        """
        return cls.from_observations(Observations.of(sizes, entry, censored, weights, size_from, size_to))

    @classmethod
    def from_observations(cls, seen: Observations, below: float = math.inf) -> Self:
        """The curve of observations; only the part of it `below` a size, if one is given."""
        limits, entries = seen.limits.gathered(), seen.entries.gathered()
        risk_sets = _risk_sets if seen.weights is None else _weighted_risk_sets
        sizes, claims, at_risk, joins, largest = risk_sets(seen, limits, entries, below)

        start, set_aside = float(entries.values[0]) if seen.count else 0.0, 0
        sparse = _sparse_steps(entries.counts, joins, claims, at_risk)
        if len(sparse):
            set_aside = math.ceil(claims[sparse].sum())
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
        largest = min(max([largest, *limits.values[-1:]]), below * (1 + 4 * ROUNDING))
        end = math.inf if len(sizes) and survival[-1] == 0 else float(largest)
        if not seen.banded:
            return cls(sizes, claims, at_risk, survival, start, end, set_aside)
        interpolated, edges = ~np.isin(sizes, seen.uncensored), np.union1d(seen.bands.lower, seen.bands.upper)
        return cls(sizes, claims, at_risk, survival, start, end, set_aside, interpolated, edges)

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
            self.survival[::-1], np.exp(log_survival) * (1 + _SUM_ROUNDING), "right"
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
        edges, survival = np.append(0.0, self.sizes), np.append(1.0, self.survival)
        areas = np.append(0.0, np.cumsum(np.diff(edges**order) * survival[:-1]))
        top = np.minimum(retention + width, edges[-1] if math.isinf(self.end) else math.inf)
        low, high = (np.searchsorted(self.sizes, size, side="right") for size in (retention, top))
        across = areas[high] - areas[low]
        across += survival[high] * (top**order - edges[high] ** order)
        across -= survival[low] * (retention**order - edges[low] ** order)
        within = np.log(survival[low]) + log_certain_layer(retention, width, order)
        result = np.where(survival[low] == 0, -np.inf, np.where(low == high, within, np.log(across)))
        return np.where(top <= self.end * (1 + ROUNDING), result, np.nan)

    def log_density(self, log_size: Floats) -> Floats:
        raise OutOfRange("A Kaplan-Meier curve is made of steps and has no density; fit a family for one.")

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


class _RiskSets(NamedTuple):
    """The distinct uncensored sizes below a bound, with the claims at each and the claims at risk there."""

    sizes: Floats
    claims: Counts
    at_risk: Counts
    #: The first step at which the claims of each threshold are at risk.
    joins: Ints
    #: The largest uncensored size, whether or not it is below the bound.
    largest: float


def _joins(sizes: Floats, entries: ValueCounts) -> Ints:
    joins = np.searchsorted(sizes, entries.values, side="right")
    # Claims can only sit on the lowest threshold if it is a truncation point, which includes its own size.
    joins[:1] = 0
    return joins


def _risk_sets(seen: Observations, limits: ValueCounts, entries: ValueCounts, below: float) -> _RiskSets:
    uncensored = in_order(seen.uncensored)
    known = uncensored[: np.searchsorted(uncensored, below)]
    firsts = run_starts(known)
    sizes, claims = known[firsts], run_lengths(firsts, len(known))
    joins = _joins(sizes, entries)
    # Claims join and are censored at few of the steps, so the sum is taken over those alone.
    steps = np.concatenate([[0], joins, np.searchsorted(sizes, limits.values, side="right")])
    order = np.argsort(steps, kind="stable")
    present = np.cumsum(np.concatenate([[0], entries.counts, -limits.counts])[order])
    at_risk = np.repeat(present, run_lengths(steps[order], len(sizes)))
    at_risk -= firsts
    return _RiskSets(sizes, claims, at_risk, joins, max([0.0, *uncensored[-1:]]))


def _weighted_risk_sets(
    seen: Observations, limits: ValueCounts, entries: ValueCounts, below: float
) -> _RiskSets:
    """Summed from the largest size down, so that rounding in fractional weights spares the thin tail."""
    sizes, weights = seen.uncensored, seen.weights
    if seen.banded and weights is not None:
        points, shares = points_within_bands(seen)
        sizes, weights = np.append(sizes, points), np.append(weights, shares * seen.bands.counts[:, None])
    steps = ValueCounts.of(sizes, weights)
    joins = _joins(steps.values, entries)
    leaving = np.append(0.0, steps.counts)
    np.add.at(leaving, np.searchsorted(steps.values, limits.values, side="right"), limits.counts)
    np.subtract.at(leaving, joins, entries.counts)
    at_risk = np.cumsum(leaving[::-1])[::-1][1:]
    at_risk = np.where(np.abs(at_risk - steps.counts) < _SUM_ROUNDING * seen.count, steps.counts, at_risk)
    kept = int(np.searchsorted(steps.values, below))
    largest = max([0.0, *steps.values[-1:]])
    return _RiskSets(
        steps.values[:kept], steps.counts[:kept], at_risk[:kept], np.minimum(joins, kept), largest
    )


def _sparse_steps(entering: Counts, joins: Ints, claims: Counts, at_risk: Counts) -> Ints:
    """Steps whose few claims at risk would drag down, or end, the curve of the many that enter later."""
    before_last_entry = slice(0, int(joins[-1]) if len(joins) else 0)
    risk, count = at_risk[before_last_entry], claims[before_last_entry]
    steps = np.flatnonzero((risk <= _SPARSE) | (risk <= count))
    waiting = entering.sum() - np.cumsum(entering)[np.searchsorted(joins, steps, side="right") - 1]
    sparse: Ints = steps[(waiting > 2 * risk[steps]) | (risk[steps] <= count[steps])]
    return sparse
