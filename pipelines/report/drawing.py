"""The marks and axes that charts are drawn with, as Plotly's JSON."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any

from pipelines.report.blocks import Row, Spec
from pipelines.report.palette import FONT, INK, MUTED, RULE, Pen, tint
from pipelines.report.wording import compact
from trendcore.size_trend.sizes import round_sizes

_ENTITIES = str.maketrans({character: f"&#{ord(character)};" for character in "&<>%$"})
#: The page thins these to powers of ten where a chart is narrow.
_MOST_TICKS = 13
_LEAST_RATE_SPAN, _RATE_SLACK = 0.04, 0.25

Figures = Sequence[float | None]


def literal(text: str, longest: int = 200) -> str:
    """A user's text, which Plotly would otherwise read as tags, `%{templates}` or TeX.

    >>> literal("<b>%{x}")
    '&#60;b&#62;&#37;{x}'
    """
    return (text if len(text) <= longest else text[: longest - 1] + "…").translate(_ENTITIES)


def rounded(values: Iterable[float | None], digits: int = 6) -> list[float | None]:
    """To more digits than the eye or a tooltip shows, and far fewer than JSON would write."""
    return [None if v is None or not math.isfinite(v) else float(f"{v:.{digits}g}") for v in values]


def column(rows: Iterable[Row], name: str) -> list[Any]:
    return [row[name] for row in rows]


def series(name: str, x: Sequence[Any], y: Figures, pen: Pen, **more: Any) -> Spec:
    """A line, markers or both. A missing figure leaves a gap."""
    # A line through one point can't be seen.
    symbol = pen.symbol or ("circle-open" if sum(value is not None for value in y) == 1 else None)
    trace: Spec = {"type": "scatter", "name": name, "legendgroup": name, "x": list(x), "y": rounded(y)}
    trace["mode"] = "+".join(mode for mode, drawn in (("lines", pen.dash), ("markers", symbol)) if drawn)
    if pen.dash:
        trace["line"] = {"color": pen.colour, "dash": pen.dash, "width": pen.width}
    if symbol:
        trace["marker"] = {"color": pen.colour, "symbol": symbol, "size": 7 if pen.dash else 9}
    return trace | more


def whiskers(values: Figures, lower: Figures, upper: Figures, colour: str) -> Spec:
    """Intervals as a trace's `error_x` or `error_y`."""
    arms = [
        (None, None) if v is None or low is None or high is None else (high - v, v - low)
        for v, low, high in zip(values, lower, upper, strict=True)
    ]
    return {
        "type": "data",
        "array": rounded(arm for arm, _ in arms),
        "arrayminus": rounded(arm for _, arm in arms),
        "color": colour,
        "thickness": 1.5,
        "width": 4,
    }


def band(
    name: str, x: Sequence[Any], rows: Sequence[Row], colour: str, opacity: float = 0.16
) -> Iterator[Spec]:
    """The rows' `lower` to `upper`, behind the series of this name. It never bridges a missing interval."""
    points = [(at, row["lower"], row["upper"]) for at, row in zip(x, rows, strict=True)]
    for missing, stretch in groupby(points, key=lambda point: None in point):
        if not missing:
            at, lower, upper = zip(*stretch, strict=True)
            yield {
                "type": "scatter",
                "mode": "lines",
                "x": [*at, *at[::-1]],
                "y": rounded([*lower, *upper[::-1]]),
                "fill": "toself",
                "fillcolor": tint(colour, opacity),
                "line": {"width": 8 if len(at) == 1 else 0, "color": tint(colour, 2 * opacity)},
                "legendgroup": name,
                "showlegend": False,
                "hoverinfo": "skip",
            }


def axis(title: str, **more: Any) -> Spec:
    plain = {
        "gridcolor": RULE,
        "zeroline": False,
        "showline": True,
        "linecolor": "#aab3bc",
        "automargin": True,
        "ticks": "outside",
        "ticklen": 4,
        "tickcolor": "#aab3bc",
    }
    return {"title": {"text": title, "standoff": 8, "font": {"color": MUTED, "size": 12}}} | plain | more


