"""A finished run, as a notebook and the commands open it."""

from pathlib import Path
from typing import TYPE_CHECKING

from pipelines.store.stored_run import StoredRun, open_stored_run

if TYPE_CHECKING:
    from plotly.graph_objects import Figure


class Run(StoredRun):
    """A finished run: its tables, its manifest and its charts. `open_run` and `review` give one.

    Parameters
    ----------
    folder
        The run's folder.
    manifest
        The content of its `manifest.json`: what the run was made from, and what it holds.

    Examples
    --------
    >>> import pipelines, polars as pl, tempfile
    >>> claims = pl.DataFrame({"year": [2023, 2023, 2024], "amount": [900, 4_000, 2_500]})
    >>> with tempfile.TemporaryDirectory() as out:
    ...     run = pipelines.review({"review": {"name": "tiny"}, "output": {"report": False}}, claims, out=out)
    ...     run.segments, run["years"]["claims"].to_list()
    (('all',), [2, 1])
    """

    def charts(self, segment: str | None = None) -> "dict[str, Figure]":
        """The report's charts for a segment, as Plotly figures by name."""
        from pipelines.report import charts  # Plotly is slow to load, and reading tables doesn't need it.

        return charts(self, segment)


def open_run(path: str | Path) -> Run:
    """Open a finished run.

    Parameters
    ----------
    path
        A run's folder. A review's folder, `<out>/<name>`, means its newest run.

    Returns
    -------
    Run
        Each table is read, and checked against its checksum, when it is first asked for.

    Examples
    --------
    >>> import pipelines, polars as pl, tempfile
    >>> claims = pl.DataFrame({"year": [2023, 2023, 2024], "amount": [900, 4_000, 2_500]})
    >>> with tempfile.TemporaryDirectory() as out:
    ...     _ = pipelines.review({"review": {"name": "tiny"}, "output": {"report": False}}, claims, out=out)
    ...     open_run(f"{out}/tiny")["years"]["year"].to_list()
    [2023, 2024]
    """
    stored = open_stored_run(path)
    return Run(stored.folder, stored.manifest)
