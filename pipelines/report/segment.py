"""One segment's rows of a run's tables."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import polars as pl

from pipelines.display import headlines
from pipelines.report.blocks import Absent, Row, distinct, joined
from pipelines.store.stored_run import StoredRun
from pipelines.tables import TABLES

#: More reasons than this for one absence say nothing new.
_MOST_REASONS = 4


class SplitRun:
    """A run's tables, each split by segment once."""

    def __init__(self, run: StoredRun) -> None:
        self.run = run
        self._split: dict[str, dict[Any, pl.DataFrame]] = {}

    @cached_property
    def segments(self) -> list["Segment"]:
        return [Segment(name, self) for name in self.run.segments]

    @cached_property
    def pairs(self) -> dict[str, tuple[int, int]]:
        return headlines.leading_pairs(self.run) if "size_trends" in self.run else {}

    def frame(self, table: str, segment: str) -> pl.DataFrame:
        if table not in self._split:
            whole = self.run[table].partition_by("segment", as_dict=True) if table in self.run else {}
            self._split[table] = {name: frame for (name,), frame in whole.items()}
        found = self._split[table].get(segment)
        return TABLES[table].frame() if found is None else found


@dataclass(frozen=True)
class Segment:
    name: str
    whole: SplitRun

    def frame(self, table: str) -> pl.DataFrame:
        return self.whole.frame(table, self.name)

    def rows(self, table: str, *where: pl.Expr, **equal: Any) -> list[Row]:
        frame = self.frame(table)
        return (frame.filter(*where, **equal) if frame.height and (where or equal) else frame).to_dicts()

    @cached_property
    def years(self) -> list[Row]:
        return self.rows("years")

    @cached_property
    def verdict(self) -> Row:
        """Its row of `verdicts`; all empty if it has none."""
        return next(iter(self.rows("verdicts")), dict.fromkeys(TABLES["verdicts"].schema))

    @cached_property
    def notices(self) -> list[Row]:
        return self.rows("notices")

    @cached_property
    def lange_factors(self) -> list[Row]:
        """For all years, at the layers' tops. The first is the basic limit."""
        return self.rows("lange_ratios", pl.col("year").is_null(), ~pl.col("interpolated"))

    @property
    def pair(self) -> tuple[int, int] | None:
        return self.whole.pairs.get(self.name)

    @property
    def settings(self) -> dict[str, Any]:
        settings: dict[str, Any] = self.whole.run.manifest["settings"]
        return settings

    @property
    def interval(self) -> str:
        """`95% interval`."""
        return f"{self.settings['trend']['confidence'] * 100:g}% interval"

    def absent(self, title: str, rows: Iterable[Row], *codes: str, otherwise: str = "") -> Absent:
        """Why there is nothing to show: the notices with these codes, and the notes of these rows."""
        told = [notice["message"] for notice in self.notices if notice["code"] in codes]
        reasons = distinct([*told, *(row.get("note") for row in rows)])[:_MOST_REASONS]
        return Absent(title, joined(reasons) or otherwise or "This run has no figures for it.")
