"""Feldblum's controls and the verdict."""

from trendcore.diagnosis.index import EstimatedIndex, estimate_index

__all__ = ["EstimatedIndex", "estimate_index"]
