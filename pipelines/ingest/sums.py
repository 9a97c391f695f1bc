"""Adding sums of money, so that the result is the number that a person would write."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from trendcore.arrays import Floats

#: A float holds 16 digits, of which a few hundred additions spoil the last three.
_SOUND_DIGITS = 13
#: Every power of ten that a float holds exactly.
_POWERS = np.array([float(10**exponent) for exponent in range(23)])


def rounding_scale(gross: Floats) -> Floats:
    """The reciprocal of the last sound decimal place in a sum whose terms' sizes add up to `gross`."""
    digits = np.floor(np.log10(np.maximum(gross, 1e-30))).astype(np.int64) + 1
    return _POWERS.take(_SOUND_DIGITS - digits, mode="clip")


def without_residue(sums: Floats, scale: Floats) -> Floats:
    """Sums rounded, so that payments that exhaust a limit equal it, and a reserve that is released is 0.

    >>> without_residue(np.array([100.1 + 200.2 - 300.3]), rounding_scale(np.array([600.6]))).tolist()
    [0.0]
    """
    rounded: Floats = np.rint(sums * scale) / scale + 0.0
    return rounded


def row_sums(columns: Sequence[pl.Series]) -> pl.Series:
    """Each row's sum, in which an empty cell is 0; null where every cell is empty.

    >>> row_sums([pl.Series([0.1, 5.0, None]), pl.Series([0.2, None, None])]).to_list()
    [0.3, 5.0, None]
    """
    if len(columns) == 1:
        return columns[0]
    terms = np.array([column.fill_null(0.0).to_numpy() for column in columns])
    sums = terms.sum(axis=0)
    added = np.count_nonzero(terms, axis=0) > 1
    sums[added] = without_residue(sums[added], rounding_scale(np.abs(terms[:, added]).sum(axis=0)))
    empty = np.logical_and.reduce([column.is_null().to_numpy() for column in columns])
    return pl.Series(sums).scatter(np.flatnonzero(empty), None)
