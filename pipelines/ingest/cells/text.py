"""Cells as text: what is empty, and what is one label."""

from collections.abc import Callable
from typing import NamedTuple

import polars as pl

_BLANKS = ["", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "nat", "null", "(null)", "(blank)", r"\n", "."]
_DASHES = ["-", "--", "---", "–", "—"]
#: Ends a workbook's true number where it stands among text, so that no decimal mark can change it.
EXACT = "E+000"


class Parsed(NamedTuple):
    """A column's values, null where a cell is empty or unreadable."""

    values: pl.Series
    #: Which cells are unreadable; None if all were read.
    unreadable: pl.Series | None = None


def trimmed(text: pl.Expr) -> pl.Expr:
    """Without the spaces round it, or the wrapping by which a spreadsheet keeps a cell as text."""
    return text.str.replace(r'^\s*="(.*)"\s*$', "$1").str.strip_chars(
        " \t\r\n\u00a0\u202f\u2009\u3000\u200b\ufeff"
    )


def is_blank(text: pl.Expr) -> pl.Expr:
    """Whether a cell is empty, or one of the usual ways to say so."""
    return trimmed(text).str.to_lowercase().is_in(_BLANKS + _DASHES).fill_null(True)


def evaluated(cells: pl.Series, expression: Callable[[pl.Expr], pl.Expr]) -> pl.Series:
    """An expression of one column, applied to it."""
    return cells.to_frame("cell").select(expression(pl.col("cell"))).to_series()


def parsed(cells: pl.Series, values: pl.Series) -> Parsed:
    """Mark as unreadable each cell that gave no value although it isn't empty."""
    if values.null_count() == cells.null_count():
        return Parsed(values)
    rows = values.is_null().arg_true()
    # None may be a label, but in place of a value it is how Python writes an empty cell.
    blank = evaluated(
        as_text(cells.gather(rows)), lambda text: is_blank(text) | text.str.contains(r"(?i)^ *none *$")
    )
    rows = rows.filter(~blank)
    if rows.is_empty():
        return Parsed(values)
    return Parsed(values, pl.repeat(False, len(cells), eager=True).scatter(rows, True))


def by_distinct(cells: pl.Series, read: Callable[[pl.Series], pl.Series]) -> pl.Series:
    """`read(cells)`, reading each spelling once."""
    distinct = cells.drop_nulls().unique()
    values = read(distinct)
    if distinct.is_empty():
        return values.clear(len(cells))
    if cells.dtype == pl.String:
        return values.gather(cells.cast(pl.Enum(distinct)).to_physical())
    places = pl.int_range(len(distinct), dtype=pl.UInt32, eager=True)
    return values.gather(cells.replace_strict(distinct, places, default=None))


def plain(cells: pl.Series) -> pl.Series:
    """A column of any stored type as text, numbers, dates or booleans."""
    kind = cells.dtype
    if kind == pl.Binary:
        try:
            return cells.cast(pl.String)
        except pl.exceptions.PolarsError:
            return cells.bin.encode("hex")
    if kind == pl.Float32 or kind.is_decimal():
        # By way of its digits, so that 1234.56 is the same number that any other form gives.
        return cells.cast(pl.String).cast(pl.Float64)
    if kind == pl.Datetime:
        return cells.dt.date()
    if kind.is_numeric() or kind in (pl.String, pl.Date, pl.Boolean):
        return cells
    if kind.is_nested() or kind in (pl.Duration, pl.Object):
        return cells.is_null().replace_strict({True: None, False: f"<{kind}>"}, return_dtype=pl.String)
    return cells.cast(pl.String)


def as_text(cells: pl.Series) -> pl.Series:
    """A column's cells as a person would see them."""
    if cells.dtype == pl.String:
        return cells.str.strip_suffix(EXACT)
    if cells.dtype.is_float():
        return cells.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    return cells.cast(pl.String)


def label_keys(labels: pl.Series) -> pl.Series:
    """Equal for labels that are one but for their case."""
    return labels.str.normalize("NFKC").str.to_lowercase()


def likenesses(labels: pl.Series) -> pl.Series:
    """Equal for labels that a slip of the hand may have parted: an accent, a full stop, a space."""
    bare = labels.str.normalize("NFKD").str.to_lowercase().str.replace_all(r"[\u0300-\u036f]", "")
    return bare.str.replace_all(r"(\pL)[-_ ]+(\pL)", "$1$2").str.replace_all(r"(\pL)\.", "$1")


def read_labels(cells: pl.Series) -> pl.Series:
    """Names and identifiers, trimmed, and null where empty.

    >>> read_labels(pl.Series([" BI", "12.0", "N/A"])).to_list()
    ['BI', '12', None]
    """
    text = as_text(cells)
    if cells.dtype != pl.String:
        return text
    # Most identifiers need no work, and there may be millions.
    rows = text.str.contains(r"^.{0,4}$|^[^0-9A-Za-z]|[^0-9A-Za-z]$|\.0|[^!-~]").arg_true()
    if rows.is_empty():
        return text

    def label(cell: pl.Expr) -> pl.Expr:
        tidy = trimmed(cell).str.normalize("NFC").str.replace_all(r"\s+", " ")
        return pl.when(~is_blank(cell)).then(tidy.str.replace(r"^([0-9]+)\.0$", "$1"))

    return text.scatter(rows, evaluated(text.gather(rows), label))
