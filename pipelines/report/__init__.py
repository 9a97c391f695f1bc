"""A run for its readers: the HTML report, the workbook, a backfill's history and a notebook's charts."""

from pipelines.report.documents import write_documents
from pipelines.report.figures import charts
from pipelines.report.history import write_history
from pipelines.report.review import write_report
from pipelines.report.workbook import write_workbook

__all__ = ["charts", "write_documents", "write_history", "write_report", "write_workbook"]
