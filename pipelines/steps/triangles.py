"""Each year's losses by layer at yearly valuations, from claims that were valued at several dates."""

from collections.abc import Iterator

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pipelines.steps.layer_frames import ladder_of, layer_columns
from pipelines.steps.layers import labels, layered_claims, layering_columns, occurrence_limits
from pipelines.steps.step import Step, Tables
from pipelines.tables.declaration import Block
from pipelines.tables.notices import Notice, notices
from pipelines.tables.pricing import CAPPED_TRIANGLES, LAYER_TRIANGLES
from trendcore.arrays import Floats, Ints
from trendcore.book import Book
from trendcore.limits import Ladder
from trendcore.limits.cost_levels import capped_totals, caps_for
from trendcore.limits.layers import distinct
from trendcore.limits.sample import LayerTotals
from trendcore.limits.valuations import Cycle, month_of


def triangles(book: Book, layer_tops: pl.DataFrame) -> Tables:
    ladder, (dates, undated) = ladder_of(layer_tops), _dates(book)
    cells: list[Block] = []
    capped: list[Block] = []
    if len(dates):
        cycle = Cycle.of(month_of(dates))
        for year in book.years:
            months = np.array([month for month in sorted({*cycle.months, cycle.latest}) if month > 12 * year])
            for month, totals, losses in _valued(book.valuations(year), ladder, months):
                cell = {"year": year, "age": month - 12 * year}
                day = dates[month_of(dates) <= month][-1].item()
                cells.append(
                    cell
                    | {"valuation_date": day, "on_cycle": month in cycle.months}
                    | _layers(ladder, totals)
                )
                capped += [cell | {"losses": losses.ravel()}] * (month in cycle.months)
    message = f"Rows with no valuation date are left out of layer_triangles: {undated:,} in all."
    return {
        LAYER_TRIANGLES.name: LAYER_TRIANGLES.from_blocks(cells),
        CAPPED_TRIANGLES.name: CAPPED_TRIANGLES.from_blocks(capped),
        "notices": notices([Notice("undated_valuations", message)] if undated else []),
    }


def _dates(book: Book) -> tuple[NDArray[np.datetime64], int]:
    """Every date of valuation, and the number of rows that have none."""
    dates, undated = [np.array([], "datetime64[D]")], 0
    for year in book.years:
        if (valuations := book.valuations(year)) is not None:
            dates.append(valuations["valuation_date"].unique().drop_nulls().to_numpy())
            undated += valuations["valuation_date"].null_count()
    return np.unique(np.concatenate(dates)), undated


def _valued(
    valuations: pl.DataFrame | None, ladder: Ladder, months: Ints
) -> Iterator[tuple[int, LayerTotals, Floats]]:
    """A year's totals by layer, and by top and cap, at each month, each claim standing as last valued."""
    if valuations is None or not len(months) or not valuations["valuation_date"].count():
        return
    valuations = valuations.drop_nulls("valuation_date")
    since, until = _in_force(valuations, months)
    paid, limit = valuations["paid"].to_numpy(), valuations["limit"].to_numpy()
    until = np.where(paid > 0, until, since)
    reach = ladder.reach(limit, occurrence_limits(valuations, ladder))
    claims, capped = capped_totals(paid, reach, since, until, len(months), ladder)
    layers, edges = np.arange(len(ladder)), np.searchsorted(caps_for(ladder), [0, *ladder.per_claimant])
    for place, month in enumerate(months.tolist()):
        losses = capped[place]
        totals = LayerTotals(
            claims[place], losses[layers, edges[1:]] - losses[layers, edges[:-1]], losses[:, edges[1]]
        )
        if ladder.split and claims[place, 0]:
            standing = valuations.select(layering_columns(valuations.columns, ladder))
            standing = standing.filter(pl.Series((since <= place) & (place < until)))
            shared = layered_claims(standing, ladder).sample.totals
            totals = LayerTotals(claims[place], shared.layer_losses, shared.basic_losses)
        yield month, totals, losses


def _in_force(valuations: pl.DataFrame, months: Ints) -> tuple[Ints, Ints]:
    """The first of `months` at which each valuation stands, and the first at which it is replaced."""
    days, day = distinct(valuations["valuation_date"].to_physical().to_numpy().astype(float))
    since = np.searchsorted(months, month_of(days.astype(int).astype("datetime64[D]")))[day]
    # Sorting on a claim's label alone is the slow part; the dates are then nearly in place.
    claim = labels(valuations["claim_id"])
    order = np.argsort(claim)
    same = np.diff(claim[order]) == 0
    order = order[np.argsort(np.append(0, np.cumsum(~same)) * len(days) + day[order], kind="stable")]
    until = np.full(len(since), len(months))
    until[order[:-1][same]] = since[order[1:][same]]
    return since, until


def _layers(ladder: Ladder, totals: LayerTotals) -> Block:
    return {
        **layer_columns(ladder),
        "claims": totals.claims,
        "losses": totals.layer_losses,
        "basic_losses": totals.basic_losses,
    }


STEP = Step("triangles", triangles, tables=("layer_tops",))
