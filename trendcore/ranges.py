"""Checks of arguments, kept apart from the formulas."""

import math
from collections.abc import Collection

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
    for extreme in (value,) if isinstance(value, float | int) else _extremes(np.asarray(value, dtype=float)):
        if not (
            (math.isfinite(extreme) if finite else not math.isnan(extreme))
            and (above is None or extreme > above)
            and (at_least is None or extreme >= at_least)
            and (below is None or extreme < below)
            and (at_most is None or extreme <= at_most)
        ):
            bounds = {"above": above, "at least": at_least, "below": below, "at most": at_most}
            span = " and ".join(f"{words} {bound:g}" for words, bound in bounds.items() if bound is not None)
            kind = "a finite number" if finite else "a number"
            raise OutOfRange(f"{name} must be {kind} {span}".rstrip() + f", not {extreme:g}.")


def require_one_of(name: str, value: object, choices: Collection[str]) -> None:
    """Raise `OutOfRange` unless `value` is one of the choices."""
    if value not in choices:
        raise OutOfRange(f'{name} must be one of {", ".join(choices)}, not "{value}".')


def _extremes(values: np.ndarray) -> tuple[float, ...]:
    """The least and the greatest value. Checking these is enough, since any NaN makes both NaN."""
    return (float(values.min()), float(values.max())) if values.size else ()
