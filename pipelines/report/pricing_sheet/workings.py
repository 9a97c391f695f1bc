"""The filed curve at the chosen date, and its limited moments at each limit.

With weights wᵢ and means mᵢ, the claims above a deductible d are again a mixed exponential: the means are the
same, and the weights are in proportion to wᵢ·exp(−d/mᵢ). The loads are those of `trendcore.limits.loads`.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from pipelines.report.pricing_sheet.assumptions import Assumptions
from pipelines.report.pricing_sheet.cells import CalculatingSheet
from pipelines.report.pricing_sheet.formulas import (
    Formula,
    exp,
    if_,
    is_number,
    least,
    number_or_zero,
    span,
    sqrt,
    sum_product,
    total,
)
from pipelines.report.pricing_sheet.segment import PricedSegment
from trendcore.filing.basis import DAYS_A_YEAR
from trendcore.filing.curve_fit import COST_MULTIPLES

#: The chances of the three scales of severity: 1 − √(3a), 1 and 1 + √(3a), where a is its uncertainty.
_CHANCES = (1 / 6, 2 / 3, 1 / 6)
_SCALE_NAMES = ("low", "central", "high")


@dataclass(frozen=True)
class TrendedCurve:
    """The cells of the payments' mixed exponential at the chosen date."""

    means: Formula
    weights: Formula
    #: The yearly trend of a typical claim, by hand or projected.
    trend: Formula
    #: The allocated expense for each claim.
    expense: Formula
    #: Whether the means are still among those for which the filed curve was fitted.
    within_fit: Formula

    def limited_mean(self, limit: Formula) -> Formula:
        return sum_product(self.weights * self.means * (1 - exp(-limit / self.means)))

    def limited_square(self, limit: Formula) -> Formula:
        beyond = exp(-limit / self.means) * (self.means + limit)
        return 2 * sum_product(self.weights * self.means * (self.means - beyond))


@dataclass(frozen=True)
class LimitMoments:
    """The cells from which one limit's loads are worked out, each for one paid claim."""

    mean: Formula
    reinsured: Formula
    process_variance: Formula
    parameter_variance: Formula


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
    run_paid = figure("Share of claims above the deductible in the run", basis["paid_share"], "rate")

    top, terms = sheet.row + 2, segment.terms
    labels = [
        "Filed mean",
        "Filed weight",
        "Projected trend",
        "Trended mean",
        "Paid, in the run",
        "Paid, trended",
    ]
    sheet.put_headings(top - 1, [*labels, "Weight for a paid claim"])
    sheet.put_headings(top - 1, ["Deductible", "Share of claims"], column=8)
    deductibles, shares = (
        span(sheet.put_column(top, column, [row[name] for row in segment.deductibles], kind))
        for column, name, kind in ((8, "deductible", "money"), (9, "share", "rate"))
    )
    filed, weights, trends = (
        sheet.put_column(top, column, [term[name] for term in terms], kind)
        for column, (name, kind) in enumerate(
            (("mean", "money"), ("weight", "share"), ("annual_trend", "rate"))
        )
    )
    means = sheet.put_column(top, 3, [m * growth(t) for m, t in zip(filed, trends, strict=True)], "money")

    def paid(column: int, sizes: Sequence[Formula]) -> list[Formula]:
        above = [w * sum_product(shares * exp(-deductibles / m)) for w, m in zip(weights, sizes, strict=True)]
        return sheet.put_column(top, column, above, "share")

    paid_then, paid_now = paid(4, filed), paid(5, means)
    sheet.row = top + max(len(terms), len(segment.deductibles))
    # The curve was fitted to layers, not to the count of small claims, so it gives only this share's movement.
    moved = run_paid * total(span(paid_now)) / total(span(paid_then))
    paid_share = figure("Share of claims above the deductible", moved, "rate")
    paid_weights = sheet.put_column(top, 6, [each / paid_share for each in paid_now], "share")
    moves = span(means) / span(filed)
    within_fit = sum_product((moves < min(COST_MULTIPLES)) + (moves > max(COST_MULTIPLES))).equals(0)
    trend = if_(is_number(hand), hand, projected)
    return TrendedCurve(span(means), span(paid_weights), trend, expense, within_fit)


def write_moments(
    sheet: CalculatingSheet,
    segment: PricedSegment,
    assumptions: Assumptions,
    curve: TrendedCurve,
    limits: Sequence[Formula],
    weights: Formula,
) -> list[LimitMoments]:
    """A row for each cell of `limits`. `weights` is the range of their weights."""
    top = sheet.row + 6
    labels = ["Scale of severity", "Its chance", "The book's limited mean", "Added variance per unit"]
    sheet.put_column(top - 5, 0, labels, "text")
    moments = [
        f"{moment}, {scale}" for moment in ("Limited mean", "Limited square") for scale in _SCALE_NAMES
    ]
    sheet.put_headings(
        top - 1,
        ["Limit", "Left by a split limit", *moments, "Reinsured", "Process variance", "Parameter variance"],
    )

    spread = sqrt(3 * assumptions["severity_uncertainty"])
    scales = [
        sheet.put(top - 5, 2 + place, each, "factor")
        for place, each in enumerate((1 - spread, 1.0, 1 + spread))
    ]
    chances = [sheet.put(top - 4, 2 + place, each, "factor") for place, each in enumerate(_CHANCES)]
    caps = sheet.put_column(top, 0, [number_or_zero(limit) for limit in limits], "money")
    left = [row["occurrence_share"] for row in segment.limits]
    left_cells = sheet.put_column(top, 1, left + [1.0] * (len(limits) - len(left)), "factor")
    rows = list(zip(caps, left_cells, strict=True))
    means = [
        sheet.put_column(
            top, 2 + place, [share * scale * curve.limited_mean(cap / scale) for cap, share in rows], "money"
        )
        for place, scale in enumerate(scales)
    ]
    squares = [
        sheet.put_column(
            top,
            5 + place,
            [(share * scale) ** 2 * curve.limited_square(cap / scale) for cap, share in rows],
            "money",
        )
        for place, scale in enumerate(scales)
    ]
    book = [
        sheet.put(
            top - 3,
            2 + place,
            if_(total(weights) > 0, sum_product(weights, span(cells)) / total(weights), 0),
            "money",
        )
        for place, cells in enumerate(means)
    ]
    # Cov(A, B) + c·E[A·B] is the sum, over the scales, of A times its chance times ((1 + c)·B − E[B]).
    expected, inflated = sum_product(span(chances), span(book)), 1 + assumptions["frequency_uncertainty"]
    added = [
        sheet.put(
            top - 2,
            2 + place,
            2 * assumptions["expected_claims"] * chance * (inflated * mean - expected),
            "money",
        )
        for place, (chance, mean) in enumerate(zip(chances, book, strict=True))
    ]
    found, retention = [], assumptions["reinsurance_retention"]
    for down, (cap, share) in enumerate(rows):
        mean, row = means[1][down], top + down
        reinsured = if_(is_number(retention), mean - share * curve.limited_mean(least(cap, retention)), 0)
        process = sum_product(span(chances), span([cells[down] for cells in squares]))
        parameter = sum_product(span(added), span([cells[down] for cells in means]))
        written = (
            sheet.put(row, 8 + place, each, "money")
            for place, each in enumerate((reinsured, process, parameter))
        )
        found.append(LimitMoments(mean, *written))
    sheet.row = top + len(rows)
    return found
