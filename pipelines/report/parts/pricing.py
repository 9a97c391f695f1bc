"""From Lange's factors to the priced ones: development, trend, credibility and loads."""

from collections.abc import Iterator

from pipelines.display.answer import limit_of
from pipelines.report.blocks import Block, Grid, Heading, Part, Row, grouped, joined, known
from pipelines.report.parts.development import calendar_years, development
from pipelines.report.segment import Segment
from pipelines.report.wording import LIMIT, cell, with_limits

_STAGES = {
    "reported_factor": "As reported",
    "developed_factor": "Developed",
    "trended_factor": "Trended",
    "fitted_factor": "Fitted",
    "credibility": "Credibility",
    "loss_factor": "Weighted",
}
_LOADS = {"expense_load": "Expense load", "reinsurance_load": "Reinsurance load", "risk_load": "Risk load"}


def pricing(segment: Segment) -> Part:
    return Part(
        "Lange's table, as a check on the indicated factors",
        "Lange's check",
        [*_comparison(segment), *_priced(segment), *development(segment), *calendar_years(segment)],
    )


def _comparison(segment: Segment) -> Iterator[Grid]:
    """Lange's factors, as reported and under each reading, beside the indicated ones."""
    if len(segment.lange_factors) < 2:
        return
    priced = known(segment.rows("increased_limits"), "factor")
    columns: dict[str, str | Heading] = {"limit": LIMIT, "factor": "Lange's, as reported"}
    for name, supported in {row["reading"]: row["supported"] for row in priced}.items():
        label = f"Lange's, priced at {name} trend" + " (supported)" * supported
        columns[name] = Heading(label, "factor", "Developed, trended, credibility-weighted and loaded.")
    if segment.answer.factors:
        columns["indicated"] = Heading("Indicated", "factor", "From the severity model: the table to file.")
    others: dict[tuple[float, float | None], Row] = {}
    for row in (*priced, *segment.answer.factors):
        at_limit = others.setdefault((row["limit"], row["occurrence_limit"]), {})
        at_limit[row.get("reading", "indicated")] = row["factor"]
    rows = [
        row | others.get((row["limit"], row["occurrence_limit"]), {}) for row in segment.lange_factors[1:]
    ]
    unsettled = priced and not any(row["supported"] for row in priced)
    caption = "The claims support neither of Lange's readings." if unsettled else ""
    title = f"The factors compared, over a basic limit of {limit_of(segment.lange_factors[0])}"
    yield Grid.of(title, "lange_ratios", with_limits(rows), columns, caption=caption, sheet="Main factors")


def _priced(segment: Segment) -> Iterator[Block]:
    readings = grouped(segment.rows("increased_limits"), "reading")
    priced = {name: rows for name, rows in readings.items() if known(rows, "factor")}
    supported = any(rows[0]["supported"] for rows in priced.values())
    for name in sorted(priced, key=lambda name: not priced[name][0]["supported"]):
        yield _reading(segment, name, priced[name], folded=supported and not priced[name][0]["supported"])
    if len(priced) < len(readings) or not readings:
        lacking = [row for name, rows in readings.items() if name not in priced for row in rows]
        title = f"No priced factors under {lacking[0]['reading']} trend" if priced else "No priced factors"
        yield segment.absent(title, lacking)


def _reading(segment: Segment, name: str, rows: list[Row], folded: bool) -> Grid:
    first = rows[0]
    loads = {column: label for column, label in _LOADS.items() if any(row[column] for row in rows)}
    columns: dict[str, str | Heading] = {"limit": LIMIT, **_STAGES, **loads}
    columns |= {"factor": "Factor", "lower": "Lower", "upper": "Upper"}
    title = f"Under {name} trend of {cell(first['trend'], 'rate')} a year"
    title += f", with b = {cell(first['b'], 'b')}" * (name == "varying")
    title += " (supported by the verdict)" * first["supported"] + " (not supported by the verdict)" * folded
    caption = (
        f"For an average date of loss of {first['future_date']}. Each layer's trended increment has its "
        f"credibility as weight, and the fitted one has the rest. Lower and upper are the {segment.interval}."
    )
    caption += "" if loads else " No load is set."
    rows = [row | {"note": _note(row)} for row in with_limits(rows)]
    return Grid.of(
        title, "increased_limits", rows, columns, caption=caption, sheet="Priced factors", folded=folded
    )


def _note(row: Row) -> str | None:
    remarks = (
        "Interpolated between two tops." * row["interpolated"],
        "A unit of cover costs more here than in the layer below." * bool(row["price_rises"]),
        row["note"],
    )
    return joined(remarks)
