"""A backfill's page: how the verdict and the figures moved as each year's claims came in."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from pathlib import Path

import polars as pl

from pipelines.display.cells import counted
from pipelines.report.backtest import backtest_blocks
from pipelines.report.blocks import (
    Absent,
    Block,
    Chapter,
    Chart,
    Grid,
    Heading,
    Page,
    Part,
    Remarks,
    Row,
    Spec,
    distinct,
    grouped,
    joined,
    known,
)
from pipelines.report.drawing import axis, band, column, layout, rate_axis, rule, series
from pipelines.report.page import write_page
from pipelines.report.palette import BLUE, Pen, with_pens
from pipelines.report.wording import (
    LIMIT,
    LOWER_B,
    UPPER_B,
    B,
    compact,
    compact_limit,
    span,
    verdict_of,
    with_limits,
)

_AS_OF = Heading("As of", "date", "The date that the run saw the claims as of.")
_TREND = Heading("Trend a year", "rate", "The overall trend under all controls.")

_CAPTIONS = {
    "lange_factor": "As reported: not developed or trended.",
    "indicated_factor": "Before loads, at the future date that each run priced.",
}


def write_history(history: pl.DataFrame, name: str, path: str | Path) -> None:
    """Write the page of a backfill's table `history`, for the review of this name."""
    rows = history.sort("as_of", maintain_order=True).to_dicts()
    failed = [(str(row["as_of"]), row["note"] or "") for row in rows if row["measure"] == "failed"]
    made = [row for row in rows if row["measure"] != "failed"]
    segments = dict(sorted(grouped(made, "segment").items()))
    closing: list[Block] = [Remarks("Dates that gave no run", failed)] if failed else []
    if not made:
        closing.append(Absent("No history", "No date of the backfill gave a run."))
    page = Page(
        "History of a review",
        name,
        _extent(made) if made else "",
        _overview(segments) if len(segments) > 1 else None,
        [Chapter(segment, _extent(of), _parts(of)) for segment, of in segments.items()],
        [Part("Failures", "Failures", closing)] if closing else [],
    )
    write_page(page, path)


def _extent(rows: list[Row]) -> str:
    days = sorted(set(column(rows, "as_of")))
    return f"{counted(len(days), 'run')}, as of the end of {span([day.year for day in days])}"


def _by_date(rows: list[Row]) -> list[Row]:
    """The verdict, the overall trend and b at each date."""
    lines = []
    for day, of in grouped(rows, "as_of").items():
        last = {row["measure"]: row for row in of}
        b, trend = last.get("b", {}), last.get("trend", {})
        line = {"as_of": day, "finding": verdict_of(of[0]), "run_id": of[0]["run_id"]}
        line |= {
            "trend": trend.get("value"),
            "b": b.get("value"),
            "lower": b.get("lower"),
            "upper": b.get("upper"),
        }
        lines.append(line | {"note": trend.get("note") if line["trend"] is None else None})
    return lines


def _overview(segments: dict[str, list[Row]]) -> Part:
    rows = []
    for segment, of in segments.items():
        lines = _by_date(of)
        turns = sum(one["finding"] != other["finding"] for one, other in pairwise(lines))
        rows.append(lines[-1] | {"segment": segment, "turns": turns, "note": None})
    columns: dict[str, str | Heading] = {"segment": "Segment", "as_of": _AS_OF, "finding": Heading("Verdict")}
    columns |= {"trend": _TREND, "b": B, "turns": Heading("Changes of verdict", "count")}
    return Part("", "Overview", [Grid.of("Each segment at its latest date", "history", rows, columns)])


