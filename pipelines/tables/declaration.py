"""The declaration of a table, under the name that the pipeline's modules import it by."""

from trendcore.results import NOTE, SEGMENT, Block, Column, Kind, Table

__all__ = ["NOTE", "SEGMENT", "Block", "Column", "Kind", "Table"]
