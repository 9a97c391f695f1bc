"""The pricing sheet from the top down: the shared inputs, the rate change, and each segment's factors."""

from collections.abc import Sequence

import numpy as np
from xlsxwriter import Workbook

from pipelines.report.blocks import Row
from pipelines.report.pricing_sheet.assumptions import TREND, Assumptions, write_assumptions
from pipelines.report.pricing_sheet.cells import CalculatingSheet
from pipelines.report.pricing_sheet.factors import HEADINGS, FactorTable
from pipelines.report.pricing_sheet.formulas import Formula, count, if_, is_number, span, sum_product, total
from pipelines.report.pricing_sheet.segment import PricedSegment
from pipelines.report.segment import SplitRun
from pipelines.report.sheets import Formats

PRICING, WORKINGS = "Pricing", "Workings"

_CHANGE_HEADINGS = (
    *("Rate change", "Basic-limit losses", "Current factor", "Indicated factor", "Indicated change"),
    *("Selected factor", "Selected change", "Indicated in the run", "Selected in the run", "Losses included"),
    *("Projected trend", "Trend used"),
)
_LOSSES, _CURRENT, _INDICATED, _SELECTED, _IN_RUN = 1, 2, 3, 5, 7
_INCLUDED, _PROJECTED, _TREND, _BY_HAND = 9, 10, 11, 12
#: The columns of the figures that the total is worked out from.
_FIGURES = _LOSSES, _INCLUDED, _CURRENT, _INDICATED, _SELECTED

#: The filed curve gives the loss factors to within this share, so any larger gap needs saying.
_FILED_TOLERANCE = 0.005

#: The widths of the first column, of the figures' columns and of the checks', in characters.
_WIDTHS = 22, 12, 36
#: Paragraphs stop short of the checks' column, so that they fit on a laptop's screen.
_PARAGRAPH = len(HEADINGS) - 1, _WIDTHS[0] + _WIDTHS[1] * (len(HEADINGS) - 2)


def write_pricing(workbook: Workbook, formats: Formats, whole: SplitRun) -> None:
    """Add the two sheets, for a run that has indicated factors."""
    sheet, workings = (CalculatingSheet(workbook, formats, name) for name in (PRICING, WORKINGS))
    segments = [PricedSegment(segment) for segment in whole.segments]
    sheet.line(f"Increased limits pricing: {whole.run.manifest['name']}", "title")
    sheet.line(
        "Change any yellow cell, and the factors and the rate change follow. They are worked out from the filed "
        "curve, so they differ a little from the run's, which stand beside them in grey.",
        "caption",
    )
    workings.line("Workings of the pricing sheet", "title")
    workings.line("There are no inputs here. Money is for each paid claim.", "caption")
    for each in (sheet, workings):
        each.row += 1
        each.worksheet.freeze_panes(each.row, 0)
        each.worksheet.hide_gridlines(2)
    # Both branches of an IF are worked out, and the one that isn't taken may divide by zero.
    with np.errstate(all="ignore"):
        assumptions = None
        if any(segment.live for segment in segments):
            settings = whole.run.manifest["settings"]["pricing"]
            assumptions = write_assumptions(workbook, sheet, workings, settings, segments)
            sheet.put(2, 0, assumptions.problems, "text", "warning")
            sheet.row += 1
        _write_segments(sheet, workings, assumptions, segments, whole)
    sheet.worksheet.set_column(0, 0, _WIDTHS[0])
    sheet.worksheet.set_column(1, len(HEADINGS) - 2, _WIDTHS[1])
    sheet.worksheet.set_column(len(HEADINGS) - 1, len(HEADINGS) - 1, _WIDTHS[2])
    workings.worksheet.set_column(0, 13, 19)


