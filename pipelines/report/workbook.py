"""`review.xlsx`: the pricing sheet, a summary, the report's exhibits, and then every table as it is stored."""

import io
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import polars as pl
from xlsxwriter import Workbook

from pipelines.report.blocks import Grid, Heading, Page
from pipelines.report.parts.development import triangles
from pipelines.report.pricing_sheet import PRICING, WORKINGS, write_pricing
from pipelines.report.review import review_page
from pipelines.report.segment import SplitRun
from pipelines.report.sheets import NOTE, Formats, Sheet
from pipelines.report.summary_sheet import write_summary
from pipelines.report.table_rows import write_with_rows
from pipelines.store.atomic import replacing
from pipelines.store.stored_run import StoredRun
from pipelines.tables import TABLES

#: A sheet that would be longer points to its Parquet file. Excel allows more, but they are slow to open.
MOST_ROWS = 5_000

_CALCULATING = {
    PRICING: "The factors and the rate change, as formulas of the trend, the date, the loads and the limits.",
    WORKINGS: "The filed curve at that date, and its limited moments.",
}

#: Each sheet's grids, with the segment that each is of; None in a review without segments.
_Exhibits = dict[str, list[tuple[str | None, Grid]]]


def write_workbook(run: StoredRun, path: str | Path) -> None:
    """Write the run's workbook, from its tables and manifest alone."""
    whole = SplitRun(run)
    write_workbook_of(whole, review_page(whole), path)


def write_workbook_of(whole: SplitRun, page: Page, path: str | Path) -> None:
    """The same, where the report's page is already at hand."""
    run = whole.run
    exhibits = _exhibits(whole, page)
    outline = io.BytesIO()
    workbook = Workbook(outline, {"in_memory": True})
    formats = Formats(workbook)
    if pricing := _has_pricing(run):
        write_pricing(workbook, formats, whole)
    write_summary(Sheet(workbook, formats, "Summary"), whole, page)
    _contents(Sheet(workbook, formats, "Contents"), run, exhibits, pricing)
    for name, grids in exhibits.items():
        _exhibit(Sheet(workbook, formats, name), grids)
    frames = {}
    for name in run.tables:
        sheet = Sheet(workbook, formats, name)
        if (frame := _table(sheet, run, name)) is not None:
            frames[sheet.worksheet.index] = frame
    workbook.close()
    with replacing(Path(path)) as scratch:
        write_with_rows(outline, frames, scratch)


def _has_pricing(run: StoredRun) -> bool:
    """Whether any segment has indicated factors, and all of them together fit on a sheet."""
    priced = "pricing_basis" in run and not run["pricing_basis"].is_empty()
    return priced and run["indicated_factors"].height <= MOST_ROWS


def _exhibits(whole: SplitRun, page: Page) -> _Exhibits:
    exhibits: _Exhibits = {}
    for name, grid in _grids(whole, page):
        if grid.sheet:
            exhibits.setdefault(grid.sheet, []).append((name, grid))
    return exhibits


def _grids(whole: SplitRun, page: Page) -> Iterator[tuple[str | None, Grid]]:
    """Part by part, so that sheets are in the report's order whichever segments lack an exhibit."""
    names = [None if whole.run.segments == ("all",) else chapter.name for chapter in page.chapters]
    for parts in zip(*(chapter.parts for chapter in page.chapters), strict=True):
        for name, part in zip(names, parts, strict=True):
            yield from ((name, block) for block in part.blocks if isinstance(block, Grid))
    for name, segment in zip(names, whole.segments, strict=True):
        yield from ((name, grid) for grid in triangles(segment))
    yield from ((None, block) for part in page.closing for block in part.blocks if isinstance(block, Grid))


def _contents(sheet: Sheet, run: StoredRun, exhibits: _Exhibits, pricing: bool) -> None:
    rows = [[name, "Formulas", meaning] for name, meaning in _CALCULATING.items() if pricing]
    rows += [[name, "Exhibit", _described([grid for _, grid in grids])] for name, grids in exhibits.items()]
    rows += [[name, "Table", TABLES[name].meaning.replace("`", "")] for name in run.tables]
    contents = Grid("", [Heading("Sheet"), Heading("Kind"), Heading("What it holds")], rows)
    sheet.headings(contents.headings)
    sheet.freeze(0)
    sheet.cells(contents)
    for place, (name, _, _) in enumerate(rows, start=1):
        sheet.link(place, name)
    sheet.finish()


def _described(grids: list[Grid]) -> str:
    title = f"{grids[0].title}. " if len({grid.title for grid in grids}) == 1 else ""
    return title + (f"From the table {grids[0].source}." if grids[0].source else "From the manifest.")


def _exhibit(sheet: Sheet, grids: list[tuple[str | None, Grid]]) -> None:
    """One grid under another. The headings are frozen if all have the same, and the labels always are."""
    if (rows := sum(len(grid.rows) for _, grid in grids)) > MOST_ROWS:
        _too_long(sheet, rows, grids[0][1].source)
        return
    noted = any(any(grid.notes) for _, grid in grids)
    alike = all(list(grid.headings) == list(grids[0][1].headings) for _, grid in grids)
    if not alike:
        sheet.worksheet.freeze_panes(0, 1)
    for place, (segment, grid) in enumerate(grids):
        title = grid.title if segment is None else f"{segment}: {grid.title}"
        grid = _with_notes(grid) if noted else grid
        if alike and len(grids) > 1:
            if place == 0:
                sheet.headings(grid.headings)
                sheet.freeze(1)
            sheet.line(title, "subtitle")
        else:
            sheet.line(title, "title")
            sheet.headings(grid.headings)
            if alike:
                sheet.freeze(1)
        sheet.cells(grid)
        if grid.caption:
            sheet.paragraph(grid.caption, "footnote")
        sheet.line()
    sheet.finish()


def _with_notes(grid: Grid) -> Grid:
    notes = grid.notes or [None] * len(grid.rows)
    rows = [[*row, note] for row, note in zip(grid.rows, notes, strict=True)]
    return replace(grid, headings=[*grid.headings, NOTE], rows=rows)


def _table(sheet: Sheet, run: StoredRun, name: str) -> pl.DataFrame | None:
    """Write a table's headings, and give the rows that are to go under them, if any."""
    sheet.worksheet.set_tab_color("#aab3bc")
    if (rows := run.manifest["tables"][name]["rows"]) > MOST_ROWS:
        _too_long(sheet, rows, name)
        return None
    frame = run[name]
    declared = {column.name: column for column in TABLES[name].written_columns}
    headings = [Heading(c, declared[c].kind, declared[c].meaning) for c in frame.columns]
    sheet.headings(headings)
    sheet.freeze(1)
    if rows:
        sheet.reserve(headings, frame)
    sheet.worksheet.autofilter(0, 0, rows, frame.width - 1)
    sheet.finish()
    return frame if rows else None


def _too_long(sheet: Sheet, rows: int, table: str | None) -> None:
    sheet.line(f"Too long for a sheet: {rows:,} rows, and a sheet here takes {MOST_ROWS:,}.", "subtitle")
    sheet.line(
        f"All of it is in {f'tables/{table}.parquet' if table else 'manifest.json'}, in the run's folder."
    )
    if table:
        sheet.line(f"For CSV: trendcore show RUN_DIR {table} --format csv")
