"""Bands of claims, spread over the layers that they cross.

A band says how many claims lie between two sizes, and what they cost on average. Within it the claims are
taken to follow a Pareto, cut off at the band's ends, whose shape gives that average.
"""

from __future__ import annotations

import numpy as np
import polars as pl
import scipy

from trendcore.arrays import Bools, Floats

BAND_COLUMNS = ("size_from", "size_to", "mean_known")
#: A band from 0 starts, and a band with no end stops, this many times from its average.
_OPEN_END = 1e9
#: Each band is also cut at these multiples of its average, so that its pieces keep most of its variance.
_INNER_CUTS = np.array([0.25, 0.5, 1.0, 2.0, 4.0, 16.0])
#: The shape is sought within ±sinh of this, which puts the average within a millionth of either end.
_SHAPE_RANGE = 15.0
#: Halvings of that range, which reach the precision of a float.
_BISECTIONS = 60


def spread_bands(claims: pl.DataFrame, tops: Floats) -> pl.DataFrame:
    """The claims with each band replaced by weighted amounts, none of whose ranges crosses one of `tops`.

    A band's number of claims and its total `paid` are unchanged.
    """
    if "size_from" not in claims.columns or not claims["size_from"].count():
        return claims
    if "weight" not in claims.columns:
        claims = claims.with_columns(weight=1.0)
    claims = claims.with_columns(pl.col("weight").cast(pl.Float64))
    mean, (low, high) = claims["paid"].to_numpy(), _paid_range(claims)
    wide = (low < mean) & (mean < high)
    mean, low, high = (values[wide, None] for values in (mean, low, high))
    low, high = np.maximum(low, mean / _OPEN_END), np.minimum(high, mean * _OPEN_END)
    cuts = np.hstack([low, mean * _INNER_CUTS, np.broadcast_to(tops, (len(mean), len(tops))), high])
    cuts = np.log(np.sort(np.clip(cuts, low, high), axis=1) / mean)

    slope = _slope_for_the_mean(cuts[:, :1], cuts[:, -1:])
    log_mass = _log_integral(slope, cuts[:, :-1], cuts[:, 1:])
    share = np.exp(log_mass - scipy.special.logsumexp(log_mass, axis=1, keepdims=True))
    band, piece = np.nonzero(share > 0)
    bottom, top, share = cuts[band, piece], cuts[band, piece + 1], share[band, piece]
    paid = np.exp(_log_integral(slope[band, 0] + 1, bottom, top) - log_mass[band, piece])
    paid *= (mean[:, 0] / np.bincount(band, paid * share, len(mean)))[band]
    pieces = claims.filter(pl.Series(wide))[band].with_columns(
        paid=pl.Series(np.minimum(paid, high[band, 0])), weight=pl.col("weight") * pl.Series(share)
    )
    return pl.concat([claims.filter(pl.Series(~wide)), pieces])


def estimated_at(claims: pl.DataFrame, tops: Floats) -> Bools:
    """Whether the losses up to each top rest on that spreading, or on a band whose losses aren't known."""
    if "size_from" not in claims.columns:
        return np.zeros(len(tops), bool)
    bands = claims.drop_nulls("size_from")
    low, high = (end[:, None] for end in _paid_range(bands))
    unknown = ~bands["mean_known"].fill_null(False).to_numpy()[:, None]
    estimated: Bools = ((low < high) & (low < tops) & ((tops < high) | unknown)).any(axis=0)
    return estimated


def _paid_range(claims: pl.DataFrame) -> tuple[Floats, Floats]:
    """Each band's ends in paid amount; NaN for a row that is no band."""
    deductible, limit = claims["deductible"].to_numpy(), claims["limit"].to_numpy()
    low, high = (np.clip(claims[end].to_numpy() - deductible, 0.0, limit) for end in BAND_COLUMNS[:2])
    return low, high


def _slope_for_the_mean(low: Floats, high: Floats) -> Floats:
    """The s for which t, with density in proportion to exp(s·t) from `low` to `high`, has E[exp(t)] = 1."""
    least, most = np.full(low.shape, -_SHAPE_RANGE), np.full(low.shape, _SHAPE_RANGE)
    for _ in range(_BISECTIONS):
        middle = (least + most) / 2
        slope: Floats = np.sinh(middle)
        too_high = _log_integral(slope + 1, low, high) > _log_integral(slope, low, high)
        least, most = np.where(too_high, least, middle), np.where(too_high, middle, most)
    return slope


def _log_integral(slope: Floats, low: Floats, high: Floats) -> Floats:
    """The logarithm of the integral of exp(slope·t) from `low` to `high`, without overflow."""
    width = high - low
    with np.errstate(divide="ignore"):
        rest = np.log(width * scipy.special.exprel(-np.abs(slope) * width))
    integral: Floats = np.maximum(slope * low, slope * high) + rest
    return integral
