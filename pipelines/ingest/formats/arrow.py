"""Arrow columns, of whatever type, as columns that polars can hold."""

import json

import polars as pl
import pyarrow as pa
import pyarrow.compute as pc

_EXTENSION, _EXTENSION_DETAILS = b"ARROW:extension:name", b"ARROW:extension:metadata"
_MONTHS = ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"]
_MONTHS_IN = {"M": 1, "Q": 3, "Y": 12, "A": 12}
_IN_A_DAY = {"D": 1, "h": 24, "H": 24, "min": 1_440, "T": 1_440, "s": 86_400, "S": 86_400}


def is_ordinary(field: pa.Field) -> bool:
    """Whether polars reads the column as it stands. It panics on some time zones and on 256-bit decimals."""
    kind = field.type
    if _EXTENSION in (field.metadata or {}) or isinstance(kind, pa.BaseExtensionType):
        return False
    if pa.types.is_timestamp(kind):
        return kind.tz in (None, "UTC")
    return not pa.types.is_nested(kind) and not pa.types.is_decimal256(kind)


def as_series(cells: pa.Array | pa.ChunkedArray, field: pa.Field) -> pl.Series:
    """A column as a series. A time is the local one, and a pandas period its first day."""
    cells = cells if isinstance(cells, pa.ChunkedArray) else pa.chunked_array([cells])
    kind, metadata = cells.type, field.metadata or {}
    name, details = metadata.get(_EXTENSION, b"").decode(), metadata.get(_EXTENSION_DETAILS, b"")
    if isinstance(kind, pa.BaseExtensionType):
        name = kind.extension_name
        details = kind.__arrow_ext_serialize__() if isinstance(kind, pa.ExtensionType) else b""
        kind = kind.storage_type
        cells = pa.chunked_array([chunk.storage for chunk in cells.chunks], kind)
    if name == "pandas.period":
        return _first_days(pl.Series(cells), json.loads(details)["freq"])
    if name == "arrow.uuid":
        return pl.Series(cells).bin.encode("hex")
    if pa.types.is_timestamp(kind) and kind.tz:
        cells = pc.local_timestamp(cells)
    elif pa.types.is_decimal256(kind):
        cells = cells.cast(pa.string()).cast(pa.float64())
    elif pa.types.is_nested(kind):
        cells = pc.if_else(cells.is_valid(), "<nested>", None)
    return pl.Series(cells)


def _first_days(ordinals: pl.Series, frequency: str) -> pl.Series:
    """Pandas numbers periods from the one that holds the start of 1970."""
    unit, _, ending = frequency.partition("-")
    if unit in _IN_A_DAY:
        return (ordinals // _IN_A_DAY[unit]).cast(pl.Date, strict=False)
    if unit in _MONTHS_IN:
        # A fiscal year is numbered for the calendar year in which it ends.
        months = ordinals * _MONTHS_IN[unit] + _MONTHS.index(ending or "DEC") - 11
        return pl.select(pl.date(1970 + months // 12, months % 12 + 1, 1)).to_series()
    return ordinals.is_null().replace_strict({True: None, False: f"<period {frequency}>"})
