"""The bands of size in which the severity model counts claims, and who is at risk in each."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from trendcore.arrays import Bools, Floats, Ints
from trendcore.claims import Claims
from trendcore.distributions import Distribution
from trendcore.ranges import OutOfRange

#: Rounding to one significant figure carries no claim across these, in any power of ten.
_ROUNDING_BOUNDARIES = np.log([1.5, 2.5, 3.5, 5.5, 8.5])
#: Five bands to a power of ten are too coarse for claims whose middle 98% spans less than this in ln size.
_NARROW = 4.0
_BANDS_IF_NARROW = 20
#: More bands than this add time and no accuracy.
_MOST_BANDS = 50
#: A claim more than a hundred times the fifth largest counts only as being that large, so that one absurd
#: amount can't stretch the bands.
_LARGEST_TRUSTED, _FARTHEST = 5, np.log(100)
#: A file's own bands are used as they are if this many of their edges lie inside no other band.
_FEWEST_SHARED_EDGES = 6
#: With fewer claims in a year, merging those that are alike takes longer than placing each.
_MERGED_FROM = 20_000
#: Order statistics taken from each year to place the bands.
_SAMPLE = 200
#: Sizes this close in their logarithms are one size, as they would be in another unit of money.
SAME_SIZE = 1e-9
#: Claims crowd against a threshold if a low percentile is much nearer the smallest claim than a higher one, in ln
#: size. Each entry is the two shares and the most that the ratio of the distances may be. A Pareto's ratios are
#: 0.18 and 0.3, and a lognormal's above 0.8. The second keeps a cluster of small claims from passing for it.
_CROWDING = ((0.1, 0.5, 0.3), (0.05, 0.2, 0.55))
#: It is measured in the years that have the first of these numbers of claims, if together they have the second.
_FEWEST_A_YEAR, _FEWEST_TO_SHOW_CROWDING = 30, 150


class TooFewClaims(OutOfRange):
    """The claims can't support any curve of size of loss. The message says why."""


def weighted_quantiles(values: Floats, weights: Floats, shares: Sequence[float] | Floats) -> Floats:
    order = np.argsort(values)
    passed = np.cumsum(weights[order]) - weights[order] / 2
    quantiles: Floats = np.interp(np.asarray(shares) * weights.sum(), passed, values[order])
    return quantiles


def totals(cells: Ints, weights: Floats, count: int) -> Floats:
    """The total weight in each of so many cells."""
    return np.bincount(cells, weights, count).astype(float, copy=False)


def listing_thresholds(books: Sequence[Claims], years: Sequence[int]) -> tuple[Floats, bool]:
    """By year, the size below which claims weren't listed, or 0; and whether the claims alone showed it.

    A file of large losses often doesn't say that it is one. Taking its fixed lower end for the end of the
    distribution would show no trend at all.
    """
    given = np.array([max(book.thresholds.get(year, 0.0) for book in books) for year in years])
    if given.any() or books[0].weighted or books[0].banded:
        return given, False
    smallest, ratios, measured = np.full(len(years), np.inf), [], 0
    for book in books:
        for year in book.years:
            sizes, deductibles = (column.to_numpy() for column in book.claims(year, "size", "deductible"))
            if deductibles.any():
                return given, False
            place = years.index(year)
            smallest[place] = min(smallest[place], sizes[0])
            if len(sizes) >= _FEWEST_A_YEAR:
                low, high = np.log(sizes[(np.transpose(_CROWDING)[:2] * len(sizes)).astype(int)] / sizes[0])
                ratios.append((low + SAME_SIZE) / (high - low + SAME_SIZE))
                measured += len(sizes)
    most = np.transpose(_CROWDING)[2]
    crowded = measured >= _FEWEST_TO_SHOW_CROWDING and bool((np.median(ratios, axis=0) < most).all())
    return (smallest if crowded else given), crowded