def _write_segments(
    sheet: CalculatingSheet,
    workings: CalculatingSheet,
    assumptions: Assumptions | None,
    segments: Sequence[PricedSegment],
    whole: SplitRun,
) -> None:
    """The rate change has a row for each segment, under one for all of them if there are several."""
    several = len(segments) > 1
    headings = [*_CHANGE_HEADINGS, *["Trend by hand"] * several, "Check"]
    sheet.put_headings(sheet.row, headings, text=[0, len(headings) - 1])
    first = sheet.row + 1 + several
    sheet.row = first + len(segments)
    lacks_current = all(row["current"] is None for each in segments for row in each.limits[1:])
    sheet.row += lacks_current
    rows = []
    for row, segment in enumerate(segments, start=first):
        sheet.row += 1
        name = segment.name if whole.run.segments != ("all",) else "All claims"
        if several:
            sheet.worksheet.write_url(row, 0, f"internal:{PRICING}!A{sheet.row + 1}")
        sheet.put(row, 0, name, "text", "link" if several else "stressed")
        sheet.line(name if several else "Factors, and the cost of a claim at each limit", "subtitle")
        for caution in segment.cautions if not segment.live else ():
            sheet.put_paragraph(sheet.row, caution, *_PARAGRAPH)
            sheet.row += 1
        rows.append(_write_segment(sheet, workings, assumptions, segment, row, several))
        for caution in segment.cautions if segment.live else ():
            sheet.put_paragraph(sheet.row, caution, *_PARAGRAPH)
            sheet.row += 1
    if lacks_current:
        typed = count(span([figures[2] for figures in rows])) > 0
        hint = if_(typed, "", "Type the current factors below to see the rate change.")
        sheet.put(first + len(segments), 0, hint, "text", "caption")
    if several:
        # The total is the last row of that name, since a segment may be called "all" too.
        _write_total(sheet, first - 1, rows, ({}, *whole.review.rows("rate_change"))[-1])
        if not all(segment.basis for segment in segments):
            sheet.put(first - 1, _BY_HAND + 1, "Leaves out the segments with no price.", "text", "warning")


def _write_segment(
    sheet: CalculatingSheet,
    workings: CalculatingSheet,
    assumptions: Assumptions | None,
    segment: PricedSegment,
    row: int,
    several: bool,
) -> list[Formula]:
    """Write a segment's table and its `row` of the rate change. Give its losses, share included and averages."""
    if not segment.basis:
        empty = [sheet.put(row, column, None) for column in _FIGURES]
        sheet.put(row, _CURRENT, "No price: see below.", "text", "caption")
        return empty
    workings.line(segment.name if several else "The filed curve", "subtitle")
    own_trend = (
        sheet.put_inputs(row, _BY_HAND, [None], "rate", TREND)[0] if several and segment.live else None
    )
    found = FactorTable(sheet, workings, segment).write(assumptions, own_trend)
    if found.departure > _FILED_TOLERANCE:
        gap = f"Even at the run's own inputs, a factor here is {found.departure:.1%} from the run's."
        sheet.line(gap, "warning")
    sheet.put(row, _PROJECTED, segment.basis["projected_trend"], "rate", "caption")
    sheet.put(row, _TREND, found.curve and found.curve.trend, "rate")
    if found.curve is None:
        check: Formula | str = "The run's own factors: see below."
    else:
        check = if_(found.curve.within_fit, "", "Trended beyond the filed curve: run the review.")
    sheet.put(row, _BY_HAND + several, check, "text", "warning")
    figures = segment.basis["basic_losses"], found.included, found.current, found.indicated, found.selected
    return _write_change(sheet, row, figures, segment.change, "plain" if several else "stressed")


def _write_total(
    sheet: CalculatingSheet, row: int, segments: Sequence[Sequence[Formula]], in_run: Row
) -> None:
    losses, included, *averages = (span(cells) for cells in zip(*segments, strict=True))
    weight = sum_product(losses, included)
    figures = [if_(weight > 0, sum_product(losses, included, each) / weight, "") for each in averages]
    sheet.put(row, 0, "All segments", "text", "stressed")
    share = if_(weight > 0, weight / total(losses), "")
    _write_change(sheet, row, [total(losses), share, *figures], in_run, "stressed")


def _write_change(
    sheet: CalculatingSheet, row: int, figures: Sequence[object], in_run: Row, style: str
) -> list[Formula]:
    places = zip(_FIGURES, ("money", "rate", *["factor"] * 3), strict=True)
    cells = [
        sheet.put(row, column, figure, kind, "plain" if column == _INCLUDED else style)
        for (column, kind), figure in zip(places, figures, strict=True)
    ]
    current = cells[2]
    for column, average in ((_INDICATED, cells[3]), (_SELECTED, cells[4])):
        sheet.put(row, column + 1, if_(is_number(current), average / current - 1, ""), "change", style)
    for column, name in enumerate(("indicated_change", "selected_change"), start=_IN_RUN):
        sheet.put(row, column, in_run.get(name), "change", "caption")
    return cells
