"""Heaps: amounts at which far more claims stand than any smooth curve would put there.

A heap stays at its amount while the claims inflate past it, so it would pass for a trend that varies by size.
A round sum draws its claims from the sizes around it: its band is widened until it holds those sizes. A limit
that the file doesn't give, or a formula reserve, draws them from far away: its band is left out, so that those
claims count only as having reached it.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from trendcore.arrays import Bools, Floats
from trendcore.claims import Claims
from trendcore.severity.maturity import Maturity

#: A band holds a heap if its hazard is this many times that of both its neighbours, by so many standard errors.
#: For a smooth distribution the ratio is seldom above 1.1.
_HIGHER, _STANDARD_ERRORS = 1.4, 4.0
#: A neighbour has lost claims to the heap if its hazard is under this share of the next band's beyond it.
_DRAINED = 0.7
#: So has one with under this share of the heap's claims, although larger claims exist.
_EMPTY = 0.01
#: An amount is one year's batch, and no heap, if that year has this share of its claims.
_ONE_YEARS_SHARE = 0.8
#: A heap is among each year's few commonest amounts in its band.
_CANDIDATES = 3
#: Widening stops here, since fewer bands couldn't show the curve's shape.
_FEWEST_EDGES = 8
#: The smallest amount is a heap if it has this share of the claims, and this many times those of any just above it.
_BOTTOM_SHARE, _ALONE = 0.03, 10
#: Fewer claims than this may share the largest amount of their years just by being rounded.
_FEWEST_AT_A_TOP = 10
#: An edge this near a heap, in ln size, is moved below it.
_CLEARANCE = 1e-6
_SIDES = (-_CLEARANCE, _CLEARANCE)


@dataclass(frozen=True)
class Heap:
    """An amount whose band is left out, with the claims that stand exactly at it."""

    amount: float
    claims: float


def find_heaps(books: Sequence[Claims], maturity: Maturity, edges: Floats) -> tuple[Floats, tuple[Heap, ...]]:
    """The edges in ln size, less those that cut through a round sum's reach; and the heaps to leave out."""
    reaching, ending = _reaching(books, maturity, edges)
    # A heap at either end of the sizes has no neighbours to stand out from.
    heaps = [*_at_bottom(books, maturity, edges), *_at_top(books, maturity)]
    seen = {
        edges[np.searchsorted(edges, np.log(heap.amount) + side) - 1] for heap in heaps for side in _SIDES
    }
    while len(edges) > _FEWEST_EDGES:
        # By band between two edges, with a band of no hazard added at each end.
        events, widths = -np.diff(ending), np.diff(edges)
        at_risk = reaching[1:] + events
        hazards = np.pad(-np.log1p(-events / (at_risk + 1)) / widths, 1)
        allowed = at_risk * -np.expm1(-_HIGHER * np.maximum(hazards[:-2], hazards[2:]) * widths)
        errors = (events - allowed) / np.sqrt(allowed * (1 - allowed / (at_risk + 1)) + events / 2 + 1)
        errors[[band for band, edge in enumerate(edges[:-1]) if edge in seen or not band]] = 0
        if errors.max() < _STANDARD_ERRORS:
            break
        band = int(np.argmax(errors))
        empty = np.pad((events < _EMPTY * events[band]) & (reaching[1:] > 0), 1)
        drained = [
            end
            for end, near, far in ((band, band, band - 1), (band + 1, band + 2, band + 3))
            if 0 < far < len(hazards) - 1 and (hazards[near] < _DRAINED * hazards[far] or empty[near])
        ]
        if drained:
            edges, reaching, ending = (np.delete(part, drained) for part in (edges, reaching, ending))
            continue
        seen.add(edges[band])
        heap = _commonest(books, maturity, np.exp(edges[band : band + 2]))
        if heap and heap.claims > events[band] - allowed[band]:
            heaps.append(heap)
    # Claims on an edge are shared between its two bands, and only one band is left out.
    on_edge = (np.abs(edges[:, None] - np.log([heap.amount for heap in heaps])) < _CLEARANCE).any(axis=1)
    return edges - 2 * _CLEARANCE * on_edge, tuple(heaps)


