"""Lange's array, and his factors beside the fitted ones."""

from collections.abc import Iterator

import polars as pl

from pipelines.display.answer import limit_of
from pipelines.report.blocks import Block, Chart, Grid, Heading, Part, Row, distinct, grouped, joined, known
from pipelines.report.drawing import axis, column, label_axis, layout, series, whiskers
from pipelines.report.palette import BLUE, ORANGE, Pen
from pipelines.report.parts.lange_matrix import lange_matrix
from pipelines.report.parts.layer_trend import layer_trend
from pipelines.report.segment import Segment
from pipelines.report.wording import LIMIT, compact_limit, with_limits


def lange(segment: Segment) -> Part:
    return Part("Losses by layer, and Lange's factors", "Layers", list(_blocks(segment)))


def _blocks(segment: Segment) -> Iterator[Block]:
    if segment.frame("layer_losses").is_empty() or not segment.lange_factors:
        yield segment.absent("No loss could be split into layers", segment.lange_factors)
        return
    fitted = {limit_of(row): row for row in segment.rows("fitted_factors", pl.col("year").is_null())}
    rows = []
    for row in segment.lange_factors:
        fit = fitted.get(limit_of(row), {})
        note = joined([row["note"], fit.get("note")])
        rows.append(row | {"fitted_factor": fit.get("fitted_factor"), "note": note})
    yield lange_matrix(segment)
    yield _chain(segment, rows)
    yield _factors(segment, rows)
    yield from layer_trend(segment)
    years = grouped(segment.rows("lange_ratios", ~pl.col("interpolated")), "year")
    if len(years) > 2 and len(segment.lange_factors) > 1:
        yield factors_by_year("Lange's factors for each year", years, "lange_ratios", "Factors by year")


def _chain(segment: Segment, rows: list[Row]) -> Grid:
    columns: dict[str, str | Heading] = {
        "limit": LIMIT,
        "layer_losses": "Losses in the layer",
        "basic_losses": "Same policies' basic losses",
        "increment": "Increment",
        "factor": "Factor",
        "lower": "Lower",
        "upper": "Upper",
        "fitted_factor": Heading("Fitted factor", "factor", "From each year's fit, for the same policies."),
    }
    caption = (
        "Each increment is the layer's losses over the basic losses of the policies that reach its top, and the "
        f"factor is 1 plus the increments so far. Lower and upper are its {segment.interval}."
    )
    title = "From the layers to the factors, as reported"
    return Grid.of(
        title, "lange_ratios", with_limits(rows), columns, caption=caption, sheet="Lange's factors"
    )


def _factors(segment: Segment, rows: list[Row]) -> Block:
    title = "Lange's factors beside the fitted ones"
    if len(drawn := known(rows, "factor")) < 2:
        why = "There is no layer above the basic limit."
        return segment.absent(
            "No factor above the basic limit", [row for row in rows if row["factor"] is None], otherwise=why
        )
    places = list(range(len(drawn)))
    factor, lower, upper, fitted = (
        column(drawn, name) for name in ("factor", "lower", "upper", "fitted_factor")
    )
    traces = [series("Lange's", places, factor, Pen(BLUE), error_y=whiskers(factor, lower, upper, BLUE))]
    caption = f"Lines are {segment.interval}s." if known(drawn[1:], "lower") else "There are no intervals."
    if known(drawn[1:], "fitted_factor"):
        traces.append(series("Fitted", places, fitted, Pen(ORANGE, "square-open", "dash")))
        caption += (
            " Where the two part, the fit misses that layer, or policies of different limits have "
            "different claims."
        )
    else:
        caption += " There are no fitted factors, for the reason under the table above."
    across = label_axis(
        [compact_limit(row["limit"], row["occurrence_limit"]) for row in drawn], "Policy limit"
    )
    plot = layout(across, axis("Factor over the basic limit", hoverformat=".3f"), 340)
    return Chart("lange_factors", title, traces, plot, caption, half=True)


def factors_by_year(title: str, years: dict[int | None, list[Row]], source: str, sheet: str) -> Grid:
    """A row for each year, then one for None, which is all together; a column for each top above the basic."""
    ordered = sorted(years.items(), key=lambda item: (item[0] is None, item[0]))
    meaning = "Lange's factor at this limit, on the year's losses alone."
    tops = [Heading(limit_of(row), "factor", meaning) for row in ordered[0][1][1:]]
    why = [distinct(row["note"] for row in rows if row["factor"] is None) for _, rows in ordered]
    return Grid(
        title,
        [Heading("Year", "year"), *tops],
        [[year or "All years", *column(rows[1:], "factor")] for year, rows in ordered],
        "Columns are the limit.",
        [" ".join(notes) or None for notes in why],
        source,
        sheet,
        stressed=frozenset(place for place, (year, _) in enumerate(ordered) if year is None),
        folded=True,
    )
