"""Feldblum's indexed truncation at a series of thresholds, and the choice of the one to trust.

Nuisance claims distort the small sizes only. The size dependence b is therefore estimated above each of
several thresholds, and taken from the lowest one at which it has stopped changing.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np

from trendcore.arrays import Floats
from trendcore.diagnosis.bins import Bins
from trendcore.diagnosis.shape import ShapeFit, fit_stretches
from trendcore.diagnosis.yearly import YearlySeries
from trendcore.estimate import Estimate

#: The share of claims under each threshold. The first only removes outliers, and counts as no truncation.
SHARES = (0.02, 0.1, 0.25, 0.4, 0.55, 0.7, 0.85)
#: The place in `SHARES` of the lowest threshold that may be chosen. It is higher if the matched curve isn't
#: flat, since small claims are then the first suspect.
_LOWEST_IF_FLAT, _LOWEST_IF_NOT_FLAT = 1, 2
#: From year to year the thresholds move with this quantile, which small claims hardly disturb.
_INDEX_QUANTILE = 0.8
#: A threshold's distance below that quantile is this quantile of the years' own distances. It is above the
#: median so that the years with the fewest small claims decide.
_DISTANCE_QUANTILE = 0.75
#: Two estimates of b from the same claims disagree if they are this many standard errors apart. It is more than
#: the usual two because many pairs are compared.
DISAGREEMENT = 3.0
#: Hausman's variance is a difference, which noise can bring near 0. It is kept to at least this share of the
#: variance at the higher threshold.
_LEAST_VARIANCE_SHARE = 0.25
#: A threshold is stable if it agrees with this many above it. One neighbour shares too many of its claims.
_NEIGHBOURS = 2
#: Disagreement among this many of the lowest thresholds, which reach the 40th percentile, shows small claims.
_LOW_THRESHOLDS = 4
#: A fit with a dispersion above this may have stopped at a poor local maximum, and is tried again.
_POOR_DISPERSION = 1.15
#: A threshold that keeps this share of the claims of the one below is too like it to be a check on it.
_NEARLY_ALL = 0.93
#: The standard error of b that binning and the spline leave, however many claims there are.
_LEAST_ERROR = 0.0003
#: The same where nuisance claims are present: a few of them are larger than any threshold.
_LEAST_ERROR_WITH_SMALL_CLAIMS = 0.002
#: With fewer degrees of freedom Student's t is so wide that leaving out any year would undo any finding.
_LEAST_FREEDOM_WITHOUT_A_YEAR = 2


@dataclass(frozen=True, eq=False, repr=False)
class ThresholdFit:
    """The claims above an indexed threshold, and their shifts and stretches by year."""

    #: The one of `SHARES` that it was fitted for. Where one fit stands for several, the lowest of them.
    share: float
    #: The threshold of each year, in ln size.
    points: Floats
    bins: Bins
    #: None if the claims are too few to fit.
    fit: ShapeFit | None
    #: The standard error of b that remains however many claims there are.
    least_error: float = _LEAST_ERROR

    def __repr__(self) -> str:
        return f"ThresholdFit({self.bins.events.sum():,.0f} claims, b={self.b(0.95)})"

    @classmethod
    def at(cls, bins: Bins, share: float, points: Floats, start: ShapeFit | None = None) -> ThresholdFit:
        """Fit the bins above `points`, starting from the fit at the threshold below if that is given."""
        above = bins.above(points)
        # The tail alone says little about the shifts, so the fit below is usually the best start. If small
        # claims distorted that fit it is a bad one, and a poor result is tried again from the default start.
        fits = [fit_stretches(above, start)]
        if start and (fits[0] is None or fits[0].dispersion > _POOR_DISPERSION):
            fits.append(fit_stretches(above))
        return cls(
            share, points, above, min(filter(None, fits), key=lambda fit: fit.dispersion, default=None)
        )

    @cached_property
    def stretches(self) -> YearlySeries | None:
        """The ln stretch of each year, whose slope over the years is ln(1 + b)."""
        return self.fit.yearly() if self.fit else None

    @property
    def latest_point(self) -> tuple[float, int]:
        """The threshold, in money, of the latest year that was fitted, and that year."""
        year = int(self.stretches.known[-1] if self.stretches else self.bins.years[-1])
        return float(np.exp(self.points[self.bins.years == year][0])), year

    def b(self, confidence: float) -> Estimate | None:
        """The power b in the yearly factor a·x^b."""
        return self.stretches.growth(confidence, self.least_error) if self.stretches else None

    def deciding_year(self, confidence: float) -> int | None:
        """A year without which b would not differ from 0, such as that of a catastrophe; None if none.

        The test is one-sided, since all the years together have already given b's sign.
        """
        if not self.stretches:
            return None
        rest = {year: self.stretches.without(year) for year in self.stretches.known.tolist()}
        p_values = {
            year: others.growth(confidence, self.least_error).p_value
            for year, others in rest.items()
            if others.freedom >= _LEAST_FREEDOM_WITHOUT_A_YEAR
        }
        year = max(p_values, key=lambda year: p_values[year], default=None)
        return year if year is not None and p_values[year] / 2 > 1 - confidence else None

    def disagrees_with(self, higher: ThresholdFit) -> bool:
        """Whether b differs at a higher threshold, by Hausman's (1978) test.

        The higher threshold's claims are among this one's, so the variance of the difference is the
        difference of the variances.
        """
        if not self.stretches or not higher.stretches:
            return False
        own, other = self.stretches.line(), higher.stretches.line()
        variance = max(other.variance - own.variance, other.variance * _LEAST_VARIANCE_SHARE)
        return bool(abs(own.slope - other.slope) > DISAGREEMENT * np.sqrt(variance + _LEAST_ERROR**2))


def fit_untruncated(bins: Bins) -> ThresholdFit:
    """The fit to all but the very smallest claims."""
    return ThresholdFit.at(bins, SHARES[0], bins.quantiles(SHARES[:1])[:, 0])


def fit_thresholds(
    bins: Bins,
    floor: Mapping[int, float] | None = None,
    least_error: float = 0.0,
    untruncated: ThresholdFit | None = None,
) -> list[ThresholdFit]:
    """A fit for each of `SHARES`. After the first, no threshold is under `floor`, a size for each year.

    `least_error` is the standard error of b left by the assumptions of the controls that made the bins.
    `untruncated` is `fit_untruncated(bins)`, if that is already in hand.
    """
    fits = [untruncated or fit_untruncated(bins)]
    if not bins.present.any():
        return fits
    quantiles = bins.quantiles([*SHARES[1:], _INDEX_QUANTILE])
    index = quantiles[:, -1]
    distances = np.quantile((quantiles[:, :-1] - index[:, None])[bins.present], _DISTANCE_QUANTILE, axis=0)
    lowest = np.log([max((floor or {}).get(year, 0.0), 1e-300) for year in bins.years.tolist()])
    for share, distance in zip(SHARES[1:], distances, strict=True):
        points, below = np.maximum(index + distance, lowest), fits[-1]
        # The floor may lift several thresholds to nearly the same size. One fit then stands for them all.
        same = len(fits) > 1 and bins.above(points).events.sum() >= _NEARLY_ALL * below.bins.events.sum()
        fits.append(below if same else ThresholdFit.at(bins, share, points, below.fit))
    if any(low.disagrees_with(high) for low, high in combinations(fits[:_LOW_THRESHOLDS], 2)):
        least_error = max(least_error, _LEAST_ERROR_WITH_SMALL_CLAIMS)
    return [fits[0], *(replace(fit, least_error=max(least_error, _LEAST_ERROR)) for fit in fits[1:])]


def choose_threshold(fits: list[ThresholdFit], flat: bool) -> ThresholdFit:
    """The threshold just above the lowest stable one, provided that it is stable too; else the highest.

    It is one above because nuisance claims can bias b even where the test misses them.
    """
    distinct = list({each.share: each for each in fits}.values())
    stable = {
        each.share: each.fit is not None
        and not any(map(each.disagrees_with, distinct[place + 1 :][:_NEIGHBOURS]))
        for place, each in enumerate(distinct)
    }
    for place in range(_LOWEST_IF_FLAT if flat else _LOWEST_IF_NOT_FLAT, len(fits)):
        if stable[fits[place].share] and stable[fits[place - 1].share]:
            return fits[place]
    return next((each for each in reversed(fits[1:]) if each.fit), fits[-1])