def _parts(rows: list[Row]) -> list[Part]:
    measures = grouped(rows, "measure")
    days = sorted({row["as_of"].year for row in rows})
    across = axis(
        "As of the end of",
        range=[days[0] - 0.4, days[-1] + 0.4],
        tickvals=days[:: 1 + len(days) // 8],
        tickformat="d",
    )
    columns: dict[str, str | Heading] = {"as_of": _AS_OF, "finding": Heading("Verdict"), "trend": _TREND}
    columns |= {"b": B, "lower": LOWER_B, "upper": UPPER_B, "run_id": "Run"}
    verdicts = [
        Grid.of("The verdict as it stood at each date", "history", _by_date(rows), columns),
        _estimate("trend", "Overall trend, as estimated at each date", measures.get("trend", []), across),
        _estimate("b", "The power b, as estimated at each date", measures.get("b", []), across),
    ]
    figures = [
        _lines(
            "size_trend",
            "Truncated trend at each size of loss",
            measures.get("size_trend", []),
            across,
            lambda r: compact(r["size"]),
        ),
        _lines(
            "lange_factor",
            "Lange's factor at each limit, all years to date",
            measures.get("lange_factor", []),
            across,
            _over_basic,
        ),
        _lines(
            "indicated_factor",
            "The indicated factor at each limit",
            measures.get("indicated_factor", []),
            across,
            _over_basic,
        ),
    ]
    return [
        Part("Verdict, trend and b", "Verdict", verdicts),
        Part("Trends by size, and factors", "Trends and factors", figures),
        Part(
            "Ultimate factors against what emerged",
            "Backtest",
            list(backtest_blocks(measures.get("developed_factor", []), across)),
        ),
        Part(
            "Projections against what happened",
            "Projections",
            list(
                _projections(
                    measures.get("projected_factor", []), measures.get("indicated_factor", []), across
                )
            ),
        ),
    ]


def _absent(title: str, rows: list[Row]) -> Absent:
    return Absent(
        title, joined(distinct(column(rows, "note"))[:3]) or "No run of the backfill gave this figure."
    )


def _estimate(name: str, title: str, rows: list[Row], across: Spec) -> Block:
    if not known(rows, "value"):
        return _absent(title, rows)
    years = [row["as_of"].year for row in rows]
    traces = [*band(name, years, rows, BLUE), series(name, years, column(rows, "value"), Pen(BLUE))]
    ends = column(rows, "lower") + column(rows, "upper")
    up = (
        axis("b (0 is uniform trend)", hoverformat=".4f", rangemode="tozero")
        if name == "b"
        else rate_axis("Trend a year", column(rows, "value"), ends)
    )
    plot = layout(across, up, 300, showlegend=False, shapes=[rule("y", 0, dash="solid")] * (name == "b"))
    return Chart(name, title, traces, plot, "The band is the interval as it stood then.", half=True)


def _over_basic(row: Row) -> str:
    return f"{compact_limit(row['limit'], row['occurrence_limit'])} over {compact(row['basic_limit'])}"


def _traces(rows: list[Row], value: str, label: Callable[[Row], str]) -> tuple[list[Spec], str]:
    """A line for each label, as far as they can be told apart; and a sentence if there are more."""
    ordered = sorted(known(rows, value), key=lambda row: (row["size"] or row["limit"], row["as_of"]))
    lines = list(grouped((row | {"label": label(row)} for row in ordered), "label").items())
    kept = with_pens(lines)
    traces = [
        series(name, [row["as_of"].year for row in of], column(of, value), pen) for (name, of), pen in kept
    ]
    return traces, f" {len(kept)} of {len(lines)} lines are drawn; the table history has all." * (
        len(kept) < len(lines)
    )


def _lines(name: str, title: str, rows: list[Row], across: Spec, label: Callable[[Row], str]) -> Block:
    if not known(rows, "value"):
        return _absent(title, rows)
    traces, more = _traces(rows, "value", label)
    if name == "size_trend":
        up = rate_axis("Trend a year", [rate for trace in traces for rate in trace["y"]])
        caption = (
            "Empirical, over the longest pair of years then known. Sizes are in the earlier year's money."
        )
    else:
        up, caption = (
            axis("Factor over the basic limit", hoverformat=".3f"),
            _CAPTIONS[name],
        )
    return Chart(name, title, traces, layout(across, up, 340), caption + more, half=True)


def _projections(rows: list[Row], indicated: list[Row], across: Spec) -> Iterator[Block]:
    title = "How far each projected factor was from the factor that its year then had"
    if known(rows, "error"):
        traces, more = _traces(rows, "error", _over_basic)
        up = rate_axis("Error of the projection", [0.0, *(error for trace in traces for error in trace["y"])])
        caption = (
            "Lange's table, before loads. Above 0, the projection was too high. One year's own factor is noisy, "
            "and too low until its large claims have settled."
        )
        yield Chart(
            "projection_error",
            title,
            traces,
            layout(across, up, 340, shapes=[rule("y", 0, dash="solid")]),
            caption + more,
        )
    else:
        yield _absent("No projection can be checked", rows)
    if projected := known(rows, "value"):
        columns: dict[str, str | Heading] = {
            "as_of": _AS_OF,
            "projected_year": "For the year",
            "basic_limit": "Basic limit",
        }
        columns |= {
            "limit": LIMIT,
            "value": Heading("Projected", "factor", "The priced factor, before loads."),
        }
        columns |= {"actual": "Actual", "error": "Error"}
        yield Grid.of("The projections in figures", "history", with_limits(projected), columns, folded=True)
        if filed := known(indicated, "value"):
            columns["value"] = Heading("Indicated", "factor", "The indicated factor, before loads.")
            yield Grid.of(
                "The indicated factors in figures", "history", with_limits(filed), columns, folded=True
            )