def log_axis(title: str, values: Iterable[float], margin: float = 0.04, most: int = _MOST_TICKS) -> Spec:
    """Round amounts on a log scale that spans these values."""
    logs = [math.log10(value) for value in values]
    pad = margin * (max(logs) - min(logs)) if min(logs) < max(logs) else 0.4
    ends = [min(logs) - pad, max(logs) + pad]
    ticks = round_sizes(10 ** ends[0], 10 ** ends[1]).tolist()
    if len(ticks) > most:
        ticks = [10.0**power for power in range(math.ceil(ends[0] - 1e-9), math.floor(ends[1] + 1e-9) + 1)]
        ticks = ticks[:: math.ceil(len(ticks) / most)]
    elif len(ticks) < 2:
        ticks = sorted({float(f"{10**log:.3g}") for log in (min(logs), max(logs))})
    labels = {"tickvals": ticks, "ticktext": [compact(tick) for tick in ticks], "tickangle": 0}
    return axis(title, type="log", range=ends, hoverformat=",.7~r", **labels)


def extent(values: Figures, ends: Figures, slack: float) -> tuple[float, float]:
    """From the least to the most of these estimates and their intervals' ends.

    An interval more than `slack` beyond the estimates runs off the chart, and doesn't flatten the rest.

    >>> extent([2, 3, None], [1, 900, None], slack=5)
    (1, 8)
    """
    seen = [value for value in values if value is not None]
    every = [*seen, *(end for end in ends if end is not None)]
    return max(min(every), min(seen) - slack), min(max(every), max(seen) + slack)


def rate_axis(title: str, values: Figures, ends: Figures = ()) -> Spec:
    """Percentages over at least a few points, so that a flat curve looks flat."""
    low, high = extent(values, ends, _RATE_SLACK)
    middle, reach = (low + high) / 2, 0.56 * max(high - low, _LEAST_RATE_SPAN)
    return axis(title, range=[middle - reach, middle + reach], tickformat=",.1~%", hoverformat=".2%")


def label_axis(labels: Sequence[str], title: str = "", *, downward: bool = False) -> Spec:
    """One place for each label, numbered from 0. Labels that read alike, or like numbers, stay apart."""
    ends = [-0.6, len(labels) - 0.4]
    places = {"tickvals": list(range(len(labels))), "ticktext": list(labels)}
    return axis(
        title, range=ends[::-1] if downward else ends, showgrid=False, ticks="", ticklabelstandoff=4, **places
    )


def rule(direction: str, at: float, label: str = "", dash: str = "dot") -> Spec:
    """A line across the plot at this value of the axis `x` or `y`."""
    other = "y" if direction == "x" else "x"
    line = {"type": "line", f"{direction}0": at, f"{direction}1": at}
    line |= {f"{other}ref": "paper", f"{other}0": 0, f"{other}1": 1}
    place = {"xanchor": "left", "yanchor": "top"} if direction == "x" else {"yanchor": "bottom"}
    text = {
        "text": label,
        "textposition": "end",
        "padding": 5,
        "textangle": 0,
        "font": {"size": 11, "color": MUTED},
    }
    return line | {"line": {"color": MUTED, "width": 1.2, "dash": dash}, "label": text | place}


def layout(xaxis: Spec, yaxis: Spec, height: int = 360, **more: Any) -> Spec:
    return {
        "height": height,
        "xaxis": xaxis,
        "yaxis": yaxis,
        "font": {"family": FONT, "size": 12, "color": INK},
        "margin": {"l": 10, "r": 14, "t": 14, "b": 10},
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "tracegroupgap": 0},
        "showlegend": True,
        "hovermode": "x unified",
        "hoverlabel": {"namelength": -1},
        "dragmode": False,
    } | more
