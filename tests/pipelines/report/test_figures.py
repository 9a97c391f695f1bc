"""A notebook's charts."""

import subprocess
import sys

import pytest
from plotly.graph_objects import Figure

from pipelines.errors import InputError
from pipelines.report import charts, write_report
from tests.pipelines.report.books import HOSTILE, Read


def test_a_notebook_gets_the_pages_charts_as_figures_with_titles(run, tmp_path):
    write_report(run, tmp_path / "report.html")
    on_page, figures = Read(tmp_path / "report.html").charts, charts(run)
    assert list(figures) == list(on_page)
    for name, figure in figures.items():
        assert isinstance(figure, Figure)
        assert figure.layout.title.text
        traces = on_page[name]["data"]
        assert [list(trace.y) for trace in figure.data] == [t.get("y", traces[0]["y"]) for t in traces]


def test_with_several_segments_and_none_named_it_gets_the_overview(hostile_run):
    assert list(charts(hostile_run)) == ["overview"]


def test_a_segments_name_is_no_markup_in_a_title(hostile_run):
    title = charts(hostile_run, HOSTILE[4])["size_trend"].layout.title.text
    assert title.startswith("&#60;b&#62;&#37;{x}")


def test_an_unknown_segment_is_refused_with_the_nearest(hostile_run):
    with pytest.raises(InputError, match=r'no segment "=1\+2". Did you mean "=1\+1"'):
        charts(hostile_run, "=1+2")


def test_plotly_is_not_imported_until_it_is_needed():
    code = "import sys, pipelines.report, pipelines.report.exhibits; sys.exit('plotly' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
