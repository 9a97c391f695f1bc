"""A run's tables, a segment at a time."""

from collections.abc import Hashable
from typing import Any

import polars as pl

from pipelines.store.stored_run import StoredRun

Row = dict[str, Any]


class TablesBySegment:
    """Each table is filtered and split once for all the segments, which is far quicker than once for each.

    A table that the run lacks, as an earlier version's does, has no rows.
    """

    def __init__(self, run: StoredRun) -> None:
        self.run = run
        self._split: dict[Hashable, dict[str, pl.DataFrame]] = {}

    def frames(self, table: str, *where: pl.Expr, **equal: Any) -> dict[str, pl.DataFrame]:
        """By segment, the rows that meet these conditions. A segment that has none is left out."""
        key = (table, *map(str, where), *equal.items())
        if key not in self._split:
            self._split[key] = self._filtered(table, where, equal) if table in self.run else {}
        return self._split[key]

    def rows(self, table: str, segment: str, /, *where: pl.Expr, **equal: Any) -> list[Row]:
        """One segment's rows that meet these conditions."""
        frame = self.frames(table, *where, **equal).get(segment)
        return [] if frame is None else frame.to_dicts()

    def _filtered(
        self, table: str, where: tuple[pl.Expr, ...], equal: dict[str, Any]
    ) -> dict[str, pl.DataFrame]:
        frame = self.run[table].filter(*where, **equal) if where or equal else self.run[table]
        return {name: rows for (name,), rows in frame.partition_by("segment", as_dict=True).items()}
