"""Checks of arguments, kept apart from the formulas."""

import math

import numpy as np
from numpy.typing import ArrayLike


class OutOfRange(ValueError):
    """An argument lies outside the range that the message names."""


def require(
    name: str,
    value: ArrayLike,
    *,
    above: float | None = None,
    at_least: float | None = None,
    below: float | None = None,
    at_most: float | None = None,
    finite: bool = True,
) -> None:
    """Raise `OutOfRange` unless every element of `value` is a number within the bounds given."""
    # Distributions are built by the thousand, and numpy takes far longer than Python over one number.
    only_above = at_least is None and below is None and at_most is None
    if (
        only_above
        and isinstance(value, float | int)
        and (-math.inf if above is None else above) < value < math.inf
    ):
        return
    values = np.asarray(value, dtype=float)
    bounds = [
        (words, bound, holds)
        for words, bound, holds in (
            ("above", above, np.greater),
            ("at least", at_least, np.greater_equal),
            ("below", below, np.less),
            ("at most", at_most, np.less_equal),
        )
        if bound is not None
    ]
    within = np.isfinite(values) if finite else ~np.isnan(values)
    for _, bound, holds in bounds:
        within &= holds(values, bound)
    if not within.all():
        kind = "a finite number" if finite else "a number"
        span = " and ".join(f"{words} {bound:g}" for words, bound, _ in bounds)
        raise OutOfRange(f"{name} must be {kind} {span}".rstrip() + f", not {values[~within].flat[0]:g}.")
