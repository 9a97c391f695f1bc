"""The inputs that every segment shares: the date, the trend and the loads."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from functools import reduce
from typing import Any, NamedTuple

from xlsxwriter import Workbook

from pipelines.report.pricing_sheet.cells import Allowed, CalculatingSheet, day_number
from pipelines.report.pricing_sheet.formulas import Formula, all_of, if_, is_blank, is_text
from pipelines.report.pricing_sheet.segment import PricedSegment

#: The rows that the inputs take on the pricing sheet, with their headings.
ROWS = 6

#: More than any amount of money or number of claims.
_HUGE = 1e18
#: As far ahead as a review file's future date may be.
_MOST_AHEAD = timedelta(days=50 * 365)

TREND = Allowed(-0.4999, 1, "above -50% and at most 100%")
POSITIVE = Allowed(1e-9, _HUGE, "a number above 0")
AT_LEAST_ZERO = Allowed(0, _HUGE, "a number of at least 0")
_UP_TO_TEN = Allowed(0, 10, "from 0% to 1000%")
_MEASURES = {"standard_deviation": "std. dev.", "variance": "variance"}


class _Input(NamedTuple):
    #: Its key in the review file's [pricing], and its name in the workbook.
    key: str
    label: str
    kind: str
    #: None for the risk measure, which is chosen from a list.
    allowed: Allowed | None


_EXPENSE = (
    _Input("allocated_expense", "Allocated expense for each claim", "money", AT_LEAST_ZERO),
    _Input("allocated_expense_rate", "Allocated expense, share of loss", "rate", _UP_TO_TEN),
    _Input("unallocated_expense_rate", "Unallocated expense rate", "rate", Allowed(0, 1, "from 0% to 100%")),
    _Input("reinsurance_retention", "Reinsurance retention", "money", POSITIVE),
    _Input("reinsurance_expense", "Reinsurer's expense rate", "rate", _UP_TO_TEN),
)
_RISK = (
    _Input("risk_measure", "Risk measure", "general", None),
    _Input("risk_load", "Risk load, for each unit", "general", AT_LEAST_ZERO),
    _Input("expected_claims", "Expected claims", "count", AT_LEAST_ZERO),
    _Input(
        "severity_uncertainty",
        "Severity uncertainty (variance)",
        "general",
        Allowed(0, 0.3333, "from 0 to below 1/3"),
    ),
    _Input(
        "frequency_uncertainty", "Frequency uncertainty (variance)", "general", Allowed(0, 1, "from 0 to 1")
    ),
)
#: Each group's first column, and that of its inputs. The run's values stand beside those.
_COLUMNS = ((0, 2), (4, 7), (9, 12))


@dataclass(frozen=True)
class Assumptions:
    """The shared inputs' cells by key, and what follows from them alone."""

    cells: Mapping[str, Formula]
    #: What is wrong with them, in words; empty text if nothing is.
    problems: Formula
    #: Whether allocated expense comes from the claims where none is typed.
    expense_from_claims: bool

    def __getitem__(self, key: str) -> Formula:
        return self.cells[key]

    @property
    def by_variance(self) -> Formula:
        return self["risk_measure"].equals(_MEASURES["variance"])


