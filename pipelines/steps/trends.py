"""Rosenberg-Halpert trends, empirical and fitted, on both bases."""

from collections.abc import Iterator

from pipelines.settings.analysis import TrendSettings
from pipelines.steps.step import Step, StepOutput
from pipelines.tables.notices import Notice
from trendcore.arrays import Floats
from trendcore.book import Book
from trendcore.claims import Claims
from trendcore.exhibits import YearlyFits, size_trends
from trendcore.exhibits.columns import Basis
from trendcore.exhibits.year_fits import YearFits


def trends(
    book: Book, trend: TrendSettings, year_fits: dict[int, YearFits], selected: dict[Basis, str | None]
) -> StepOutput:
    fits = YearlyFits(year_fits, selected)
    found = size_trends(book, fits, sizes=trend.sizes, pairs=trend.pairs, confidence=trend.confidence)
    notices = list(_notices(book, trend, found.sizes))
    # Later steps read only the leading pair, and the whole would be slow to store for many segments.
    return StepOutput({"leading_trends": found.of_leading_pair()}, {"size_trends": found.to_frame()}, notices)


def _notices(book: Book, trend: TrendSettings, sizes: Floats) -> Iterator[Notice]:
    if trend.sizes is None and len(book.years) > 1:
        span = f"{len(sizes)} sizes from {sizes[0]:,.10g} to {sizes[-1]:,.10g}"
        yield Notice("default_sizes", f"Trends are matched at {span}. Set trend.sizes to choose others.")
    if Claims.of(book).banded:
        message = (
            "Claims are in bands. The fits use the interval likelihood. The empirical trends, the figure ks and the "
            "empirical basic limits trends interpolate inside the bands, which their intervals don't allow for."
        )
        yield Notice("bands_interpolated", message)
    if absent := sorted({year for pair in trend.pairs or () for year in pair} - set(book.years)):
        listed = ", ".join(map(str, absent))
        yield Notice(
            "pair_without_claims", f"trend.pairs names {listed}, with no claims; those trends are empty."
        )


STEP = Step("trends", trends, settings=("trend",), results=("year_fits", "selected"))
