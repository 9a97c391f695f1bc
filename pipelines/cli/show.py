"""`trendcore show`."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from pipelines.cli.terminal import say, width
from pipelines.display.cells import shown
from pipelines.display.layout import grid, paragraph
from pipelines.errors import InputError

if TYPE_CHECKING:
    import polars as pl

#: A spreadsheet takes a cell that starts so for a formula, unless it is a plain number.
_FORMULA = r"^\s*[=+\-@]|^[\t\r]"
_NUMBER = r"^[+-]?[0-9][0-9,.]*%?$"


def show(
    run_dir: Path,
    table: str | None = None,
    /,
    *,
    format: Literal["text", "csv"] = "text",
    segment: str | None = None,
) -> None:
    """Show a run's summary, or one of its tables.

    Parameters
    ----------
    run_dir
        A run's folder, or a review's for its newest run.
    table
        A table's name, or "history" for the review's last backfill.
    format
        csv gives every figure in full.
    segment
        Show only this segment.
    """
    from pipelines.display.summary import summary
    from pipelines.run import open_run

    run = open_run(run_dir)
    if segment is not None and segment not in run.segments:
        raise InputError(f'This run has no segment "{segment}". It has: {", ".join(run.segments)}.')
    if table is None:
        if format == "csv":
            raise InputError(f"--format csv needs a table. This run has: {', '.join(run.tables)}.")
        say(*summary(run, width(), segment), *paragraph(", ".join(run.tables), width(), "Tables    "))
        return
    if table == "history":
        frame, kinds = _history(run.folder.parent)
    else:
        frame, kinds = run[table], run.manifest["tables"][table]["columns"]
    if segment is not None and "segment" in frame.columns:
        frame = frame.filter(segment=segment)
    if format == "csv":
        sys.stdout.flush()
        sys.stdout.buffer.write(_formulas_as_text(frame).write_csv().encode())
    else:
        _print_table(frame, kinds)


def _print_table(frame: pl.DataFrame, kinds: Mapping[str, str]) -> None:
    """A table, with its prose as numbered notes below it, so that its rows stay one line each."""
    notes: dict[str, int] = {}

    def cell(name: str, value: object) -> str:
        text = shown(value, kinds.get(name, "text"))
        if text and name in ("note", "explanation"):
            return f"({notes.setdefault(text, len(notes) + 1)})"
        return text

    rows = [[cell(name, value) for name, value in row.items()] for row in frame.iter_rows(named=True)]
    left = [place for place, name in enumerate(frame.columns) if kinds.get(name, "text") == "text"]
    say(*grid(frame.columns, rows, left))
    if notes:
        say("")
    for text, number in notes.items():
        say(*paragraph(text, width(), f"({number}) "))


def _history(review: Path) -> tuple[pl.DataFrame, dict[str, str]]:
    import polars as pl

    from pipelines.store.review_folder import ReviewFolder
    from pipelines.tables.history import HISTORY

    path = ReviewFolder(review).history
    if not path.is_file():
        raise InputError(f"{review} has no history yet. `trendcore backfill` makes one.")
    return pl.read_parquet(path.read_bytes()), {column.name: column.kind for column in HISTORY.columns}


def _formulas_as_text(frame: pl.DataFrame) -> pl.DataFrame:
    """A leading apostrophe is how spreadsheets mark text."""
    import polars as pl

    text = pl.col(pl.String)
    formula = text.str.contains(_FORMULA) & ~text.str.contains(_NUMBER)
    return frame.with_columns(pl.when(formula).then("'" + text).otherwise(text).name.keep())
