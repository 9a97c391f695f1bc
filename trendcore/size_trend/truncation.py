"""Indexed truncation (Feldblum, 1988): a point that moves with the years, so that it cuts like from like."""

from collections.abc import Iterable, Mapping

import numpy as np

from trendcore.arrays import Floats
from trendcore.book import Book
from trendcore.fitting import KaplanMeier, Observations
from trendcore.ranges import OutOfRange, require
from trendcore.size_trend.sizes import round_down, round_up

#: A quantile of fewer claims than this is too rough to choose a default from.
_ENOUGH = 30
_STEPS = 1_024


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
    frequency = count_from(_sizes(book, base_year), point) / exposure[base_year]
    points = {base_year: point}
    for year in set(book.years) - {base_year}:
        sizes, wanted = _sizes(book, year), round(frequency * exposure[year])
        if 1 <= wanted <= len(sizes):
            points[year] = float(sizes[-wanted])
    return points


def count_from(ordered_sizes: Floats, point: float) -> int:
    """How many sizes are at or above the point."""
    return len(ordered_sizes) - int(np.searchsorted(ordered_sizes, _just_below(point)))


def observed(book: Book, year: int, point: float | None) -> Observations:
    """A year's claims on a basis: as reported if `point` is None, or else truncated there.

    A truncated claim is known only above the greater of the point and its own deductible.
    """
    claims = book.claims(year, "size", "censored", *(() if point is None else ("deductible",)))
    if point is None:
        return Observations(claims["size"].to_numpy(), censored=claims["censored"].to_numpy())
    claims = claims.tail(count_from(claims["size"].to_numpy(), point))
    size, censored, deductible = (column.to_numpy() for column in claims)
    return Observations(size, np.maximum(deductible, min([point, *size[:1]])), censored)


def curve_below(book: Book, year: int, size: float, exact_at: float = 0.0) -> KaplanMeier:
    """A year's ground-up Kaplan-Meier curve below `size`, in few enough steps to be kept for every year.

    It starts at the lowest deductible. Its survival and limited mean are exact at its end and at `exact_at`.
    """
    sizes, censored, deductible = (
        part.to_numpy() for part in book.claims(year, "size", "censored", "deductible")
    )
    seen = Observations(sizes, deductible, censored)
    return KaplanMeier.from_observations(seen, below=_just_below(size)).thinned(_STEPS, exact_at)


def default_point(book: Book, base_year: int) -> float:
    """The round size below the median claim, which clears most nuisance claims and keeps half the rest.

    It is read from the year nearest the base year that has enough claims, so later years don't move it.
    """
    known = np.empty(0)
    for year in sorted(book.years, key=lambda year: abs(year - base_year)):
        claims = book.claims(year, "size", "censored")
        sizes = claims["size"].to_numpy()[~claims["censored"].to_numpy()]
        known = max(known, sizes, key=len)
        if len(known) >= _ENOUGH:
            break
    known = known if len(known) else _sizes(book, book.years[0])
    return round_down(float(known[len(known) // 2]))


def clear_of_deductibles(book: Book, point: float, points: Mapping[int, float]) -> float:
    """The point, raised if need be so that a quarter of each year's claims have deductibles at or below it."""
    needed = point
    for year, indexed in points.items():
        deductibles = book.claims(year, "deductible")["deductible"].to_numpy()
        if len(deductibles) >= _ENOUGH and (deductibles <= indexed).mean() < 0.25:
            needed = max(needed, point * float(np.quantile(deductibles, 0.25, method="higher")) / indexed)
    return round_up(needed)


def _just_below(point: float) -> float:
    """A point computed from a rate may land a rounding error above the round amount that it means."""
    return point * (1 - 1e-13)


def _sizes(book: Book, year: int) -> Floats:
    return book.claims(year, "size")["size"].to_numpy()


def _require_years(name: str, values: Mapping[int, float], years: list[int]) -> None:
    if missing := sorted({year for year in years if not values.get(year, 0) > 0}):
        raise OutOfRange(f"{name} has no positive value for {', '.join(map(str, missing))}.")
