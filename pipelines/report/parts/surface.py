"""Keatinge's contours of layer trend, the families' disagreement in high layers, and Finger's basic limit."""

import math
from collections.abc import Iterator

import numpy as np
import polars as pl

from pipelines.display.cells import counted
from pipelines.report.blocks import Block, Chart, Grid, Heading, Part, Row, grouped, known
from pipelines.report.contours import contour_chart
from pipelines.report.drawing import axis, column, layout, log_axis, rule, series
from pipelines.report.palette import with_pens
from pipelines.report.segment import Segment
from pipelines.report.wording import capital, cell, compact, family_name
from trendcore.exhibits.surface import UNBOUNDED
from trendcore.layer_trend import Surface


def surface(segment: Segment) -> Part:
    return Part("Trend in excess layers", "Excess layers", [*_surfaces(segment), *_basic_limit(segment)])


def surface_of(rows: list[Row]) -> Surface:
    """From the rows of `layer_surface` for one family and trend."""
    retentions, widths = (sorted(set(column(rows, name))) for name in ("retention", "width"))
    factors = {(row["retention"], row["width"]): _factor(row) for row in rows}
    grid = np.array([[factors[retention, width] for retention in retentions] for width in widths])
    return Surface(
        np.array(retentions[:-1]), np.array(widths[:-1]), grid[:-1, :-1], grid[-1, :-1], grid[-1, -1]
    )


def _factor(row: Row) -> float:
    """A table holds no infinite factor, so `layer_surface` says so in the row's note."""
    if row["factor"] is None:
        return math.inf if row["note"] == UNBOUNDED else math.nan
    return float(row["factor"])


def _surfaces(segment: Segment) -> Iterator[Block]:
    rows = segment.rows("layer_surface", pl.col("selected"))
    trends = grouped(rows, "trend")
    surfaces = {name: surface_of(of) for name, of in trends.items()}
    trends = {name: of for name, of in trends.items() if np.isfinite(surfaces[name].factors).any()}
    if not trends:
        yield segment.absent("No contours of layer trend", rows, "surface_skipped")
        return
    varying = segment.verdict["verdict"] == "varying"
    order = [
        name
        for name in (("varying", "uniform", "hybrid") if varying else ("uniform", "varying"))
        if name in trends
    ]
    for name in order:
        yield _contours(segment, name, trends[name], surfaces[name], first=name == order[0])
    yield from _by_family(segment, order[0])
    for name in order:
        yield _figures(name, trends[name])


def _contours(segment: Segment, trend: str, rows: list[Row], drawn: Surface, first: bool) -> Chart:
    traces, plot = contour_chart(drawn, 460 if first else 380)
    verdict = segment.verdict
    caption = {
        "uniform": f"Every claim grows by {cell(verdict['trend'], 'rate')}.",
        "varying": f"Claims grow by {cell(verdict['trend'], 'rate')} overall, with b = {cell(verdict['b'], 'b')}.",
        "hybrid": "Claims grow by a·x^b with a floor, as fitted to the truncated matched sizes.",
    }[trend]
    if (
        trend != ("varying" if verdict["verdict"] == "varying" else "uniform")
        or verdict["verdict"] == "inconclusive"
    ):
        caption += " The verdict doesn't establish this reading."
    if first:
        year = rows[0]["year"]
        claims = next(row["claims_above"] for row in segment.years if row["year"] == year)
        caption += (
            " Each contour joins layers of ground-up loss whose cost grows by the same factor in a year; "
            f"darker is higher. It rests on the {family_name(rows[0]['family'])} fit to the "
            f"{counted(claims, 'claim')} above the truncation point in {year}."
        )
    if beyond := [
        r["retention"] for r in known(rows, "factor") if r["note"] and math.isfinite(r["retention"])
    ]:
        plot["shapes"] = [rule("x", min(beyond), dash="dash")]
        caption += " From the dashed line on, layers lie above the largest claim."
    title = f"Trend factor by retention and width, under {trend} trend"
    return Chart(f"layer_surface_{trend}", title, traces, plot, caption, half=not first)


def _by_family(segment: Segment, trend: str) -> Iterator[Chart]:
    square = (pl.col("retention") == pl.col("width")) & pl.col("width").is_finite()
    rows = known(segment.rows("layer_surface", square, trend=trend), "factor")
    if len(families := grouped(rows, "family")) < 2:
        return
    traces = [
        series(
            capital(family_name(name)) + " (selected)" * of[0]["selected"],
            column(of, "retention"),
            column(of, "factor"),
            pen,
        )
        for (name, of), pen in with_pens(list(families.items()))
    ]
    up = axis("Trend factor for a year", hoverformat=".4f")
    caption = f"Under {trend} trend. Where the lines part, the factor depends on the choice of family."
    # A thin tail's factors run to thousands, which would flatten every other line.
    low, middle = np.quantile(column(rows, "factor"), [0, 0.5]).tolist()
    if max(column(rows, "factor")) > (ceiling := middle + max(4 * (middle - low), 0.25)):
        up["range"] = [low - 0.05 * (ceiling - low), ceiling]
        caption += " The highest factors are off the chart, and in the table layer_surface."
    across = log_axis("Retention and width (log scale)", column(rows, "retention"))
    title = "A layer as wide as its retention, under each family"
    yield Chart("layer_trend_by_family", title, traces, layout(across, up, 380), caption, half=True)


def _figures(trend: str, rows: list[Row]) -> Grid:
    widths = grouped(rows, "width")
    meaning = "The layer's mean after a year's trend over its mean before, at this retention."
    retentions = sorted(set(column(rows, "retention")))
    cells = []
    for width, of in sorted(widths.items()):
        factors = {row["retention"]: _factor(row) for row in of}
        cells.append(
            [
                width,
                *(
                    "∞" if math.isinf(f) else None if math.isnan(f) else f
                    for f in map(factors.__getitem__, retentions)
                ),
            ]
        )
    return Grid(
        f"Layer trend factors in figures, under {trend} trend",
        [Heading("Width", "limit", "How much the layer covers.")]
        + [Heading(compact(r), "factor", meaning) for r in retentions],
        cells,
        f"Columns are the retention. From the {family_name(rows[0]['family'])} fit to {rows[0]['year']}.",
        source="layer_surface",
        sheet="Excess layers",
        folded=True,
    )


def _basic_limit(segment: Segment) -> Iterator[Grid]:
    ways = grouped(segment.rows("basic_limit_trends", method="empirical"), "starts_from")
    if not (rows := next((rows for rows in ways.values() if known(rows, "basic_change")), None)):
        return
    first = known(rows, "basic_change")[0]
    columns = {
        "year": "Year",
        "limited_mean": "Mean, capped",
        "relative_trend": "Relative trend",
        "total_change": "Total limits factor",
        "basic_change": "Basic limits factor",
        "unadjusted_change": "Measured trend, compounded",
    }
    origin = "overall" if first["starts_from"] == "total_trend" else "implied total limits"
    caption = (
        f"Finger's factors to {first['to_year']}, on each year's own claims and the {origin} trend of "
        f"{cell(first['total_trend'], 'rate')}. As claims grow the limit cuts off more of the trend, which "
        "compounding the measured basic limits trend ignores."
    )
    title = f"Trend of ground-up losses capped at the basic limit of {cell(first['limit'], 'money')}"
    yield Grid.of(
        title, "basic_limit_trends", rows, columns, caption=caption, sheet="Basic limit", folded=True
    )
