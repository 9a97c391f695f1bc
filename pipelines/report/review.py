"""`report.html`: a run as a committee reads it."""

from pathlib import Path

from pipelines.display.cells import counted
from pipelines.report.blocks import Chapter, Page, Row
from pipelines.report.page import MOST_AT_ONCE, write_page
from pipelines.report.parts import PARTS
from pipelines.report.parts.overview import overview
from pipelines.report.parts.record import record
from pipelines.report.segment import SplitRun
from pipelines.report.wording import span
from pipelines.store.stored_run import StoredRun

KICKER = "Review of trend by size of loss"


def write_report(run: StoredRun, path: str | Path) -> None:
    """Write the run's report, from its tables and manifest alone."""
    write_page(review_page(SplitRun(run)), path)


def review_page(whole: SplitRun) -> Page:
    segments = whole.segments
    several = len(segments) > 1
    summary = _extent([row for segment in segments for row in segment.years])
    return Page(
        KICKER,
        whole.run.manifest["name"],
        summary + f", in {len(segments):,} segments" * several,
        overview(whole, side_by_side=len(segments) <= MOST_AT_ONCE) if several else None,
        [Chapter(each.name, _extent(each.years), [part(each) for part in PARTS]) for each in segments],
        [record(whole)],
        _facts(whole.run),
    )


def _extent(years: list[Row]) -> str:
    claims = counted(sum(row["claims"] for row in years), "claim")
    return f"{claims}, {span([row['year'] for row in years])}" if years else claims


def _facts(run: StoredRun) -> dict[str, str]:
    manifest = run.manifest
    facts = {"As of": manifest["as_of"], "Run": manifest["run_id"]}
    facts["What-if of" if manifest.get("overrides") else "Rerun of"] = manifest.get("parent")
    facts["Made"] = f"{manifest['created'][:16].replace('T', ' ')} UTC"
    return {label: fact for label, fact in facts.items() if fact}
