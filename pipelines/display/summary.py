"""A run on one screen: the verdicts, the matched trends beside Lange's factors, notices and files."""

from collections.abc import Iterator
from itertools import zip_longest

import polars as pl

from pipelines.display import headlines
from pipelines.display.cells import counted, shown, shown_limit, shown_verdict
from pipelines.display.layout import Bold, grid, nearby, paragraph
from pipelines.store.stored_run import REPORT, WORKBOOK, StoredRun
from pipelines.tables.signs import SUSPICIOUS

#: With more segments than this, each gets one line.
MOST_IN_FULL = 4
MOST_NOTICES = 4
MOST_CHANGES = 4
#: Notices that could change a decision come first, and those that record a choice or a skipped step are
#: only counted. Any other, a new one included, is shown if there is room.
_GRAVE = (
    "amounts_look_net",
    "identical_files",
    "invalid_rows",
    "trend_not_identified",
    "maturity_differs",
    "one_year_dominates",
    "uncertain_trend",
    "nothing_above_point",
    "setting_unused",
    "partial_year",
    "one_year",
    "not_priced",
    "inconsistent_factors",
)
_ROUTINE = r"^default_|_skipped$|^below_basic_limit$"


def summary(run: StoredRun, width: int, only: str | None = None) -> Iterator[str]:
    """Its lines, for all segments or for `only` one."""
    segments = run.segments if only is None else (only,)
    yield from _heading(run, width)
    if len(segments) > MOST_IN_FULL:
        yield from _overview(run)
    else:
        for segment in segments:
            yield from _verdict(run, segment, width)
            yield from _figures(run, segment, width)
    yield from _notices(run, segments, width)
    yield from _changes(run, segments, width)
    yield ""
    for label, name in (("Run", ""), ("Report", REPORT), ("Workbook", WORKBOOK)):
        if (run.folder / name).exists():
            yield f"{label:<10}{nearby(run.folder / name)}"


def _heading(run: StoredRun, width: int) -> Iterator[str]:
    manifest, rows, years = run.manifest, run.manifest["rows"], run["years"]["year"].to_list()
    span = f"{min(years)} to {max(years)}" if min(years) < max(years) else str(min(years))
    as_of = f", as of {manifest['as_of']}" if manifest["as_of"] else ""
    yield Bold(f"{manifest['name']}: {counted(int(run['years']['claims'].sum()), 'claim')}, {span}{as_of}")
    if reasons := ", ".join(f"{count:,} {reason}" for reason, count in rows["excluded"].items() if count):
        yield from paragraph(f"Not used, of {counted(rows['read'], 'row')}: {reasons}.", width)
    if manifest["parent"] and manifest["overrides"]:
        overrides = ", ".join(manifest["overrides"])
        yield from paragraph(f"A what-if of run {manifest['parent']}, with {overrides}.", width)
    elif manifest["parent"]:
        yield f"A rerun of {manifest['parent']}."


def _verdict(run: StoredRun, segment: str, width: int) -> Iterator[str]:
    for row in run["verdicts"].filter(segment=segment).to_dicts():
        title = "Verdict" if run.segments == ("all",) else segment
        yield from ("", Bold(f"{title}: {shown_verdict(row['verdict'], row['cause'])}"))
        yield from paragraph(row["explanation"] or "", width)


def _figures(run: StoredRun, segment: str, width: int) -> Iterator[str]:
    level = f"{run.manifest['settings']['trend']['confidence'] * 100:g}% interval"
    left, right = _matched_trends(run, segment, level), _lange_factors(run, segment, level)
    margin = max(map(len, left)) + 4
    yield ""
    if margin + max(map(len, right)) <= width:
        yield from (
            f"{one:<{margin}}{other}".rstrip() for one, other in zip_longest(left, right, fillvalue="")
        )
    else:
        yield from (*left, "", *right)


def _matched_trends(run: StoredRun, segment: str, level: str) -> list[str]:
    trends = headlines.matched_trends(run).filter(segment=segment).to_dicts()
    if not trends:
        return ["No sizes could be matched between years."]
    rows = [
        [
            shown(row["size"], "money"),
            _percent(row["reported"]),
            _percent(row["truncated"]),
            _percent_interval(row["lower"], row["upper"]),
            _percent(row["fitted"]),
        ]
        for row in trends
    ]
    title = f"Matched trend a year, {trends[0]['from_year']} to {trends[0]['to_year']}"
    return [title, *grid(["size", "reported", "truncated", level, "fitted"], rows)]


