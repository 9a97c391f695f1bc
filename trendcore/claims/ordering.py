"""The order in which claims are stored."""

from collections.abc import Sequence

import numpy as np
import polars as pl
from numpy.typing import NDArray


def in_order(claims: pl.DataFrame, ignoring: Sequence[str] = ()) -> pl.DataFrame:
    """Sorted by size, with ties in an order that depends only on their content, but for those columns.

    >>> in_order(pl.DataFrame({"size": [30.0, 10.0, 20.0]}))["size"].to_list()
    [10.0, 20.0, 30.0]
    """
    # A float of 0 or more sorts as its bits do.
    order, sizes = sorting(claims["size"].to_numpy().view(np.uint64))
    is_new = np.append(True, sizes[1:] != sizes[:-1])
    tied = np.flatnonzero(~(is_new & np.append(is_new[1:], True)))
    if len(tied):
        # Sorting on every column takes several times as long as on a hash of them, behind the size's rank.
        rows = order[tied]
        hashes = claims.drop("size", *ignoring).hash_rows(seed=0).to_numpy().take(rows)
        rank_bits = np.uint64(len(tied).bit_length())
        ranks = np.cumsum(is_new[tied], dtype=np.uint64)
        order[tied] = rows[sorting((ranks << (np.uint64(64) - rank_bits)) | (hashes >> rank_bits))[0]]
    return claims[pl.Series(order, dtype=pl.UInt32)]


def sorting(keys: NDArray[np.uint64]) -> tuple[NDArray[np.intp], NDArray[np.uint64]]:
    """The order that sorts the keys, and the keys in that order.

    Sorting values is several times as fast as finding their order. So each key's lowest bits are replaced
    by its position, and a merge sort, which is quick on what is nearly in order, corrects what that misplaces.
    """
    low = np.uint64((1 << len(keys).bit_length()) - 1)
    packed = keys & ~low
    packed |= np.arange(len(keys), dtype=np.uint64)
    packed.sort()
    packed &= low
    order = packed.view(np.intp)
    ordered = keys.take(order)
    if (ordered[1:] < ordered[:-1]).any():
        correction = np.argsort(ordered, kind="stable")
        return order[correction], ordered[correction]
    return order, ordered
