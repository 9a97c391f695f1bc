"""Each family's fit to one year's claims, on both bases."""

from pipelines.steps.step import Step, StepOutput
from pipelines.tables.notices import Notice
from trendcore.book import Book
from trendcore.exhibits.year_fits import fit_year


def fit(book: Book, families: tuple[str, ...], min_claims: int, points: float | None) -> StepOutput:
    (year,) = book.years
    found = fit_year(book, year, points, families, min_claims)
    notices = [_sparse_notice(year, each.set_aside) for each in found.bases.values() if each.set_aside]
    return StepOutput({"year_fits": found}, notices=notices)


def _sparse_notice(year: int, set_aside: float) -> Notice:
    return Notice(
        "sparse_risk_set",
        f"In {year}, {set_aside:.0f} claim(s) lie where almost no other claim's deductible lets it be seen. "
        "They are left out of the truncated empirical curve, which they would collapse, and kept in the fits. "
        "A higher truncation.point avoids this.",
    )


STEP = Step("fit", fit, scope="year", settings=("fit.families", "fit.min_claims"), results=("points",))
