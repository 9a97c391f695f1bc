"""One family for all the years of a segment, the tables of the fits, and each year's spliced curve."""

from pipelines.steps.step import Step, StepOutput
from pipelines.tables.notices import Notice
from trendcore.book import Book
from trendcore.exhibits import YearlyFits, yearly_severities
from trendcore.exhibits.fits import select_families
from trendcore.exhibits.year_fits import YearFits


def select(book: Book, select: str, year_fits: dict[int, YearFits]) -> StepOutput:
    fits = YearlyFits(year_fits, select_families(year_fits, select))
    notices = []
    if unfitted := sorted(set(book.years) - set(fits.fitted_years())):
        message = (
            f"There is no fit above the truncation point for {', '.join(map(str, unfitted))}, and so no fitted "
            "trend or factor. The table fits says why."
        )
        notices.append(Notice("years_not_fitted", message))
    return StepOutput(
        # Only the selection is passed on, so that the years' fits aren't stored a second time.
        {"selected": fits.selected, "severities": yearly_severities(book, fits)},
        {each.table.name: each.to_frame() for each in (fits, fits.parameters, fits.curves)},
        notices,
    )


STEP = Step("select", select, settings=("fit.select",), results=("year_fits",))
