"""What the claims' years look like: strays, gaps, part years, and one year that outweighs the rest."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

from trendcore.claims import Claims
from trendcore.results import Result
from trendcore.stray_years import stray_years

#: A year is whole if its losses span this much of it. Dates given only to the month span 92%.
_WHOLE_SPAN = 0.85
#: A short span marks a part year only if a whole year's losses would have less chance than this of it.
_CHANCE_OF_SHORT_SPAN = 1e-4
#: The last year's count is judged against this many before it, as a book may have grown over a longer time.
_YEARS_COMPARED = 5
#: Among fewer years than this, ordinary growth can give one of them half of the losses.
_FEWEST_YEARS_TO_DOMINATE = 4


@dataclass(frozen=True)
class Calendar(Result):
    """Findings about a book's years that bear on its trends."""

    #: The part of each year that the losses span. Only the first and the last can fall short of 1.
    shares: dict[int, float]
    #: Years that lie far from the others and have very few claims. No default rests on them.
    stray_years: tuple[int, ...]
    #: Years with no claims, between the first and the last that are no strays.
    missing_years: tuple[int, ...]
    #: If the last year has under half the claims of each year just before it, the fewest that those have.
    fewest_before_thin_last_year: float | None
    #: The year that holds over half of the losses, if there is one, and its share of them.
    dominant_year: tuple[int, float] | None

    @property
    def usual_years(self) -> tuple[int, ...]:
        """The years that are no strays."""
        return tuple(year for year in self.shares if year not in self.stray_years)


def examine_years(
    claims: Claims, counts: Mapping[int, float], paid: Mapping[int, float], as_of: date | None
) -> Calendar:
    """The findings, given each year's number of claims and amount paid."""
    strays = stray_years(counts)
    years = [year for year in claims.years if year not in strays]
    shares = dict.fromkeys(claims.years, 1.0)
    if "loss_date" in claims.columns:
        shares |= {year: _share_of_year(claims, year, years, as_of) for year in {years[0], years[-1]}}
    missing = tuple(sorted(set(range(years[0], years[-1])) - set(years)))
    fewest = (
        _fewest_before_thin_last_year([counts[year] for year in years]) if shares[years[-1]] == 1 else None
    )
    return Calendar(shares, strays, missing, fewest, _dominant_year(paid))


def _share_of_year(claims: Claims, year: int, years: list[int], as_of: date | None) -> float:
    dates = claims.claims(year, "loss_date")["loss_date"].drop_nulls()
    first, last = dates.min(), dates.max()
    if not (isinstance(first, date) and isinstance(last, date)):
        return 1.0
    cut_by_as_of = as_of is not None and as_of.year == year
    # Policy years and fiscal years don't keep to the calendar, and one date for all claims is only a label.
    if first.year != year or last.year != year or (first == last and not cut_by_as_of):
        return 1.0
    opens = first if year == years[0] and first.month > 1 else date(year, 1, 1)
    closes = last if year == years[-1] else date(year, 12, 31)
    span = min(((closes - opens).days + 1) / 365, 1.0)
    if span < _WHOLE_SPAN and span ** len(dates) < _CHANCE_OF_SHORT_SPAN:
        return span
    return min(as_of.timetuple().tm_yday / 365, 1.0) if as_of and cut_by_as_of else 1.0


def _fewest_before_thin_last_year(counts: list[float]) -> float | None:
    if len(counts) < 3:
        return None
    fewest = min(counts[-1 - _YEARS_COMPARED : -1])
    # Two Poisson standard errors are allowed for.
    return fewest if counts[-1] < fewest / 2 - 2 * math.sqrt(fewest) else None


def _dominant_year(paid: Mapping[int, float]) -> tuple[int, float] | None:
    largest = max(paid, key=lambda year: paid[year])
    share = paid[largest] / sum(paid.values())
    return (largest, share) if len(paid) >= _FEWEST_YEARS_TO_DOMINATE and share > 0.5 else None
