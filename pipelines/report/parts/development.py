"""Development by layer, where the claims have more than one valuation."""

from collections.abc import Iterator

import polars as pl

from pipelines.report.blocks import Block, Chart, Grid, Heading, Row, grouped, joined, known
from pipelines.report.drawing import axis, column, layout, series
from pipelines.report.palette import with_pens
from pipelines.report.parts.lange import factors_by_year
from pipelines.report.segment import Segment
from pipelines.report.wording import LAYER, layer_of


def development(segment: Segment) -> Iterator[Block]:
    title = "Share of each layer's ultimate losses that is known at each age"
    rows = segment.rows("layer_development")
    if not known(rows, "age_to_age"):
        yield segment.absent("No development by layer", rows, "development_skipped")
        return
    layers = _by_layer(rows)
    traces = [
        series(name, column(of, "age"), [1 / f if f else None for f in column(of, "to_ultimate")], pen)
        for (name, of), pen in with_pens(list(layers.items()))
        if any(column(of, "to_ultimate"))
    ]
    ages = sorted({row["age"] for row in rows})
    across = axis("Months from the start of the year of loss", tickvals=ages[:: 1 + len(ages) // 12])
    plot = layout(
        across, axis("Share of ultimate", tickformat=".0%", hoverformat=".1%", rangemode="tozero"), 340
    )
    caption = "It is 1 over the factor to ultimate, which is volume-weighted and includes the tail."
    if len(traces) < len(layers):
        caption += f" {len(traces)} of the {len(layers)} layers are drawn; the table below has all."
    yield (
        Chart("layer_development", title, traces, plot, caption)
        if traces
        else segment.absent("No factors to ultimate", rows)
    )

    meaning = "Losses twelve months on, over losses at this age. The last is the tail factor."
    yield Grid(
        "Age-to-age factors by layer",
        [
            LAYER,
            *(
                Heading(f"{age} to {'ultimate' if age == ages[-1] else age + 12}", "factor", meaning)
                for age in ages
            ),
        ],
        [[name, *_at(ages, of, "age_to_age")] for name, of in layers.items()],
        "Ages are in months.",
        notes=[joined(column(of, "note")) for of in layers.values()],
        source="layer_development",
        sheet="Development",
        folded=True,
    )


def calendar_years(segment: Segment) -> Iterator[Grid]:
    years = grouped(segment.rows("calendar_year_ratios"), "calendar_year")
    if any(known(rows[1:], "factor") for rows in years.values()):
        yield factors_by_year(
            "Lange's factors on each calendar year's change in losses",
            years,
            "calendar_year_ratios",
            "Calendar years",
        )


def triangles(segment: Segment) -> Iterator[Grid]:
    """Each layer's losses by year of loss and age. They are too long for the page, and go in the workbook."""
    rows = segment.rows("layer_triangles", pl.col("on_cycle"))
    ages = sorted({row["age"] for row in rows})
    meaning = "Losses in the layer at this age, on the policies that reach its top."
    headings = [
        Heading("Year", "year", "The year of loss."),
        *(Heading(f"{age} months", "money", meaning) for age in ages),
    ]
    for name, layer in _by_layer(rows).items():
        cells = [[year, *_at(ages, of, "losses")] for year, of in sorted(grouped(layer, "year").items())]
        yield Grid(f"Layer: {name}", headings, cells, source="layer_triangles", sheet="Triangles")


def _by_layer(rows: list[Row]) -> dict[str, list[Row]]:
    layers = grouped(rows, "layer_bottom", "layer_top", "occurrence_bottom", "occurrence_top")
    return {layer_of(of[0]): of for of in layers.values()}


def _at(ages: list[int], rows: list[Row], name: str) -> list[float | None]:
    found = {row["age"]: row[name] for row in rows}
    return [found.get(age) for age in ages]
