"""Keatinge's (1989) chart: contours of a layer's trend factor, with its limits along the top and right."""

import math
from collections.abc import Iterator

import numpy as np

from pipelines.report.blocks import Spec
from pipelines.report.drawing import layout, log_axis, rounded
from pipelines.report.palette import BLUE, INK, MUTED, tint
from trendcore.arrays import Floats
from trendcore.layer_trend import Surface

_LEVELS = 7
#: Factors within this of each other print alike.
_FLAT = 2e-4


def contour_chart(surface: Surface, height: int = 420) -> tuple[list[Spec], Spec]:
    """Retentions must be above 0, and some factor finite."""
    x, y = surface.retentions.tolist(), surface.widths.tolist()
    grid = {"x": rounded(x), "y": rounded(y), "z": [rounded(row, 8) for row in surface.factors.tolist()]}
    finite = surface.factors[np.isfinite(surface.factors)]
    levels = contour_levels(finite)
    # Plotly spaces one trace's contours evenly, and a thin tail's factors are anything but even.
    traces = [grid | _contour(level) for level in levels]
    tooltip = "%{y:,.7~r} above %{x:,.7~r}: %{z:.4f}<extra></extra>"
    traces.append(grid | {"type": "heatmap", "opacity": 0, "showscale": False, "hovertemplate": tooltip})
    across = log_axis("Retention (log scale)", x, margin=0) | {"mirror": True}
    up = log_axis("Layer width (log scale)", y, margin=0, most=7) | {"mirror": True}
    notes = list(_edges(surface, across, up))
    if not levels:
        notes.append(_text(f"{_factor(float(finite.mean()))} in every layer", 0.5, 0.5, font={"size": 15}))
    margin = {"l": 10, "r": 58, "t": 46, "b": 10}
    return traces, layout(
        across, up, height, annotations=notes, margin=margin, showlegend=False, hovermode="closest"
    )


def contour_levels(factors: Floats) -> list[float]:
    """Round levels that cut the chart into bands of like area; none if the surface is flat.

    >>> contour_levels(np.linspace(1.02, 1.10, 50))
    [1.03, 1.04, 1.05, 1.06, 1.07, 1.08, 1.09]
    """
    low, high = float(factors.min()), float(factors.max())
    if high - low < _FLAT:
        return []
    cuts = np.quantile(factors, np.linspace(0, 1, _LEVELS + 2))
    levels = set()
    for below, cut, above in zip(cuts, cuts[1:], cuts[2:], strict=False):
        # The fewest decimals that leave the level near its own cut, and so clear of its neighbours.
        room = 0.4 * min(cut - below, above - cut)
        near = (round(float(cut), decimals) for decimals in range(-6, 5))
        levels.add(next((level for level in near if abs(level - cut) <= room), round(float(cut), 4)))
    return sorted(level for level in levels if low + 1e-9 < level < high - 1e-9) or [
        round((low + high) / 2, 4)
    ]


def _contour(level: float) -> Spec:
    decimals = max(2, len(f"{level:.4f}".rstrip("0").partition(".")[2]))
    labels = {"showlabels": True, "labelfont": {"size": 11, "color": INK}}
    labels["labelformat"] = f".{decimals}f" if level < 10 else ".3~g"
    return {
        "type": "contour",
        "contours": {"type": "constraint", "operation": "<", "value": level} | labels,
        "fillcolor": tint(BLUE, 0.06),
        "line": {"color": BLUE, "width": 1.3},
        "hoverinfo": "skip",
        "showlegend": False,
    }


def _edges(surface: Surface, across: Spec, up: Spec) -> Iterator[Spec]:
    """At the axes' ticks, or at the points of the grid nearest to them."""
    for place in _nearest(surface.retentions, across["tickvals"]):
        if (share := _share(surface.retentions[place], across)) < 0.94:
            label = _text(_factor(surface.unlimited_width[place]), share, 1, yanchor="bottom")
            power = math.log10(surface.retentions[place])
            # The page drops these along with the ticks that they stand over.
            label |= {"name": "minor"} if abs(power - round(power)) > 0.2 else {}
            yield label | {"xanchor": "center" if share > 0.02 else "left"}
    far = _factor(surface.unlimited_retention)
    for tick in up["tickvals"]:
        if (share := _share(tick, up)) < 0.96:
            yield _text(far, 1, share, xanchor="left", yanchor="middle", xshift=3)
    yield _text(f"<b>{far}</b>", 1, 1, xanchor="left", yanchor="bottom", xshift=3)
    quiet = {"font": {"size": 11, "color": MUTED}}
    yield _text("Limit as the width grows", 0.5, 1, yanchor="bottom", yshift=18, **quiet)
    yield _text("Limit as the retention grows", 1, 0.5, xanchor="left", xshift=39, textangle=90, **quiet)


def _nearest(grid: Floats, ticks: list[float]) -> list[int]:
    return sorted({int(np.abs(np.log(grid / tick)).argmin()) for tick in ticks})


def _share(value: float, axis: Spec) -> float:
    low, high = axis["range"]
    return round(float((math.log10(value) - low) / (high - low)), 4)


def _factor(value: float) -> str:
    if not math.isfinite(value):
        return "∞" if value > 0 else "–"
    return f"{value:.3f}" if 0 < value < 10 else f"{value:.3g}"


def _text(text: str, x: float, y: float, **more: object) -> Spec:
    place = {"x": x, "y": y, "xref": "paper", "yref": "paper", "showarrow": False}
    return {"text": text, "font": {"size": 15 if "∞" in text else 11}} | place | more
