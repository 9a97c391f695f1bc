"""Feldblum's indexed truncation on a ladder of points, and the rung from which b can be trusted."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np

from trendcore.arrays import Floats
from trendcore.diagnosis.bins import Bins
from trendcore.diagnosis.shape import ShapeFit, fit_stretches
from trendcore.diagnosis.yearly import Estimate, Yearly

#: The share of claims under each rung. The first only sets stray amounts aside, and stands for none.
SHARES = (0.02, 0.1, 0.25, 0.4, 0.55, 0.7, 0.85)
#: The lowest rung used if the curve is flat, and if it isn't.
_IF_FLAT, _IF_BENT = 1, 2
#: The points move with this quantile, which small claims hardly disturb.
_ANCHOR = 0.8
#: Two rungs disagree if their b's are this many standard errors apart. There are many pairs, so it is high.
_APART = 3.0
#: The dispersion above which a fit is tried from a second start.
_POOR_FIT = 1.15
#: A rung that keeps this share of the claims of the one below is the same rung.
_NEARLY_ALL = 0.93
#: The standard error of b that binning and the spline leave, however many claims there are.
_LEAST_ERROR = 0.0003
#: And the one left where small claims show on the low rungs: a few of them reach above any point.
_LEAST_ERROR_AMONG_SMALL_CLAIMS = 0.002


@dataclass(frozen=True, eq=False)
class Rung:
    """The claims above each year's point (in ln size), and their fit, if they can be fitted."""

    points: Floats
    bins: Bins
    fit: ShapeFit | None
    least_error: float = _LEAST_ERROR

    @classmethod
    def at(cls, bins: Bins, points: Floats, near: ShapeFit | None = None) -> Rung:
        above = bins.above(points)
        # High in the tail little places the years, and a fit to nearly the same claims is the best start.
        # One that small claims have distorted is the worst, so a poor result is tried again from scratch.
        fits = [fit_stretches(above, near)]
        if near and (fits[0] is None or fits[0].dispersion > _POOR_FIT):
            fits.append(fit_stretches(above))
        return cls(points, above, min(filter(None, fits), key=lambda fit: fit.dispersion, default=None))

    @cached_property
    def stretches(self) -> Yearly | None:
        return self.fit.yearly() if self.fit else None

    @property
    def latest_point(self) -> tuple[float, int]:
        """The point, in money, of the latest year that was fitted, and that year."""
        year = int(self.stretches.known[-1] if self.stretches else self.bins.years[-1])
        return float(np.exp(self.points[self.bins.years == year][0])), year

    def b(self, confidence: float) -> Estimate | None:
        return self.stretches.growth(confidence, self.least_error) if self.stretches else None

    def deciding_year(self, confidence: float) -> int | None:
        """A year without which b would not differ from 0, if there is one: a catastrophe is no trend.

        The test is one-sided, since all the years together have already given b's sign.
        """
        if not self.stretches:
            return None
        rest = {year: self.stretches.without(year) for year in self.stretches.known.tolist()}
        # With only three years left, Student's t would ask too much of them.
        p_values = {
            year: others.growth(confidence, self.least_error).p_value
            for year, others in rest.items()
            if others.freedom > 1
        }
        year = max(p_values, key=lambda year: p_values[year], default=None)
        return year if year is not None and p_values[year] / 2 > 1 - confidence else None

    def disagrees_with(self, higher: Rung) -> bool:
        """Hausman's (1978) test: the higher rung's claims are among this one's, so variances subtract."""
        if not self.stretches or not higher.stretches:
            return False
        (b, variance, _), (higher_b, higher_variance, _) = self.stretches.line(), higher.stretches.line()
        between = max(higher_variance - variance, higher_variance / 4) + _LEAST_ERROR**2
        return bool(abs(b - higher_b) > _APART * np.sqrt(between))


def whole(bins: Bins) -> Rung:
    """The claims with no truncation to speak of."""
    return Rung.at(bins, bins.quantiles(SHARES[:1])[:, 0])


def ladder(bins: Bins, floor: Mapping[int, float] | None = None, least_error: float = 0.0) -> list[Rung]:
    """A rung for each of `SHARES`. After the first, none is under `floor`, a size for each year.

    `least_error` is the standard error of b that the controls behind the bins leave.
    """
    rungs = [whole(bins)]
    if not bins.present.any():
        return rungs
    quantiles = bins.quantiles([*SHARES[1:], _ANCHOR])
    anchors = quantiles[:, -1]
    # The years with the fewest small claims set the distance from the anchor.
    distances = np.quantile((quantiles[:, :-1] - anchors[:, None])[bins.present], 0.75, axis=0)
    lowest = np.log([max((floor or {}).get(year, 0.0), 1e-300) for year in bins.years.tolist()])
    for distance in distances:
        points, below = np.maximum(anchors + distance, lowest), rungs[-1]
        # The floor may bring several rungs to nearly the same claims, and those can't check one another.
        same = len(rungs) > 1 and bins.above(points).events.sum() >= _NEARLY_ALL * below.bins.events.sum()
        rungs.append(below if same else Rung.at(bins, points, below.fit))
    if any(low.disagrees_with(high) for low, high in combinations(rungs[:4], 2)):
        least_error = max(least_error, _LEAST_ERROR_AMONG_SMALL_CLAIMS)
    wary = {rung: replace(rung, least_error=max(least_error, _LEAST_ERROR)) for rung in rungs[1:]}
    return [rungs[0], *(wary[rung] for rung in rungs[1:])]


def trusted(rungs: list[Rung], flat: bool) -> Rung:
    """The lowest rung that agrees with the next two, as the one below it does too.

    Small claims that have stopped showing may not quite have stopped acting, hence the rung to spare.
    """
    distinct = list(dict.fromkeys(rungs))
    settled = {
        rung: rung.fit is not None and not any(map(rung.disagrees_with, distinct[place + 1 : place + 3]))
        for place, rung in enumerate(distinct)
    }
    for place in range(_IF_FLAT if flat else _IF_BENT, len(rungs)):
        if settled[rungs[place]] and settled[rungs[place - 1]]:
            return rungs[place]
    return next((rung for rung in reversed(rungs[1:]) if rung.fit), rungs[-1])
