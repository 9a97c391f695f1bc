"""A sample on a log grid, on which a likelihood costs the same for a thousand claims or ten million."""

import math
from functools import cached_property

import numpy as np

from trendcore.arrays import Floats, Ints
from trendcore.distributions.family import Family, Nodes
from trendcore.fitting.observations import Observations

#: Long arrays are worked in pieces that stay in the processor's cache.
_PIECE = 16_384
#: The first bin is cut ever finer towards the smallest claim, where a Burr may put a sharp knee.
_FIRST_BIN = 2.0 ** -np.arange(1, 13)


class Sample:
    """Observations in logarithms, ready for any number of families. It needs two distinct uncensored sizes."""

    def __init__(self, observations: Observations) -> None:
        self.observations = observations
        self._log_sizes = np.log(observations.uncensored)
        thresholds = observations.entries > 0
        self._log_limits = np.log(observations.limits)
        self._log_entries, self._entering = (
            np.log(observations.entries[thresholds]),
            observations.entering[thresholds],
        )

        # Only the conditioning of the search depends on these two, so a thinned sample serves.
        spaced = np.append(self._log_sizes[:: len(self._log_sizes) // 4096 + 1], self._log_sizes[-1])
        self._centre, self._spread = float(spaced.mean()), float(spaced.std())

    @cached_property
    def nodes(self) -> Nodes:
        return self.refined(1.0)

    def refined(self, fineness: float) -> Nodes:
        """The sample on a grid that many times finer than the usual one.

        A bin's two nodes are exact for cubics, so the likelihood's error is of order count · width⁴ / 4320.
        The usual width holds that near 1e-5 for any count.
        """
        seen = self.observations
        width = 0.5 * seen.count**-0.25 / fineness
        sizes, deaths = self._condensed(self._log_sizes, None, width)
        limits, at_limit = self._condensed(self._log_limits, seen.at_limit, width)
        entries, entering = self._condensed(self._log_entries, self._entering, width)
        return Nodes(
            u=np.concatenate([sizes, limits, entries]),
            deaths=np.concatenate([deaths, np.zeros(len(limits) + len(entries))]),
            exits=np.concatenate([deaths, at_limit, -entering]),
            centre=self._centre,
            spread=self._spread,
            lowest_entry=float(seen.entries[0]),
            smallest_uncensored=float(seen.uncensored[0]),
        )

    def in_money(self, log_likelihood_of_u: float) -> float:
        """A log-likelihood on the nodes, as one of the sizes themselves."""
        nodes = self.nodes
        log_sizes = nodes.centre + nodes.spread * nodes.u
        return float(log_likelihood_of_u - nodes.deaths @ (log_sizes + math.log(nodes.spread)))

    def log_likelihood(self, severity: Family) -> float:
        """The exact log-likelihood, claim by claim."""
        pieces = range(0, len(self._log_sizes), _PIECE)
        known = math.fsum(severity.log_density(self._log_sizes[i : i + _PIECE]).sum() for i in pieces)
        censored = severity.log_survival(self._log_limits) @ self.observations.at_limit
        return float(known + censored - severity.log_survival(self._log_entries) @ self._entering)

    def _condensed(self, logs: Floats, counts: Ints | None, width: float) -> tuple[Floats, Floats]:
        """Sorted logarithms as weighted nodes: in each bin, two that keep its first three moments."""
        bins = (logs[-1] - logs[0]) / (self._spread * width) if len(logs) else 0.0
        if len(logs) <= 2 * bins + 2:
            return (logs - self._centre) / self._spread, np.ones(
                len(logs)
            ) if counts is None else 1.0 * counts
        edges = logs[0] + self._spread * width * np.append(np.arange(int(bins) + 1), _FIRST_BIN)
        firsts = np.unique(np.searchsorted(logs, edges))
        firsts = firsts[firsts < len(logs)]

        offset = logs - self._centre
        if counts is None:
            count, term = np.diff(firsts, append=len(logs)).astype(float), offset.copy()
        else:
            count, term = np.add.reduceat(counts, firsts).astype(float), offset * counts
        moments = [np.add.reduceat(term, firsts) / (count * self._spread)]
        for order in (2, 3):
            term *= offset
            moments.append(np.add.reduceat(term, firsts) / (count * self._spread**order))
        return _two_point_rule(count, *moments)


def _two_point_rule(count: Floats, mean: Floats, second: Floats, third: Floats) -> tuple[Floats, Floats]:
    """Gauss's two-point rule for each bin, from its raw moments; one point where its claims are all alike."""
    variance = second - mean**2
    spread_out = variance > 1e-10 * (1 + second)
    alike, alike_count = mean[~spread_out], count[~spread_out]
    count, mean, variance, third = (part[spread_out] for part in (count, mean, variance, third))
    lean = (third - mean * (3 * variance + mean**2)) / (2 * variance)
    reach = np.sqrt(lean**2 + variance)
    lower_count = count * (reach + lean) / (2 * reach)
    nodes = np.concatenate([alike, mean + lean - reach, mean + lean + reach])
    return nodes, np.concatenate([alike_count, lower_count, count - lower_count])
