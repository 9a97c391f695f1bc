"""Keatinge's a, b and floor, read off the matched sizes of the leading pair of years."""

from typing import Any

import numpy as np
import polars as pl

from pipelines.steps.step import Step, Tables
from pipelines.tables.layer_trend import TREND_MODELS
from pipelines.tables.leading_pair import leading_pair
from trendcore.book import Book
from trendcore.ranges import OutOfRange
from trendcore.size_trend import estimate_hybrid_trend, estimate_power_trend

_FEWEST_SIZES = {"power": 2, "hybrid": 4}
_CAVEATS = {
    "reported": "It describes the reported curve, real or not; the table verdicts says which.",
    "truncated": "The curve is tied to the index at the truncation point; the b in verdicts is not.",
}


def trend_models(book: Book, size_trends: pl.DataFrame) -> Tables:
    rows = []
    if pair := leading_pair(size_trends):
        earlier, later = pair
        matches = size_trends.filter(
            pl.col("upper") > pl.col("lower"), method="empirical", from_year=earlier, to_year=later
        ).select("basis", "size", "matched_size", "lower", "upper")
        bases, *figures = (column.to_numpy() for column in matches)
        for basis, caveat in _CAVEATS.items():
            sizes, matched, lower, upper = (figure[bases == basis] for figure in figures)
            weights = (np.log1p(upper) - np.log1p(lower)) ** -2
            for model, fewest in _FEWEST_SIZES.items():
                row = {
                    "basis": basis,
                    "model": model,
                    "from_year": earlier,
                    "to_year": later,
                    "sizes": len(sizes),
                }
                if len(sizes) < fewest:
                    rows.append(row | {"note": f"It needs {fewest} sizes with an interval; see trend.sizes."})
                else:
                    rows.append(
                        row | {"note": caveat} | _estimated(model, sizes, matched, later - earlier, weights)
                    )
    return {"trend_models": TREND_MODELS.frame(rows)}


def _estimated(model: str, *matches: Any) -> dict[str, Any]:
    try:
        found = estimate_power_trend(*matches) if model == "power" else estimate_hybrid_trend(*matches)
    except (OutOfRange, OverflowError):
        return {"note": "The matched sizes are too erratic for this model."}
    return (
        vars(found) if found else {"note": "A floor fits the matched sizes little better than a·x^b alone."}
    )


STEP = Step("trend_models", trend_models, tables=("size_trends",))
