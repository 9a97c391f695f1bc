"""One segment's rows of a run's tables."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import polars as pl

from pipelines.display import headlines
from pipelines.display.answer import Answer
from pipelines.display.by_segment import TablesBySegment
from pipelines.report.blocks import Absent, Row, distinct, grouped, joined
from pipelines.store.review_folder import ReviewFolder
from pipelines.store.stored_run import StoredRun
from pipelines.tables import TABLES

#: More reasons than this for one absence say nothing new.
_MOST_REASONS = 4


class SplitRun:
    """A run's tables, each split by segment once."""

    def __init__(self, run: StoredRun, history: Path | None = None) -> None:
        """`history` is the file of the review's last backfill, if that isn't beside the run."""
        self.run = run
        self.tables = TablesBySegment(run)
        self._history = history or ReviewFolder(run.folder.parent).history

    @cached_property
    def review(self) -> "Segment":
        """The rows that are about the review as a whole."""
        return Segment("all", self)

    @cached_property
    def segments(self) -> list["Segment"]:
        return [Segment(name, self) for name in self.run.segments]

    @cached_property
    def pairs(self) -> dict[str, tuple[int, int]]:
        return headlines.leading_pairs(self.run) if "size_trends" in self.run else {}

    @cached_property
    def backtest(self) -> dict[str, list[Row]]:
        """Each segment's rows of the backtest in the review's last backfill.

        A run as of an earlier date has none, since they would show it the future. Nor does a history that can't
        be read stop a report: it is no part of the run.
        """
        if self.run.manifest["as_of"] or not self._history.is_file():
            return {}
        try:
            rows = pl.read_parquet(self._history.read_bytes()).filter(measure="developed_factor")
        except (OSError, pl.exceptions.PolarsError):
            return {}
        return grouped(rows.to_dicts(), "segment")


@dataclass(frozen=True)
class Segment:
    name: str
    whole: SplitRun

    def frame(self, table: str) -> pl.DataFrame:
        found = self.whole.tables.frames(table).get(self.name)
        return TABLES[table].frame() if found is None else found

    def rows(self, table: str, *where: pl.Expr, **equal: Any) -> list[Row]:
        return self.whole.tables.rows(table, self.name, *where, **equal)

    @cached_property
    def answer(self) -> Answer:
        return Answer(self.name, self.whole.tables)

    @property
    def claims(self) -> int:
        return sum(year["claims"] for year in self.years)

    @cached_property
    def years(self) -> list[Row]:
        return self.rows("years")

    @cached_property
    def verdict(self) -> Row:
        """Its row of `verdicts`; all empty if it has none."""
        return dict.fromkeys(TABLES["verdicts"].schema) | self.answer.verdict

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
        return self.answer.interval

    def absent(self, title: str, rows: Iterable[Row], *codes: str, otherwise: str = "") -> Absent:
        """Why there is nothing to show: the notices with these codes, and the notes of these rows."""
        told = [notice["message"] for notice in self.notices if notice["code"] in codes]
        reasons = distinct([*told, *(row.get("note") for row in rows)])[:_MOST_REASONS]
        return Absent(title, joined(reasons) or otherwise or "This run has no figures for it.")