def choose_edges(books: Sequence[Claims], thresholds: Floats, benchmark: Distribution | None) -> Floats:
    """The bands' edges, in ln size. The first band is all below the first edge."""
    samples, largest, lowest_entry = [], [], np.inf
    for book in books:
        for year in book.years:
            sizes, weights = book.sizes(year), book.weights(year)
            passed = np.arange(1.0, len(sizes) + 1) if weights is None else np.cumsum(weights)
            ranks = np.searchsorted(passed, (np.arange(_SAMPLE) + 0.5) / _SAMPLE * passed[-1])
            samples.append([np.log(sizes[ranks]), np.full(_SAMPLE, passed[-1])])
            largest.append(np.log(sizes[-_LARGEST_TRUSTED:]))
            lowest_entry = min(lowest_entry, book.claims(year, "deductible")["deductible"].to_numpy().min())
    log_sizes, claims = np.concatenate(samples, axis=1)
    low, high = weighted_quantiles(log_sizes, claims, [0.01, 0.99])
    tops = np.sort(np.concatenate(largest))[-_LARGEST_TRUSTED:]
    top = min(tops[-1], tops[0] + _FARTHEST)
    if benchmark is not None:
        ends = np.log(benchmark.quantile([0.01, 0.99, 0.9999]))
        low, high, top = min(low, ends[0]), max(high, ends[1]), max(top, ends[2])
    if high - low < SAME_SIZE:
        raise TooFewClaims("Nearly all the claims are of one size.")
    own = _file_edges(books, top) if books[0].banded else np.zeros(0)
    edges = own if len(own) > 1 else _exact_edges(low, high, top)
    if (entry := max(lowest_entry, thresholds.min())) > 0 and np.log(entry) > edges[0] - 1:
        # No band is wasted below the lowest entry, and none is lost just above it.
        least_width = SAME_SIZE if len(own) > 1 else np.diff(edges).min() / 3
        edges = np.append(np.log(entry), edges[edges > np.log(entry) + least_width])
    return edges


