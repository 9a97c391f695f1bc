"""How far the truncated matched curve owes its shape to the choice of index and point."""

from typing import Any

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
    if pair is None or not set(pair) <= set(points):
        return {"trend_sensitivity": TREND_SENSITIVITY.frame()}
    (earlier, later), sizes = pair, np.unique(size_trends["size"])
    rate = (points[later] / points[earlier]) ** (1 / (later - earlier)) - 1

    def under(change: tuple[str, float, float]) -> dict[str, Any]:
        name, step, multiple = change
        point, index_rate = points[earlier] * multiple, max(rate + step, -0.99)
        later_point = point * (1 + index_rate) ** (later - earlier) if step else points[later] * multiple
        noted = Curves(book, confidence).match(Pair(earlier, later, (point, later_point)), sizes)
        labels = {
            "change": name,
            "index_rate": index_rate,
            "point": point,
            "from_year": earlier,
            "to_year": later,
        }
        return labels | {"size": sizes, "annual_trend": noted.trend.annual_trend, "note": noted.notes}

    return {"trend_sensitivity": TREND_SENSITIVITY.from_blocks(book.each(under, _CHANGES))}


STEP = Step("sensitivity", sensitivity, settings=("trend.confidence",), tables=("years", "size_trends"))
