"""Each year's ground-up size of loss: the claims' own curve, with the selected fit for a tail."""

from dataclasses import dataclass, field

from trendcore.book import Book
from trendcore.claims import Claims
from trendcore.distributions import Distribution, Spliced
from trendcore.exhibits.fits import YearlyFits, fit_years
from trendcore.results import Result
from trendcore.size_trend.truncation import curve_below


@dataclass(frozen=True)
class YearlySeverities(Result):
    """A distribution of ground-up size for each year, which `yearly_severities` gives.

    Attributes
    ----------
    family
        The selected family of the truncated fits; None if no year could be fitted.
    by_year
        The distribution of each year that has a usable fit, in that year's money.
    points
        By year, the truncation point, at which the fit takes over from the claims' own curve.
    """

    family: str | None
    by_year: dict[int, Distribution]
    points: dict[int, float] = field(repr=False)


def yearly_severities(claims: Book, fits: YearlyFits | None = None) -> YearlySeverities:
    """Splice each year's Kaplan-Meier curve, up to its truncation point, to the selected fit above it.

    A truncated fit says nothing of the claims below its point, which is why it isn't used there. Each
    distribution starts at the year's lowest deductible, or at its listing threshold.

    Parameters
    ----------
    claims
        One segment's claims.
    fits
        What `fit_years` gave for them. Default: `fit_years(claims)`.

    Returns
    -------
    YearlySeverities
        A year with no usable fit is absent from it.

    Examples
    --------
    >>> import numpy as np
    >>> claims = Claims({"year": 2024, "amount": np.random.default_rng(0).lognormal(9, 1.5, 20_000)})
    >>> round(float(yearly_severities(claims).by_year[2024].cdf(np.exp(9))), 1)
    0.5
    """
    book = Claims.of(claims)
    found = fits or fit_years(book)
    points, years = found.points, found.fitted_years()

    def spliced(year: int) -> Distribution:
        body, tail = curve_below(book, year, points[year]), found.fit(year).distribution
        assert tail is not None
        return tail.above(body.start) if body.start >= points[year] else Spliced(body, tail, points[year])

    by_year = dict(zip(years, book.each(spliced, years), strict=True))
    return YearlySeverities(found.selected["truncated"], by_year, points)
