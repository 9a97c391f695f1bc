"""Each year as a shift and a stretch of one common shape, which assumes no family.

Under a yearly factor a·x^b, ln size is shifted every year and stretched by 1 + b. The shape is the log
hazard of z = (ln size − shift) / stretch, a natural cubic spline. Deductibles, limits and truncation only
decide who is at risk, so the likelihood needs no index to be right. Each group of claims has a shape, shifts
and stretches of its own, and is compared only with itself.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from trendcore.arrays import Bools, Floats, Ints
from trendcore.diagnosis.bins import Bins
from trendcore.diagnosis.likelihood import ShapeLikelihood
from trendcore.diagnosis.yearly import YearlySeries

#: A group's year is fitted if it has this many claims above the threshold, in at least two bins: five
#: claims for each of its two parameters.
_MIN_EVENTS = 10


@dataclass(frozen=True)
class ShapeFit:
    """The fitted shifts and stretches, as arrays by group and year. A year with no `events` wasn't fitted."""

    years: Ints
    events: Floats
    shifts: Floats
    log_stretches: Floats
    #: True if the stretches were fitted; False if they were held at those of a given b.
    stretching: bool
    #: Each group's precision matrix, of its ln stretches if they were fitted and otherwise of its shifts.
    precisions: Floats
    #: The deviance over its degrees of freedom, if above 1. `precisions` allow for it.
    dispersion: float

    @property
    def groups(self) -> Bools:
        """Which groups were fitted."""
        fitted: Bools = self.events.sum(axis=1) > 0
        return fitted

    def yearly(self, group: int | None = None) -> YearlySeries:
        """The ln stretches if they were fitted, and otherwise the shifts, of one group or of all pooled."""
        chosen = slice(None) if group is None else slice(group, group + 1)
        estimates = self.log_stretches if self.stretching else self.shifts
        return YearlySeries.pooled(self.years, estimates[chosen], self.precisions[chosen])

    def through(self, year: int, log_size: float) -> YearlySeries:
        """The ln size in each year of the claim that has `log_size` in `year`. The stretches must be given."""
        nearest = np.abs(np.where(self.events > 0, self.years, 0) - year).argmin(axis=1)[:, None]
        stretches = np.exp(self.log_stretches)
        z = np.take_along_axis((log_size - self.shifts) / stretches, nearest, axis=1)
        return YearlySeries.pooled(self.years, self.shifts + z * stretches, self.precisions)


def fit_stretches(bins: Bins, start: ShapeFit | None = None) -> ShapeFit | None:
    """Fit each year's shift and stretch, from `start` if given. None unless two years have enough claims."""
    shifts, log_stretches = bins.centres, np.zeros(bins.centres.shape)
    if start is not None:
        known = (start.events > 0) | ~_enough(bins)
        usable = known.all(axis=1, keepdims=True)
        shifts, log_stretches = np.where(usable, start.shifts, shifts), start.log_stretches * usable
    return _fit(bins, shifts, log_stretches, stretching=True)


def fit_shifts(bins: Bins, b: float = 0.0) -> ShapeFit | None:
    """Fit each year's shift, with the stretches held at those that `b` implies."""
    log_stretches = np.log1p(b) * (bins.years - bins.years.mean())
    return _fit(bins, bins.centres, np.broadcast_to(log_stretches, bins.centres.shape), stretching=False)


def _enough(bins: Bins) -> Bools:
    """By group and year, whether there are enough claims to fit, and another such year to compare with."""
    enough = (bins.events.sum(axis=2) >= _MIN_EVENTS) & ((bins.events > 0).sum(axis=2) >= 2)
    compared: Bools = enough & (enough.sum(axis=1, keepdims=True) >= 2)
    return compared


def _fit(bins: Bins, shifts: Floats, log_stretches: Floats, *, stretching: bool) -> ShapeFit | None:
    enough = _enough(bins)
    groups = enough.any(axis=1)
    if not groups.any():
        return None
    all_events = bins.events * enough[..., None]
    events, stretches = all_events[groups], np.exp(log_stretches[groups])[..., None]
    used, total = events > 0, events.sum(axis=(1, 2), keepdims=True)

    # Standardise ln size, so that the priors and tolerances hold for any unit of money and any spread.
    z = ((bins.lower + bins.width / 2)[groups] - shifts[groups][..., None]) / stretches
    mean = (events * z).sum(axis=(1, 2), keepdims=True) / total
    spread = np.sqrt((events * (z - mean) ** 2).sum(axis=(1, 2), keepdims=True) / total)
    unit = stretches * spread
    exposure = events / np.where(used, bins.hazard[groups], 1) * bins.width[groups] / unit
    likelihood = ShapeLikelihood((z - mean) / spread * used, events, exposure, stretching=stretching)
    parameters, information, converged = likelihood.maximum()
    if not converged:
        return None

    _, moved, stretched = likelihood.split(parameters)
    shifts, log_stretches = shifts.copy(), log_stretches.copy()
    shifts[groups] += (mean * stretches + moved[..., None] * unit)[..., 0]
    log_stretches[groups] += stretched
    dispersion = likelihood.dispersion(likelihood.expected(parameters)[2])
    precisions = np.zeros((*shifts.shape, len(bins.years)))
    precisions[groups] = _between_years(information, enough[groups], 1.0 if stretching else unit) / dispersion
    return ShapeFit(
        bins.years, all_events.sum(axis=2), shifts, log_stretches, stretching, precisions, dispersion
    )


def _between_years(information: Floats, seen: Bools, unit: Floats | float) -> Floats:
    """The information on differences between years in the last block of parameters, the rest profiled out."""
    rest = information.shape[1] - seen.shape[1]
    across = information[:, :rest, rest:]
    own = information[:, rest:, rest:] - across.mT @ np.linalg.solve(information[:, :rest, :rest], across)
    scale = seen[..., None] / unit
    own *= scale * scale.mT
    constant = own.sum(axis=2, keepdims=True)
    between: Floats = own - constant * constant.mT / constant.sum(axis=1, keepdims=True)
    return between
