"""How far the truncated matched curve owes its shape to the choice of index and point."""

import numpy as np
import polars as pl

from pipelines.steps.pairs import Curves, Pair
from pipelines.steps.step import Step, Tables
from pipelines.tables.leading_pair import leading_pair
from pipelines.tables.trends import TREND_SENSITIVITY
from trendcore.book import Book

#: Each is what is changed, the step in the index's yearly rate, and the multiple of the point.
_CHANGES = (
    ("none", 0.0, 1.0),
    ("index", -0.03, 1.0),
    ("index", 0.03, 1.0),
    ("point", 0.0, 0.5),
    ("point", 0.0, 2.0),
)


def sensitivity(book: Book, confidence: float, years: pl.DataFrame, size_trends: pl.DataFrame) -> Tables:
    points = {year: point for year, point in years.select("year", "truncation_point").rows() if point}
    pair = leading_pair(size_trends)
    blocks = []
    if pair and set(pair) <= set(points):
        earlier, later = pair
        sizes, curves = np.unique(size_trends["size"]), Curves(book, confidence)
        rate = (points[later] / points[earlier]) ** (1 / (later - earlier)) - 1
        for change, step, multiple in _CHANGES:
            point, index_rate = points[earlier] * multiple, max(rate + step, -0.99)
            later_point = point * (1 + index_rate) ** (later - earlier) if step else points[later] * multiple
            noted = curves.match(Pair(earlier, later, (point, later_point)), sizes)
            blocks.append(
                {
                    "change": change,
                    "index_rate": index_rate,
                    "point": point,
                    "from_year": earlier,
                    "to_year": later,
                }
                | {"size": sizes, "annual_trend": noted.trend.annual_trend, "note": noted.notes}
            )
    return {"trend_sensitivity": TREND_SENSITIVITY.from_blocks(blocks)}


STEP = Step("sensitivity", sensitivity, settings=("trend.confidence",), tables=("years", "size_trends"))
