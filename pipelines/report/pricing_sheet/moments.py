"""A claim's moments at each limit, in the workings, as `trendcore.limits.loads` defines them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from pipelines.report.pricing_sheet.assumptions import Assumptions
from pipelines.report.pricing_sheet.cells import CalculatingSheet
from pipelines.report.pricing_sheet.curve import SCALES, TrendedCurve
from pipelines.report.pricing_sheet.formulas import (
    Formula,
    if_,
    is_number,
    least,
    number_or_zero,
    span,
    sum_product,
    total,
)
from pipelines.report.pricing_sheet.segment import PricedSegment

#: The chance of each of `SCALES`.
_CHANCES = (1 / 6, 2 / 3, 1 / 6)


@dataclass(frozen=True)
class LimitMoments:
    """The cells from which one limit's loads are worked out, each for one paid claim."""

    mean: Formula
    reinsured: Formula
    process_variance: Formula
    parameter_variance: Formula


def write_moments(
    sheet: CalculatingSheet,
    segment: PricedSegment,
    assumptions: Assumptions,
    curve: TrendedCurve,
    limits: Sequence[Formula],
    weights: Formula,
) -> list[LimitMoments]:
    """A row for each cell of `limits`. `weights` is the range of their weights."""
    top = sheet.row + 5
    labels = ["Chance of the scale", "The book's limited mean", "Variance for each unit of mean"]
    sheet.put_column(top - 4, 0, labels, "text")
    moments = [f"{moment}, {scale}" for moment in ("Limited mean", "Limited square") for scale in SCALES]
    results = ["Reinsured", "Process variance", "Parameter variance"]
    sheet.put_headings(top - 1, ["Limit", "Left by a split limit", *moments, *results])

    def across(row: int, column: int, contents: Iterable[object], kind: str = "money") -> list[Formula]:
        return [sheet.put(row, place, each, kind) for place, each in enumerate(contents, start=column)]

    caps = sheet.put_column(top, 0, [number_or_zero(limit) for limit in limits], "money")
    left = [row["occurrence_share"] for row in segment.limits]
    shares = sheet.put_column(top, 1, left + [1.0] * (len(limits) - len(left)), "factor")
    rows = list(enumerate(zip(caps, shares, strict=True), start=top))
    scaled = curve.payments
    means = [
        across(row, 2, (share * each.limited_mean(cap) for each in scaled)) for row, (cap, share) in rows
    ]
    squares = [
        across(row, 5, (share**2 * each.limited_square(cap) for each in scaled)) for row, (cap, share) in rows
    ]

    chances = across(top - 4, 2, _CHANCES, "factor")
    weighted = (sum_product(weights, span(cells)) / total(weights) for cells in zip(*means, strict=True))
    book = across(top - 3, 2, (if_(total(weights) > 0, mean, 0) for mean in weighted))
    # Cov(A, B) + c·E[A·B] is the sum, over the scales, of A times its chance times ((1 + c)·B − E[B]).
    expected, inflated = sum_product(span(chances), span(book)), 1 + assumptions["frequency_uncertainty"]
    claims = assumptions["expected_claims"]
    added = across(
        top - 2, 2, (2 * claims * p * (inflated * b - expected) for p, b in zip(chances, book, strict=True))
    )

    found, retention = [], assumptions["reinsurance_retention"]
    for (row, (cap, share)), mean, square in zip(rows, means, squares, strict=True):
        retained = share * scaled[1].limited_mean(least(cap, retention))
        reinsured = if_(is_number(retention), mean[1] - retained, 0)
        variances = sum_product(span(chances), span(square)), sum_product(span(added), span(mean))
        found.append(LimitMoments(mean[1], *across(row, 8, (reinsured, *variances))))
    sheet.row = top + len(rows)
    return found
