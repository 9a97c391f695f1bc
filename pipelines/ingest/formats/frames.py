"""Claims that are already in memory: a polars or pandas frame, or anything with the Arrow interface."""

from typing import Any

import polars as pl

from pipelines.errors import InputError
from pipelines.ingest.cells.text import EXACT
from pipelines.ingest.formats.source import Source, Wanted, place

_NAME = "the claims frame"


def frame_source(frame: Any, wanted: Wanted) -> Source:
    """The wanted columns of a frame. The others are never converted, so their types don't matter."""
    if isinstance(frame, pl.DataFrame | pl.LazyFrame):
        header = frame.collect_schema().names()
        # A lazy frame is collected once, since each pass over it might give its rows in another order.
        cells = frame.lazy().select(pl.nth(at).alias(place(at)) for at in _loaded(header, wanted)).collect()
        cells = pl.DataFrame([_without_objects(column).alias(column.name) for column in cells])
    elif hasattr(frame, "iloc") and hasattr(frame, "columns"):
        header, cells = _from_pandas(frame, wanted)
    elif hasattr(frame, "__arrow_c_stream__") or hasattr(frame, "__arrow_c_array__"):
        header, cells = _from_arrow(frame, wanted)
    else:
        raise InputError(
            f"The claims must be a polars frame or an Arrow table, or a pandas frame, not a "
            f"{type(frame).__name__}."
        )
    if cells.height == 0:
        raise InputError("The claims frame has no rows.")
    return Source(_NAME, header, cells.lazy(), cells.height, {"format": "frame"})


def _loaded(header: list[str], wanted: Wanted) -> list[int]:
    """If none is wanted, one column still gives the number of rows."""
    return wanted.loaded_from(header) or list(range(len(header)))[:1]


def _without_objects(cells: pl.Series) -> pl.Series:
    return _as_text(cells.to_list()) if cells.dtype == pl.Object else cells


def _as_text(cells: list[Any]) -> pl.Series:
    """Cells of several types, such as 100000 and "Unlimited", as a workbook's column gives them."""

    def text(cell: Any) -> str | None:
        if isinstance(cell, float) and cell % 1 > 0 and "e" not in str(cell):
            return f"{cell}{EXACT}"
        return None if cell is None else str(cell)

    return pl.Series([text(cell) for cell in cells], dtype=pl.String)


def _from_pandas(frame: Any, wanted: Wanted) -> tuple[list[str], pl.DataFrame]:
    import pyarrow as pa

    from pipelines.ingest.formats.arrow import as_series

    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    header, columns = [str(name) for name in frame.columns], {}
    for at in _loaded(header, wanted):
        try:
            cells = pa.array(frame.iloc[:, at], from_pandas=True)
            columns[place(at)] = as_series(cells, pa.field("", cells.type))
        except (pa.ArrowException, OverflowError):
            columns[place(at)] = _as_text(frame.iloc[:, at].tolist())
    return header, pl.DataFrame(columns)


def _from_arrow(frame: Any, wanted: Wanted) -> tuple[list[str], pl.DataFrame]:
    import pyarrow as pa

    from pipelines.ingest.formats.arrow import as_series

    table = pa.table(frame)
    columns = {
        place(at): as_series(table.column(at), table.field(at)) for at in _loaded(table.column_names, wanted)
    }
    return table.column_names, pl.DataFrame(columns)
