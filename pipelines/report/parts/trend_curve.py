"""The severity model's trend: by size of loss, and through time."""

from collections.abc import Iterator
from datetime import date

from pipelines.display.cells import long_date, round_amount
from pipelines.report.blocks import Chart, Grid, Row, Spec
from pipelines.report.drawing import axis, band, column, layout, log_axis, rate_axis, rounded, series
from pipelines.report.palette import BLUE, INK, MUTED, ORANGE, Pen
from pipelines.report.segment import Segment

#: Curves that are nowhere further apart than this would be drawn one on top of the other.
_VISIBLY_APART = 0.002


def trend_curve_chart(segment: Segment, beside: bool) -> Chart | None:
    """Rosenberg and Halpert's curve from all the years at once; None if the claims can't tell the trend."""
    answer = segment.answer
    if not (rows := answer.trend_curve):
        return None
    first, latest = (answer.cost_levels[place]["year"] for place in (0, -1))
    sizes = [float(f"{row['size']:.3g}") for row in rows]
    whole = f"Since {first}"
    bands = list(band(whole, sizes, rows, BLUE))
    lines = [series(whole, sizes, column(rows, "annual_trend"), Pen(BLUE))]
    drawn = list(rows)
    if any(abs(row["recent_trend"] - row["annual_trend"]) > _VISIBLY_APART for row in rows):
        recent = [
            {"annual_trend": row["recent_trend"], "lower": row["recent_lower"], "upper": row["recent_upper"]}
            for row in rows
        ]
        name = "Last three years"
        bands[:0] = band(name, sizes, recent, ORANGE, 0.1)
        lines.append(series(name, sizes, column(recent, "annual_trend"), Pen(ORANGE, "square", "7px,4px")))
        drawn += recent
    caption = f"A flat curve is one trend for every size. Bands are {answer.interval}s."
    if untested := [row["size"] for row in rows if row["note"]]:
        caption += f" From about {round_amount(untested[0])}, too few claims are that large to test."
    plot = layout(
        log_axis(f"Size of loss in {latest} money (log scale)", sizes),
        rate_axis(
            "Trend a year", column(drawn, "annual_trend"), column(drawn, "lower") + column(drawn, "upper")
        ),
        height=270,
    )
    return Chart("trend_curve", "Trend by size of loss", [*bands, *lines], plot, caption, beside=beside)


def trend_curve_figures(segment: Segment) -> Iterator[Grid]:
    if segment.answer.trend_curve:
        columns = {"size": "Size of loss", "probability": "Percentile", "annual_trend": "Trend a year"}
        columns |= {"lower": "Lower", "upper": "Upper", "recent_trend": "Last three years"}
        columns |= {"recent_lower": "Lower", "recent_upper": "Upper"}
        rows = segment.rows("trend_curve")
        yield Grid.of("The trend curve in figures", "trend_curve", rows, columns, folded=True)


def cost_level_chart(segment: Segment) -> Iterator[Chart]:
    """The path of inflation through the years of loss, and on to the future date."""
    answer, ahead = segment.answer, segment.rows("cost_projection")
    if not (past := answer.cost_levels) or not ahead:
        return
    years, later = _times(past), _times(ahead)
    path = "Cost level" if answer.past_trend else "Cost level, assumed"
    traces: list[Spec] = [
        *band(path, years, past, BLUE),
        *band("Projected", later, ahead, ORANGE),
        series(path, years, column(past, "level"), Pen(BLUE, None)),
        series("Projected", later, column(ahead, "level"), Pen(ORANGE, None, "7px,4px")),
        series("Each year alone", years, column(past, "own_level"), Pen(INK, "circle-open", None)),
    ]
    traces[-1]["marker"]["size"] = 7
    if any(row["setting"] == "trend" for row in answer.overrides):
        own = column(ahead, "indicated_level")
        traces.append(series("At the claims' own trend", later, own, Pen(MUTED, None, "dot")))
    every = range(past[0]["year"], max(past[-1]["year"], ahead[-1]["date"].year) + 1)
    ticks = list(every[:: 1 + len(every) // 7])
    across = axis("Year of loss", tickvals=ticks, tickformat="d", hoverformat=".0f", tickangle=0)
    plot = layout(across, axis(f"Level ({past[-1]['year']} is 1)", hoverformat=".3f"), 320)
    caption = (
        f"The cost of the typical claim, at ultimate. The projection ends at {ahead[-1]['level']:.3f} on "
        f"{long_date(ahead[-1]['date'])}. Bands are {answer.interval}s."
    )
    yield Chart("cost_levels", "Cost level by year, and its projection", traces, plot, caption, half=True)


def _times(rows: list[Row]) -> list[float | None]:
    """On a scale where a year's number stands at its middle."""
    return rounded(
        row["date"].year + (row["date"] - date(row["date"].year, 7, 2)).days / 365.25 for row in rows
    )
