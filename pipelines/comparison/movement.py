"""How the indicated factors moved since the previous run, and how much each cause contributed.

The earlier run is turned into the later one in three moves: its claims, then its future date, then its
pricing settings. The prices in between come from the later run's severity model. The three parts add up to
the whole, and where two causes interact, the later move takes the interaction.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from math import inf
from typing import NamedTuple

import numpy as np
import polars as pl

from pipelines.comparison.changes import changed_settings, input_digests
from pipelines.comparison.figures import Row
from pipelines.comparison.movement_summary import summary
from pipelines.store.stored_run import StoredRun
from pipelines.tables.history import MOVEMENT
from trendcore.arrays import Floats
from trendcore.limits import Limit

Factors = Mapping[Limit, float]
#: The factors of a segment's new claims under the earlier run's pricing settings, at these limits (basic first)
#: and this date. None if they can't be priced so.
Reprice = Callable[[str, Sequence[Limit], date], Factors | None]

#: Keys that only name newer claims.
_NEWER_CLAIMS = ("as_of", "input.paths", "input.valued_at")
#: Sections and keys on which neither the claims used nor the severity model's central curve depends.
_AFTER_THE_MODEL = (
    "pricing.",
    "limits.",
    "truncation.",
    "fit.",
    "trend.",
    "diagnosis.tolerance",
    "review.seed",
)
#: Keys of [pricing] that change no indicated factor, and the one that has a move of its own.
_NO_SETTINGS_MOVE = ("pricing.current", "pricing.selected", "pricing.future_date")


class _Averages(NamedTuple):
    """A segment's weighted average factor in the earlier run, and after each move. NaN where unknown."""

    figures: Floats
    #: The basic-limit losses at the limits compared.
    losses: float
    notes: list[str]


def movement(before: StoredRun, after: StoredRun, reprice: Reprice) -> pl.DataFrame:
    """The table `movement`, with its column `segment`."""
    if before.manifest["identity"] == after.manifest["identity"]:
        return no_movement()
    return pl.from_dicts(_Comparison(before, after, reprice).rows(), schema=no_movement().schema)


def no_movement() -> pl.DataFrame:
    """The table of a run that follows no other, or only repeats it."""
    return pl.DataFrame(schema={column.name: column.dtype for column in MOVEMENT.written_columns})


