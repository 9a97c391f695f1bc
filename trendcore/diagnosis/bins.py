"""Claims reduced to a few dozen bins a year. Everything else in the diagnosis works on these bins."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy

from trendcore.arrays import Bools, Floats, Ints
from trendcore.diagnosis.binning import find_heaps, place_edges
from trendcore.diagnosis.sorted_sizes import SortedSizes

#: A year, or a group within a year, is compared only if it has this many claims below their limit: the
#: fewest that fill three bins.
MIN_CLAIMS = 20
#: Two bins are the fewest that show both a level and a slope of the hazard.
_FEWEST_EDGES = 3
#: The curve is trusted from the deductible that this share of the claims are at or under. Below it so few
#: claims are at risk that one of them can move the whole curve.
_TRUSTED_ENTRY_SHARE = 0.1


@dataclass(frozen=True)
class BinnedYear:
    """One year's claims of one group. `edges` are in ln size, and the other arrays have a value a bin."""

    edges: Floats
    #: The claims of each bin that are below their limits.
    events: Floats
    #: The Nelson-Aalen cumulative hazard across each bin.
    hazard: Floats
    #: The cumulative hazard below the first edge.
    hazard_below: float
    #: The claims in each bin's largest heap of tied sizes.
    heaped: Floats
    #: The ln size from which the curve is trusted; −inf if there is no deductible or threshold.
    start: float


def bin_claims(
    sizes: Floats, censored: Bools, entry: Floats | None = None, weights: Floats | None = None
) -> BinnedYear | None:
    """Bin claims of known size at their own order statistics. None if they are too few.

    `entry` is the size above which each claim could be seen, and `weights` the claims that each row stands for.

    >>> bin_claims(np.arange(1.0, 26.0), np.zeros(25, dtype=bool)).events.sum().item()
    20.0
    """
    exact = _subset(sizes, weights, ~censored)
    if exact.total < MIN_CLAIMS:
        return None
    heaps = find_heaps(exact)
    edges = place_edges(exact, heaps)
    # An edge on a heap has half of the heap on each side. A heap of the very largest claims may be a cap
    # that the limits don't show, so all of it is counted above the edge.
    is_top = np.isclose(edges.below + edges.at, exact.total, rtol=1e-12, atol=0)
    below = np.where(is_top, edges.below, edges.midranks)
    distinct = np.diff(below, prepend=-1.0) > 0
    below = below[distinct]
    heaped = np.zeros(len(below) + 1)
    np.maximum.at(heaped, np.searchsorted(below, heaps.midranks, side="right"), heaps.at)
    entries = None if entry is None else SortedSizes(entry, weights)
    capped = _subset(sizes, weights, censored)
    return _with_hazards(edges.sizes[distinct], below, exact.total, capped, entries, heaped[1:-1])


def bin_bands(
    bottoms: Floats, tops: Floats, censored: Bools, entry: Floats | None, weights: Floats
) -> BinnedYear | None:
    """Bin claims that are known only by band of size. A row of known size has that as its bottom and top.

    The edges are the bands' own bounds and order statistics of the known sizes, less any that lies inside a
    band. None if too few are left.
    """
    banded = tops > bottoms
    bounds = np.append(bottoms[banded], tops[banded])
    if (known := _subset(tops, weights, ~banded & ~censored)).total >= MIN_CLAIMS:
        bounds = np.append(bounds, place_edges(known, find_heaps(known)).sizes)
    bounds = np.unique(bounds[(bounds > 0) & np.isfinite(bounds)])
    spanning = np.searchsorted(np.sort(bottoms[banded]), bounds) - np.searchsorted(
        np.sort(tops[banded]), bounds, side="right"
    )
    edges = bounds[spanning == 0]
    exact = _subset(tops, weights, ~censored)
    if exact.total < MIN_CLAIMS:
        return None
    below = exact.count_below(edges, side="right")
    # An empty band is merged with the next, since a bin's claims at risk are recovered from its events.
    distinct = np.diff(below, prepend=-1.0) > 0
    entries = None if entry is None else SortedSizes(entry, weights)
    capped = _subset(bottoms, weights, censored)
    heaped = np.zeros(max(distinct.sum() - 1, 0))
    return _with_hazards(edges[distinct], below[distinct], exact.total, capped, entries, heaped)


def _subset(sizes: Floats, weights: Floats | None, rows: Bools) -> SortedSizes:
    if rows.all():
        return SortedSizes(sizes, weights)
    return SortedSizes(sizes[rows], None if weights is None else weights[rows])


