"""What to reconcile before a review, as `trendcore check` prints it."""

from pipelines.ingest.checking.lines import check_lines

__all__ = ["check_lines"]