@dataclass(frozen=True)
class _Comparison:
    before: StoredRun
    after: StoredRun
    reprice: Reprice

    def rows(self) -> list[Row]:
        old, new = _priced(self.before), _priced(self.after)
        both = [name for name in self.after.segments if name in old and name in new]
        averages = {name: self._averages(name, old[name], new[name]) for name in both}
        dates = {name: (old[name][0]["future_date"], new[name][0]["future_date"]) for name in both}
        rows = [self._row(name, averages[name], *dates[name]) for name in both]
        compared = {name: each for name, each in averages.items() if each.losses > 0}
        if len(self.after.segments) > 1 and compared:
            losses = [each.losses for each in compared.values()]
            figures = np.average([each.figures for each in compared.values()], axis=0, weights=losses)
            left_out = ", ".join(name for name in self.after.segments if name not in compared)
            notes = [f"Left out, for want of comparable factors: {left_out}."] if left_out else []
            shared = {dates[name] for name in compared}
            span = shared.pop() if len(shared) == 1 else (None, None)
            rows.insert(0, self._row("all", _Averages(figures, sum(losses), notes), *span))
        return rows

    @cached_property
    def _settings(self) -> list[str]:
        return [key for key in changed_settings(self.before, self.after) if not key.startswith(_NEWER_CLAIMS)]

    @cached_property
    def _causes(self) -> list[str]:
        """What can have changed the severity model."""
        old, new = self.before.manifest, self.after.manifest
        refitted = any(not key.startswith(_AFTER_THE_MODEL) for key in self._settings)
        files = [sorted(input_digests(run).values()) for run in (self.before, self.after)]
        # With the same files, other settings can account for other claims. A frame leaves no file to tell by.
        same_source = files[0] == files[1] and bool(new["settings"]["input"]["paths"])
        new_claims = old["claims"] != new["claims"] and not (refitted and same_source)
        found = {
            "claims": new_claims or files[0] != files[1],
            "settings": refitted,
            "version": old["code"] != new["code"],
        }
        return [cause for cause, holds in found.items() if holds]

    @cached_property
    def _pricing_changed(self) -> bool:
        return any(
            key.startswith("pricing.") and not key.startswith(_NO_SETTINGS_MOVE) for key in self._settings
        )

    @cached_property
    def _rate_changes(self) -> list[dict[str, float | None]]:
        return [_by_segment(run, "rate_change", "indicated_change") for run in (self.before, self.after)]

    @cached_property
    def _basic_losses(self) -> dict[str, float | None]:
        return _by_segment(self.after, "pricing_basis", "basic_losses")

    def _averages(self, segment: str, old_rows: list[Row], new_rows: list[Row]) -> _Averages:
        old, new, weights = (
            _column(old_rows, "factor"),
            _column(new_rows, "factor"),
            _column(new_rows, "weight"),
        )
        limits = [limit for limit in new if limit in old]
        basic = next((limit for limit in (next(iter(new)), next(iter(old))) if limit in limits), None)
        if basic is None or len(limits) < 2:
            why = "The two runs have too few limits in common. Set [limits] to keep them alike."
            return _Averages(np.full(4, np.nan), 0.0, [why])
        shares, notes = np.nan_to_num([weights[limit] for limit in limits]), []
        losses = (self._basic_losses.get(segment) or 0.0) * float(shares.sum())
        if not any(share for limit, share in zip(limits, shares, strict=True) if limit != basic):
            shares, losses = np.array([float(limit != basic) for limit in limits]), 0.0
            notes.append(
                "No recent policy has a higher limit that both runs priced, so the limits count equally."
            )
        if list(old) != list(new):
            notes.append(
                f"The runs priced different limits. These are compared, over {basic}: "
                + "; ".join(map(str, limits))
                + "."
            )

        then, now = old_rows[0]["future_date"], new_rows[0]["future_date"]
        # A price that one of the two runs already holds isn't worked out again.
        same_terms = not self._pricing_changed and list(old) == list(new)
        if not self._causes:
            with_claims: Factors | None = old
        else:
            with_claims = new if same_terms and then == now else self.reprice(segment, list(old), then)
        with_date = (
            with_claims if then == now else new if same_terms else self.reprice(segment, list(old), now)
        )
        if with_claims is None or with_date is None:
            with_claims = with_date = None
            notes.append(
                "The new claims can't be priced on the earlier run's terms, so the causes aren't known."
            )
        figures = [
            np.nan
            if factors is None
            else np.average([factors[limit] for limit in limits], weights=shares) / factors[basic]
            for factors in (old, with_claims, with_date, new)
        ]
        return _Averages(np.array(figures), losses, notes)

    def _row(self, segment: str, averages: _Averages, then: date | None, now: date | None) -> Row:
        first, last = averages.figures[[0, -1]]
        of_model, of_date, of_settings = np.diff(averages.figures) / first
        parts = {"from_claims": 0.0, "from_date": of_date, "from_settings": of_settings, "from_other": 0.0}
        cause = f"from_{self._causes[0]}" if self._causes in (["claims"], ["settings"]) else "from_other"
        parts[cause] += of_model
        if len(self._causes) > 1 and "claims" in self._causes:
            parts["from_claims"] = np.nan
        if np.isnan(of_model):
            parts = dict.fromkeys(parts, np.nan)
        figures = {"before": first, "after": last, "change": last / first - 1, **parts}
        row: Row = {name: None if np.isnan(value) else float(value) for name, value in figures.items()}
        row |= {"segment": segment, "previous_date": then, "future_date": now}
        row |= {
            f"rate_change_{when}": each.get(segment)
            for when, each in zip(("before", "after"), self._rate_changes, strict=True)
        }
        return row | {"summary": summary(row, self._causes), "note": " ".join(averages.notes) or None}


def _priced(run: StoredRun) -> dict[str, list[Row]]:
    """The rows of each segment that has indicated factors. A run from before that table has none."""
    if "indicated_factors" not in run:
        return {}
    tables = run["indicated_factors"].drop_nulls("factor").partition_by("segment")
    return {table["segment"][0]: table.to_dicts() for table in tables}


def _column(rows: Sequence[Row], name: str) -> dict[Limit, float]:
    return {Limit(row["limit"], row["occurrence_limit"] or inf): row[name] or 0.0 for row in rows}


def _by_segment(run: StoredRun, table: str, column: str) -> dict[str, float | None]:
    return dict(run[table].select("segment", column).rows()) if table in run else {}
