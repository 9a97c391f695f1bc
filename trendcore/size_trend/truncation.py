"""Indexed truncation (Feldblum, 1988): a point that moves with trend, so that each year keeps like claims."""

import math
from collections.abc import Iterable, Mapping

import numpy as np

from trendcore.book import Book
from trendcore.claims import Claims
from trendcore.fitting import KaplanMeier, Observations
from trendcore.fitting.kaplan_meier import ROUNDING
from trendcore.ranges import OutOfRange, require
from trendcore.size_trend.sizes import RankedSizes, round_down, round_up

#: A quantile of fewer claims than this is too rough to choose a default from.
_ENOUGH_CLAIMS = 30
#: A curve thinned to this many steps gives limited means to about six figures, in 32 KB.
_STEPS = 1_024
#: At least this share of a year's claims should be seen from the default point up, or its curve starts on few.
_SHARE_SEEN_AT_POINT = 0.25


def points_by_rate(point: float, base_year: int, years: Iterable[int], rate: float) -> dict[int, float]:
    """Each year's point, growing at a fixed rate.

    >>> [round(point) for point in points_by_rate(3_000, 1980, range(1980, 1984), 0.051).values()]
    [3000, 3153, 3314, 3483]
    """
    require("rate", rate, above=-1)
    return {year: point * (1 + rate) ** (year - base_year) for year in years}


def points_by_index(
    point: float, base_year: int, years: Iterable[int], index: Mapping[int, float]
) -> dict[int, float]:
    """Each year's point, in proportion to an index."""
    years = list(years)
    _require_years("The index", index, [base_year, *years])
    return {year: point * (index[year] / index[base_year]) for year in years}


def points_by_frequency(
    point: float, base_year: int, book: Book, exposure: Mapping[int, float]
) -> dict[int, float]:
    """Each year's point, so that the claims at or above it keep the base year's ratio to exposure.

    A year is left out if no point can do that: it has too few claims, or would have none above.
    """
    _require_years("The exposure", exposure, [base_year, *book.years])
    claims = Claims.of(book)
    frequency = claims_above(claims, base_year, point) / exposure[base_year]
    points = {base_year: point}
    for year in set(book.years) - {base_year}:
        ranked, wanted = RankedSizes.of(claims, year), round(frequency * exposure[year])
        if 1 <= wanted <= ranked.count:
            points[year] = ranked.at(ranked.count - wanted)
    return points


def claims_above(claims: Claims, year: int, point: float) -> float:
    """How many of a year's claims are at or above the point. A band that it cuts counts in part."""
    if claims.banded:
        return claims.observations(year, point).count
    return claims.count(year, at_least=_just_below(point))


def observed(claims: Claims, year: int, point: float | None) -> Observations:
    """A year's claims on a basis: as reported if `point` is None, or else truncated there.

    A truncated claim is known only above the greater of the point and its own deductible. A listing
    threshold truncates both bases.
    """
    if point == math.inf:
        return Observations([])
    return claims.observations(year, (claims.thresholds.get(year) or None) if point is None else point)


def curve_below(claims: Claims, year: int, size: float, exact_at: float = 0.0) -> KaplanMeier:
    """A year's ground-up Kaplan-Meier curve below `size`, in few enough steps to be kept for every year.

    It starts at the lowest deductible. Its survival and limited mean are exact at its end and at `exact_at`.
    """
    curve = KaplanMeier.from_observations(claims.observations(year), below=_just_below(size))
    return curve.thinned(_STEPS, exact_at)


def default_point(claims: Claims, base_year: int) -> float:
    """The round size below the median claim, which clears most nuisance claims and keeps half the rest.

    It is read from the year nearest the base year that has enough claims, so later years don't move it.
    """
    known = RankedSizes(np.empty(0), None)
    for year in sorted(claims.years, key=lambda year: abs(year - base_year)):
        known = max(known, RankedSizes.of(claims, year, uncensored=True), key=lambda ranked: ranked.count)
        if known.count >= _ENOUGH_CLAIMS:
            break
    return round_down((known if known.count else RankedSizes.of(claims, claims.years[0])).median)


def clear_of_deductibles(claims: Claims, point: float, points: Mapping[int, float]) -> float:
    """The point, raised if need be to clear each year's listing threshold and a quarter of its deductibles."""
    needed = point
    for year, indexed in points.items():
        least = claims.thresholds.get(year, 0.0)
        deductibles, weights = (
            claims.claims(year, "deductible")["deductible"].to_numpy(),
            claims.weights(year),
        )
        enough = claims.count(year) >= _ENOUGH_CLAIMS
        if enough and np.average(deductibles <= indexed, weights=weights) < _SHARE_SEEN_AT_POINT:
            order = np.argsort(deductibles)
            ranked = RankedSizes(deductibles[order], None if weights is None else np.cumsum(weights[order]))
            least = max(least, ranked.at(math.ceil(_SHARE_SEEN_AT_POINT * (ranked.count - 1))))
        needed = max(needed, point * least / indexed)
    return round_up(needed)


def _just_below(point: float) -> float:
    """A point computed from a rate may land a rounding error above the round amount that it means."""
    return point * (1 - ROUNDING)


def _require_years(name: str, values: Mapping[int, float], years: list[int]) -> None:
    if missing := sorted({year for year in years if not values.get(year, 0) > 0}):
        raise OutOfRange(f"{name} has no positive value for {', '.join(map(str, missing))}.")
