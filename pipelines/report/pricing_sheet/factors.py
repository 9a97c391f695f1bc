"""One segment's table on the pricing sheet: its limits, their costs and factors, and the weighted averages."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from pipelines.report.pricing_sheet.assumptions import AT_LEAST_ZERO, POSITIVE, Assumptions
from pipelines.report.pricing_sheet.cells import Allowed, CalculatingSheet
from pipelines.report.pricing_sheet.checks import LimitInputs, price_rises, row_check
from pipelines.report.pricing_sheet.curve import TrendedCurve, write_curve
from pipelines.report.pricing_sheet.formulas import (
    Formula,
    all_of,
    count,
    if_,
    is_number,
    number_or_zero,
    span,
    sqrt,
    sum_product,
    total,
)
from pipelines.report.pricing_sheet.moments import LimitMoments, write_moments
from pipelines.report.pricing_sheet.segment import PricedSegment
from trendcore.filing.judgment import MAX_FACTOR

_COSTS = {
    "limited_mean": "Limited mean",
    "allocated_expense": "Allocated expense",
    "unallocated_expense": "Unallocated expense",
    "reinsurance_expense": "Reinsurance expense",
    "process_risk": "Process risk",
    "parameter_risk": "Parameter risk",
}
HEADINGS = (
    *(
        "Limit",
        "Weight",
        "Current factor",
        "Indicated factor",
        "Change",
        "Selected by hand",
        "Selected factor",
    ),
    *("Indicated in the run", *_COSTS.values(), "Check"),
)
_LIMIT, _WEIGHT, _CURRENT, _INDICATED, _CHANGE, _BY_HAND, _SELECTED, _IN_RUN, _FIRST_COST = range(9)
_CHECK = len(HEADINGS) - 1

#: Empty rows under each table, for limits that the run didn't price.
_SPARE_ROWS = 2
_FACTOR = Allowed(1e-9, MAX_FACTOR, f"above 0 and at most {MAX_FACTOR:g}")


class Averages(NamedTuple):
    """Formulas for a segment's row of the rate change. Each average is empty text if there is none."""

    current: Formula
    indicated: Formula
    selected: Formula
    #: The share of its basic-limit losses at the limits that the averages include.
    included: Formula
    #: None where the factors are the run's own.
    curve: TrendedCurve | None
    #: The largest relative difference between a factor and the run's, before any input is changed.
    departure: float


