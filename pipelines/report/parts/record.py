"""What changed since the previous run; the claims, the rows and the notices in full; the settings."""

from collections.abc import Iterator
from pathlib import PurePath
from typing import Any

import polars as pl

from pipelines.display.exclusions import SUMMED, exclusions
from pipelines.report.blocks import Absent, Block, Grid, Heading, Part, Remarks, Row, known
from pipelines.report.segment import Segment, SplitRun
from pipelines.report.wording import capital, spoken
from pipelines.store.stored_run import StoredRun

_ELSEWHERE = "The figures that moved are listed under each segment."


def claims(segment: Segment) -> Part:
    """A segment's own changes and notices are here only if the review has segments."""
    blocks: list[Block] = [_years(segment.years)]
    if segment.whole.run.segments != ("all",) and segment.name != "all":
        if changed := segment.rows("changes"):
            blocks.append(_changes(segment.whole.run, changed))
        if segment.notices:
            blocks.append(_notices("Notices for this segment", segment.notices))
    return Part("The claims", "Claims", blocks)


def record(whole: SplitRun) -> Part:
    """Of the review as a whole."""
    return Part("Record of the run, for the analyst", "Record", list(_record(whole)))


def _record(whole: SplitRun) -> Iterator[Block]:
    run, review = whole.run, whole.review
    previous, changed = run.manifest.get("previous"), review.rows("changes")
    elsewhere = "changes" in run and run["changes"].height > len(changed)
    if elsewhere:
        moves = run["changes"].filter(
            pl.col("kind").is_in(["verdict", "segment"]), pl.col("segment") != "all"
        )
        changed += [row | {"item": f"{row['segment']}: {row['item']}"} for row in moves.to_dicts()]
    if changed:
        yield _changes(run, changed, _ELSEWHERE * elsewhere)
    elif previous is None:
        yield Absent("What changed", "There is no previous run to compare with.")
    elif elsewhere:
        yield Absent(
            "What changed", f"No setting, input or verdict differs from run {previous}. {_ELSEWHERE}"
        )
    else:
        yield Absent("What changed", f"Nothing has changed since run {previous}.")
    if review.notices:
        yield _notices("Notices", review.notices)
    yield from provenance(run)


def _years(rows: list[Row]) -> Grid:
    columns = {"year": "Year", "claims": "Claims", "paid": "Paid", "censored": "At their limit"}
    columns |= {"truncation_point": "Truncation point", "claims_above": "Claims above it"}
    columns |= {"exposure": "Exposure"} if known(rows, "exposure") else {}
    sums = {
        name: sum(row[name] or 0 for row in rows) for name in ("claims", "paid", "censored", "claims_above")
    }
    rows = [*rows, {"year": "All years"} | sums]
    stressed = frozenset({len(rows) - 1})
    return Grid.of(
        "Claims by year of loss", "years", rows, columns, sheet="Claims by year", stressed=stressed
    )


def _changes(run: StoredRun, rows: list[Row], caption: str = "") -> Grid:
    order = {"verdict": 0, "segment": 1, "setting": 2, "input": 3, "rows": 4, "figure": 5}
    rows = sorted(rows, key=lambda row: order.get(row["kind"], len(order)))
    columns = {"kind": "Kind", "item": "Item", "before": "Before", "after": "Now"}
    if known(rows, "change"):
        columns["change"] = "Change"
        caption = (
            "Only the figures that moved most are listed. A trend's change is a difference, and a factor's "
            "is its growth."
        )
    return Grid.of(
        f"What changed since run {run.manifest['previous']}", "changes", rows, columns, caption=caption
    )


def _notices(title: str, rows: list[Row]) -> Remarks:
    return Remarks(title, [(spoken(row["code"]), row["message"]) for row in rows])


def rows_used(run: StoredRun) -> Grid:
    rows = run.manifest["rows"]
    counts = [("Read", rows["read"])]
    counts += [(f"Excluded: {reason}", count) for reason, count in exclusions(run.manifest).items()]
    if summed := rows["excluded"].get(SUMMED):
        counts.append(("Transactions added into their claims", summed))
    counts.append(("Used", rows["used"]))
    listed = run.manifest["tables"].get("excluded", {}).get("rows")
    return Grid(
        "Rows read, excluded and used",
        [Heading("Rows"), Heading("Number", "count"), Heading("Share", "rate", "Of the rows read.")],
        [[capital(label), count, count / rows["read"] if rows["read"] else None] for label, count in counts],
        f"The run lists {listed:,} of the excluded rows, each with its file and row." if listed else "",
        stressed=frozenset({len(counts) - 1}),
    )


def provenance(run: StoredRun) -> Iterator[Grid]:
    manifest = run.manifest
    settings = list(_keys(manifest["settings"]))
    caption = "As resolved, defaults included."
    if manifest.get("overrides"):
        caption += f" Given with --set: {', '.join(manifest['overrides'])}."
    yield Grid(
        "Settings", [Heading("Key"), Heading("Value")], settings, caption, sheet="Settings", folded=True
    )
    files = [[PurePath(file["path"]).name, file["sha256"]] for file in manifest["inputs"]]
    versions = ", ".join(f"{name} {version}" for name, version in manifest.get("versions", {}).items())
    headings = [Heading("File"), Heading("SHA-256")]
    if len(files) == 0:
        files = [["Claims given in memory", manifest.get("claims")]]
        headings = [Heading("Input"), Heading("Digest")]
    yield Grid("Input files", headings, files, f"Read with {versions}.", sheet="Input files", folded=True)


def _keys(value: Any, *key: str) -> Iterator[tuple[str, str]]:
    """Each dotted key that is set, with its value."""
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from _keys(inner, *key, name)
    elif value is not None and value != []:
        yield ".".join(key), _spelt(value)


def _spelt(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_spelt, value))}]"
    return str(value).lower().removesuffix(".0") if isinstance(value, bool | float) else str(value)
