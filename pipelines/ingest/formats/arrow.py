"""Arrow columns, of whatever type, as columns that polars can hold."""

import json
import re
from types import SimpleNamespace

import polars as pl
import pyarrow as pa

_EXTENSION, _EXTENSION_DETAILS = b"ARROW:extension:name", b"ARROW:extension:metadata"
_OFFSET = re.compile(r"(?:UTC)?([+-])(\d\d):?(\d\d)?")
_MONTHS = ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"]
_MONTHS_IN = {"M": 1, "Q": 3, "Y": 12, "A": 12}
_IN_A_DAY = {"D": 1, "h": 24, "H": 24, "min": 1_440, "T": 1_440, "s": 86_400, "S": 86_400}
_TICKS_IN_A_MINUTE = {"s": 60, "ms": 60 * 10**3, "us": 60 * 10**6, "ns": 60 * 10**9}
#: The numbers of 1 January of the year 1 and of 31 December 9999. Polars panics on showing a day far outside.
_FIRST_DAY, _LAST_DAY = -719_162, 2_932_896


def as_series(cells: pa.Array | pa.ChunkedArray, field: pa.Field) -> pl.Series:
    """A column as a series. A time gives its local date, and a pandas period its first day."""
    if isinstance(cells, pa.ChunkedArray):
        return pl.concat(as_series(chunk, field) for chunk in cells.chunks or [pa.nulls(0, cells.type)])
    kind, metadata = cells.type, field.metadata or {}
    name, details = metadata.get(_EXTENSION, b"").decode(), metadata.get(_EXTENSION_DETAILS, b"")
    if isinstance(kind, pa.BaseExtensionType):
        name = kind.extension_name
        details = kind.__arrow_ext_serialize__() if isinstance(kind, pa.ExtensionType) else b""
        kind, cells = kind.storage_type, cells.storage
    if name == "pandas.period":
        return _first_days(_imported(cells), json.loads(details)["freq"])
    if pa.types.is_dictionary(kind):
        return as_series(cells.dictionary, field).gather(_imported(cells.indices))
    if pa.types.is_timestamp(kind):
        return _local_dates(_imported(cells.view(pa.int64())), kind.unit, kind.tz)
    if pa.types.is_date32(kind):
        return _dates(_imported(cells.view(pa.int32())))
    if pa.types.is_decimal256(kind):
        return _imported(cells.cast(pa.string())).cast(pl.Float64)
    if pa.types.is_nested(kind) or pa.types.is_interval(kind):
        return _unreadable(_imported(cells.is_null()), str(kind))
    return _imported(cells)


def _imported(cells: pa.Array) -> pl.Series:
    """By the C interface alone. Given the array itself, polars first loads all of Arrow's compute functions."""
    return pl.Series(SimpleNamespace(__arrow_c_array__=cells.__arrow_c_array__))


def _unreadable(is_empty: pl.Series, kind: str) -> pl.Series:
    return is_empty.replace_strict({True: None, False: f"<{kind}>"}, return_dtype=pl.String)


def _dates(days: pl.Series) -> pl.Series:
    """Days since 1970. One outside the calendar becomes its first day, which no reader of dates accepts."""
    if any(day is not None and not _FIRST_DAY <= day <= _LAST_DAY for day in (days.min(), days.max())):  # type: ignore[operator]
        days = days.scatter((~days.is_between(_FIRST_DAY, _LAST_DAY)).arg_true(), _FIRST_DAY)
    return days.cast(pl.Int32).cast(pl.Date)


def _local_dates(ticks: pl.Series, unit: str, zone: str | None) -> pl.Series:
    """Polars knows time zones by name, but panics on an offset such as +05:30."""
    minutes = ticks // _TICKS_IN_A_MINUTE[unit]
    if offset := _OFFSET.fullmatch(zone or ""):
        minutes += int(f"{offset[1]}1") * (int(offset[2]) * 60 + int(offset[3] or 0))
    elif zone not in (None, "UTC"):
        within = minutes.clip((_FIRST_DAY + 1) * 1_440, (_LAST_DAY + 1) * 1_440 - 1)
        return (within * 60_000).cast(pl.Datetime("ms", "UTC")).dt.convert_time_zone(str(zone)).dt.date()
    return _dates(minutes // 1_440)


def _first_days(ordinals: pl.Series, frequency: str) -> pl.Series:
    """Pandas numbers periods from the one that holds the start of 1970."""
    unit, _, ending = frequency.partition("-")
    if unit in _IN_A_DAY:
        return _dates(ordinals // _IN_A_DAY[unit])
    if unit in _MONTHS_IN:
        # A fiscal year is numbered for the calendar year in which it ends.
        months = pl.lit(ordinals) * _MONTHS_IN[unit] + _MONTHS.index(ending or "DEC") - 11
        return pl.select(pl.date(1970 + months // 12, months % 12 + 1, 1)).to_series()
    return _unreadable(ordinals.is_null(), f"period {frequency}")