@dataclass(frozen=True)
class FactorTable:
    """Writes a priced segment's table from the current row of each sheet, and moves those rows on."""

    sheet: CalculatingSheet
    workings: CalculatingSheet
    segment: PricedSegment

    def write(self, assumptions: Assumptions | None, own_trend: Formula | None) -> Averages:
        sheet, segment = self.sheet, self.segment
        sheet.put_headings(sheet.row, HEADINGS, text=[_CHECK])
        sheet.row += 1
        weights = sheet.put_inputs(sheet.row, _WEIGHT, self._column("weight"), "rate", AT_LEAST_ZERO)
        if assumptions and segment.live:
            limits = sheet.put_inputs(sheet.row, _LIMIT, self._column("limit"), "limit", POSITIVE)
            curve = write_curve(self.workings, segment, assumptions, own_trend)
            moments = write_moments(self.workings, segment, assumptions, curve, limits, span(weights))
            factors = self._calculated(assumptions, curve.expense, limits, moments)
        else:
            limits = sheet.put_column(sheet.row, _LIMIT, self._column("limit"), "limit")
            curve, factors = None, self._held()
        averages = self._compared(limits, weights, factors)
        sheet.row += len(limits)
        pairs = zip(factors, segment.limits, strict=False)
        departure = max(abs(factor.value / row["factor"] - 1) for factor, row in pairs)
        return Averages(*averages, curve, departure)

    def _column(self, name: str) -> list[float | None]:
        return [row[name] for row in self.segment.limits] + [None] * (_SPARE_ROWS * self.segment.live)

    def _held(self) -> list[Formula]:
        for column, name in enumerate(_COSTS, start=_FIRST_COST):
            self.sheet.put_column(self.sheet.row, column, self._column(name), "money")
        self.sheet.put_column(self.sheet.row, _IN_RUN, self._column("factor"), "factor", "caption")
        return self.sheet.put_column(self.sheet.row, _INDICATED, self._column("factor"), "factor", "stressed")

    def _calculated(
        self, given: Assumptions, expense: Formula, limits: Sequence[Formula], moments: Sequence[LimitMoments]
    ) -> list[Formula]:
        costs = [
            self._costs(
                row, given, expense, all_of(given.problems.equals(""), number_or_zero(limit) > 0), each
            )
            for row, (limit, each) in enumerate(zip(limits, moments, strict=True), start=self.sheet.row)
        ]
        basic = total(costs[0])
        factors = [if_(all_of(total(cost) > 0, basic > 0), total(cost) / basic, "") for cost in costs]
        same_basic = limits[0].equals(self.segment.limits[0]["limit"])
        in_run = [
            None
            if row["factor"] is None
            else if_(all_of(limit.equals(row["limit"]), same_basic), row["factor"], "")
            for limit, row in zip(limits, self.segment.limits, strict=False)
        ]
        self.sheet.put_column(self.sheet.row, _IN_RUN, in_run, "factor", "caption")
        return self.sheet.put_column(self.sheet.row, _INDICATED, factors, "factor", "stressed")

    def _costs(
        self, row: int, given: Assumptions, expense: Formula, priced: Formula, moments: LimitMoments
    ) -> Formula:
        """The range of a limit's six parts of cost."""
        cells = [self.sheet.put(row, _FIRST_COST, if_(priced, moments.mean, ""), "money")]

        def part(cost: Formula) -> Formula:
            cells.append(
                self.sheet.put(row, _FIRST_COST + len(cells), if_(is_number(cells[0]), cost, ""), "money")
            )
            return cells[-1]

        mean, process, parameter = cells[0], moments.process_variance, moments.parameter_variance
        allocated = part(expense + given["allocated_expense_rate"] * mean)
        part(given["unallocated_expense_rate"] * (mean + allocated))
        part(given["reinsurance_expense"] * moments.reinsured)
        part(given["risk_load"] * if_(given.by_variance, process, sqrt(process)))
        part(
            given["risk_load"] * if_(given.by_variance, parameter, sqrt(process + parameter) - sqrt(process))
        )
        return span(cells)

    def _compared(
        self, limits: Sequence[Formula], weights: Sequence[Formula], factors: Sequence[Formula]
    ) -> tuple[Formula, Formula, Formula, Formula]:
        """Write the current and selected factors and each row's check, and give the averages."""
        sheet, top = self.sheet, self.sheet.row
        chosen = [row["selected"] if row["selected_by_hand"] else None for row in self.segment.limits]
        chosen += [None] * (len(limits) - len(chosen))
        # The basic limit's factor is 1 by definition, so it is no input.
        currents = [sheet.put(top, _CURRENT, 1.0, "factor")]
        by_hand = [sheet.put(top, _BY_HAND, None)]
        if len(limits) > 1:
            currents += sheet.put_inputs(top + 1, _CURRENT, self._column("current")[1:], "factor", _FACTOR)
            by_hand += sheet.put_inputs(top + 1, _BY_HAND, chosen[1:], "factor", _FACTOR)
        selections = [
            if_(all_of(is_number(f), is_number(h)), h, if_(is_number(f), f, ""))
            for f, h in zip(factors, by_hand, strict=True)
        ]
        selected = sheet.put_column(top, _SELECTED, selections, "factor")
        both = [all_of(is_number(f), number_or_zero(c) > 0) for f, c in zip(factors, currents, strict=True)]
        changes = [if_(b, f / c - 1, "") for b, f, c in zip(both, factors, currents, strict=True)]
        sheet.put_column(top, _CHANGE, changes, "change")

        below, has_current = self.workings.row + 2, count(span(currents)) > 1
        self.workings.put_headings(below - 1, ["Weight in the change"])
        weighed = [if_(b, number_or_zero(w), 0) for b, w in zip(both, weights, strict=True)]
        counted = self.workings.put_column(below, 0, weighed, "rate")
        warnings = [
            [if_(all_of(has_current, number_or_zero(weight) > used), "Left out of the rate change. ", "")]
            for weight, used in zip(weights, counted, strict=True)
        ]
        # Split limits have no one order, so they keep the run's own finding, under the table.
        if not self.segment.split:
            for found, rises in zip(
                warnings, price_rises(self.workings, below, limits, selected), strict=True
            ):
                found.append(rises)
        self.workings.row = below + len(limits) + 1
        for place, inputs in enumerate(map(LimitInputs, limits, weights, currents, by_hand)):
            sheet.put(
                top + place,
                _CHECK,
                row_check(self.segment, place, inputs, warnings[place]),
                "text",
                "warning",
            )

        included = span(counted)
        known = all_of(has_current, total(included) > 0)
        current, indicated, selection = (
            if_(known, sum_product(included, span(cells)) / total(included), "")
            for cells in (currents, factors, selected)
        )
        return current, indicated, selection, if_(known, total(included) / total(span(weights)), "")
