"""Tables of current and selected factors: written in the review file, or read from a CSV file that it names.

A file is read when the settings are checked, and its factors take the place of its path. A run's record then
holds the factors that it used, and a change to the file is a change of settings.
"""

import codecs
import csv
import re
from pathlib import Path
from typing import Annotated, Any

from pydantic import PlainValidator, ValidationInfo

from trendcore.filing.judgment import checked_factors
from trendcore.limits.limit import Limit

#: Each factor by its limit as written.
FactorTable = dict[str, float]

_MAX_FILE_BYTES = 1_000_000
_EXAMPLE = '{ "250000" = 1.19, "1M" = 1.55 }'


def _tables(value: Any, info: ValidationInfo) -> FactorTable | dict[str, FactorTable]:
    name, folder = str(info.field_name), Path((info.context or {}).get("folder", Path.cwd()))
    if isinstance(value, str | Path):
        return _read(name, folder / Path(value).expanduser())
    if not isinstance(value, dict) or not value:
        raise ValueError(f"write a table of factors by limit, such as {_EXAMPLE}, or the path of a file")
    _refuse_unquoted_points(value)
    nested = [isinstance(entry, dict | Path) or _is_path(entry) for entry in value.values()]
    if not any(nested):
        return _table(name, value)
    if not all(nested):
        raise ValueError("it mixes factors with segments' tables; give one table for all, or one for each")
    return {
        str(segment): _segment_table(name, str(segment), entry, folder) for segment, entry in value.items()
    }


#: One table for every segment, or a table for each segment by its name.
FactorTables = Annotated[Any, PlainValidator(_tables)]


def table_of(tables: FactorTables, segment: str) -> dict[Limit, float] | None:
    """A segment's factors by limit, or None if it has none."""
    table = tables.get(segment) if segments_named(tables) else tables
    return None if table is None else {Limit.of(limit): factor for limit, factor in table.items()}


def segments_named(tables: FactorTables) -> list[str]:
    """The segments that have a table of their own."""
    return [segment for segment, entry in (tables or {}).items() if isinstance(entry, dict)]


def _refuse_unquoted_points(entries: dict[Any, Any]) -> None:
    """TOML reads `2.5M = 1.8` as a table called 2 that holds `5M = 1.8`, which could pass for a segment's."""
    for key, entry in entries.items():
        inner = [str(limit) for limit in entry] if isinstance(entry, dict) else []
        if str(key).isdigit() and inner and all(re.fullmatch(r"\d{1,2}[mM]", limit) for limit in inner):
            raise ValueError(
                f'the limit {key}.{inner[0]} needs quotes, as in "{key}.{inner[0]}" = 1.8. '
                f"If {key} is a segment, write its limits in full, such as 5000000"
            )


def _is_path(entry: Any) -> bool:
    """Whether this is text, other than a factor written in quotes."""
    return isinstance(entry, str) and not entry.replace(".", "", 1).isdigit()


def _segment_table(name: str, segment: str, entry: Any, folder: Path) -> FactorTable:
    try:
        if isinstance(entry, dict):
            return _table(name, entry)
        read: dict[str, Any] = _read(name, folder / Path(entry).expanduser())
        if segments_named(read) and segment not in read:
            raise ValueError(f"{entry} has no rows for it")
        return dict(read[segment] if segments_named(read) else read)
    except ValueError as error:
        raise ValueError(f'segment "{segment}": {error}') from None


def _table(name: str, entries: dict[Any, Any]) -> FactorTable:
    if not entries:
        raise ValueError(f"the table has no factors; write them as in {_EXAMPLE}")
    _refuse_unquoted_points(entries)
    for limit, factor in entries.items():
        if isinstance(factor, bool) or not isinstance(factor, int | float):
            raise ValueError(f"the factor at {limit} must be a number without quotes, not {factor!r}")
    table = {str(limit): float(factor) for limit, factor in entries.items()}
    checked_factors(name, table)
    return table


def _read(name: str, path: Path) -> FactorTable | dict[str, FactorTable]:
    """The columns `limit` and `factor`, as one table; or with a column `segment`, as one for each."""
    rows = _rows(path)
    heading = [cell.lower() for cell in rows[0][1]] if rows else []
    if len(rows) < 2 or heading.count("limit") != 1 or heading.count("factor") != 1:
        raise ValueError(f"{path} needs the heading limit,factor and then one row for each limit")
    tables: dict[str, FactorTable] = {}
    for line, cells in rows[1:]:
        try:
            if len(cells) != len(heading):
                raise ValueError(
                    f"it has {len(cells)} cells, not {len(heading)}. A limit with commas in it needs quotes"
                )
            row = dict(zip(heading, cells, strict=True))
            if row.get("segment") == "":
                raise ValueError("the segment is empty")
            table = tables.setdefault(row.get("segment", ""), {})
            if row["limit"] in table:
                raise ValueError(f"the limit {row['limit']} is given twice")
            table[row["limit"]] = _factor(row["factor"])
            checked_factors(name, table)
        except ValueError as error:
            raise ValueError(f"{path} row {line}: {error}") from None
    return tables if "segment" in heading else tables[""]


def _rows(path: Path) -> list[tuple[int, list[str]]]:
    """The rows that aren't blank, each with its line number."""
    try:
        with path.open("rb") as file:
            content = file.read(_MAX_FILE_BYTES + 1)
    except OSError as error:
        raise ValueError(f"can't read {path} ({error.strerror}). Check the path") from None
    if len(content) > _MAX_FILE_BYTES:
        raise ValueError(
            f"{path} is over {_MAX_FILE_BYTES:,} bytes, which is too large for a table of factors"
        )
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        lines = content.decode("utf-16" if wide else "utf-8-sig").splitlines()
        heading = next((line for line in lines if line.strip()), "")
        rows = list(csv.reader(lines, delimiter=max(",;\t", key=heading.count), skipinitialspace=True))
    except (UnicodeDecodeError, csv.Error):
        raise ValueError(f"{path} must be a CSV file, saved as UTF-8") from None
    stripped = ([cell.strip() for cell in row] for row in rows)
    return [(line, cells) for line, cells in enumerate(stripped, 1) if any(cells)]


def _factor(text: str) -> float:
    try:
        # No factor reaches a thousand, so a comma in one can only be a decimal mark.
        return float(text.replace(",", "."))
    except ValueError:
        raise ValueError(f'the factor "{text}" is not a number') from None
