"""Telling a sheet's rows of data from its repeated headers, totals and notes."""

from typing import Any

import polars as pl

from pipelines.display.cells import counted
from pipelines.ingest.cells.dates import read_years
from pipelines.ingest.cells.numbers import Mark, number_values
from pipelines.ingest.cells.text import as_text, by_distinct, is_blank
from pipelines.ingest.formats.source import ROW, Source, Wanted, place, positions
from pipelines.tables.notices import Notice

_TOTAL = r"(?:(?:grand|sub)?[- ]?totals?|totaal|totale|sum|summe|gesamt|gesamtsumme)"
_MENTIONS_TOTAL = rf"(?i)\b{_TOTAL}\b"
_IS_TOTAL = rf"(?i)^\W*(?:(?:report|[0-9]{{4}}) +)?{_TOTAL}(?: +(?:for +)?[0-9]{{4}})?\W*$"
#: What kind of row it is shows in its first columns, and each column that is looked at costs time.
_COLUMNS_SEEN = 100
_MARKS: tuple[Mark, ...] = (".", ",")


def undated(years: pl.Series) -> pl.Series:
    """The rows whose cell for the year or date can't be one, and which may thus not be data."""
    if years.dtype != pl.String:
        return years.is_null()
    return by_distinct(
        years,
        lambda text: ~text.str.contains("[0-9]{2}") | text.str.contains("(?i)[a-z]{4}") & _no_year(text),
    ).fill_null(True)


def _no_year(text: pl.Series) -> pl.Series:
    return read_years(text).values.is_null()


def mentions_total(cells: pl.Series) -> pl.Series:
    """The cells that have the word Total, or one like it."""
    text = cells.cast(pl.String)
    found = text.str.contains_any(["tota", "sum", "gesamt"], ascii_case_insensitive=True).fill_null(False)
    return found & text.str.contains(_MENTIONS_TOTAL) if found.any() else found


def keep_data_rows(source: Source, wanted: Wanted) -> None:
    """Drop the empty rows, repeated headers, totals and closing notes of a source that has all its columns.

    A row that has no year but may be a claim stays, to be counted as invalid.
    """
    year, amount = _key_columns(source, wanted)
    seen = sorted({*range(min(len(source.header), _COLUMNS_SEEN)), year or 0, amount or 0})
    frame = source.frame.select(ROW, *map(place, seen))
    key = place(year or 0)
    outline = source.frame.select(*{ROW, key, place(0), place(amount or 0)}).collect()
    doubtful = undated(outline[key]) if year is not None else outline[key].is_null()
    dated_rows = outline[ROW].filter(~doubtful)
    rows = frame.filter(pl.col(ROW).is_in(outline[ROW].filter(doubtful).implode())).collect()
    rows = rows.select(ROW, *(as_text(rows[place(at)]).alias(place(at)) for at in seen))
    rows = rows.with_columns(pl.when(~is_blank(pl.exclude(ROW))).then(pl.exclude(ROW)).name.keep())
    kinds = _kinds({at: source.header[at] for at in seen}, year, amount, dated_rows)
    kind = pl.coalesce(pl.when(applies).then(pl.lit(name)) for name, applies in kinds.items())
    skipped = rows.select(ROW, kind=kind).drop_nulls()
    if amount is not None:
        rest = outline.filter(~pl.col(ROW).is_in(skipped[ROW].implode()))
        totals = _other_totals(source, rest, key, place(amount), dated=year is not None)
        skipped = pl.concat([skipped, totals.to_frame(ROW).with_columns(kind=pl.lit("total"))])
    if skipped.height:
        source.frame = source.frame.filter(~pl.col(ROW).is_in(skipped[ROW].implode()))
        source.height -= skipped.height
        counts: dict[str, Any] = dict(skipped["kind"].value_counts().sort("kind").iter_rows())
        source.reading["rows_skipped"] = counts


def _key_columns(source: Source, wanted: Wanted) -> tuple[int | None, int | None]:
    """The columns that date a row and give its amount. An empty column does neither, whatever its name."""

    def first_filled(names: tuple[str, ...]) -> int | None:
        found = [at for name in names for at in positions(source.header, name)]
        if len(found) > 1 or wanted.everything:
            counts = source.frame.select(pl.col(*{*map(place, found), ROW}).count()).collect()
            found = [at for at in found if 2 * counts[place(at)][0] > source.height]
        return next(iter(found), None)

    return first_filled(wanted.years), first_filled(wanted.amounts)


