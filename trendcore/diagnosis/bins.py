"""Claims reduced to a few dozen bins a year, on which everything else in the diagnosis works."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy

from trendcore.arrays import Bools, Floats, Ints
from trendcore.diagnosis.edges import find_piles, place_edges

#: A year, or a group within a year, is compared only if it has this many claims below their limit.
MIN_CLAIMS = 20
#: The curve can be trusted from the deductible that this share of claims are at or under.
_START_SHARE = 0.1


@dataclass(frozen=True)
class Tally:
    """One year's claims of one group. `edges` are in ln size, and the other arrays lie between them."""

    edges: Floats
    events: Floats
    #: The Nelson-Aalen hazard of each bin, and of all sizes below the first.
    hazard: Floats
    hazard_below: float
    #: The claims in each bin's largest pile of tied sizes.
    piled: Floats
    #: The ln size from which claims were seen; −inf if from nothing.
    start: float


def tally(sizes: Floats, censored: Bools, entry: Floats | None = None) -> Tally | None:
    """Bin claims at their own order statistics, so that the unit of money can't matter. None if too few.

    >>> tally(np.arange(1.0, 26.0), np.zeros(25, dtype=bool)).events.sum().item()
    20.0
    """
    capped = _ordered(sizes[censored])
    exact = _ordered(sizes[~censored] if len(capped) else sizes)
    if len(exact) < MIN_CLAIMS:
        return None
    piles = find_piles(exact)
    marks = place_edges(exact, piles)
    # Half of a pile lies on each side of an edge. One at the very top may be a cap that no limit explains.
    passed = np.where(marks.below + marks.at == len(exact), marks.below, marks.middles)
    distinct = np.diff(passed, prepend=-1.0) > 0
    edges, passed = marks.sizes[distinct], passed[distinct]
    if len(edges) < 3:
        return None
    events = np.diff(passed)
    at_risk = len(sizes) - passed[:-1] - _mean_count_below(capped, edges)
    first_at_risk, start = float(len(sizes)), 0.0
    if entry is not None:
        entry = _ordered(entry)
        at_risk -= len(entry) - _mean_count_below(entry, edges)
        first_at_risk = float(np.searchsorted(entry, edges[0]))
        start = entry[int(_START_SHARE * len(entry))]
    hazard = _nelson_aalen(np.append(passed[0], events), np.append(first_at_risk, at_risk))
    piled = np.zeros(len(edges) + 1)
    np.maximum.at(piled, np.searchsorted(passed, piles.middles, side="right"), piles.at)
    log_start = float(np.log(start)) if start > 0 else -np.inf
    return Tally(np.log(edges), events, hazard[1:], float(hazard[0]), piled[1:-1], log_start)


def _ordered(values: Floats) -> Floats:
    return values if (values[1:] >= values[:-1]).all() else np.sort(values)


def _mean_count_below(ordered: Floats, edges: Floats) -> Floats:
    """The number of values below x, averaged over the x of each bin."""
    below = np.searchsorted(ordered, edges)
    inside = np.diff(below)
    totals = np.zeros(len(inside))
    if inside.any():
        totals[inside > 0] = np.add.reduceat(ordered[: below[-1]], below[:-1][inside > 0])
    mean: Floats = below[:-1] + (inside * edges[1:] - totals) / np.diff(edges)
    return mean


def _nelson_aalen(events: Floats, at_risk: Floats) -> Floats:
    """Σ 1 / (those still at risk), over each bin's events."""
    at_risk = np.maximum(at_risk, events)
    hazard: Floats = scipy.special.digamma(at_risk + 1) - scipy.special.digamma(at_risk - events + 1)
    return hazard


@dataclass(frozen=True)
class Bins:
    """Tallies side by side, as arrays by group, year and bin. A bin that isn't there has no events."""

    years: Ints
    tallies: tuple[Mapping[int, Tally], ...]
    lower: Floats
    width: Floats
    events: Floats
    hazard: Floats

    @classmethod
    def of(cls, years: Sequence[int], groups: Sequence[Mapping[int, Tally]]) -> Bins:
        """From each group's tallies by year."""
        most = max((len(cell.events) for group in groups for cell in group.values()), default=1)
        lower, width, events, hazard = np.zeros((4, len(groups), len(years), most))
        for g, group in enumerate(groups):
            for t, year in enumerate(years):
                if cell := group.get(year):
                    at = (g, t, slice(len(cell.events)))
                    lower[at], width[at] = cell.edges[:-1], np.diff(cell.edges)
                    events[at], hazard[at] = cell.events, cell.hazard
        return cls(np.array(years, dtype=np.int64), tuple(groups), lower, width, events, hazard)

    @cached_property
    def present(self) -> Bools:
        """Which years have claims."""
        present: Bools = self.events.sum(axis=(0, 2)) > 0
        return present

    @cached_property
    def centres(self) -> Floats:
        """The mean ln size of each group's and year's claims."""
        total = (self.events * (self.lower + self.width / 2)).sum(axis=2)
        centres: Floats = total / np.maximum(self.events.sum(axis=2), 1e-9)
        return centres

    @cached_property
    def centred(self) -> Floats:
        """Each bin's middle less that mean."""
        return (self.lower + self.width / 2 - self.centres[..., None]) * (self.events > 0)

    def above(self, points: Floats) -> Bins:
        """Only the bins from each year's point (in ln size) up."""
        return replace(self, events=self.events * (self.lower >= points[:, None] - 1e-9))

    def within(self, years: Sequence[int]) -> Bins:
        """Only those years' claims."""
        kept = [{year: cell for year, cell in group.items() if year in years} for group in self.tallies]
        return Bins.of(self.years.tolist(), kept)

    def quantiles(self, shares: Sequence[float]) -> Floats:
        """By year, the ln sizes that those shares of its binned claims lie below; NaN if it has none."""
        found = np.full((len(self.years), len(shares)), np.nan)
        for t in np.flatnonzero(self.present):
            used = self.events[:, t] > 0
            middles, events = (self.lower[:, t] + self.width[:, t] / 2)[used], self.events[:, t][used]
            order = np.argsort(middles)
            passed = np.cumsum(events[order]) - events[order] / 2
            found[t] = np.interp(shares, passed / events.sum(), middles[order])
        return found
