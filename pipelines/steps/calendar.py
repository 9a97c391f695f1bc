"""What the claims' years look like: gaps, part years, and one year that outweighs the rest."""

from datetime import date

import numpy as np

from pipelines.tables.notices import Notice
from trendcore.book import Book

#: A year is whole if its losses span this much of it. Dates given only to the month span 92%.
_WHOLE = 0.85


def shares_of_year(book: Book, as_of: date | None) -> dict[int, float]:
    """The part of each year that the claims cover. Only the first and the last can fall short."""
    shares = dict.fromkeys(book.years, 1.0)
    if "loss_date" not in book.columns:
        return shares
    for year in {book.years[0], book.years[-1]}:
        dates = book.claims(year, "loss_date")["loss_date"].drop_nulls()
        first, last = dates.min(), dates.max()
        if not (isinstance(first, date) and isinstance(last, date)):
            continue
        cut_by_as_of = as_of is not None and as_of.year == year
        # Policy years and fiscal years don't keep to the calendar, and one date for all claims is only a label.
        if first.year != year or last.year != year or (first == last and not cut_by_as_of):
            continue
        opens = first if year == book.years[0] and first.month > 1 else date(year, 1, 1)
        closes = last if year == book.years[-1] else date(year, 12, 31)
        span = min(((closes - opens).days + 1) / 365, 1.0)
        if span < _WHOLE and span ** len(dates) < 1e-4:
            shares[year] = span
        elif as_of is not None and cut_by_as_of:
            shares[year] = min(as_of.timetuple().tm_yday / 365, 1.0)
    return shares


def calendar_notices(claims: dict[int, int], shares: dict[int, float]) -> list[Notice]:
    years = sorted(claims)
    found = [
        Notice(
            "partial_year",
            f"The losses of {year} span only {share:.0%} of it. Its count is set against that share of its "
            "exposure, not read as a fall in frequency; review.years can leave it out.",
        )
        for year, share in shares.items()
        if share < 1
    ]
    if len(years) == 1:
        found.append(
            Notice("one_year", f"Only {years[0]} has claims: there are fits and ratios, but no trend.")
        )
    elif shares[years[-1]] == 1 and len(years) > 2:
        fewest = min(claims[year] for year in years[-6:-1])
        if claims[years[-1]] < fewest / 2 - 2 * np.sqrt(fewest):
            message = (
                f"{years[-1]} has {claims[years[-1]]:,} claims, against at least {fewest:,} in the years just "
                "before. If it is incomplete, that is no fall in frequency; review.years can leave it out."
            )
            found.append(Notice("partial_year", message))
    if gaps := sorted(set(range(years[0], years[-1])) - set(years)):
        listed = ", ".join(map(str, gaps[:8])) + (", ..." if len(gaps) > 8 else "")
        found.append(Notice("missing_years", f"No claims in {listed}. Trends across a gap count its years."))
    return found


def dominant_year_notices(paid: dict[int, float]) -> list[Notice]:
    largest = max(paid, key=lambda year: paid[year])
    share = paid[largest] / sum(paid.values())
    if len(paid) < 4 or share <= 0.5:
        return []
    message = (
        f"{largest} holds {share:.0%} of the losses, as a catastrophe would. The factors for all years are "
        "mostly that year's, and their intervals in lange_ratios don't allow for another like it, or for none. "
        "It may sway the overall trend too."
    )
    return [Notice("one_year_dominates", message)]