def _with_hazards(
    edges: Floats,
    below: Floats,
    uncensored: float,
    capped: SortedSizes,
    entries: SortedSizes | None,
    heaped: Floats,
) -> BinnedYear | None:
    """The bins between `edges`, given the number of uncensored claims `below` each edge."""
    if len(edges) < _FEWEST_EDGES:
        return None
    events, total = np.diff(below), uncensored + capped.total
    at_risk = total - below[:-1] - capped.mean_count_below(edges)
    first_at_risk, start = total, 0.0
    if entries is not None:
        at_risk -= entries.total - entries.mean_count_below(edges)
        first_at_risk = float(entries.count_below(edges[0]))
        start = float(entries.at_rank(_TRUSTED_ENTRY_SHARE * entries.total))
    hazard = _nelson_aalen(np.append(below[0], events), np.append(first_at_risk, at_risk))
    log_start = float(np.log(start)) if start > 0 else -np.inf
    return BinnedYear(np.log(edges), events, hazard[1:], float(hazard[0]), heaped, log_start)


def _nelson_aalen(events: Floats, at_risk: Floats) -> Floats:
    """Each bin's sum of 1 / (claims still at risk) over its events, as a difference of digammas."""
    at_risk = np.maximum(at_risk, events)
    hazard: Floats = scipy.special.digamma(at_risk + 1) - scipy.special.digamma(at_risk - events + 1)
    return hazard


@dataclass(frozen=True, repr=False)
class Bins:
    """All years' bins as arrays by group, year and bin. The arrays are padded with bins of no events."""

    years: Ints
    #: For each group, its binned claims by year.
    groups: tuple[Mapping[int, BinnedYear], ...]
    #: Each bin's lower edge and width, in ln size.
    lower: Floats
    width: Floats
    events: Floats
    hazard: Floats

    def __repr__(self) -> str:
        return f"Bins({len(self.events)} groups, {len(self.years)} years, {self.events.sum():,.0f} claims)"

    @classmethod
    def of(cls, years: Sequence[int], groups: Sequence[Mapping[int, BinnedYear]]) -> Bins:
        most = max((len(binned.events) for group in groups for binned in group.values()), default=1)
        lower, width, events, hazard = np.zeros((4, len(groups), len(years), most))
        for g, group in enumerate(groups):
            for t, year in enumerate(years):
                if binned := group.get(year):
                    at = (g, t, slice(len(binned.events)))
                    lower[at], width[at] = binned.edges[:-1], np.diff(binned.edges)
                    events[at], hazard[at] = binned.events, binned.hazard
        return cls(np.array(years, dtype=np.int64), tuple(groups), lower, width, events, hazard)

    @cached_property
    def present(self) -> Bools:
        """Which years have claims."""
        present: Bools = self.events.sum(axis=(0, 2)) > 0
        return present

    @cached_property
    def centres(self) -> Floats:
        """The mean ln size of each group's claims in each year."""
        total = (self.events * (self.lower + self.width / 2)).sum(axis=2)
        centres: Floats = total / np.maximum(self.events.sum(axis=2), 1e-9)
        return centres

    @cached_property
    def centred(self) -> Floats:
        """Each bin's middle less the mean ln size of its group and year."""
        return (self.lower + self.width / 2 - self.centres[..., None]) * (self.events > 0)

    def above(self, points: Floats) -> Bins:
        """Only the bins that start at or above each year's point, which is in ln size. They keep no `groups`."""
        return replace(self, groups=(), events=self.events * (self.lower >= points[:, None] - 1e-9))

    def within(self, years: Sequence[int]) -> Bins:
        """Only those years' claims."""
        kept = [{year: binned for year, binned in group.items() if year in years} for group in self.groups]
        return Bins.of(self.years.tolist(), kept)

    def quantiles(self, shares: Sequence[float]) -> Floats:
        """By year, the ln sizes that those shares of its binned claims lie below; NaN if it has none."""
        found = np.full((len(self.years), len(shares)), np.nan)
        for t in np.flatnonzero(self.present):
            used = self.events[:, t] > 0
            middles, events = (self.lower[:, t] + self.width[:, t] / 2)[used], self.events[:, t][used]
            order = np.argsort(middles)
            midranks = np.cumsum(events[order]) - events[order] / 2
            found[t] = np.interp(shares, midranks / events.sum(), middles[order])
        return found
