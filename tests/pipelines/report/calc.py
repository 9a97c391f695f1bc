"""The pricing sheet as a reader uses it: cells found by their labels, and LibreOffice to recalculate them."""

import os
import shutil
import subprocess

import openpyxl
import pytest

SHEETS = ("Pricing", "Workings")


def assumption(book, name):
    """A shared input, by its name in the workbook."""
    ((sheet, cell),) = book.defined_names[name].destinations
    return book[sheet][cell]


def _table(sheet, heading_row):
    """Each row's cells by heading, down to the first row that nothing was written in."""
    headings, rows = [" ".join((cell.value or "").split()) for cell in sheet[heading_row]], []
    for row in sheet.iter_rows(min_row=heading_row + 1):
        if not any(cell.value is not None or cell.fill.fgColor.rgb == "FFFFF8D6" for cell in row[1:]):
            break
        rows.append(dict(zip(headings, row, strict=True)))
    return rows


def changes(book):
    """The rows of the rate change, by segment."""
    sheet = book["Pricing"]
    top = next(cell.row for cell in sheet["A"] if cell.value == "Rate change")
    return {row["Rate change"].value: row for row in _table(sheet, top)}


def factors(book, segment):
    """A segment's rows, the spare ones too."""
    sheet = book["Pricing"]
    title = max(cell.row for cell in sheet["A"] if cell.value == segment)
    return _table(sheet, next(cell.row for cell in sheet["A"][title:] if cell.value == "Limit"))


def column(rows, heading):
    """The figures under a heading, without the empty ones."""
    return [row[heading].value for row in rows if row[heading].value not in (None, "")]


def recalculated(path, edits, folder):
    """For each edit, the two sheets as LibreOffice works them out. openpyxl drops every stored value."""
    if not (soffice := shutil.which("soffice")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("LibreOffice isn't on the PATH")
    whole = openpyxl.load_workbook(path)
    for name in set(whole.sheetnames) - set(SHEETS):
        del whole[name]
    whole.save(folder / "two-sheets.xlsx")
    for name, edit in edits.items():
        book = openpyxl.load_workbook(folder / "two-sheets.xlsx")
        edit(book)
        book.save(folder / f"{name}.xlsx")
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [soffice, profile, "--headless", "--convert-to", "xlsx", "--outdir", "calculated"]
    subprocess.run(
        [*command, *(f"{name}.xlsx" for name in edits)], cwd=folder, check=True, capture_output=True
    )
    return {
        name: openpyxl.load_workbook(folder / "calculated" / f"{name}.xlsx", data_only=True) for name in edits
    }
