"""What the library's results share: a short repr, and a table whose columns are declared once.

A `Table` stands beside the result that fills it. It gives `to_frame()` its columns and types, a run the
check of what it writes, and the manual the meaning of each column.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, is_dataclass
from functools import cached_property
from itertools import accumulate
from typing import Any, ClassVar, Literal

import numpy as np
import polars as pl

#: What a column holds, which fixes both its type and how it is displayed. A `rate` is a fraction shown as
#: a percentage; a `limit` is money, and the only kind that may be infinite.
Kind = Literal["text", "flag", "date", "year", "count", "money", "limit", "rate", "factor", "number"]

#: Rows of a table, as columns by name. One value stands for a whole column.
Block = dict[str, Any]

#: With these, the repr of a result of a few fields fits on a line or two.
_MOST_ITEMS_SHOWN = 6
_WIDEST_FIELD = 60

_TYPES: dict[Kind, pl.DataType] = {
    "text": pl.String(),
    "flag": pl.Boolean(),
    "date": pl.Date(),
    "year": pl.Int32(),
    "count": pl.Int64(),
}


@dataclass(frozen=True)
class Column:
    """A column of a table. `meaning` is its entry in the manual."""

    name: str
    kind: Kind
    meaning: str

    @property
    def dtype(self) -> pl.DataType:
        return _TYPES.get(self.kind, pl.Float64())


SEGMENT = Column("segment", "text", "`all`, or the values of `review.segment_by` joined by ` / `.")
NOTE = Column("note", "text", "Why a figure is empty, or how to read it.")


@dataclass(frozen=True)
class Table:
    """A table's name and columns. A run writes `segment` in front of them, if the table is `segmented`."""

    name: str
    meaning: str
    columns: tuple[Column, ...]
    segmented: bool = True

    @property
    def written_columns(self) -> tuple[Column, ...]:
        return (SEGMENT, *self.columns) if self.segmented else self.columns

    @cached_property
    def schema(self) -> pl.Schema:
        return pl.Schema({column.name: column.dtype for column in self.columns})

    def frame(self, rows: Iterable[Mapping[str, Any]] = ()) -> pl.DataFrame:
        """The table from rows. A column that a row omits, or gives as NaN, is empty there."""
        rows = list(rows)
        self._refuse_unknown(name for row in rows for name in row)
        cells = [[_unless_nan(row.get(name)) for name in self.schema] for row in rows]
        return pl.DataFrame(cells, schema=self.schema, orient="row")

    def from_blocks(self, blocks: Iterable[Block]) -> pl.DataFrame:
        """The table from blocks of rows. NaN, or a column that a block omits, is empty."""
        blocks = list(blocks)
        if not blocks:
            return self.frame()
        self._refuse_unknown(name for block in blocks for name in block)
        ends = list(accumulate(max(map(len, filter(_is_column, block.values()))) for block in blocks))
        columns = []
        for name, dtype in self.schema.items():
            numeric = dtype.is_numeric()
            values = np.full(ends[-1], np.nan if numeric else None)
            for block, start, end in zip(blocks, (0, *ends), ends, strict=False):
                if block.get(name) is not None:
                    values[start:end] = block[name]
            series = (
                pl.Series(name, values, nan_to_null=True)
                if numeric
                else pl.Series(name, values.tolist(), dtype)
            )
            columns.append(series if series.dtype == dtype else series.cast(dtype))
        return pl.DataFrame(columns)

    def _refuse_unknown(self, names: Iterable[str]) -> None:
        if unknown := set(names) - self.schema.keys():
            raise TypeError(f"Table {self.name} has no column {sorted(unknown)}.")

    def check(self, frame: pl.DataFrame) -> None:
        """Raise unless `frame` is this table as written: the declared columns and types, and no NaN."""
        declared = [(column.name, column.dtype) for column in self.written_columns]
        if list(frame.schema.items()) != declared:
            raise TypeError(f"Table {self.name} has {dict(frame.schema)}, not {dict(declared)}.")
        for column in self.columns:
            if column.dtype == pl.Float64:
                cells = frame[column.name]
                values = cells.to_numpy()  # An empty cell is NaN here.
                unwritable = np.isnan(values) if column.kind == "limit" else ~np.isfinite(values)
                if np.count_nonzero(unwritable) > cells.null_count():
                    raise ValueError(f"Table {self.name}, column {column.name}: a value is NaN or infinite.")


class Result:
    """The base of a frozen dataclass that a call returns. Its repr shows each large field by its size."""

    def __init_subclass__(cls) -> None:
        # `dataclass` writes a repr of its own unless it finds one in the class itself.
        if "__repr__" not in vars(cls):
            cls.__repr__ = Result.__repr__  # type: ignore[method-assign]

    def __repr__(self) -> str:
        names: list[str] = [field.name for field in fields(self) if field.repr] if is_dataclass(self) else []
        return (
            f"{type(self).__name__}({', '.join(f'{name}={_brief(getattr(self, name))}' for name in names)})"
        )


class TabularResult(Result, ABC):
    """A result that fills one of a run's tables."""

    table: ClassVar[Table]

    @abstractmethod
    def to_frame(self) -> pl.DataFrame:
        """The run's table of the same name, without `segment`."""


def _brief(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.6g}"
    if isinstance(value, pl.DataFrame):
        return f"<{value.height} rows>"
    if isinstance(value, np.ndarray):
        return f"<{' x '.join(map(str, value.shape))} values>" if value.ndim else _brief(value.item())
    if isinstance(value, Mapping | tuple | list) and len(value) > _MOST_ITEMS_SHOWN:
        return f"<{len(value)} items>"
    if len(text := repr(value)) <= _WIDEST_FIELD:
        return text
    if isinstance(value, str):
        return repr(value[: _WIDEST_FIELD - 5] + "...")
    return (
        f"<{len(value)} items>" if isinstance(value, Mapping | tuple | list) else f"<{type(value).__name__}>"
    )


def _unless_nan(value: Any) -> Any:
    if hasattr(value, "item"):
        value = value.item()
    return None if value != value else value


def _is_column(value: Any) -> bool:
    return isinstance(value, np.ndarray | list)