def _kinds(
    header: dict[int, str], year: int | None, amount: int | None, dated_rows: pl.Series
) -> dict[str, pl.Expr]:
    """For each kind of row that isn't data, whether a row without a year is of it. Blank cells are null."""
    cell_at = {at: pl.col(place(at)) for at in header}
    cells = list(cell_at.values())
    kinds = {"empty": pl.all_horizontal(cell.str.contains(r"^[-=_* ]+$").fill_null(True) for cell in cells)}
    if year is None and amount is None:
        return kinds
    filled = pl.sum_horizontal(cell.is_not_null() for cell in cells)
    first_word = pl.coalesce(pl.when(cell.str.contains(r"\pL")).then(cell) for cell in cells[:2])
    at_foot = pl.col(ROW) > (dated_rows[-1] if len(dated_rows) else 0)
    at_head = pl.col(ROW) < (dated_rows[0] if len(dated_rows) else 0)
    # Such as a row of units below the header.
    wordy = ~pl.any_horizontal(cell.str.contains("[1-9]").fill_null(False) for cell in cells)
    says_total = pl.any_horizontal(
        pl.coalesce(first_word, *cells).str.contains(_IS_TOTAL),
        cell_at[year or 0].str.contains(_MENTIONS_TOTAL),
        pl.coalesce(cells).str.contains(_MENTIONS_TOTAL) & (at_foot | (filled * 2 <= len(cells))),
        pl.coalesce(cells).str.contains(rf"(?i)\b{_TOTAL}\W*$"),
        at_foot & pl.any_horizontal(cell.str.contains(_IS_TOTAL) for cell in cells),
    )
    repeats = (_says(cell_at[at], header[at]) for at in (year, amount) if at is not None)
    figures = cells if amount is None else [cell_at[amount]]
    no_figure = ~pl.any_horizontal(cell.str.contains(r"^\W*[0-9]").fill_null(False) for cell in figures)
    return kinds | {
        "header": pl.all_horizontal(repeats),
        "total": says_total,
        "note": (at_foot & (filled * 2 <= max(len(cells), 2)) & no_figure) | (at_head & wordy),
    }


def _says(cell: pl.Expr, name: str) -> pl.Expr:
    return cell.str.replace_all(r"\s+", " ").str.strip_chars().str.to_lowercase() == name.lower()


def _other_totals(source: Source, rows: pl.DataFrame, key: str, amount: str, dated: bool) -> pl.Series:
    """Totals that carry a year, or have no label, known by their summing other rows.

    `key` is the column of years if the source is `dated`, and otherwise its first.
    """
    labels = rows[place(0)].cast(pl.String)
    suspect, no_year = mentions_total(labels), False
    if rows.height > 2:
        last = source.frame.filter(pl.col(ROW) == rows[ROW][-1]).collect()
        no_year = undated(last[key]).item() if dated else True
        if no_year or mentions_total(pl.Series(map(str, last.row(0)))).any():
            suspect = suspect.scatter(rows.height - 1, True)
    if not suspect.any():
        return rows[ROW].clear()
    # Among identifiers the word is enough. Among classes it may be a kind of loss, as against Partial.
    is_total = labels.str.contains(_IS_TOTAL).fill_null(False)
    is_total &= labels.filter(~suspect).n_unique() * 2 > max((~suspect).sum(), 2)
    if not dated and rows.height:
        is_total |= labels.str.contains(_IS_TOTAL).fill_null(False) & (rows[ROW] == rows[ROW][-1])
    for mark in _MARKS:
        is_total |= _sums_others(number_values(rows[amount], mark), rows[key], suspect)
    totals = rows[ROW].filter(is_total)
    if dated and len(with_year := totals.filter(totals != rows[ROW][-1]) if no_year else totals):
        message = (
            f"{source.name}: {counted(len(with_year), 'row')} with a year counted as a total, not as a claim; "
            f"the first is row {with_year[0]}."
        )
        source.notices.append(Notice("total_rows", message))
    return totals


def _sums_others(amounts: pl.Series, years: pl.Series, suspect: pl.Series) -> pl.Series:
    """The suspect rows that sum the whole file, their year, or the rows since the last suspect."""
    claims = pl.when(~pl.col("suspect")).then("amount")
    block = pl.col("suspect").cum_sum() - pl.col("suspect").cast(pl.UInt32)
    matches = (
        ((claims.sum().over(rows) - pl.col("amount")).abs() <= 1e-5 * pl.col("amount").abs())
        & (claims.count().over(rows) > 1)
        for rows in ("file", "year", "block")
    )
    frame = pl.DataFrame({"amount": amounts, "year": years, "suspect": suspect}).with_columns(
        block=block, file=0
    )
    return frame.select(pl.col("suspect") & pl.any_horizontal(matches).fill_null(False)).to_series()
