"""Small claims files, and ways to see what was made of them."""

import csv
import io
from datetime import date, timedelta

import openpyxl
import polars as pl

from pipelines.ingest import ingest
from pipelines.settings import load_settings

HEADER = ["claim_id", "loss_date", "year", "coverage", "amount", "limit", "deductible"]
ROWS = [
    [
        f"C{at}",
        date(2019 + at % 3, 1, 1) + timedelta(29 * at % 365),
        2019 + at % 3,
        ("BI", "Dégâts")[at % 2],
        round(37.25 * 1.9**at, 2),
        (100_000, 1_000_000)[at % 4 // 2],
        (0, 500, 2_500)[at // 4],
    ]
    for at in range(12)
]
#: What ROWS should become, worked out apart from the code under test.
EXPECTED = sorted(
    (year, min(amount, limit) + deductible, min(amount, limit), deductible, limit, claim, day)
    for claim, day, year, _, amount, limit, deductible in ROWS
)


def settings_for(paths=(), review=None, sections=None, **keys):
    paths = [str(path) for path in (paths if isinstance(paths, list | tuple) else [paths])]
    document = {"review": {"name": "test", **(review or {})}, "input": {"paths": paths, **keys}}
    return load_settings(document | (sections or {}))


def read(path, as_of=None, **keys):
    """Ingest a file, into a store beside it."""
    first = path[0] if isinstance(path, list) else path
    return ingest(settings_for(path, **keys), first.parent / ".store", as_of)


def read_frame(folder, cells, as_of=None, **keys):
    return ingest(settings_for(**keys), folder / ".store", as_of, frame=pl.DataFrame(cells, strict=False))


def claims_of(stored):
    """Every stored claim, with its segment and year."""
    books = {segment: stored.book(segment) for segment in stored.segments}
    return pl.concat(
        book.claims(year, *sorted(book.columns)).with_columns(segment=pl.lit(segment), year=year)
        for segment, book in books.items()
        for year in book.years
    )


def as_expected(stored):
    columns = ("year", "size", "paid", "deductible", "limit", "claim_id", "loss_date")
    whole = stored.rows == {"read": len(ROWS), "used": len(ROWS), "excluded": {}}
    return whole and sorted(claims_of(stored).select(columns).rows()) == EXPECTED


def codes(stored):
    return [notice.code for notice in stored.notices]


def csv_text(rows, separator=",", ending="\n"):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=ending).writerows(rows)
    return text.getvalue()


def write(folder, text, name="claims.csv", encoding="utf-8"):
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes((text if isinstance(text, str) else csv_text(text)).encode(encoding))
    return path


def write_workbook(folder, sheets, name="claims.xlsx", mend=None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in (sheets if isinstance(sheets, dict) else {"Claims": sheets}).items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    if mend:
        mend(book)
    book.save(folder / name)
    return folder / name


def respelled(**spellers):
    """ROWS, with some columns written another way."""
    return [
        [spellers.get(name, lambda x: x)(cell) for name, cell in zip(HEADER, row, strict=True)]
        for row in ROWS
    ]


def clean_frame():
    return pl.DataFrame(ROWS, schema=HEADER, orient="row")
