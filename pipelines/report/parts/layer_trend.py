"""Trend by layer: observed, and implied by the fits."""

from collections.abc import Iterator

from pipelines.report.blocks import Block, Chart, Grid, Heading, Row, known
from pipelines.report.drawing import column, label_axis, layout, rate_axis, series, whiskers
from pipelines.report.palette import BLUE, GREEN, ORANGE, Pen
from pipelines.report.segment import Segment
from pipelines.report.wording import LAYER, compact_limit, layer_of

_SERIES = {
    "observed": ("Observed", Pen(BLUE, dash=None)),
    "fitted": ("Fitted, uniform trend", Pen(ORANGE, "square-open", "dash")),
    "fitted_varying": ("Fitted, varying trend", Pen(GREEN, "diamond-open", "dot")),
}


def layer_trend(segment: Segment) -> Iterator[Block]:
    title = "Yearly trend of each layer's cost per claim"
    rows = segment.rows("layer_trends")
    if not (drawn := [row for row in rows if any(row[name] is not None for name in _SERIES)]):
        yield segment.absent("No trend by layer", rows, "one_year")
        return
    traces = []
    for name, (label, pen) in _SERIES.items():
        if known(drawn, name):
            traces.append(series(label, range(len(drawn)), column(drawn, name), pen))
            if name == "observed":
                lower, upper = column(drawn, "lower"), column(drawn, "upper")
                traces[-1]["error_y"] = whiskers(column(drawn, name), lower, upper, pen.colour)
    rates = [row[name] for row in drawn for name in _SERIES]
    up = rate_axis("Trend a year", rates, column(drawn, "lower") + column(drawn, "upper"))
    plot = layout(label_axis(list(map(_short, drawn)), "Layer"), up, 340)
    caption = (
        f"Lines are {segment.interval}s. Higher layers usually trend faster even when every claim trends alike. "
        "The observed trend is per reported claim, so a change in the number of small claims moves it too."
    )
    if len(traces) < len(_SERIES):
        caption += " The table of figures says why a series is missing."
    yield Chart("layer_trends", title, traces, plot, caption, half=True)

    columns: dict[str, str | Heading] = {
        "layer": LAYER,
        "observed": "Observed",
        "lower": "Lower",
        "upper": "Upper",
    }
    columns |= {name: label for name, (label, _) in _SERIES.items()}
    columns |= {"linear": "Lange's line, layer", "linear_excess": "Lange's line, total less basic"}
    rows = [row | {"layer": layer_of(row)} for row in rows]
    yield Grid.of(
        "Trend by layer in figures", "layer_trends", rows, columns, sheet="Trend by layer", folded=True
    )


def _short(row: Row) -> str:
    bottom = compact_limit(row["layer_bottom"], row["occurrence_bottom"]) if row["layer_bottom"] else "0"
    return f"{bottom} to<br>{compact_limit(row['layer_top'], row['occurrence_top'])}"
