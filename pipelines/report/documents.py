"""A new run's report and workbook."""

from pathlib import Path

from pipelines.report.page import write_page
from pipelines.report.review import review_page
from pipelines.report.segment import SplitRun
from pipelines.report.workbook import write_workbook_of
from pipelines.store.stored_run import REPORT, WORKBOOK, StoredRun


def write_documents(run: StoredRun, history: Path, *, report: bool, workbook: bool) -> None:
    """Write either or both in the run's folder. They show the same exhibits, which are made once.

    `history` is the file of the review's last backfill, which needn't exist.
    """
    whole = SplitRun(run, history)
    page = review_page(whole)
    if report:
        write_page(page, run.folder / REPORT)
    if workbook:
        write_workbook_of(whole, page, run.folder / WORKBOOK)
