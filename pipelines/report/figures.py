"""The report's charts as Plotly figures, for a notebook."""

from difflib import get_close_matches
from typing import TYPE_CHECKING

from pipelines.errors import InputError
from pipelines.report.blocks import Chart, Part, Spec
from pipelines.report.drawing import literal
from pipelines.report.parts import PARTS
from pipelines.report.parts.overview import overview
from pipelines.report.segment import Segment, SplitRun
from pipelines.store.stored_run import StoredRun

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

#: Pixels for the title, which on the page stands above the chart.
_TITLE_ROOM = 56


def charts(run: StoredRun, segment: str | None = None) -> "dict[str, Figure]":
    """A segment's charts by name. One that the data can't give is left out; the report says why.

    A run of one segment needn't name it. With several, and none named, this gives the overview's chart.

    >>> import tempfile, pipelines
    >>> from trendcore.simulation import simulate
    >>> claims = simulate("uniform", years=3, claims=500).claims
    >>> with tempfile.TemporaryDirectory() as out:
    ...     run = pipelines.review({"review": {"name": "tiny"}}, claims, out=out)
    ...     charts(run)["size_trend"].layout.xaxis.type
    'log'
    """
    whole = SplitRun(run)
    if segment is None and len(run.segments) > 1:
        return _figures([overview(whole)], "")
    name = run.segments[0] if segment is None else segment
    if name not in run.segments:
        nearest = "".join(f' Did you mean "{n}"?' for n in get_close_matches(str(name), run.segments, n=1))
        raise InputError(f'This run has no segment "{name}".{nearest} `run.segments` lists them.')
    chosen = Segment(name, whole)
    return _figures([part(chosen) for part in PARTS], "" if name == "all" else f"{literal(name, 40)}: ")


def _figures(parts: list[Part], prefix: str) -> "dict[str, Figure]":
    from plotly.graph_objects import Figure

    figures = {}
    for chart in (block for part in parts for block in part.blocks if isinstance(block, Chart)):
        layout: Spec = chart.layout | {
            "template": "none",
            "height": chart.layout["height"] + _TITLE_ROOM,
            "dragmode": "zoom",
        }
        layout["title"] = {
            "text": prefix + chart.title,
            "x": 0.01,
            "y": 1,
            "yanchor": "top",
            "pad": {"t": 12},
        }
        layout["margin"] = layout["margin"] | {"t": layout["margin"]["t"] + _TITLE_ROOM}
        if layout["legend"].get("yref") == "container":
            layout["legend"] = layout["legend"] | {"y": 1 - 0.7 * _TITLE_ROOM / layout["height"]}
        figures[chart.name] = Figure(chart.traces, layout)
    return figures
