"""A sample on a log grid, on which a likelihood costs the same for a thousand claims or ten million."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from trendcore.arrays import Counts, Floats, Ints
from trendcore.distributions.family import Family, FamilyLikelihood, Nodes
from trendcore.fitting.interval_likelihood import IntervalLikelihood, log_share_between
from trendcore.fitting.observations import Observations
from trendcore.two_points import two_points

#: Long arrays are worked in pieces that stay in the processor's cache.
_PIECE = 16_384
#: The first bin is cut this much finer, twice over: a Burr may put a sharp knee at the smallest claim.
_FIRST_BIN = 16
#: A bin with no more claims than this keeps them as they are.
_FEW = 32


class GriddedSample:
    """Observations in logarithms, ready for any number of families. It needs two distinct sizes or bands."""

    def __init__(self, observations: Observations) -> None:
        self.observations = observations
        self._log_sizes, self._weights = np.log(observations.uncensored), observations.weights
        # A claim that is only known to be above zero adds nothing to the likelihood.
        informative = observations.limits.values > 0
        self._log_limits = np.log(observations.limits.values[informative])
        self._at_limits = observations.limits.counts[informative]
        thresholds = observations.entries.values > 0
        self._log_entries = np.log(observations.entries.values[thresholds])
        self._entering = observations.entries.counts[thresholds]
        if self._weights is None:
            self._exact_claims: float = len(self._log_sizes)
            self._centre = float(self._log_sizes.mean())
            squares = _total(lambda logs: (logs - self._centre) ** 2, self._log_sizes)
            self._spread = math.sqrt(squares / len(self._log_sizes))
        else:
            self._exact_claims = float(self._weights.sum())
            logs = np.append(self._log_sizes, np.log(observations.bands.middles))
            weights = np.append(self._weights, observations.bands.counts)
            self._centre = float(np.average(logs, weights=weights))
            self._spread = math.sqrt(np.average((logs - self._centre) ** 2, weights=weights))

    def likelihoods(self, kind: type[Family], fineness: float = 1.0) -> Iterator[FamilyLikelihood]:
        """The family's models of the sample, simplest first, on a grid that many times finer than usual."""
        nodes, bands = self.nodes if fineness == 1 else self.refined(fineness), self.observations.bands
        if not nodes.banded:
            return kind.likelihoods(nodes)
        at_middles = replace(
            nodes,
            u=np.append(nodes.u, (np.log(bands.middles) - self._centre) / self._spread),
            events=np.append(nodes.events, bands.counts),
            exits=np.append(nodes.exits, bands.counts),
        )
        # With weights of zero the middles add nothing, but spare each family the case of no nodes at all.
        none = np.zeros(len(bands.counts))
        exact = replace(at_middles, events=np.append(nodes.events, none), exits=np.append(nodes.exits, none))
        pairs = zip(kind.likelihoods(exact), kind.likelihoods(at_middles), strict=True)
        return (IntervalLikelihood(*pair, bands) for pair in pairs)

    @cached_property
    def nodes(self) -> Nodes:
        return self.refined(1.0)

    def refined(self, fineness: float) -> Nodes:
        """The sample on a grid that many times finer than the usual one.

        A bin's two nodes are exact for cubics, so the likelihood's error is of order count · width⁴ / 4320.
        The usual width, in standard deviations, holds that near 1e-5 for any count.
        """
        seen = self.observations
        width = self._spread * 0.5 * seen.count**-0.25 / fineness
        sizes, events = _condensed(self._log_sizes, self._weights, width, cuts=2)
        limits, at_limit = _condensed(self._log_limits, self._at_limits, width)
        entries, entering = _condensed(self._log_entries, self._entering, width)
        return Nodes(
            u=(np.concatenate([sizes, limits, entries]) - self._centre) / self._spread,
            events=np.concatenate([events, np.zeros(len(limits) + len(entries))]),
            exits=np.concatenate([events, at_limit, -entering]),
            centre=self._centre,
            spread=self._spread,
            lowest_entry=float(seen.entries.values.min()),
            smallest_uncensored=float(seen.uncensored.min(initial=seen.bands.upper.min(initial=np.inf))),
            banded=seen.banded,
        )

    def in_money(self, log_likelihood_of_u: float) -> float:
        """A log-likelihood on the nodes, as one of the sizes themselves."""
        return log_likelihood_of_u - self._exact_claims * (self._centre + math.log(self._spread))

    def log_likelihood(self, severity: Family) -> float:
        """The exact log-likelihood, claim by claim."""
        censored = severity.log_survival(self._log_limits) @ self._at_limits
        entered = severity.log_survival(self._log_entries) @ self._entering
        if self._weights is None:
            return _total(severity.log_density, self._log_sizes) + float(censored - entered)
        bands = self.observations.bands
        in_bands = (
            log_share_between(severity.log_sf(bands.lower), severity.log_sf(bands.upper)) @ bands.counts
        )
        return float(severity.log_density(self._log_sizes) @ self._weights + in_bands + censored - entered)


def _total(term: Callable[[Floats], Floats], values: Floats) -> float:
    return sum(float(term(values[first : first + _PIECE]).sum()) for first in range(0, len(values), _PIECE))


def _run_totals(places: Ints, terms: Floats | None, bins: int) -> Floats:
    """`np.bincount` for places that are in order, as those of stored claims are. It is slowest on just those."""
    edges = np.searchsorted(places, np.arange(places[0], places[-1] + 2))
    lengths, totals = np.diff(edges), np.zeros(bins)
    filled = np.flatnonzero(lengths)
    totals[places[0] + filled] = lengths[filled] if terms is None else np.add.reduceat(terms, edges[filled])
    return totals


def _condensed(logs: Floats, counts: Counts | None, width: float, cuts: int = 0) -> tuple[Floats, Floats]:
    """Logarithms as weighted nodes: in each bin, two that keep its first three moments. Nothing is sorted."""
    lowest, highest = (logs.min(), logs.max()) if len(logs) else (0.0, 0.0)
    bins = int((highest - lowest) * (1 / width)) + 1
    if len(logs) <= max(2 * bins, _FEW):
        return logs, np.ones(len(logs)) if counts is None else counts.astype(float)

    sums, piece = np.zeros((4, bins)), max(_PIECE, 4 * bins)
    ordered = len(logs) > _PIECE and (logs[1:] >= logs[:-1]).all()
    for first in range(0, len(logs), piece):
        position = (logs[first : first + piece] - lowest) * (1 / width)
        place = position.astype(np.intp)
        position -= place
        term = None if counts is None else counts[first : first + piece].astype(float)
        totals = _run_totals if ordered else np.bincount
        for power in range(4):
            sums[power] += totals(place, term, bins)
            term = position if term is None else term * position

    occupied = np.flatnonzero(sums[0])[1 if cuts else 0 :]
    mean, second, third = sums[1:, occupied] / sums[0, occupied]
    points, shares = two_points(mean, second - mean**2, third - 3 * mean * second + 2 * mean**3)
    # Rounding in a pile of ties can put a point of no weight far outside its bin.
    nodes = (lowest + width * (occupied + points.clip(0.0, 1.0)))[shares > 0]
    weights = (shares * sums[0, occupied])[shares > 0]
    if cuts:
        near = np.flatnonzero(logs < lowest + 2 * width)
        near = near[(logs[near] - lowest) * (1 / width) < 1]
        finer = _condensed(logs[near], None if counts is None else counts[near], width / _FIRST_BIN, cuts - 1)
        return np.append(finer[0], nodes), np.append(finer[1], weights)
    return nodes, weights
