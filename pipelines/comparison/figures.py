"""The figures that two runs are compared on, and those that moved most."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import polars as pl

from pipelines.display.cells import shown, shown_limit
from pipelines.store.stored_run import StoredRun

#: For each kind of figure, in each segment.
MOST_MOVED = 5
#: A smaller change is rounding.
_ROUNDING = 1e-9

Row = dict[str, Any]


@dataclass(frozen=True)
class Figure:
    """A column of a table, with the columns that identify a row in both runs."""

    table: str
    column: str
    keys: tuple[str, ...]
    label: Callable[[Row], str]
    #: Whether its change is a ratio less 1, and not a difference.
    relative: bool = False
    where: pl.Expr | None = None

    def of(self, run: StoredRun) -> pl.DataFrame | None:
        """None for a run made before the table or column existed."""
        needed = {"segment", *self.keys, self.column}
        if self.table not in run or not needed <= set(run[self.table].columns):
            return None
        rows = run[self.table] if self.where is None else run[self.table].filter(self.where)
        return rows.select("segment", *self.keys, self.column).unique(
            ("segment", *self.keys), keep="first", maintain_order=True
        )


def _limit(row: Row) -> str:
    return shown_limit(row["limit"], row["occurrence_limit"])


def _matched(row: Row) -> str:
    return (
        f"Trend at {shown(row['size'], 'money')}, {row['from_year']} to {row['to_year']} "
        f"({row['basis']}, {row['method']})"
    )


_LIMIT = ("limit", "occurrence_limit")
FIGURES = (
    Figure("rate_change", "indicated_change", (), lambda _: "Indicated rate change"),
    Figure("rate_change", "selected_change", (), lambda _: "Selected rate change"),
    Figure(
        "indicated_factors", "factor", _LIMIT, lambda row: f"Indicated factor at {_limit(row)}", relative=True
    ),
    Figure("verdicts", "trend", (), lambda _: "Overall trend"),
    Figure("verdicts", "b", (), lambda _: "b"),
    Figure(
        "increased_limits",
        "factor",
        ("reading", *_LIMIT),
        lambda row: f"Increased limits factor at {_limit(row)} ({row['reading']} trend)",
        relative=True,
    ),
    Figure(
        "lange_ratios",
        "factor",
        _LIMIT,
        lambda row: f"Lange's factor at {_limit(row)}",
        relative=True,
        where=pl.col("year").is_null() & ~pl.col("interpolated"),
    ),
    Figure(
        "size_trends",
        "annual_trend",
        ("basis", "method", "from_year", "to_year", "size"),
        _matched,
        where=(pl.col("method") == "empirical") | pl.col("selected"),
    ),
    Figure("years", "truncation_point", ("year",), lambda row: f"Truncation point, {row['year']}", True),
    Figure("years", "paid", ("year",), lambda row: f"Paid, {row['year']}", relative=True),
)


def moved_figures(before: StoredRun, after: StoredRun) -> Iterator[Row]:
    """Rows of `changes`: of the figures that both runs have, those that moved most, and visibly."""
    for figure in FIGURES:
        old, new = figure.of(before), figure.of(after)
        if old is None or new is None:
            continue
        kind = after.manifest["tables"][figure.table]["columns"][figure.column]
        for row in _most_moved(figure, old, new).iter_rows(named=True):
            was, now = (shown(row[when], kind) or None for when in ("before", "after"))
            if was != now:
                moved = {"item": figure.label(row), "before": was, "after": now, "change": row["change"]}
                yield {"segment": row["segment"], "kind": "figure", **moved}


def _most_moved(figure: Figure, old: pl.DataFrame, new: pl.DataFrame) -> pl.DataFrame:
    before, after, change = pl.col("before"), pl.col("after"), pl.col("change")
    growth = pl.when(before != 0).then(after / before - 1)
    return (
        new.rename({figure.column: "after"})
        .join(
            old.rename({figure.column: "before"}),
            on=("segment", *figure.keys),
            nulls_equal=True,
            maintain_order="left",
        )
        .with_columns(change=growth if figure.relative else after - before)
        .filter((change.abs() > _ROUNDING).fill_null(before.ne_missing(after)))
        .sort(change.abs(), descending=True, nulls_last=True, maintain_order=True)
        .filter(pl.int_range(pl.len()).over("segment") < MOST_MOVED)
    )