def _at_bottom(books: Sequence[Claims], maturity: Maturity, edges: Floats) -> Iterator[Heap]:
    """A nominal payment that is about the smallest claim, unless the amounts above it are round sums too."""
    if len(edges) <= _FEWEST_EDGES:
        return
    lowest = _commonest(books, maturity, np.array([0.0, np.exp(edges[1])]))
    if lowest and lowest.claims > _BOTTOM_SHARE * sum(book.count() for book in books):
        above = _commonest(books, maturity, np.exp(edges[[1, 4]]))
        if lowest.claims > _ALONE * (above.claims if above else 1):
            yield lowest


def _at_top(books: Sequence[Claims], maturity: Maturity) -> Iterator[Heap]:
    """Amounts that are the largest of several years, and are shared by many of their claims."""
    tops: dict[float, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for year, sizes, settled, censored in _final_amounts(books, maturity):
        last = len(sizes) - 1 - int(np.argmax(settled[::-1] > 0))
        tied = slice(np.searchsorted(sizes, sizes[last]), last + 1)
        if (claims := float(settled[tied] @ ~censored[tied])) > 1:
            tops[float(sizes[last])][year] += claims
    for amount, by_year in tops.items():
        if len(by_year) > 1 and (total := sum(by_year.values())) >= _FEWEST_AT_A_TOP:
            yield Heap(amount, total)


def _final_amounts(
    books: Sequence[Claims], maturity: Maturity
) -> Iterator[tuple[int, Floats, Floats, Bools]]:
    """For each year of each book: its rising sizes, the settled claims that each stands for, and which are censored."""
    for book in books:
        for year in book.years:
            rows, weights = book.claims(year, *{"size", "censored", *maturity.columns}), book.weights(year)
            settled = np.multiply(maturity.settled(rows, year), 1.0 if weights is None else weights)
            yield year, rows["size"].to_numpy(), settled, rows["censored"].to_numpy()


def _reaching(books: Sequence[Claims], maturity: Maturity, edges: Floats) -> Floats:
    """The settled claims at or above each edge: all of them, and those that aren't censored."""
    totals = np.zeros((2, len(edges)))
    for _, sizes, settled, censored in _final_amounts(books, maturity):
        ranks = np.searchsorted(sizes, np.exp(edges))
        totals[0] += [settled[start:end].sum() for start, end in pairwise([*ranks, len(sizes)])]
        bands = np.searchsorted(ranks, np.flatnonzero(censored), side="right")
        totals[1] += np.bincount(bands, settled[censored], len(edges) + 1)[1:]
    return np.cumsum(np.array([totals[0], totals[0] - totals[1]])[:, ::-1], axis=1)[:, ::-1]


def _commonest(books: Sequence[Claims], maturity: Maturity, ends: Floats) -> Heap | None:
    """The commonest size below its limit between two amounts; None if one year has most of it, as with a batch."""
    claims: dict[float, Counter[int]] = defaultdict(Counter)
    for year, sizes, settled, censored in _final_amounts(books, maturity):
        inside = slice(*np.searchsorted(sizes, ends))
        amounts, which = np.unique(sizes[inside], return_inverse=True)
        counts = np.bincount(which, settled[inside] * ~censored[inside])
        for place in np.argsort(-counts, kind="stable")[:_CANDIDATES]:
            claims[float(amounts[place])][year] += counts[place]
    if not claims:
        return None
    amount = max(claims, key=lambda size: (claims[size].total(), size))
    total, years = claims[amount].total(), {year for book in books for year in book.years}
    in_one_year = len(years) > 2 and max(claims[amount].values()) > _ONE_YEARS_SHARE * total
    return None if in_one_year else Heap(amount, float(total))
