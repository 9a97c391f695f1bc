"""A basic limit and layers for a book whose owner named none."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from math import inf

import numpy as np
import polars as pl

from trendcore.arrays import Floats, Ints
from trendcore.book import Book
from trendcore.fitting.observations import in_order
from trendcore.limits.limit import Limit, LimitSchedule

#: The least share of claims under a purchased limit for it to be a top, and for it to be the basic limit.
_COMMON, _COMMON_AS_BASIC = 0.01, 0.05
#: Failing that, the basic limit is the highest round size that this share of claims exceeds.
_ABOVE_BASIC = 0.1
#: A round size is a top only if this many claims exceed it.
_ABOVE_TOP = 5
#: A limit on no more claims than this may be a slip of the pen, however small the book.
_STRAY_CLAIMS = 1
#: The most default tops of each kind, so that a table stays readable.
_MOST_PURCHASED, _MOST_ROUND = 12, 8
_ROUND_SIZES = np.array([float(f"{step}e{power}") for power in range(-12, 19) for step in (1, 2.5, 5)])


def choose_limits(
    claims: Book,
    basic: Limit | float | str | None = None,
    layers: Sequence[Limit | float | str] | None = None,
) -> LimitSchedule:
    """Complete a schedule from the limits most often purchased or, if those are few, from round sizes.

    Parameters
    ----------
    claims
        The claims, with their policies' limits if they have any.
    basic
        The basic limit, in money or as text such as `"1M"` or `"25/50"`; None to choose it.
    layers
        The tops of the layers above it; None to choose them.

    Returns
    -------
    LimitSchedule
        The basic limit and the tops, in order.

    Examples
    --------
    >>> import trendcore as tc
    >>> frame = pl.DataFrame({"year": 2020, "size": [9e3] * 20, "limit": [25e3, 1e5] * 10})
    >>> [str(top) for top in choose_limits(tc.FrameBook(frame)).tops]
    ['25,000', '100,000']
    """
    return _completed(
        claims,
        None if basic is None else Limit.of(basic),
        None if layers is None else [Limit.of(top) for top in layers],
    )


def _completed(book: Book, basic: Limit | None, layers: Sequence[Limit] | None) -> LimitSchedule:
    given = sorted([*([basic] if basic else []), *(layers or ())])
    if basic and layers is not None:
        return LimitSchedule(tuple(given))
    shares = _purchased(book, split=given[0].split if given else "occurrence_limit" in book.columns)
    exceeding = cache(lambda: _exceeding(book))
    if basic is None:
        ceiling = given[0] if given else None
        basic = _lowest_purchased(shares, ceiling) or _round_basic(exceeding(), ceiling or _usual(shares))
    if layers is not None:
        return LimitSchedule((basic, *sorted(layers)))

    tops = _extended([basic], [limit for limit in shares if limit > basic][:_MOST_PURCHASED])
    if sum(top in shares for top in tops) < 2:
        sizes = _ROUND_SIZES[(basic.per_claimant < _ROUND_SIZES) & (exceeding() >= _ABOVE_TOP)]
        if not len(sizes) and len(tops) == 1:
            sizes = _ROUND_SIZES[basic.per_claimant < _ROUND_SIZES][:1]
        tops = _extended(tops, [_shaped_like(basic, size) for size in sizes[:_MOST_ROUND]])
    return LimitSchedule(tuple(tops))


def _purchased(book: Book, split: bool) -> dict[Limit, float]:
    """The common finite limits, commonest first, with their shares of the claims."""
    parts = ["limit", "occurrence_limit"] if split and "occurrence_limit" in book.columns else ["limit"]
    weight = {"weight"} & book.columns
    count = (pl.sum("weight") if weight else pl.len()).alias("len")
    counts = pl.concat(book.claims(year, *parts, *weight).group_by(parts).agg(count) for year in book.years)
    shares = (
        counts.fill_null(inf)
        .group_by(parts)
        .agg(pl.sum("len"))
        .with_columns(pl.when(pl.col("len") > _STRAY_CLAIMS).then(pl.col("len") / pl.sum("len")))
        .filter(pl.col("len") >= _COMMON, pl.col("limit").is_finite(), pl.col(parts[-1]) >= pl.col("limit"))
        .sort("len", *parts, descending=True)
    )
    return {Limit(*limit): share for *limit, share in shares.iter_rows()}


def _exceeding(book: Book) -> Floats:
    """The number of claims paid above each round size."""

    def in_year(year: int) -> Floats | Ints:
        if "weight" in book.columns:
            rows = book.claims(year, "paid", "weight")
            place = np.searchsorted(_ROUND_SIZES, rows["paid"].to_numpy())
            counts = np.bincount(place, rows["weight"].to_numpy(), len(_ROUND_SIZES) + 1)
            return np.cumsum(counts[::-1])[::-1][1:]
        paid = in_order(book.claims(year, "paid")["paid"].to_numpy())
        return len(paid) - np.searchsorted(paid, _ROUND_SIZES, side="right")

    counts: Floats = np.sum(book.each(in_year, book.years), axis=0, dtype=float)
    return counts


def _lowest_purchased(shares: dict[Limit, float], ceiling: Limit | None) -> Limit | None:
    """The lowest common limit, if it leaves something to price: a named top, or policies of higher limits."""
    lowest = min((limit for limit, share in shares.items() if share >= _COMMON_AS_BASIC), default=None)
    if lowest is None or ceiling:
        return lowest if lowest and ceiling and _rises(lowest, ceiling) else None
    higher = sum(share for limit, share in shares.items() if _rises(lowest, limit))
    return lowest if higher >= _ABOVE_BASIC else None


def _usual(shares: dict[Limit, float]) -> Limit | None:
    """The limit that most policies have, if there is one."""
    return next((limit for limit, share in shares.items() if share > 0.5), None)


def _round_basic(exceeding: Floats, ceiling: Limit | None) -> Limit:
    suitable = exceeding >= _ABOVE_BASIC * exceeding[0]
    if ceiling:
        suitable &= ceiling.per_claimant > _ROUND_SIZES
    size = _ROUND_SIZES[suitable][-1]
    return _shaped_like(ceiling, size) if ceiling else Limit(float(size))


def _shaped_like(limit: Limit, size: float) -> Limit:
    return Limit(float(size), float(size) * (limit.per_occurrence / limit.per_claimant))


def _rises(below: Limit, top: Limit) -> bool:
    return below < top and below.per_occurrence <= top.per_occurrence


def _extended(tops: list[Limit], candidates: list[Limit]) -> list[Limit]:
    """With each candidate in turn that keeps the tops in order."""
    for candidate in candidates:
        if all(_rises(top, candidate) or _rises(candidate, top) for top in tops):
            tops = sorted([*tops, candidate])
    return tops
