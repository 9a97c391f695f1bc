"""The calculators' charts, each saved as one file that works offline."""

from collections.abc import Mapping
from itertools import cycle
from pathlib import Path

import numpy as np
import polars as pl

from pipelines.report.blocks import Absent, Block, Chart, Page, Part
from pipelines.report.contours import contour_chart
from pipelines.report.drawing import axis, layout, literal, log_axis, series
from pipelines.report.page import write_page
from pipelines.report.palette import PENS, Pen
from trendcore.layer_trend import Surface

#: Ratios that span more than this multiple are drawn on a log scale.
_WIDE = 150


def save_relative_trend_chart(curves: Mapping[str, pl.DataFrame], path: str | Path) -> None:
    """Finger's (1976) Exhibit I: a curve for each label, from a frame as `trendcore.finger_table` gives."""
    traces = []
    for (label, frame), pen in zip(curves.items(), cycle(PENS)):
        ratio, relative = (part.to_list() for part in frame.select("ratio", "relative_trend").sort("ratio"))
        traces.append(series(literal(label), ratio, relative, Pen(pen.colour, None, pen.dash, 2.2)))
    ratios = [ratio for trace in traces for ratio in trace["x"]]
    across = axis("Basic limit, as a multiple of the unlimited mean", rangemode="tozero", hoverformat=".3~f")
    if ratios and max(ratios) > _WIDE * min(ratios):
        across = log_axis("Basic limit, as a multiple of the unlimited mean (log scale)", ratios)
    up = axis("Basic limits trend ÷ total limits trend", range=[0, 1.02], dtick=0.1, hoverformat=".3f")
    title = "The share of a small change in every claim that reaches losses capped at the basic limit"
    chart = Chart("relative_trend", title, traces, layout(across, up, 500))
    block = chart if ratios else Absent(title, "No curve was given.")
    _save("After Finger (1976), Exhibit I", "Relative trend at a basic limit", block, path)


def save_surface_chart(surface: Surface, title: str, path: str | Path) -> None:
    """Keatinge's (1989) Exhibits 1 to 9. A retention of 0 has no place on its log scale."""
    across, up = (np.unique(sizes, return_index=True)[1] for sizes in (surface.retentions, surface.widths))
    across = across[surface.retentions[across] > 0]
    drawn = Surface(
        surface.retentions[across],
        surface.widths[up],
        surface.factors[np.ix_(up, across)],
        surface.unlimited_width[across],
        surface.unlimited_retention,
    )
    heading = "Trend factor of a layer, by its retention and width"
    caption = (
        "Each contour joins layers whose expected loss grows by the same factor; darker is higher. Along "
        "the top is the factor's limit as the width grows without bound, and down the right its limit as the "
        "retention does."
    )
    if surface.retentions.min() == 0:
        caption += " A retention of 0 lies off the log scale, and isn't drawn."
    block: Block
    if min(drawn.factors.shape) < 2:
        block = Absent(heading, "Contours need at least two retentions above 0, and two widths.")
    elif not np.isfinite(drawn.factors).any():
        block = Absent(heading, "No layer of this grid has a finite trend factor.")
    else:
        block = Chart("layer_surface", heading, *contour_chart(drawn, 580), caption)
    _save("After Keatinge (1989)", "Trend in excess layers", block, path, title)


def _save(kicker: str, title: str, block: Block, path: str | Path, summary: str = "") -> None:
    write_page(Page(kicker, title, summary, closing=[Part("", "", [block])]), path)
