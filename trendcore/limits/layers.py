"""Losses subdivided by policy limit and by layer (Lange, "Losses to Losses")."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from trendcore.arrays import Bools, Floats, Ints
from trendcore.limits.limit import Limit, LimitSchedule
from trendcore.limits.sample import LayerSample, condensed
from trendcore.ranges import OutOfRange, require
from trendcore.results import Result
from trendcore.two_points import two_points

#: With no more edges than this, comparing with each in turn beats a binary search.
_FEW_EDGES = 24
#: Claims summed in one pass: few enough to stay in the processor's cache.
_AT_A_TIME = 32_768


@dataclass(frozen=True)
class LayeredLosses(Result):
    """Lange's array, as `split_layers` gives it.

    Attributes
    ----------
    ladder
        The basic limit and the tops above it.
    limit, occurrence_limit
        The two parts of each limit purchased, in money.
    claims, losses
        A row for each limit purchased; a column for each layer, and one for all above the highest top.
        `claims` counts those with a loss in the layer; under split limits, the occurrences.

    Examples
    --------
    >>> split_layers([40, 700], [100, 500]).claims.tolist()
    [[2, 1, 1]]
    """

    ladder: LimitSchedule
    limit: Floats
    occurrence_limit: Floats
    claims: NDArray[Any]
    losses: Floats
    #: What the limits for an occurrence take from the claimants' capped losses, up to each top.
    cuts: Floats = field(repr=False)
    #: The row of each claim.
    policy: Ints = field(repr=False)
    sample: LayerSample = field(repr=False)
    #: Under split limits, the number of each claim's occurrence.
    occurrence: Ints | None = field(default=None, repr=False)

    @property
    def reach(self) -> Ints:
        """For each limit purchased, the highest layer that it covers in full; −1 below the basic limit."""
        return self.ladder.reach(self.limit, self.occurrence_limit)


def split_loss(paid: ArrayLike, tops: ArrayLike) -> Floats:
    """The part of a loss in each layer, and last the part above the highest top.

    Parameters
    ----------
    paid
        One amount or an array of them, in money.
    tops
        The layers' tops, in order, in the same money.

    Returns
    -------
    numpy.ndarray
        The shape of `paid`, with a last axis that is one longer than `tops`.

    Examples
    --------
    >>> split_loss(30_000, [10_000, 15_000, 25_000]).tolist()
    [10000.0, 5000.0, 10000.0, 5000.0]
    """
    require("paid", paid, at_least=0)
    require("the rise from one top to the next", np.diff(np.asarray(tops, float), prepend=0.0), at_least=0)
    capped = np.minimum(np.asarray(paid, float)[..., None], np.append(tops, np.inf))
    parts: Floats = np.diff(capped, prepend=0.0)
    return parts


def split_layers(
    paid: ArrayLike,
    tops: LimitSchedule | Iterable[Limit | float | str],
    limit: ArrayLike = np.inf,
    *,
    occurrence: ArrayLike | None = None,
    occurrence_limit: ArrayLike = np.inf,
    weights: ArrayLike | None = None,
    alone: ArrayLike = False,
) -> LayeredLosses:
    """Split claims, each already capped at its `limit`, into layers. The first top is the basic limit.

    Under split tops each claimant is capped, and then the sum of those who share an `occurrence` label and a
    policy's limits. Under single tops each claim stands alone.

    Parameters
    ----------
    paid
        What was paid on each claim, in money.
    tops
        The basic limit and the tops above it, in money or as text such as `"1M"` or `"25/50"`.
    limit, occurrence_limit
        Each policy's limit for one claimant, and for one occurrence, in money.
    occurrence
        A label that the claims of one occurrence share. By default each claim is an occurrence of its own.
    weights
        The number of claims that each amount stands for. Under a label, they are claimants of that occurrence.
    alone
        True where a label is to be ignored, so that each of the row's claims is an occurrence of its own.

    Returns
    -------
    LayeredLosses
        Claims and losses by policy limit and layer, which `lange_ratios` takes.

    Examples
    --------
    >>> split_layers([20e3, 20e3, 20e3], ["10/20", "25/50"], occurrence=[1, 1, 1]).losses.tolist()
    [[20000.0, 30000.0, 10000.0]]
    """
    schedule = LimitSchedule.of(tops)
    amounts = np.asarray(paid, float).ravel()
    purchased = np.broadcast_to(np.asarray(limit, float), amounts.shape)
    if not (len(amounts) and 0 < amounts.min() <= amounts.max() < np.inf and (amounts <= purchased).all()):
        raise OutOfRange("paid must hold at least one amount, each finite, above 0 and at most its limit.")
    weight = None
    if weights is not None:
        require("weights", weights, at_least=0)
        weight = np.broadcast_to(np.asarray(weights, float), amounts.shape)
    limits, policy = distinct(purchased)
    if not schedule.split:
        unlimited = np.full(len(limits), np.inf)
        claims, losses, sample = _single_claims(
            amounts, weight, policy, schedule.reach(limits, unlimited), schedule
        )
        cuts = np.zeros((len(limits), len(schedule)))
        return LayeredLosses(schedule, limits, unlimited, claims, losses, cuts, policy, sample)

    require("occurrence_limit", occurrence_limit, above=0, finite=False)
    caps, cap = distinct(np.broadcast_to(np.asarray(occurrence_limit, float), amounts.shape))
    pairs, policy = distinct((policy * len(caps) + cap).astype(float))
    first, second = np.divmod(pairs.astype(int), len(caps))
    separate = np.broadcast_to(np.asarray(alone, bool) | (occurrence is None), amounts.shape)
    labels = np.arange(len(amounts))
    if occurrence is not None:
        labels = np.where(separate, labels + len(amounts), np.unique(occurrence, return_inverse=True)[1])
    return _by_occurrence(amounts, weight, separate, labels, policy, limits[first], caps[second], schedule)


def distinct(values: Floats) -> tuple[Floats, Ints]:
    """The distinct values in order, and each element's place among them.

    It is `np.unique` with its inverse, but several times faster when a few values repeat, as limits do.
    """
    found = np.unique(values[:: max(1, len(values) // 2_000)])
    places = _count_below(values, found[:-1])
    missed = found[places] != values
    if missed.any():
        found = np.union1d(found, values[missed])
        places = _count_below(values, found[:-1])
    return found, places


def _count_below(values: Floats, edges: Floats) -> Ints:
    if len(edges) > _FEW_EDGES:
        return np.searchsorted(edges, values)
    values, below = np.ascontiguousarray(values), np.zeros(len(values), np.uint8)
    for edge in edges:
        below += (values > edge).view(np.uint8)
    return below.astype(np.int64)


def _single_claims(
    paid: Floats, weight: Floats | None, policy: Ints, reach: Ints, schedule: LimitSchedule
) -> tuple[NDArray[Any], Floats, LayerSample]:
    """Claims that each fill every layer below the one they end in, so that sums by that layer are enough."""
    shape = (len(reach), len(schedule) + 1)
    sums = _power_sums(paid, weight, policy, schedule.per_claimant, shape[0] * shape[1]).reshape(4, *shape)
    entering = np.cumsum(sums[0, :, ::-1], axis=1)[:, ::-1]
    losses = sums[1] + (entering - sums[0]) * np.append(schedule.widths, 0.0)

    kind, kinds = ((reach[:, None] + 1) * shape[1] + np.arange(shape[1])).ravel(), shape[1] ** 2
    by_reach = np.array([np.bincount(kind, part.ravel(), kinds) for part in sums]).reshape(4, shape[1], -1)
    reaches, layers = np.nonzero(by_reach[0, 1:])
    count, *powers = by_reach[:, reaches + 1, layers]
    mean, second, third = (power / count for power in powers)
    points, shares = two_points(mean, second - mean**2, third - 3 * mean * second + 2 * mean**3)
    places = np.arange(len(schedule))
    rows = (places < layers[:, None]) * schedule.widths + (places == layers[:, None]) * points[:, :, None]
    sample = LayerSample(np.tile(reaches, 2), (shares * count).ravel(), rows.reshape(-1, len(schedule)))
    claims = entering.astype(np.int64) if weight is None else entering
    return claims * (losses > 0), losses, sample


def _power_sums(paid: Floats, weight: Floats | None, policy: Ints, tops: Floats, cells: int) -> Floats:
    """By policy and last layer, the sums of the powers 0 to 3 of the amount paid within that layer."""
    sums, bottoms, step = np.zeros((4, cells)), np.append(0.0, tops), max(_AT_A_TIME, cells)
    for start in range(0, len(paid), step):
        part = slice(start, start + step)
        ends_in = _count_below(paid[part], tops)
        cell, within = policy[part] * len(bottoms) + ends_in, paid[part] - bottoms[ends_in]
        count = None if weight is None else weight[part]
        first = within if count is None else within * count
        second = first * within
        for total, power in zip(sums, (count, first, second, second * within), strict=True):
            total += np.bincount(cell, power, cells)
    return sums


def _by_occurrence(
    paid: Floats,
    weight: Floats | None,
    separate: Bools,
    labels: Ints,
    policy: Ints,
    limits: Floats,
    occurrence_limits: Floats,
    schedule: LimitSchedule,
) -> LayeredLosses:
    keys, occurrence = np.unique(labels * len(limits) + policy, return_inverse=True)
    held_by, reach = keys % len(limits), schedule.reach(limits, occurrence_limits)
    claimants_of_row, repeats = np.ones(len(paid)), None
    if weight is not None:
        claimants_of_row, repeats = np.where(separate, 1.0, weight), np.ones(len(keys))
        repeats[occurrence[separate]] = weight[separate]
    total = np.bincount(occurrence, paid * claimants_of_row)
    # One claimant, or several within the basic limit for one, can't meet a top's limit for the occurrence.
    shared = ((np.bincount(occurrence) > 1) | (np.bincount(occurrence, claimants_of_row) > 1)) & (
        total > schedule.tops[0].per_claimant
    )
    alone = np.minimum(total, occurrence_limits[held_by])[~shared]
    claims, losses, sample = _single_claims(
        alone, None if repeats is None else repeats[~shared], held_by[~shared], reach, schedule
    )

    held_by, involved = held_by[shared], shared[occurrence]
    among_shared, paid = (np.cumsum(shared) - 1)[occurrence[involved]], paid[involved]
    claimants = np.column_stack(
        [
            np.bincount(among_shared, np.minimum(paid, top) * claimants_of_row[involved])
            for top in (*schedule.per_claimant, np.inf)
        ]
    )
    capped = np.minimum(claimants, np.append(schedule.per_occurrence, np.inf))
    capped = np.minimum(capped, occurrence_limits[held_by, None])
    layers = np.diff(capped, prepend=0.0)
    cuts = np.zeros((len(limits), len(schedule)))
    np.add.at(claims, held_by, layers > 0)
    np.add.at(losses, held_by, layers)
    np.add.at(cuts, held_by, (claimants - capped)[:, :-1])

    ends_in = len(schedule) - 1 - np.argmax(layers[:, -2::-1] > 0, axis=1)
    cell = reach[held_by] * len(schedule) + ends_in
    parts = [
        condensed(kind // len(schedule), layers[cell == kind, :-1]) for kind in np.unique(cell[cell >= 0])
    ]
    sample = LayerSample.joined([sample, *parts])
    return LayeredLosses(
        schedule, limits, occurrence_limits, claims, losses, cuts, policy, sample, occurrence
    )