def _exact_edges(low: float, high: float, top: float) -> Floats:
    if high - low < _NARROW:
        step = (high - low) / _BANDS_IF_NARROW
        beyond = np.geomspace(step, max(top - high, step) + step, _BANDS_IF_NARROW // 4)
        return np.append(np.linspace(low, high, _BANDS_IF_NARROW + 1), high + beyond)
    powers = np.arange(np.floor(low / np.log(10)) - 1, np.ceil(top / np.log(10)) + 1)
    edges = (powers[:, None] * np.log(10) + _ROUNDING_BOUNDARIES).ravel()
    edges = edges[np.searchsorted(edges, low) : np.searchsorted(edges, top + SAME_SIZE) + 1]
    return np.asarray(edges[:: -int(np.ceil(len(edges) / _MOST_BANDS))][::-1])


def _file_edges(books: Sequence[Claims], top: float) -> Floats:
    """The edges of a file that holds bands. A top band such as "1M to 1,000M" is taken as open."""
    bands = pl.concat(book.claims(year, "size_from", "size_to") for book in books for year in book.years)
    if 2 * bands["size_from"].count() < bands.height:
        return np.zeros(0)
    with np.errstate(divide="ignore"):
        bounds = np.log(bands.drop_nulls().unique().to_numpy())
    edges = np.unique(bounds[np.isfinite(bounds) & (bounds < top + np.log(10))].round(12))
    bounds = bounds[bounds[:, 1] < np.inf]  # A band that a limit leaves open hides no edge of other policies.
    inside = (edges[:, None] > bounds[:, 0] + SAME_SIZE) & (edges[:, None] < bounds[:, 1] - SAME_SIZE)
    shared = edges[~inside.any(axis=1)]
    return shared if len(shared) >= _FEWEST_SHARED_EDGES else edges


def band_middles(edges: Floats) -> Floats:
    """A typical ln size for each band, the two open ones included, along the last axis of `edges`."""
    low, high = 2 * edges[..., :1] - edges[..., 1:2], 2 * edges[..., -1:] - edges[..., -2:-1]
    padded = np.concatenate([low, edges, high], axis=-1)
    return (padded[..., 1:] + padded[..., :-1]) / 2


@dataclass(frozen=True)
class Placed:
    """Rows of claims placed in bands. A row that straddles an edge appears once for each band it may be in.

    A claim is at risk from the band `enters` to the one before `leaves`. It must have entered below the band,
    and its limit must reach the band's top, so that the band is seen whole.
    """

    row: Ints
    weight: Floats
    #: The band that holds its size, or for a censored claim the least size that it may have.
    band: Ints
    enters: Ints
    leaves: Ints
    censored: Bools

    @classmethod
    def of(cls, claims: pl.DataFrame, edges: Floats, threshold: float) -> Placed:
        """`claims` has a book's own columns, and may have its weights and bands; or it is from `merged`."""
        size, censored, deductible = (claims[name].to_numpy() for name in ("size", "censored", "deductible"))
        cap, amounts = claims["cap"].to_numpy() if "cap" in claims.columns else _caps(claims), np.exp(edges)
        weight = claims["weight"].to_numpy() if "weight" in claims.columns else np.ones(len(size))
        below, above = amounts * (1 - SAME_SIZE), amounts * (1 + SAME_SIZE)
        first, last = _count_at_most(above, size), _count_at_most(below, size)
        banded = "size_from" in claims.columns
        if banded:
            low, high = (claims[name].to_numpy() for name in ("size_from", "size_to"))
            is_band = ~np.isnan(low)
            censored = censored | (high > above[-1])
            last = np.where(is_band, _count_at_most(below, np.nan_to_num(low)), last)
            first = np.where(is_band, last, first)
            last = np.where(is_band & ~censored, np.maximum(_count_at_most(above, high), first), last)
        first = np.where(censored, last, first)
        row, band, share = _spread(first, last, edges)
        # In a file of bands the claims at a limit are among those of the band that ends there.
        whole = _count_at_most(above if banded else below, cap)[row]
        entry = np.maximum(deductible, threshold)
        enters = np.where(entry > 0, _count_at_most(above, entry) + 1, 0)[row]
        censored = censored[row] | (band >= whole)
        leaves = np.where(censored, np.minimum(band, whole), band + 1)
        return cls(row, weight[row] * share, band, enters, leaves, censored)

    def risk_table(self, group: Ints, groups: int, bands: int, counted: Bools) -> tuple[Floats, Floats]:
        """The claims at risk, and those that end in the band, by group and band. `group` is by row."""
        weight = self.weight * (counted[self.row] & (self.leaves > self.enters))
        start = group[self.row] * (bands + 1)

        def total(band: Ints, weights: Floats) -> Floats:
            return totals(start + band, weights, groups * (bands + 1)).reshape(groups, -1)[:, :-1]

        at_risk = np.cumsum(total(self.enters, weight) - total(self.leaves, weight), axis=1)
        events = total(self.band, weight * ~self.censored)
        return np.where(at_risk > SAME_SIZE * weight.sum(), at_risk, events), events


def merged(claims: pl.DataFrame, edges: Floats) -> pl.DataFrame:
    """Single claims, in order of size, as a weighted row for each kind that the bands can tell apart.

    A large year then costs one pass. Claims that differ in anything but size and policy are left as they are.
    """
    if claims.height < _MERGED_FROM or set(claims.columns) != {"size", "censored", "deductible", "limit"}:
        return claims
    size, amounts = claims["size"].to_numpy(), np.exp(edges)
    starts = np.sort(np.searchsorted(size, np.append(amounts * (1 - SAME_SIZE), amounts * (1 + SAME_SIZE))))
    stretch = np.repeat(
        np.arange(len(starts) + 1, dtype=np.uint32), np.diff(starts, prepend=0, append=len(size))
    )
    policy = ("limit", "deductible", "censored")
    kinds = claims.with_columns(stretch=stretch).group_by("stretch", *policy)
    rows = kinds.agg(pl.max("size"), weight=pl.len().cast(pl.Float64)).sort("size", *policy)
    return rows.with_columns(
        cap=np.inf if _known_beyond_limits(claims) else pl.col("limit") + pl.col("deductible")
    )


def _caps(claims: pl.DataFrame) -> Floats:
    """The ground-up size up to which each claim would be known."""
    caps: Floats = claims["limit"].to_numpy() + claims["deductible"].to_numpy()
    return np.full(len(caps), np.inf) if _known_beyond_limits(claims) else caps


def _known_beyond_limits(claims: pl.DataFrame) -> bool:
    """As ground-up losses are."""
    size, limit, deductible = (claims[name].to_numpy() for name in ("size", "limit", "deductible"))
    return bool(
        np.count_nonzero(size > (limit + deductible) * (1 + SAME_SIZE)) > 2 * claims["censored"].sum()
    )


def _count_at_most(amounts: Floats, values: Floats) -> Ints:
    """How many of `amounts` each value has reached."""
    if len(values) and values[0] == values[-1] and (values == values[0]).all():
        return np.full(len(values), np.searchsorted(amounts, values[0], side="right"))
    return np.searchsorted(amounts, values, side="right")


def _spread(first: Ints, last: Ints, edges: Floats) -> tuple[Ints, Ints, Floats]:
    """Each row once for each band from its `first` to its `last`, sharing it by the bands' widths."""
    rows = np.arange(len(first))
    if (first == last).all():
        return rows, first, np.ones(len(first))
    count = last - first + 1
    row = np.repeat(rows, count)
    band = np.arange(len(row)) - np.repeat(np.cumsum(count) - count - first, count)
    # A claim exactly on an edge was as likely rounded up to it as down.
    widths = np.pad(np.diff(edges), 1, mode="edge")
    share = np.where(count[row] > 2, widths[band], 1.0)
    return row, band, share / np.bincount(row, share)[row]
