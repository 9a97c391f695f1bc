"""A segment's filed curve in the workings, moved to the chosen date and put above its deductibles.

With weights wᵢ and means mᵢ, the payments above a deductible d are again a mixed exponential: the means are
the same, and the weights are in proportion to wᵢ·exp(−d/mᵢ).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from pipelines.report.pricing_sheet.assumptions import Assumptions
from pipelines.report.pricing_sheet.cells import CalculatingSheet
from pipelines.report.pricing_sheet.formulas import (
    Formula,
    exp,
    if_,
    is_number,
    span,
    sqrt,
    sum_product,
    total,
)
from pipelines.report.pricing_sheet.segment import PricedSegment
from trendcore.filing.basis import DAYS_A_YEAR
from trendcore.filing.curve_fit import COST_MULTIPLES

#: Parameter risk scales every claim by 1 − √(3a), 1 or 1 + √(3a), where a is the uncertainty of severity.
SCALES = ("low", "central", "high")
_FILED_COLUMNS = (("mean", "money"), ("weight", "share"), ("annual_trend", "rate"))
_DEDUCTIBLE_COLUMNS = (("deductible", "money"), ("share", "rate"))


class PaymentCurve(NamedTuple):
    """The ranges that hold a mixed exponential of payments."""

    means: Formula
    weights: Formula

    def limited_mean(self, limit: Formula) -> Formula:
        return sum_product(self.weights * self.means * (1 - exp(-limit / self.means)))

    def limited_square(self, limit: Formula) -> Formula:
        beyond = exp(-limit / self.means) * (self.means + limit)
        return 2 * sum_product(self.weights * self.means * (self.means - beyond))


@dataclass(frozen=True)
class TrendedCurve:
    """The cells that depend on the date and the trend."""

    #: For each of `SCALES`. All are for each claim that is paid at the central one.
    payments: Sequence[PaymentCurve]
    #: The yearly trend of a typical claim, by hand or projected.
    trend: Formula
    #: The allocated expense for each claim.
    expense: Formula
    #: Whether the means are still among those for which the filed curve was fitted.
    within_fit: Formula


def write_curve(
    sheet: CalculatingSheet, segment: PricedSegment, assumptions: Assumptions, own_trend: Formula | None
) -> TrendedCurve:
    """`own_trend` is the segment's cell for a trend by hand, which comes before the shared one."""
    basis = segment.basis

    def figure(label: str, content: object, kind: str = "general") -> Formula:
        sheet.put(sheet.row, 0, label, "text")
        sheet.row += 1
        return sheet.put(sheet.row - 1, 3, content, kind)

    latest = figure("The latest year's average date of loss", basis["latest_date"], "date")
    run_date = figure("The run's future date", basis["future_date"], "date")
    run_years = figure("Years of trend in the run", (run_date - latest) / DAYS_A_YEAR, "factor")
    chosen = if_(is_number(assumptions["future_date"]), assumptions["future_date"], run_date)
    years = figure("Years of trend", (chosen - latest) / DAYS_A_YEAR, "factor")
    run_hand = figure("Trend by hand in the run", basis["trend"], "rate")
    shared = if_(is_number(assumptions["trend"]), assumptions["trend"], "")
    hand = figure(
        "Trend by hand", shared if own_trend is None else if_(is_number(own_trend), own_trend, shared), "rate"
    )

    def growth(projected: Formula) -> Formula:
        """From the run's date and trend to the chosen ones."""
        now, then = (1 + if_(is_number(trend), trend, projected) for trend in (hand, run_hand))
        return now**years / then**run_years

    projected = figure("Projected trend of a typical claim", basis["projected_trend"], "rate")
    expense = assumptions["allocated_expense"]
    if assumptions.expense_from_claims:
        own = figure("The claims' allocated expense in the run", basis["allocated_expense"], "money")
        expense = figure(
            "Allocated expense", if_(is_number(expense), expense, own * growth(projected)), "money"
        )
    run_paid = figure("Share of claims above the deductible in the run", basis["filed_paid_share"], "rate")

    top, terms = sheet.row + 2, segment.terms
    labels = [f"{part}, {scale}" for scale in SCALES for part in ("Trended mean", "Paid weight")]
    sheet.put_headings(
        top - 1, ["Filed mean", "Filed weight", "Projected trend", "Paid in the run", "Paid now", *labels]
    )
    sheet.put_headings(top - 1, ["Deductible", "Share of claims"], column=12)
    deductibles, shares = (
        span(sheet.put_column(top, column, [row[name] for row in segment.deductibles], kind))
        for column, (name, kind) in enumerate(_DEDUCTIBLE_COLUMNS, start=12)
    )
    filed, weights, trends = (
        sheet.put_column(top, column, [term[name] for term in terms], kind)
        for column, (name, kind) in enumerate(_FILED_COLUMNS)
    )

    def paid(means: Sequence[Formula]) -> list[Formula]:
        return [w * sum_product(shares * exp(-deductibles / m)) for w, m in zip(weights, means, strict=True)]

    central = sheet.put_column(top, 7, [m * growth(t) for m, t in zip(filed, trends, strict=True)], "money")
    paid_then, paid_now = (
        sheet.put_column(top, *each, "share") for each in ((3, paid(filed)), (4, paid(central)))
    )
    sheet.row = top + max(len(terms), len(segment.deductibles))
    # The curve was fitted to layers, not to the count of small claims, so it gives only this share's movement.
    moved = run_paid * total(span(paid_now)) / total(span(paid_then))
    paid_share = figure("Share of claims above the deductible", moved, "rate")

    spread = sqrt(3 * assumptions["severity_uncertainty"])
    low = sheet.put_column(top, 5, [mean * (1 - spread) for mean in central], "money")
    high = sheet.put_column(top, 9, [mean * (1 + spread) for mean in central], "money")
    payments = [
        PaymentCurve(
            span(means), span(sheet.put_column(top, column, [w / paid_share for w in paid(means)], "share"))
        )
        for column, means in ((6, low), (8, central), (10, high))
    ]
    moves = span(central) / span(filed)
    within_fit = sum_product((moves < min(COST_MULTIPLES)) + (moves > max(COST_MULTIPLES))).equals(0)
    return TrendedCurve(payments, if_(is_number(hand), hand, projected), expense, within_fit)