def _lange_factors(run: StoredRun, segment: str, level: str) -> list[str]:
    rows = [
        [
            shown_limit(row["limit"], row["occurrence_limit"]),
            shown(row["factor"], "factor") or "-",
            _between(row["lower"], row["upper"]),
        ]
        for row in headlines.lange_factors(run).filter(segment=segment).to_dicts()
    ]
    return ["Lange's factors, all years", *grid(["limit", "factor", level], rows)]


def _overview(run: StoredRun) -> Iterator[str]:
    claims = dict(run["years"].group_by("segment").agg(pl.col("claims").sum()).rows())
    highest = {row["segment"]: row for row in headlines.lange_factors(run).drop_nulls("factor").to_dicts()}
    rows = []
    for row in run["verdicts"].to_dicts():
        top = highest.get(row["segment"])
        rows.append(
            [
                row["segment"],
                shown(claims[row["segment"]], "count"),
                shown_verdict(row["verdict"], row["cause"]),
                _percent(row["trend"]),
                shown(row["b"], "factor") or "-",
                _between(row["lower"], row["upper"]),
                shown(top["factor"], "factor") if top else "-",
                shown_limit(top["limit"], top["occurrence_limit"]) if top else "",
            ]
        )
    yield ""
    yield from grid(
        ["segment", "claims", "verdict", "trend", "b", "b's interval", "Lange", "at limit"], rows, (0, 2)
    )
    yield "`trendcore show` with --segment NAME gives one in full."


def _notices(run: StoredRun, segments: tuple[str, ...], width: int) -> Iterator[str]:
    notices = run["notices"].filter(pl.col("segment").is_in([*segments, "all"]))
    warnings = notices.filter(~pl.col("code").str.contains(_ROUTINE))
    warnings = warnings.sort(pl.col("code").is_in(_GRAVE), descending=True, maintain_order=True)
    suspicious = pl.col("code").is_in(SUSPICIOUS)
    signs = warnings.filter(suspicious).partition_by("code")
    kinds = signs + warnings.filter(~suspicious).partition_by("code")[:MOST_NOTICES]
    if notices.height:
        yield ""
    for kind in kinds:
        segment, _, message = kind.row(0)
        more = f" ({kind.height - 1:,} more like it.)" if kind.height > 1 else ""
        yield from paragraph(f"{_within(segment)}{message}{more}", width, "! ")
    if rest := notices.height - sum(kind.height for kind in kinds):
        yield f"{counted(rest, 'other notice' if kinds else 'notice')}: see the table `notices`."


def _changes(run: StoredRun, segments: tuple[str, ...], width: int) -> Iterator[str]:
    if (previous := run.manifest["previous"]) is None:
        return
    changed = run["changes"].filter(pl.col("kind") != "code", pl.col("segment").is_in([*segments, "all"]))
    yield from ("", f"Since run {previous}:" if changed.height else f"No change since run {previous}.")
    order = pl.col("kind").replace_strict({"verdict": 0, "setting": 1, "figure": 2}, default=3)
    for row in changed.sort(order, maintain_order=True).head(MOST_CHANGES).to_dicts():
        move = f"{row['before'] or 'none'} -> {row['after'] or 'none'}"
        yield from paragraph(f"{_within(row['segment'])}{row['item']}: {move}", width, "  ")
    if changed.height > MOST_CHANGES:
        yield f"  and {changed.height - MOST_CHANGES:,} more, in the table `changes`."


def _within(segment: str) -> str:
    return "" if segment == "all" else f"{segment}: "


def _percent(rate: float | None) -> str:
    return "-" if rate is None else f"{rate:z.1%}"


def _percent_interval(lower: float | None, upper: float | None) -> str:
    """An end is missing where it lies past the end of a curve."""
    if lower is None:
        return "" if upper is None else f"below {_percent(upper)}"
    return f"above {_percent(lower)}" if upper is None else f"{_percent(lower)} to {_percent(upper)}"


def _between(lower: float | None, upper: float | None) -> str:
    known = lower is not None and upper is not None and lower < upper
    return f"{shown(lower, 'factor')} to {shown(upper, 'factor')}" if known else ""
