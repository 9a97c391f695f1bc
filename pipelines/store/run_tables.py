"""A run's `tables/` folder."""

import io
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import polars as pl

from pipelines.errors import InputError
from pipelines.store.digests import checksum
from trendcore.results import Table


def write_table(run: Path, table: Table, frame: pl.DataFrame) -> dict[str, Any]:
    """Check and write one table, and give its entry in the manifest."""
    table.check(frame)
    path = _path(run, table.name)
    path.parent.mkdir(parents=True, exist_ok=True)
    buffer = io.BytesIO()
    frame.rechunk().write_parquet(buffer)
    path.write_bytes(buffer.getvalue())
    kinds = {column.name: column.kind for column in table.written_columns}
    return {"rows": frame.height, "sha256": checksum(buffer.getvalue()), "columns": kinds}


class RunTables(Mapping[str, pl.DataFrame]):
    """The tables that a manifest lists, each read when first asked for and held to its checksum."""

    def __init__(self, run: Path, entries: Mapping[str, Mapping[str, Any]]) -> None:
        self._run = run
        self._entries = entries
        self._frames: dict[str, pl.DataFrame] = {}

    def __getitem__(self, name: str) -> pl.DataFrame:
        if name not in self._frames:
            expected, path = self._entries[name]["sha256"], _path(self._run, name)
            remedy = "Restore it from a copy, or make the run again with `trendcore rerun`."
            try:
                content = path.read_bytes()
            except OSError as error:
                raise InputError(f"{path}: can't be read ({error.strerror}). {remedy}") from None
            if checksum(content) != expected:
                raise InputError(f"{path}: damaged, or changed since the run was made. {remedy}")
            self._frames[name] = pl.read_parquet(content)
        return self._frames[name].clone()

    def hold(self, frames: Mapping[str, pl.DataFrame]) -> None:
        """Keep tables that were just written, which then needn't be read back."""
        self._frames.update(frames)

    def __contains__(self, name: object) -> bool:
        return name in self._entries

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __repr__(self) -> str:
        return f"<tables: {', '.join(self)}>"


def _path(run: Path, name: str) -> Path:
    return run / "tables" / f"{name}.parquet"
