"""A forest plot: one estimate a line, each with its interval."""

from collections.abc import Sequence

from pipelines.report.blocks import Row, Spec
from pipelines.report.drawing import axis, column, extent, label_axis, layout, rounded, rule, series, whiskers
from pipelines.report.palette import BLUE, INK, ORANGE, Pen, tint
from pipelines.report.wording import between, cell

_LINE_HEIGHT = 30
_SLACK = 0.15


def forest_of_b(rows: Sequence[Row], tolerance: float) -> tuple[list[Spec], Spec]:
    """Rows have `label`, `b`, `lower`, `upper` and, for one drawn as a diamond, `decides`."""
    traces = []
    for decides, pen in ((False, Pen(BLUE, dash=None)), (True, Pen(INK, "diamond", None))):
        places = [place for place, row in enumerate(rows) if bool(row.get("decides")) == decides]
        if chosen := [rows[place] for place in places]:
            b, lower, upper = (column(chosen, name) for name in ("b", "lower", "upper"))
            texts = [f"b = {cell(r['b'], 'b')}<br>{between(r['lower'], r['upper'], 'b')}" for r in chosen]
            errors = whiskers(b, lower, upper, pen.colour)
            traces.append(series("b", b, places, pen, error_x=errors, hovertext=texts, hoverinfo="text"))
    ends = column(rows, "lower") + column(rows, "upper")
    low, high = extent([-tolerance, tolerance, *column(rows, "b")], ends, _SLACK)
    pad = 0.08 * (high - low)
    near_zero = {"type": "rect", "x0": -tolerance, "x1": tolerance, "yref": "paper", "y0": 0, "y1": 1}
    near_zero |= {"fillcolor": tint(BLUE, 0.07), "line": {"width": 0}, "layer": "below"}
    return traces, layout(
        axis("b (0 is uniform trend)", range=[low - pad, high + pad], nticks=8, tickangle=0),
        label_axis(column(rows, "label"), downward=True) | {"showline": False},
        height=70 + _LINE_HEIGHT * max(len(rows), 2),
        shapes=[near_zero, rule("x", 0, dash="solid")],
        showlegend=False,
        hovermode="closest",
    )


def forest_of_factors(rows: Sequence[Row]) -> tuple[list[Spec], Spec]:
    """Rows have `label`, and `factor`, `lower`, `upper` and `current` as in `indicated_factors`."""
    places = range(len(rows))
    factors, lower, upper, current = (column(rows, name) for name in ("factor", "lower", "upper", "current"))
    errors = whiskers(factors, lower, upper, BLUE)
    traces = [series("Indicated", rounded(factors), places, Pen(BLUE, dash=None), error_x=errors)]
    if any(current):
        traces.append(series("Current", current, places, Pen(ORANGE, "square-open", None)))
    low, high = extent([*factors, *current], lower + upper, slack=max(factors))
    pad = 0.05 * (high - low) or 0.05
    return [trace | {"hoverinfo": "x+name"} for trace in traces], layout(
        axis("Factor over the basic limit", range=[low - pad, high + pad], hoverformat=".3f", tickangle=0),
        label_axis(column(rows, "label"), downward=True) | {"showline": False},
        height=90 + _LINE_HEIGHT * max(len(rows), 2),
        showlegend=len(traces) > 1,
        hovermode="closest",
    )
