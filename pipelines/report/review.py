"""`report.html`: a run as a committee reads it."""

from pathlib import Path

from pipelines.display.cells import counted
from pipelines.report.blocks import Chapter, Page, Row
from pipelines.report.page import MOST_AT_ONCE, write_page
from pipelines.report.parts import PARTS
from pipelines.report.parts.basis import basis
from pipelines.report.parts.indication import indication
from pipelines.report.parts.make_up import make_up
from pipelines.report.parts.overview import overview
from pipelines.report.parts.record import record
from pipelines.report.segment import SplitRun
from pipelines.report.wording import span
from pipelines.store.stored_run import StoredRun

KICKER = "Review of increased limits factors"


def write_report(run: StoredRun, path: str | Path) -> None:
    """Write the run's report, from its tables and manifest, and the backtest of the review's last backfill."""
    write_page(review_page(SplitRun(run)), path)


def review_page(whole: SplitRun) -> Page:
    segments = whole.segments
    several = len(segments) > 1
    summary = _extent([row for segment in segments for row in segment.years])
    # A few segments' indications all stand at the front, before any of their exhibits.
    in_front = several and len(segments) <= MOST_AT_ONCE
    left_out = [indication] * in_front + [make_up] * ("indicated_factors" not in whole.run)
    parts = [part for part in PARTS if part not in left_out]
    return Page(
        KICKER,
        whole.run.manifest["name"],
        summary + f", in {len(segments):,} segments" * several,
        overview(whole, in_full=in_front) if several else None,
        [Chapter(each.name, _extent(each.years), [part(each) for part in parts]) for each in segments],
        [record(whole), basis(whole)],
        _facts(whole.run),
        lists_chapters=in_front,
    )


def _extent(years: list[Row]) -> str:
    claims = counted(sum(row["claims"] for row in years), "claim")
    return f"{claims}, {span([row['year'] for row in years])}" if years else claims


def _facts(run: StoredRun) -> dict[str, str]:
    manifest = run.manifest
    facts = {"As of": manifest["as_of"], "Valued at": manifest.get("valued_at"), "Run": manifest["run_id"]}
    facts["What-if of" if manifest.get("overrides") else "Rerun of"] = manifest.get("parent")
    facts["Made"] = f"{manifest['created'][:16].replace('T', ' ')} UTC"
    return {label: fact for label, fact in facts.items() if fact}
