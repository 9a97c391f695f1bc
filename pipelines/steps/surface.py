"""Keatinge's surface of layer trend for every fitted family, so that their disagreement in high layers is seen."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl

from pipelines.steps.fitted import distributions, selected_families
from pipelines.steps.step import Step, Tables
from pipelines.tables.layer_trend import LAYER_SURFACE, UNBOUNDED
from pipelines.tables.notices import Notice, notices
from trendcore.arrays import Floats
from trendcore.book import Book
from trendcore.layer_trend import trend_factor
from trendcore.size_trend import HybridTrend, PowerTrend, Trend, UniformTrend
from trendcore.size_trend.sizes import round_sizes

#: The grid spans this multiple of its lowest retention.
_SPAN = 1_000


def surface(
    book: Book,
    years: pl.DataFrame,
    fits: pl.DataFrame,
    fit_parameters: pl.DataFrame,
    verdicts: pl.DataFrame,
    trend_models: pl.DataFrame,
) -> Tables:
    fitted = {
        key: severity for key, severity in distributions(fit_parameters).items() if key.basis == "truncated"
    }
    trends = dict(_trends(verdicts, trend_models))
    if not (fitted and trends):
        lacking = (
            "an overall trend, which the verdict lacks" if fitted else "a fitted year (see fit.min_claims)"
        )
        message = f"There is no layer trend surface: it needs {lacking}. `trendcore layer-trend` takes a given trend."
        return {
            "layer_surface": LAYER_SURFACE.frame(),
            "notices": notices([Notice("surface_skipped", message)]),
        }

    year = _latest_ample_year(years, {key.year for key in fitted})
    sizes = book.claims(year, "size")["size"]
    point = years.filter(year=year)["truncation_point"].item() or sizes[len(sizes) // 2]
    # After trend, a layer holds claims from a little below its retention, which must still be above the point.
    lowest = point * max(1.0, *(float(trend.factor(point)) for trend in trends.values()))
    grid = np.append(round_sizes(lowest, lowest * _SPAN * 2.5), np.inf)
    retention, width = (axis.ravel() for axis in np.meshgrid(grid, grid, indexing="ij"))

    selected = selected_families(fits).get("truncated")
    blocks = [
        {"year": year, "family": key.family, "selected": key.family == selected, "trend": name}
        | {"retention": retention, "width": width}
        | _factors(trend_factor(severity, trend, retention, width), retention > sizes[-1])
        for key, severity in fitted.items()
        if key.year == year
        for name, trend in trends.items()
    ]
    return {"layer_surface": LAYER_SURFACE.from_blocks(blocks), "notices": notices([])}


def _latest_ample_year(years: pl.DataFrame, fitted: set[int]) -> int:
    """The last year is often thin, and a whole surface shouldn't hang on its few claims."""
    claims: dict[int, int] = dict(
        years.filter(pl.col("year").is_in(fitted)).select("year", "claims_above").rows()
    )
    usual = np.median(list(claims.values()))
    return max(year for year, count in claims.items() if count >= usual / 2)


def _trends(verdicts: pl.DataFrame, trend_models: pl.DataFrame) -> Iterator[tuple[str, Trend]]:
    rate, size, b = verdicts.select("trend", "trend_size", "b").row(0)
    if rate is None:
        return
    yield "uniform", UniformTrend(rate)
    if b is not None and size is not None:
        yield "varying", PowerTrend.through(size, rate, b)
    for model in trend_models.filter(basis="truncated", model="hybrid").drop_nulls("a").iter_rows(named=True):
        yield "hybrid", HybridTrend(model["a"], model["b"], model["minimum"])


def _factors(factors: Floats, beyond: np.ndarray) -> dict[str, Any]:
    notes = np.full(len(factors), None, dtype=object)
    notes[beyond] = "The layer lies above the largest claim, so this rests on the family's tail alone."
    notes[np.isinf(factors)] = UNBOUNDED
    notes[np.isnan(factors)] = "No claim reaches the layer under this fit."
    return {"factor": np.where(np.isinf(factors), np.nan, factors), "note": notes.tolist()}


STEP = Step("surface", surface, tables=("years", "fits", "fit_parameters", "verdicts", "trend_models"))
