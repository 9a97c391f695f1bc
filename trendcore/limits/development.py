"""Development by layer, and the calendar-year alternative (Lange, "Loss Development")."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from trendcore.arrays import Bools, Floats, Ints
from trendcore.limits.ratios import quotient
from trendcore.ranges import OutOfRange, require


@dataclass(frozen=True)
class Development:
    """A row for each age and a column for each layer. The last age's factor is the tail factor."""

    age_to_age: Floats
    #: Years valued both at this age and at the next.
    years: Ints
    #: The layer had no losses at this age, and takes the factor of the layer below.
    borrowed: Bools
    triangles: Floats = field(repr=False)

    @property
    def to_ultimate(self) -> Floats:
        return _to_ultimate(self.age_to_age)

    @property
    def errors(self) -> Floats:
        """Independent errors (rows) that the factors add to each layer's developed total, as shares."""
        return _errors(self.triangles, *_pairs(self.triangles), self.age_to_age)

    def at(self, age: float) -> Floats:
        """Factors to ultimate at an age counted in rows, log-linear between them; NaN before the first."""
        factors = self.to_ultimate
        if age < 0:
            return np.full(factors.shape[1], np.nan)
        age = min(age, len(factors) - 1)
        younger, older = factors[int(np.floor(age))], factors[int(np.ceil(age))]
        between: Floats = younger ** (1 - age % 1) * older ** (age % 1)
        return between


def develop(triangles: ArrayLike, tail: ArrayLike = 1.0) -> Development:
    """Volume-weighted factors from cumulative losses by year, age and layer, NaN where not valued.

    >>> triangles = [[[100, 10], [120, 30]], [[200, 30], [np.nan, np.nan]]]
    >>> develop(triangles, tail=[1.0, 1.1]).to_ultimate.round(2).tolist()
    [[1.2, 3.3], [1.0, 1.1]]
    """
    losses = np.asarray(triangles, float)
    if losses.ndim != 3:
        raise OutOfRange(f"triangles must have 3 axes (year, age, layer), not {losses.ndim}.")
    require("tail", tail, above=0)
    before, after = _pairs(losses)
    own = quotient(after.sum(axis=0), before.sum(axis=0))
    links = or_layer_below(own)
    age_to_age = np.vstack([links, np.broadcast_to(np.asarray(tail, float), losses.shape[2:])])
    borrowed = np.vstack([np.isnan(own) & ~np.isnan(links), np.zeros(losses.shape[2], bool)])
    years = np.isfinite(np.diff(losses[:, :, 0], append=np.nan)).sum(axis=0)
    return Development(age_to_age, years, borrowed, losses)


def as_triangles(year: Ints, age: Ints, values: Floats) -> Floats:
    """Rows of values, each of a year at an age in months, laid out by year and by every twelfth month."""
    years, place = np.unique(year, return_inverse=True)
    triangles = np.full((len(years), np.ptp(age) // 12 + 1, *values.shape[1:]), np.nan)
    triangles[place, (age - age.min()) // 12] = values
    return triangles


def _pairs(losses: Floats) -> tuple[Floats, Floats]:
    """Losses at each age and at the next, or zeros unless both are known."""
    paired = ~np.isnan(losses[:, :-1] + losses[:, 1:])
    return np.where(paired, losses[:, :-1], 0.0), np.where(paired, losses[:, 1:], 0.0)


def or_layer_below(factors: Floats) -> Floats:
    """Rows of factors by layer, each NaN replaced by the nearest factor below it."""
    source = np.where(np.isnan(factors), 0, np.arange(factors.shape[1]))
    return np.take_along_axis(factors, np.maximum.accumulate(source, axis=1), axis=1)


def _to_ultimate(age_to_age: Floats) -> Floats:
    return np.cumprod(age_to_age[::-1], axis=0, dtype=np.float64)[::-1]


def _errors(losses: Floats, before: Floats, after: Floats, age_to_age: Floats) -> Floats:
    """Each year's miss at each age, scaled to what it adds to the variance of the developed total.

    A miss counts once in its own year, which the claims' sampling error already holds, and g times more in
    the younger years that the factor is applied to, g being their volume over the volume behind the factor.
    That adds (1 + g)² − 1 times its variance. Misses are kept as rows, since layers miss together.
    """
    links, to_ultimate = np.nan_to_num(age_to_age), np.nan_to_num(_to_ultimate(age_to_age))
    projected = losses.copy()
    for age in range(losses.shape[1] - 1):
        unknown = np.isnan(losses[:, age + 1 :]).all(axis=1)
        projected[:, age + 1][unknown] = (projected[:, age] * links[age])[unknown]
    ultimate = np.nansum(projected[:, -1], axis=0) * links[-1]

    errors = [misses := np.zeros((0, losses.shape[2]))]
    for age in range(losses.shape[1] - 1):
        volume, valued = before[:, age].sum(axis=0), before[:, age, 0] > 0
        # One year can't show scatter, so its age takes the scatter of the age before.
        if (years := valued.sum()) > 1:
            misses = (after[:, age] - links[age] * before[:, age])[valued] * np.sqrt(years / (years - 1))
            misses = quotient(misses, np.sqrt(volume))
        younger = np.isnan(losses[:, age + 1 :]).all(axis=1)
        g = quotient(np.nansum(projected[:, age] * younger, axis=0), volume)
        errors.append(quotient(misses * np.sqrt(volume * g * (2 + g)) * to_ultimate[age + 1], ultimate))
    return np.nan_to_num(np.vstack(errors))


def calendar_year_losses(year: Ints, age: Ints, losses: Floats) -> dict[int, Floats]:
    """The change in losses over each twelve months, summed over years of loss, by the year they end in.

    Each row of `losses` is a year of loss at an age in months, the valuations being twelve months apart.
    Twelve months are left out if some year of loss wasn't valued at their start.
    """
    known = {(int(y), int(months)): row for y, months, row in zip(year, age, losses, strict=True)}
    changes: dict[int, Floats] = {}
    for (loss_year, months), row in known.items():
        opening = known.get((loss_year, months - 12), 0.0 if months <= 12 else np.nan)
        ending = loss_year + (months - 1) // 12
        changes[ending] = changes.get(ending, 0.0) + row - opening
    return {ending: changes[ending] for ending in sorted(changes) if not np.isnan(changes[ending]).any()}
