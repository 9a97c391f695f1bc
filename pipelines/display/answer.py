"""What a run concludes for one segment, in a committee's words. The terminal and the report both say this."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any, Self

from pipelines.display.by_segment import Row, TablesBySegment
from pipelines.display.cautions import without_keys
from pipelines.display.cells import long_date, percent, percent_interval, shown_limit, signed_percent

#: Stands for the sentence `headline`, which the runs of trendcore 0.1 lack.
_HEADLINES = {
    "uniform": "Small and large claims trend alike.",
    "varying": "Trend differs by size of loss.",
    "artefact": "Trend only seems to differ by size of loss.",
    "inconclusive": "These claims can't tell whether trend differs by size of loss.",
}
EARLIER_VERSION = "An earlier version of trendcore made this run. Rerun it to get them."
_DAYS_A_YEAR = 365.25


@dataclass(frozen=True)
class Answer:
    """One segment's figures and sentences, read from a run's tables."""

    segment: str
    tables: TablesBySegment
    is_total: bool = False

    @classmethod
    def total(cls, tables: TablesBySegment) -> Self:
        """Of several segments together, which have only a rate change and a movement."""
        return cls("all", tables, is_total=True)

    @cached_property
    def factors(self) -> list[Row]:
        """Its rows of `indicated_factors`, basic limit first; none if no limit has a factor."""
        rows = self._rows("indicated_factors")
        return rows if any(row["factor"] is not None for row in rows) else []

    @property
    def why_unpriced(self) -> str:
        """Why `factors` is empty."""
        if "indicated_factors" not in self.tables.run:
            return EARLIER_VERSION
        return without_keys(self._first("indicated_factors").get("note") or "")

    @property
    def future_date(self) -> date:
        """The average date of loss that `factors` is for."""
        day: date = self.factors[0]["future_date"]
        return day

    @property
    def has_current(self) -> bool:
        return any(row["current"] is not None for row in self.factors)

    @property
    def has_selections(self) -> bool:
        return any(row["selected_by_hand"] for row in self.factors)

    @cached_property
    def rate_change(self) -> Row:
        """Its row of `rate_change`; empty if there is no change to give."""
        row = self._first("rate_change")
        return row if row.get("indicated_change") is not None else {}

    @property
    def changes(self) -> str:
        """`+6.2% indicated`, and then `, +5.0% selected` if that differs."""
        indicated, selected = (
            signed_percent(self.rate_change[name]) for name in ("indicated_change", "selected_change")
        )
        return f"{indicated} indicated" + f", {selected} selected" * (selected != indicated)

    @property
    def change_note(self) -> str:
        """What the rate change leaves out. A segment's notices give the details."""
        if self.is_total:
            return str(self.rate_change["note"] or "")
        included: float = self.rate_change["weight_included"]
        return f"The change is for limits with {included:.1%} of the losses." * (round(included, 3) < 1)

    @cached_property
    def verdict(self) -> Row:
        """Its row of `verdicts`."""
        return self._first("verdicts")

    @property
    def verdict_sentence(self) -> str:
        return headline(self.verdict)

    @cached_property
    def trend_curve(self) -> list[Row]:
        """Its rows of `trend_curve`, from the first size whose trend isn't carried down from larger ones."""
        if self._trend_is_disowned:
            return []
        rows = [row for row in self._rows("trend_curve") if row["annual_trend"] is not None]
        return rows[next((place for place, row in enumerate(rows) if not row["note"]), 0) :]

    @cached_property
    def cost_levels(self) -> list[Row]:
        return self._rows("cost_levels")

    @cached_property
    def past_trend(self) -> tuple[float, float, float] | None:
        """The typical claim's yearly growth over the years of loss, and the ends of its interval."""
        if not self.trend_curve or len(self.cost_levels) < 2:
            return None
        first, last = self.cost_levels[0], self.cost_levels[-1]
        years = (last["date"] - first["date"]).days / _DAYS_A_YEAR
        value, lower, upper = (first[name] ** (-1 / years) - 1 for name in ("level", "upper", "lower"))
        return value, lower, upper

    @cached_property
    def overrides(self) -> list[Row]:
        return self._rows("overrides")

    @cached_property
    def projected_trend(self) -> float | None:
        """The yearly trend of the typical claim that the factors assume."""
        basis = self._first("pricing_basis")
        trend: float | None = basis.get("projected_trend") if basis.get("trend") is None else basis["trend"]
        return trend

    @property
    def trend_sentence(self) -> str:
        """The trend so far, and the one that is priced. Nothing if the claims were too few for either."""
        if not self.cost_levels:
            return ""
        past = "The claims can't tell the level of trend"
        if self.past_trend:
            value, lower, upper = self.past_trend
            past = (
                f"The typical claim has {'changed by' if value < 0 else 'grown'} {percent(value)} a year since "
                f"{self.cost_levels[0]['year']} ({self.interval} {percent_interval(lower, upper)})"
            )
        if self.projected_trend is None:
            return f"{past}."
        by_hand = ", a rate set by hand" * any(row["setting"] == "trend" for row in self.overrides)
        return f"{past}, and the factors assume {percent(self.projected_trend)} a year from here on{by_hand}."

    @property
    def movement(self) -> str:
        """How the indication moved since the previous run; nothing if there is none to compare with."""
        return str(self._first("movement").get("summary") or "")

    @property
    def priced_for(self) -> str:
        """`for losses around 1 January 2027`."""
        return f"for losses around {long_date(self.future_date)}"

    @property
    def interval(self) -> str:
        """`95% interval`."""
        return f"{self.tables.run.manifest['settings']['trend']['confidence'] * 100:g}% interval"

    @property
    def _trend_is_disowned(self) -> bool:
        """In a listing of Pareto-like large losses, sizes say little of trend, even if the model finds one."""
        codes = {notice["code"] for notice in self._rows("notices")}
        listing = (
            self.tables.run.manifest["settings"]["input"].get("threshold") or "threshold_inferred" in codes
        )
        return bool(listing) and "trend_not_identified" in codes and "trend_from_counts" not in codes

    def _rows(self, table: str) -> list[Row]:
        return self.tables.rows(table, self.segment)

    def _first(self, table: str) -> Row:
        # A segment may itself be named `all`. Its row then comes before the total's.
        return (self._rows(table) or [{}])[-1 if self.is_total else 0]


