"""Sizes in ascending order, ranked and counted by the number of claims that each row stands for."""

from __future__ import annotations

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from trendcore.arrays import Floats


class SortedSizes:
    """Order statistics of sizes with optional weights. A row of weight 3 acts as three rows of weight 1."""

    def __init__(self, sizes: Floats, weights: Floats | None = None) -> None:
        if not (sizes[1:] >= sizes[:-1]).all():
            if weights is None:
                sizes = np.sort(sizes)
            else:
                order = np.argsort(sizes)
                sizes, weights = sizes[order], weights[order]
        self._sizes, self._weights = sizes, weights
        self._claims_before = None if weights is None else np.append(0.0, np.cumsum(weights))
        #: The number of claims.
        self.total = float(len(sizes) if self._claims_before is None else self._claims_before[-1])

    def at_rank(self, ranks: ArrayLike) -> Floats:
        """The size of the claim at each whole rank, the smallest claim having rank 0."""
        rows = np.asarray(ranks).astype(np.int64)
        if self._claims_before is not None:
            rows = np.searchsorted(self._claims_before[1:-1], rows, side="right")
        return self._sizes[rows]

    def count_below(self, sizes: ArrayLike, side: Literal["left", "right"] = "left") -> Floats:
        """The number of claims below each size; with `side="right"`, at or below it."""
        rows = np.searchsorted(self._sizes, sizes, side=side)
        return np.asarray(rows if self._claims_before is None else self._claims_before[rows], dtype=float)

    def mean_count_below(self, edges: Floats) -> Floats:
        """For each bin between `edges`, the number of claims below x, averaged over the x of the bin."""
        rows, below = np.searchsorted(self._sizes, edges), self.count_below(edges)
        amounts = self._sizes[: rows[-1]]
        if self._weights is not None:
            amounts = amounts * self._weights[: rows[-1]]
        occupied = np.diff(rows) > 0
        totals = np.zeros(len(occupied))
        if occupied.any():
            totals[occupied] = np.add.reduceat(amounts, rows[:-1][occupied])
        mean: Floats = below[:-1] + (np.diff(below) * edges[1:] - totals) / np.diff(edges)
        return mean
