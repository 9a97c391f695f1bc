"""Books with the faults of real liability files, whose constants are drawn afresh for each book."""

from trendcore.simulation.realistic.book import RealisticBook, draw_book
from trendcore.simulation.realistic.kinds import KINDS, Features, Kind
from trendcore.simulation.realistic.truth import BookTruth

__all__ = ["KINDS", "BookTruth", "Features", "Kind", "RealisticBook", "draw_book"]
