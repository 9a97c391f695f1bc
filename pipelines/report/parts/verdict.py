"""The verdict in plain words, with the overall trend, b and the main factors."""

import polars as pl

from pipelines.report.blocks import Block, Finding, Grid, Heading, KeyFigure, Part, Remarks, Row, known
from pipelines.report.segment import Segment
from pipelines.report.wording import LIMIT, between, cell, limit_of, spoken, verdict_of, with_limits

_HEADLINES = {
    "uniform": "Small and large claims trend alike.",
    "varying": "Trend differs by size of loss.",
    "artefact": "Trend only seems to differ by size of loss.",
    "inconclusive": "These claims can't tell whether trend differs by size of loss.",
}
#: Notices that change how the verdict's own figures must be read.
_CAUTIONS = (
    "trend_not_identified",
    "maturity_differs",
    "one_year_dominates",
    "uncertain_trend",
    "partial_year",
    "inconsistent_factors",
)


def verdict(segment: Segment) -> Part:
    row = segment.verdict
    # A run of format 1 has the explanation whole, and not its parts.
    explanation = f"{row['summary']} {row['evidence']}" if row.get("summary") else row["explanation"] or ""
    aside = f"{row.get('controls_not_run') or ''} {row['note'] or ''}".strip()
    finding = Finding(verdict_of(row), headline(row), explanation, aside, _key_figures(segment))
    blocks: list[Block] = [finding]
    if found := cautions(segment):
        blocks.append(Remarks("Read with care", found))
    if factors := main_factors(segment)[1:]:
        blocks.append(_factors(segment, factors))
    return Part("", "Verdict", blocks)


def cautions(segment: Segment) -> list[tuple[str, str]]:
    """What a reader of the verdict alone must still be told, each with its tag."""
    found = [(spoken(n["code"]), n["message"]) for n in segment.notices if n["code"] in _CAUTIONS]
    for change in segment.rows("changes", kind="verdict"):
        found.append(("verdict changed", f"In the previous run it was {spoken(change['before'])}."))
    return found


def headline(row: Row) -> str:
    if row["verdict"] == "varying" and row["b"]:
        return f"Large claims trend {'faster' if row['b'] > 0 else 'more slowly'} than small ones."
    return _HEADLINES.get(row["verdict"], "This run gives no verdict.")


def main_factors(segment: Segment) -> list[Row]:
    """Lange's factors at the tops, with each reading's priced factor under the reading's name."""
    priced = {
        (row["reading"], row["limit"], row["occurrence_limit"]): row["factor"]
        for row in segment.rows("increased_limits", ~pl.col("interpolated"))
    }
    return [
        row
        | {name: priced.get((name, row["limit"], row["occurrence_limit"])) for name in ("uniform", "varying")}
        for row in segment.lange_factors
    ]


def highest_factor(segment: Segment) -> Row | None:
    """The row of `main_factors` at the highest top, above the basic limit, that has a factor."""
    return next(reversed(known(main_factors(segment)[1:], "factor")), None)


def _key_figures(segment: Segment) -> list[KeyFigure]:
    row, top = segment.verdict, highest_factor(segment)

    def figure(
        label: str, value: float | None, lower: float | None, upper: float | None, kind: str
    ) -> KeyFigure:
        if value is None:
            return KeyFigure(label, "–", "The claims don't determine it.")
        ends = between(lower, upper, kind)
        return KeyFigure(label, cell(value, kind), f"{segment.interval} {ends}" if ends else "No interval")

    figures = [
        figure("Overall trend a year", row["trend"], row["trend_lower"], row["trend_upper"], "rate"),
        figure("Size dependence b (0 is uniform)", row["b"], row["lower"], row["upper"], "b"),
    ]
    if row["trend"] is None and row.get("count_trend") is not None:
        detail = "Sizes alone don't determine it."
        figures[0] = KeyFigure("Trend a year, from claim counts", cell(row["count_trend"], "rate"), detail)
    if top:
        label = f"Lange's factor at {limit_of(top)}"
        figures.append(figure(label, top["factor"], top["lower"], top["upper"], "factor"))
    return figures


def _factors(segment: Segment, factors: list[Row]) -> Grid:
    columns: dict[str, str | Heading] = {"limit": LIMIT, "factor": "Lange's, as reported"}
    columns |= {"lower": "Lower", "upper": "Upper"}
    caption = f"Lower and upper are the {segment.interval}."
    priced = known(segment.rows("increased_limits"), "factor")
    for name, supported in {row["reading"]: row["supported"] for row in priced}.items():
        label = f"Priced, {name} trend" + " (supported)" * supported
        columns[name] = Heading(label, "factor", "Developed, trended, credibility-weighted and loaded.")
    if priced:
        caption += (
            f" Priced factors are developed, trended at {cell(priced[0]['trend'], 'rate')} a year to "
            f"{priced[0]['future_date']}, credibility-weighted, and given any loads."
        )
        if not any(row["supported"] for row in priced):
            caption += " The verdict doesn't settle which reading holds."
    title = f"Increased limits factors, over a basic limit of {limit_of(segment.lange_factors[0])}"
    return Grid.of(
        title, "lange_ratios", with_limits(factors), columns, caption=caption, sheet="Main factors"
    )
