"""One family for all the years of a segment: a change of family between years would make a trend of its own."""

import polars as pl

from pipelines.steps.step import Step, Tables
from pipelines.tables.notices import Notice, notices
from trendcore.book import Book


def select(book: Book, select: str, fits: pl.DataFrame) -> Tables:
    aics: dict[str, dict[str, dict[int, float]]] = {"reported": {}, "truncated": {}}
    for basis, family, year, aic in fits.select("basis", "family", "year", "aic").iter_rows():
        if aic is not None:
            aics[basis].setdefault(family, {})[year] = aic
    chosen = {
        basis: _least_aic(by_family) if select == "aic" else select for basis, by_family in aics.items()
    }
    selected = [chosen[basis] == family for basis, family in fits.select("basis", "family").iter_rows()]

    found = []
    fitted = aics["truncated"].get(chosen["truncated"] or "", {})
    if unfitted := [str(year) for year in book.years if year not in fitted]:
        message = (
            f"There is no fit above the truncation point for {', '.join(unfitted)}, and so no fitted trend or "
            "factor. The table fits says why."
        )
        found.append(Notice("years_not_fitted", message))
    return {"fits": fits.with_columns(pl.Series("selected", selected, pl.Boolean)), "notices": notices(found)}


def _least_aic(aics: dict[str, dict[int, float]]) -> str | None:
    """Among the families that fit the most years, the least total over the years that all of those fit."""
    if not aics:
        return None
    most = max(map(len, aics.values()))
    candidates = [family for family, by_year in aics.items() if len(by_year) == most]
    shared = sorted(set.intersection(*(set(aics[family]) for family in candidates)))
    return min(candidates, key=lambda family: sum(aics[family][year] for year in shared))


STEP = Step("select", select, settings=("fit.select",), tables=("fits",))
