"""The warnings beside each limit, as formulas that give empty text while all is well."""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

from pipelines.display.cells import shown
from pipelines.report.pricing_sheet.cells import CalculatingSheet
from pipelines.report.pricing_sheet.formulas import (
    Formula,
    all_of,
    greatest_in,
    if_,
    is_number,
    is_text,
    least,
    looked_up,
    number_or_zero,
    span,
)
from pipelines.report.pricing_sheet.segment import PricedSegment
from trendcore.filing.curve_fit import LIMIT_MARGIN

#: A price for each unit of cover that is higher by a smaller share than this has only been rounded.
_ROUNDING = 1e-9


class LimitInputs(NamedTuple):
    """The cells of one row that a reader may type in."""

    limit: Formula
    weight: Formula
    current: Formula
    by_hand: Formula


def price_rises(
    workings: CalculatingSheet, top: int, limits: Sequence[Formula], selected: Sequence[Formula]
) -> list[Formula]:
    """For each row, a warning if a unit of cover costs more than in the layer below. Rows are in any order."""
    workings.put_headings(top - 1, ["Limit", "Limit below", "Price of a unit"], column=1)
    caps = workings.put_column(top, 1, [number_or_zero(limit) for limit in limits], "money")
    tops, factors = span(caps), span(selected)
    lower = workings.put_column(top, 2, [greatest_in((tops < cap) * tops) for cap in caps], "money")
    prices = []
    for row, (cap, under, factor) in enumerate(zip(caps, lower, selected, strict=True), start=top):
        added = factor - if_(under > 0, looked_up(under, tops, factors), 0)
        prices.append(workings.put(row, 3, if_(is_number(factor), added / (cap - under), ""), "small"))
    warnings = []
    for price, under in zip(prices, lower, strict=True):
        dearer = price > looked_up(under, tops, span(prices)) * (1 + _ROUNDING)
        warning = if_(dearer, "Price per unit of cover rises. ", "")
        warnings.append(if_(all_of(is_number(price), under > 0), warning, ""))
    return warnings


def row_check(segment: PricedSegment, place: int, inputs: LimitInputs, others: Sequence[Formula]) -> Formula:
    """All that is doubtful about the row at that place in a segment's table, ending with `others`."""
    typed = inputs if segment.live else inputs[1:]
    texts = reduce(Formula.__add__, map(is_text, typed))
    found = [if_(texts + (least(*map(number_or_zero, typed)) < 0) > 0, "An input is text, or below 0. ", "")]
    row = segment.limits[place] if place < len(segment.limits) else None
    if segment.live:
        priced, limit = [each["limit"] for each in segment.limits], number_or_zero(inputs.limit)
        fitted = all_of(limit >= min(priced) / LIMIT_MARGIN, limit <= max(priced) * LIMIT_MARGIN)
        found.append(if_(limit > 0, if_(fitted, "", "Beyond the filed curve: run the review. "), ""))
    if segment.live and row:
        moved = (
            "New limit: check its weight and factors. " if place else "New basic limit: rebase the factors. "
        )
        found.append(if_(inputs.limit.equals(row["limit"]), "", moved))
    check = reduce(Formula.followed_by, [*found, *others])
    if row and row["extrapolated"]:
        check = check.followed_by(if_(inputs.limit.equals(row["limit"]), "Extrapolated. ", ""))
    if row and row["occurrence_limit"] is not None:
        return check.followed_by(f"Split, with {shown(row['occurrence_limit'], 'limit')} an occurrence.")
    return check
