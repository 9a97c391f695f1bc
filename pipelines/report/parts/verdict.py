"""The verdict with its evidence, and what to know before reading the papers' exhibits."""

from pipelines.display.answer import headline
from pipelines.display.cautions import Bearing
from pipelines.report.blocks import Block, Finding, KeyFigure, Part, Remarks
from pipelines.report.cautions import cautions_on
from pipelines.report.segment import Segment
from pipelines.report.wording import between, capital, cell


def verdict(segment: Segment) -> Part:
    row = segment.verdict
    # A run of trendcore 0.1 has the explanation whole, and not its parts.
    explanation = f"{row['summary']} {row['evidence']}" if row["summary"] else row["explanation"] or ""
    aside = f"{row['controls_not_run'] or ''} {row['note'] or ''}".strip()
    label = capital(row["verdict"] or "no verdict")
    blocks: list[Block] = [Finding(label, headline(row), explanation, aside, _key_figures(segment))]
    if items := cautions_on(segment.notices, Bearing.EXHIBITS):
        blocks.append(Remarks("Before reading the exhibits that follow", items))
    return Part("Does trend differ by size of loss?", "Verdict", blocks)


def cautions(segment: Segment) -> list[tuple[str, str]]:
    """What a reader of the verdict and the factors alone must still be told, each with its topic."""
    return cautions_on(segment.notices, Bearing.DATA, Bearing.PRICE, Bearing.EXHIBITS)


def _key_figures(segment: Segment) -> list[KeyFigure]:
    row = segment.verdict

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
    if (chance := row.get("probability_varying")) is not None:
        shown = "over 99%" if chance > 0.99 else "under 1%" if chance < 0.01 else f"{chance:.0%}"
        figures.append(KeyFigure("Probability that trend differs by size", shown, ""))
    return figures
