"""From a user's frame to typed columns, or to an error that names the row and the column."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import polars as pl

from trendcore.book import HELD, YearBasis, refuse_rows
from trendcore.claims.rules import DATE_OF_YEAR, DATE_ROLES, STATUS_IS_OPEN
from trendcore.limits.limit import parse_limit
from trendcore.ranges import OutOfRange

#: A year outside these is a slip, such as 24 for 2024, or a date written as a number.
_YEARS = (1800, 2200)


def as_polars(frame: Any) -> pl.DataFrame:
    """A polars frame from a polars, pandas or Arrow one, or from a mapping of columns."""
    if isinstance(frame, pl.LazyFrame):
        return frame.collect()
    if isinstance(frame, pl.DataFrame):
        return frame
    if type(frame).__module__.partition(".")[0] == "pandas" and hasattr(frame, "columns"):
        return pl.DataFrame([_from_pandas(str(name), column) for name, column in frame.items()])
    if isinstance(frame, Mapping):
        return pl.DataFrame(dict(frame), strict=False)
    if hasattr(frame, "__arrow_c_stream__") or hasattr(frame, "__arrow_c_array__"):
        return pl.DataFrame(frame)
    raise TypeError(f"Claims needs a polars, pandas or Arrow frame, not a {type(frame).__name__}.")


def _from_pandas(name: str, column: Any) -> pl.Series:
    """Columns of mixed objects or of periods, which Arrow can't hold, are read as text."""
    if str(column.dtype).startswith(("object", "period")):
        cells = [None if empty else str(cell) for cell, empty in zip(column, column.isna(), strict=True)]
        return pl.Series(name, cells, pl.String)
    return pl.Series(name, pl.from_pandas(column))


def validated(frame: pl.DataFrame, year_basis: YearBasis) -> pl.DataFrame:
    """A typed column for each role, with `year`, `limit` and `deductible` always, and the rest as `held:`."""
    given = _by_role(frame)
    banded = bool(given.keys() & {"size_from", "size_to"})
    dating = DATE_OF_YEAR.get(year_basis)
    missing = [] if "amount" in given or banded else ["amount"]
    if "year" not in given and dating not in given:
        missing.append(f"year (or {dating})" if dating else "year")
    if missing:
        raise OutOfRange(
            f"The claims have no column named {' or '.join(missing)}. Name each column for its role; these "
            f"are {', '.join(frame.columns) or 'none'}."
        )
    if frame.is_empty():
        raise OutOfRange("The frame has no rows.")

    roles = {role: _READERS[role](cells) for role, cells in given.items()}
    if "year" not in roles and dating:
        refuse_rows(given[dating], roles[dating].is_null(), "gives the claim no year")
        roles["year"] = roles[dating].dt.year()
        refuse_rows(given[dating], ~roles["year"].is_between(*_YEARS), "is not a likely date")
    _require_amounts(given, roles)
    _separate_split_limits(roles)
    if "status" in roles:
        roles["open"] = roles.pop("status")
    rows = pl.DataFrame(roles)
    used = {cells.name for cells in given.values()}
    others = [cells for cells in frame if cells.name not in used and not _is_composite(cells)]
    absent = {"limit": math.inf, "deductible": 0.0}
    return rows.with_columns(
        *(pl.lit(value).alias(role) for role, value in absent.items() if role not in roles),
        *(_labels(cells).alias(HELD + cells.name) for cells in others),
    )


def _by_role(frame: pl.DataFrame) -> dict[str, pl.Series]:
    """The columns that are named for a role, whatever their case, and with spaces for underscores."""
    found: dict[str, pl.Series] = {}
    for cells in frame:
        if (role := "_".join(cells.name.lower().split())) in _READERS:
            if role in found:
                raise OutOfRange(f'The columns "{found[role].name}" and "{cells.name}" are both the {role}.')
            found[role] = cells
    return found


def _require_amounts(given: dict[str, pl.Series], roles: dict[str, pl.Series]) -> None:
    """Every row needs an amount, or a band whose edges are in order."""
    edges = [role for role in ("size_from", "size_to") if role in roles]
    sized = roles["amount" if "amount" in roles else edges[0]].is_not_null()
    for role in edges:
        sized = sized | roles[role].is_not_null()
    refuse_rows(given["amount" if "amount" in given else edges[0]], ~sized, "gives the claim no size")
    if len(edges) == 2:
        refuse_rows(given["size_to"], roles["size_to"] < roles["size_from"], "is below its size_from")


def _separate_split_limits(roles: dict[str, pl.Series]) -> None:
    if "occurrence_limit" in roles:
        claimant, occurrence = roles["occurrence_limit"].struct.unnest()
        roles["occurrence_limit"] = occurrence.fill_null(claimant).replace(0.0, None)
    if "limit" in roles:
        roles["limit"], occurrence = roles["limit"].struct.unnest()
        if occurrence.is_not_null().any():
            roles["occurrence_limit"] = roles.get("occurrence_limit", occurrence).fill_null(occurrence)


