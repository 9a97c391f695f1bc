"""Numbers as people write them, and the evidence for their decimal mark."""

from typing import Literal

import polars as pl

from pipelines.ingest.cells.currencies import CURRENCY
from pipelines.ingest.cells.text import Parsed, evaluated, parsed, trimmed

Mark = Literal[".", ","]

_SCALES = {"(?:k|thousand)": "e3", "(?:m|mm|mn|mil|million)": "e6", "(?:b|bn|billion)": "e9"}
_SCIENTIFIC = r"^[+-]?[0-9]+(?:[.,][0-9]+)?e[+-]?[0-9]+$"


def _pattern(mark: Mark) -> str:
    decimal, group = (r"\.", ",") if mark == "." else (",", r"\.")
    grouped = "|".join(rf"[1-9][0-9]{{0,2}}(?:{gap}[0-9]{{3}})+" for gap in (group, " ", "'"))
    lakhs = "|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3}" if mark == "." else ""
    digits = (
        rf"(?:(?:[0-9]+|{grouped}{lakhs})(?:{decimal}[0-9]*)?|{decimal}[0-9]+)(?: ?(?:{'|'.join(_SCALES)}))?"
    )
    before, after = f"(?:{CURRENCY} *)?", f"(?: *{CURRENCY})?"
    forms = (
        rf"[+-]? *{before}{digits}{after}",
        rf"{before}[+-] *{digits}{after}",
        rf"{before}{digits}-{after}",
        rf"{before}\( *{before}{digits}{after} *\){after}",
    )
    return f"^(?:{'|'.join(forms)})$"


_PATTERNS: dict[Mark, str] = {".": _pattern("."), ",": _pattern(",")}


def tidied(text: pl.Expr) -> pl.Expr:
    """In lower case, with one kind of space, minus and apostrophe."""
    plain = {"\u00a0": " ", "\u202f": " ", "\u2009": " ", "−": "-", "–": "-", "’": "'"}
    plain |= dict(zip("０１２３４５６７８９．，", "0123456789.,", strict=True))
    return trimmed(text).str.to_lowercase().str.replace_many(plain).str.strip_prefix("'")


def _spelled(cells: pl.Series, mark: Mark) -> pl.Series:
    text = pl.col("text")
    digits = text.str.replace_all(rf"{CURRENCY}|[-+() '{',' if mark == '.' else '.'}]", "")
    frame = cells.to_frame("cell").select(text=tidied(pl.col("cell")))
    frame = frame.with_columns(digits=digits.str.replace(",", ".", literal=True))
    if frame["digits"].str.contains("[a-z]").any():
        for word, power in _SCALES.items():
            frame = frame.with_columns(pl.col("digits").str.replace(rf"([0-9.]){word}$", "${1}" + power))
    size = pl.col("digits").cast(pl.Float64, strict=False)
    return frame.select(
        pl.when(text.str.contains(_PATTERNS[mark]))
        .then(pl.when(text.str.contains("[-(]")).then(-size).otherwise(size))
        .when(text.str.contains(_SCIENTIFIC))
        .then(text.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False))
        # The accounting format shows zero as a dash after the currency.
        .when(text.str.contains(rf"^(?:{CURRENCY} *-|- *{CURRENCY})$"))
        .then(0.0)
    ).to_series()


def number_values(cells: pl.Series, mark: Mark) -> pl.Series:
    """Each cell's finite number, or null."""
    if cells.dtype.is_integer():
        return cells.cast(pl.Float64)
    if cells.dtype.is_float():
        values = cells.cast(pl.Float64)
    elif cells.dtype != pl.String:
        return pl.Series(dtype=pl.Float64).clear(len(cells))
    elif mark == ",":
        values = _spelled(cells, mark)
    else:
        values = cells.cast(pl.Float64, strict=False)
        if values.null_count() > cells.null_count():
            rows = values.is_null().arg_true()
            values = values.scatter(rows, _spelled(cells.gather(rows), mark))
    return values if values.is_finite().all() else evaluated(values, lambda x: pl.when(x.is_finite()).then(x))


def read_numbers(cells: pl.Series, mark: Mark) -> Parsed:
    """Amounts, given the column's decimal mark.

    >>> read_numbers(pl.Series(["$1,234.50", "(1,200.00)", "5e+05", "N/A"]), ".").values.to_list()
    [1234.5, -1200.0, 500000.0, None]
    """
    return parsed(cells, number_values(cells, mark))


def mark_shown(cells: pl.Series) -> pl.Series:
    """The decimal mark that each text proves: `either` if its value hangs on the mark, null if neither.

    >>> mark_shown(pl.Series(["1,234.5", "12,5", "1,234", "1234"])).to_list()
    ['.', ',', 'either', None]
    """
    frame = cells.to_frame("cell").select(text=tidied(pl.col("cell")))
    text = pl.col("text")
    point, comma = pl.col("point"), pl.col("comma")
    # Nobody writes dollars or pounds to three places after a comma.
    dollars = text.str.contains("[$£].*,")
    return (
        frame.with_columns(point=text.str.contains(_PATTERNS["."]), comma=text.str.contains(_PATTERNS[","]))
        .select(
            pl.when(point & (~comma | dollars))
            .then(pl.lit("."))
            .when(comma & ~point)
            .then(pl.lit(","))
            .when(point & text.str.contains("[0-9][.,]"))
            .then(pl.lit("either"))
        )
        .to_series()
    )