def write_assumptions(
    workbook: Workbook,
    sheet: CalculatingSheet,
    workings: CalculatingSheet,
    settings: Mapping[str, Any],
    segments: Sequence[PricedSegment],
) -> Assumptions:
    """Write the inputs at the sheet's current row, and their checks at that of the workings."""
    bases = [segment.basis for segment in segments if segment.live]
    values = dict(settings) | {"risk_measure": _MEASURES[settings["risk_measure"]]}
    shown = {"trend": "projected"} if settings["trend"] is None else {}
    dates = {basis["future_date"] for basis in bases}
    values["future_date"] = dates.pop() if len(dates) == 1 else None
    if values["future_date"] is None:
        shown["future_date"] = "by segment"
    if from_claims := settings["allocated_expense"] == "alae":
        values["allocated_expense"], shown["allocated_expense"] = None, "the claims'"

    earliest = max(basis["latest_date"] for basis in bases)
    last = max(earliest + _MOST_AHEAD, *(basis["future_date"] for basis in bases))
    days = Allowed(day_number(earliest), day_number(last), f"a date from {earliest} to {last}")
    timing = (
        _Input("future_date", "Average date of loss", "date", days),
        _Input("trend", "Trend a year, by hand", "rate", TREND),
    )
    groups = {"Date and trend": timing, "Expense": _EXPENSE, "Risk": _RISK}

    cells, top = {}, sheet.row
    for (title, inputs), (first, column) in zip(groups.items(), _COLUMNS, strict=True):
        sheet.put_headings(top, [*[""] * (column - first), "Input", "In the run"], first)
        sheet.put(top, first, title, "text", "indented_heading" if first else "heading")
        for row, each in enumerate(inputs, start=top + 1):
            sheet.put(row, first, each.label, "text", "indented" if first else "plain")
            cell = _write_input(sheet, row, column, each, values[each.key])
            sheet.put(row, column + 1, shown.get(each.key, values[each.key]), each.kind, "caption")
            workbook.define_name(each.key, f"={cell.text}")
            cells[each.key] = Formula(each.key, cell.value)
    sheet.worksheet.set_row(top, 17)
    sheet.put(top + 3, 0, "A trend by hand applies to claims of every size.", "text", "caption")
    sheet.put(top + 4, 0, "Leave it empty for the claims' own projection.", "text", "caption")
    sheet.row += ROWS
    problems = _write_checks(workings, [*timing, *_EXPENSE, *_RISK], cells)
    return Assumptions(cells, problems, from_claims)


def _write_input(sheet: CalculatingSheet, row: int, column: int, each: _Input, value: Any) -> Formula:
    if each.allowed is not None:
        return sheet.put_inputs(row, column, [value], each.kind, each.allowed)[0]
    choices = {"validate": "list", "source": list(_MEASURES.values())}
    sheet.worksheet.data_validation(row, column, row, column, choices)
    return sheet.put(row, column, value, each.kind, "input")


def _write_checks(
    workings: CalculatingSheet, inputs: Sequence[_Input], cells: Mapping[str, Formula]
) -> Formula:
    """A cell's own rule only stops typing, so formulas check again for what was pasted."""
    checks = {}
    for each in inputs:
        cell = cells[each.key]
        if each.allowed is None:
            one, other = _MEASURES.values()
            message = f"{each.label} must be {one} or {other}. "
            checks[each.label] = if_(cell.equals(one), "", if_(cell.equals(other), "", message))
        else:
            message = f"{each.label} must be {each.allowed.words}. "
            in_range = if_(each.allowed.holds(cell), "", message)
            checks[each.label] = if_(is_blank(cell), "", if_(is_text(cell), message, in_range))
    for key, needed, message in (
        ("reinsurance_expense", "reinsurance_retention", "The reinsurer's expense needs a retention. "),
        ("severity_uncertainty", "expected_claims", "Severity uncertainty needs expected claims. "),
        ("frequency_uncertainty", "expected_claims", "Frequency uncertainty needs expected claims. "),
    ):
        checks[message.partition(" needs")[0] + " is complete"] = if_(
            all_of(cells[key] > 0, is_blank(cells[needed])), message, ""
        )
    workings.line("Checks on the inputs: each is empty unless something is wrong", "subtitle")
    workings.put_column(workings.row, 0, [*checks, "All problems"], "text")
    found = workings.put_column(workings.row, 3, list(checks.values()), "text")
    problems = workings.put(workings.row + len(found), 3, reduce(Formula.followed_by, found), "text")
    workings.row += len(found) + 2
    return problems