def headline(verdict: Row) -> str:
    """A row of `verdicts` as one sentence."""
    if verdict.get("headline"):
        return str(verdict["headline"])
    if verdict.get("verdict") == "varying" and verdict["b"]:
        return f"Large claims trend {'faster' if verdict['b'] > 0 else 'more slowly'} than small ones."
    return _HEADLINES.get(verdict.get("verdict", ""), "This run gives no verdict.")


def limit_of(row: Row) -> str:
    """A row's single or split limit."""
    return shown_limit(row["limit"], row.get("occurrence_limit"))


def selected_change(row: Row) -> float | None:
    """Of a row of `indicated_factors`: `selected` over `current`, less 1."""
    return None if None in (row["selected"], row["current"]) else float(row["selected"] / row["current"] - 1)


def featured_factors(answers: Sequence[Answer]) -> dict[str, Row]:
    """One row of `factors` for each priced segment, at a limit that lets the segments be compared.

    That is the limit which the most segments price without extrapolating, and of several, the highest.
    """

    def key(row: Row) -> tuple[Any, ...]:
        return row["limit"], row["occurrence_limit"] or 0

    above = {a.segment: [row for row in a.factors[1:] if row["factor"] is not None] for a in answers}
    seen = Counter(key(row) for rows in above.values() for row in rows if not row["extrapolated"])
    return {
        name: max(rows, key=lambda row: (seen[key(row)], key(row))) for name, rows in above.items() if rows
    }