def _is_composite(cells: pl.Series) -> bool:
    return cells.dtype.is_nested() or cells.dtype in (pl.Object, pl.Binary, pl.Duration)


def _labels(cells: pl.Series) -> pl.Series:
    if _is_composite(cells):
        raise OutOfRange(
            f'Column "{cells.name}" holds values of the type {cells.dtype}, which can\'t be read.'
        )
    if cells.dtype.is_float():
        return cells.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    return cells.cast(pl.String).str.strip_chars().replace("", None)


def _numbers(cells: pl.Series, *, infinite: bool = False) -> pl.Series:
    if cells.dtype == pl.Float64 or cells.dtype.is_integer():
        values = cells.cast(pl.Float64).fill_nan(None)
    else:
        # By way of its digits, so that a Float32 or a Decimal is the number that it shows.
        text = _labels(cells)
        values = text.cast(pl.Float64, strict=False).fill_nan(None)
        refuse_rows(cells, values.is_null() & text.is_not_null(), "is not a number")
    if not infinite:
        refuse_rows(cells, values.is_infinite(), "is not a finite number")
    return values


def _not_negative(cells: pl.Series, *, infinite: bool = False) -> pl.Series:
    values = _numbers(cells, infinite=infinite)
    refuse_rows(cells, values < 0, "is negative")
    return values


def _filled(read: Callable[[pl.Series], pl.Series], remedy: str) -> Callable[[pl.Series], pl.Series]:
    """`read`, for a column that may have no empty cell."""

    def read_filled(cells: pl.Series) -> pl.Series:
        values = read(cells)
        known = values.struct.field("claimant") if values.dtype == pl.Struct else values
        refuse_rows(cells, known.is_null(), remedy)
        return values

    return read_filled


def _years(cells: pl.Series) -> pl.Series:
    values = _numbers(cells)
    refuse_rows(cells, (values != values.round()) | ~values.is_between(*_YEARS), "is not a year")
    return values.cast(pl.Int32)


def _limits(cells: pl.Series) -> pl.Series:
    """A struct of the limit for each claimant and, if the cell is a split limit, for each occurrence."""
    if cells.dtype.is_numeric():
        claimant = _not_negative(cells, infinite=True)
        return pl.select(claimant=claimant, occurrence=pl.lit(None, pl.Float64)).to_struct()
    text = _labels(cells)
    spellings = text.drop_nulls().unique(maintain_order=True)
    limits = []
    for spelling in spellings:
        try:
            limits.append(parse_limit(spelling))
        except OutOfRange:
            refuse_rows(cells, text == spelling, "is not a limit, such as 500000, 1M, Unlimited or 100/300")
    table = pl.DataFrame(limits, {"claimant": pl.Float64, "occurrence": pl.Float64}, orient="row")
    return table.select(pl.all().gather(text.cast(pl.Enum(spellings)).to_physical())).to_struct()


def _dates(cells: pl.Series) -> pl.Series:
    if cells.dtype in (pl.Date, pl.Datetime):
        return cells.dt.date()
    text = _labels(cells)
    values = text.str.extract(r"^(\d{4}-\d\d-\d\d)(?:$|[T ])").str.to_date("%Y-%m-%d", strict=False)
    refuse_rows(cells, values.is_null() & text.is_not_null(), "is not a date, or text such as 2024-12-31")
    return values


def _words(meanings: Mapping[str, bool], expected: str) -> Callable[[pl.Series], pl.Series]:
    def read_words(cells: pl.Series) -> pl.Series:
        text = _labels(cells).str.to_lowercase()
        values = text.replace_strict(dict(meanings), default=None, return_dtype=pl.Boolean)
        refuse_rows(cells, values.is_null() & text.is_not_null(), f"is not {expected}")
        return values

    return read_words


_FLAGS = dict.fromkeys(["true", "1", "yes", "y"], True) | dict.fromkeys(["false", "0", "no", "n"], False)
_READERS: dict[str, Callable[[pl.Series], pl.Series]] = {
    "amount": _not_negative,
    "year": _filled(_years, "is not a year"),
    "limit": _filled(_limits, "is not a limit; use inf for none"),
    "deductible": _filled(_not_negative, "is not a deductible; use 0 for none"),
    "censored": _words(_FLAGS, "true or false"),
    "status": _words(STATUS_IS_OPEN, '"open" or "closed"'),
    "count": _filled(_not_negative, "is not a number of claims"),
    "size_from": _not_negative,
    "size_to": lambda cells: _not_negative(cells, infinite=True),
    "recovery": _not_negative,
    "alae": _numbers,
    "occurrence_limit": _limits,
    **dict.fromkeys(["claim_id", "occurrence_id", "size_class"], _labels),
    **dict.fromkeys(DATE_ROLES, _dates),
}
