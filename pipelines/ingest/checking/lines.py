"""What `trendcore check` prints."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any

import polars as pl

from pipelines.display.cells import shown, shown_limit
from pipelines.display.layout import Bold, grid, paragraph
from pipelines.ingest.checking.reconciliation import reconcile
from pipelines.ingest.checking.signs import suspicious_signs
from pipelines.ingest.side_inputs import SideInputs
from pipelines.store.claims import StoredClaims
from pipelines.tables.notices import Notice
from pipelines.tables.signs import SUSPICIOUS

_MOST_ROWS = 12
_MOST_ALIKE = 5
_REASONS = {
    "filtered": "not chosen by input.where",
    "invalid": "a cell can't be read",
    "outside_years": "not in the review's years",
    "after_as_of": "not known at the as-of date",
    "superseded": "an older valuation",
    "no_amount": "the amount is empty",
    "not_positive": "the amount is 0 or less",
    "no_limit": "the limit is empty, or 0 or less",
    "below_deductible": "the loss is at or below the deductible",
    "not_settled": "no year of settlement",
    "excluded_year": "in review.exclude_years",
    "stray_year": "a year far from all the others",
    "summed": "a transaction added into its claim",
    "no_claims": "a count of 0",
    "below_threshold": "below input.threshold",
}


def check_lines(claims: StoredClaims, side: SideInputs, dating: list[Notice], width: int) -> Iterator[str]:
    """How the files were read, their totals, and whatever looks wrong. `dating` says when they were valued."""
    totals = reconcile(claims)
    yield from _files([*claims.readings, *side.readings], width)
    yield from _rows(claims, claims.excluded())
    yield from _totals("By year", totals.years, most=None)
    if claims.segments != ("all",):
        yield from _totals("By segment", totals.segments, most=50)
    yield from _totals("Limits in use", totals.limits)
    yield from _totals("Deductibles in use", totals.deductibles)
    yield from _exposure(claims, side, width)
    found = [*claims.notices, *side.notices, *dating, *suspicious_signs(claims)]
    yield from _notices("Notices", [notice for notice in found if notice.code not in SUSPICIOUS], width)
    yield from _notices("Suspicious signs", [notice for notice in found if notice.code in SUSPICIOUS], width)


def _files(readings: list[dict[str, Any]], width: int) -> Iterator[str]:
    yield Bold("Files")
    for reading in readings[:_MOST_ROWS]:
        facts = [reading["format"], f"{reading['rows']:,} rows"]
        facts += [
            f"{key.replace('_', ' ')} {reading[key]!r}" for key in ("sheet", "separator") if key in reading
        ]
        facts += [reading["encoding"]] if "encoding" in reading else []
        facts += [f"header in row {reading['header_row']}"] if reading.get("header_row", 1) > 1 else []
        for key in ("decimal", "date_order"):
            facts += [f'{key} "{choice}"' for choice in sorted(set(reading.get(key, {}).values()))]
        facts += [f"skipped {count:,} {kind}" for kind, count in reading.get("rows_skipped", {}).items()]
        yield from paragraph(f"{reading['file']}: {', '.join(facts)}", width, "- ")
    if len(readings) > _MOST_ROWS:
        yield f"  and {len(readings) - _MOST_ROWS:,} more"
    yield ""
    yield from grid(["role", "column"], list(readings[0]["columns"].items()), left=(0, 1))


def _rows(claims: StoredClaims, excluded: pl.DataFrame) -> Iterator[str]:
    yield ""
    lines = [["Rows read", f"{claims.rows['read']:,}", ""], ["used", f"{claims.rows['used']:,}", ""]]
    for reason, count in claims.rows["excluded"].items():
        rows = excluded.filter(excluded["reason"] == reason)
        first = f"; first in {rows['file'][0]} row {rows['row'][0]}" if rows.height else ""
        lines.append([reason, f"{count:,}", _REASONS[reason] + first])
    yield from grid(lines[0], lines[1:], left=(0, 2))


def _totals(title: str, totals: pl.DataFrame, most: int | None = _MOST_ROWS) -> Iterator[str]:
    """The rows with most claims, in their order; then the rest together, and the sum of all."""
    yield from ("", Bold(title))
    key = totals.columns[0]
    listed = totals["claims"].rank("ordinal", descending=True) <= (most or totals.height)

    def line(label: str, rows: pl.DataFrame) -> list[str]:
        claims, paid = rows["claims"].sum(), rows["paid"].sum()
        money = (float(paid), float(paid) / float(claims), max(rows["largest"]))
        figures = ("" if math.isnan(value) else shown(value, "money") for value in money)
        return [label, f"{claims:,.0f}", *figures, f"{rows['censored'].sum():,.0f}"]

    lines = [line(_label(row.row(0, named=True), key), row) for row in totals.filter(listed).iter_slices(1)]
    if not listed.all():
        lines.append(line(f"{(~listed).sum():,} others", totals.filter(~listed)))
    if key in ("year", "segment"):
        lines.append(line("all", totals))
    header = [key, "claims", "paid", "mean paid", "largest size", "censored"]
    yield from grid(header, lines, left=(0,) if key in ("year", "segment") else ())


def _label(row: dict[str, Any], key: str) -> str:
    if key in ("year", "segment"):
        return str(row[key])
    return shown_limit(row[key], row.get("occurrence_limit"))


def _exposure(claims: StoredClaims, side: SideInputs, width: int) -> Iterator[str]:
    if side.exposure is None:
        return
    yield from ("", Bold("Exposure"))
    years = sorted({year for values in side.exposure.values() for year in values})
    sums = [sum(values.get(year, 0.0) for values in side.exposure.values()) for year in years]
    rows = [[str(year), shown(total, "number")] for year, total in zip(years, sums, strict=True)]
    yield from grid(["year", "exposure"], rows, left=(0,))
    gaps = []
    for segment in claims.segments:
        known = side.exposure_of(segment) or {}
        if lacking := [str(year) for year in claims.book(segment).years if year not in known]:
            gaps.append(f"The segment {segment} has claims but no exposure in {', '.join(lacking)}.")
    for gap in gaps[:_MOST_ROWS]:
        yield from paragraph(gap, width, "- ")
    if len(gaps) > _MOST_ROWS:
        yield f"  and so do {len(gaps) - _MOST_ROWS:,} more"


def _notices(title: str, notices: list[Notice], width: int) -> Iterator[str]:
    yield from ("", Bold(title))
    seen: Counter[str] = Counter()
    for code, message in notices:
        seen[code] += 1
        if seen[code] <= _MOST_ALIKE:
            yield from paragraph(message, width, "- ")
    for code, count in seen.items():
        if count > _MOST_ALIKE:
            yield f"- and {count - _MOST_ALIKE:,} more of the kind {code}"
    if not notices:
        yield "None."
