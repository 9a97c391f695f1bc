"""Notices about the claims' years: part years, gaps, strays, and one year that outweighs the rest."""

from collections.abc import Collection, Iterable, Iterator, Mapping

from pipelines.tables.notices import Notice
from trendcore.exhibits.calendar import Calendar

_MOST_LISTED = 8


def calendar_notices(
    calendar: Calendar, claims: Mapping[int, float], excluded: Collection[int]
) -> Iterator[Notice]:
    """`claims` is each year's number of claims. The `excluded` years have a notice of their own."""
    years = calendar.usual_years
    for year, share in calendar.shares.items():
        if share < 1:
            message = (
                f"The losses of {year} span only {share:.0%} of it. Its count is set against that share of its "
                "exposure, not read as a fall in frequency; review.years can leave it out."
            )
            yield Notice("partial_year", message)
    if len(years) == 1:
        yield Notice("one_year", f"Only {years[0]} has claims: there are fits and ratios, but no trend.")
    if fewest := calendar.fewest_before_thin_last_year:
        message = (
            f"{years[-1]} has {claims[years[-1]]:,.0f} claims, against at least {fewest:,.0f} in the years just "
            "before. If it is incomplete, that is no fall in frequency; review.years can leave it out."
        )
        yield Notice("partial_year", message)
    if missing := [year for year in calendar.missing_years if year not in excluded]:
        message = f"No claims in {_listed(missing)}. Trends across a gap count its years."
        yield Notice("missing_years", message)
    if calendar.stray_years:
        message = (
            f"The few claims of {_listed(calendar.stray_years)} lie far from the other years, so the default "
            "base year, sizes and pairs don't rest on them. Check their dates; review.years can leave them out."
        )
        yield Notice("stray_years", message)
    if calendar.dominant_year:
        year, share = calendar.dominant_year
        message = (
            f"{year} holds {share:.0%} of the losses, as a catastrophe would. Lange's ratios for all years are "
            "mostly that year's, and their intervals in lange_ratios don't allow for another like it, or for none. "
            "It may sway the overall trend too."
        )
        yield Notice("one_year_dominates", message)


def _listed(years: Iterable[int]) -> str:
    names = list(map(str, years))
    return ", ".join(names[:_MOST_LISTED]) + (", ..." if len(names) > _MOST_LISTED else "")
