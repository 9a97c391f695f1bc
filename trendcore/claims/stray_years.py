"""The years of a book that a default may rest on."""

from trendcore.claims.claims import Claims
from trendcore.stray_years import EMPTY_YEARS_APART, stray_years


def usual_years(claims: Claims) -> tuple[int, ...]:
    """A book's years without its strays: those that a default may rest on."""
    years = claims.years
    if not years or years[-1] - years[0] < len(years) + EMPTY_YEARS_APART - 1:
        return years  # No gap can be long enough, and so no claim need be counted.
    strays = stray_years({year: claims.count(year) for year in years})
    return tuple(year for year in years if year not in strays)
