"""Each year's losses by layer at yearly valuations, from claims that were valued at several dates."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from pipelines.steps.layer_frames import Block, ladder_of, layer_columns, stacked
from pipelines.steps.layers import labels, layered_claims, layering_columns
from pipelines.steps.step import Step, Tables
from pipelines.tables.notices import Notice, notices
from pipelines.tables.pricing import LAYER_TRIANGLES
from trendcore.arrays import Ints
from trendcore.book import Book
from trendcore.limits import Ladder
from trendcore.limits.layers import distinct
from trendcore.limits.sample import LayerTotals
from trendcore.limits.valuations import Cycle, month_of

_NEVER = np.iinfo(np.int64).max


def triangles(book: Book, layer_tops: pl.DataFrame) -> Tables:
    ladder = ladder_of(layer_tops)
    valued, undated = [], 0
    for year in book.years:
        if (valuations := book.valuations(year)) is not None:
            valued.append(valuations["valuation_date"].unique().drop_nulls().to_numpy())
            undated += valuations["valuation_date"].null_count()
    dates = np.unique(np.concatenate(valued)) if valued else np.array([], "datetime64[D]")
    blocks, found = [], []
    if len(dates):
        months = month_of(dates)
        cycle = Cycle.of(months)
        for year in book.years:
            for month, totals in _valued(book, year, ladder, sorted({*cycle.months, cycle.latest})):
                blocks.append(
                    {
                        "year": year,
                        "valuation_date": dates[months <= month][-1].item(),
                        "age": month - 12 * year,
                        "on_cycle": month in cycle.months,
                        **_cells(ladder, totals),
                    }
                )
    if undated:
        message = f"Rows with no valuation date are left out of layer_triangles: {undated:,} in all."
        found.append(Notice("undated_valuations", message))
    return {LAYER_TRIANGLES.name: stacked(LAYER_TRIANGLES, blocks), "notices": notices(found)}


def _valued(book: Book, year: int, ladder: Ladder, months: list[int]) -> Iterator[tuple[int, LayerTotals]]:
    """A year's totals at each month after it began, every claim standing as it was last valued."""
    valuations = book.valuations(year)
    if valuations is None:
        return
    valuations = valuations.drop_nulls("valuation_date")
    since, until = _in_force(valuations) if len(valuations) else (np.zeros(0, int), np.zeros(0, int))
    claims = valuations.select(layering_columns(book, ladder))
    due = claims["paid"].to_numpy() > 0
    for month in months:
        if month > 12 * year:
            standing = due & (since <= month) & (month < until)
            if standing.any():
                yield month, layered_claims(claims.filter(pl.Series(standing)), ladder).sample.totals
            else:
                yield month, LayerTotals(*np.zeros((3, len(ladder))))


def _in_force(valuations: pl.DataFrame) -> tuple[Ints, Ints]:
    """The month of each valuation, and of the one that replaces it."""
    days, day = distinct(valuations["valuation_date"].to_physical().to_numpy().astype(float))
    month = month_of(days.astype(int).astype("datetime64[D]"))[day]
    claim = np.unique(labels(valuations["claim_id"]), return_inverse=True)[1]
    order = np.argsort(claim * len(days) + day)
    earlier, later = order[:-1], order[1:]
    until = np.full(len(month), _NEVER)
    until[earlier] = np.where(claim[earlier] == claim[later], month[later], _NEVER)
    return month, until


def _cells(ladder: Ladder, totals: LayerTotals) -> Block:
    return {
        **layer_columns(ladder),
        "claims": totals.claims.round(),
        "losses": totals.layer_losses,
        "basic_losses": totals.basic_losses,
    }


STEP = Step("triangles", triangles, tables=("layer_tops",))
