"""Lange's steps run on one book, with a verdict that the test supplies."""

from types import SimpleNamespace

import numpy as np
import polars as pl

from pipelines.steps import (
    development,
    fitted_factors,
    layer_trends,
    layers,
    price,
    ratios,
    severity,
    triangles,
)
from pipelines.steps.order import STEPS
from tests.pipelines.steps.running import run_steps
from trendcore.book import FrameBook

RATIOS = (layers.STEP, ratios.STEP)
FITS = tuple(step for step in STEPS if step.name in ("truncate", "fit", "select", "severities"))
DEVELOPMENT = (layers.STEP, severity.STEP, triangles.STEP, development.STEP)
PRICE = (layer_trends.STEP, price.STEP)
CHECK = (*DEVELOPMENT, *PRICE)
ALL = (*FITS, *DEVELOPMENT, ratios.STEP, fitted_factors.STEP, *PRICE)


def diagnosis_of(verdict):
    """As much of a `Diagnosis` as the price reads."""
    supports = {"supports_uniform": verdict == "uniform", "supports_varying": verdict == "varying"}
    return SimpleNamespace(verdict=SimpleNamespace(name=verdict, **supports))


def run(steps, book, verdict="uniform", earlier=None, **sections):
    """Fits are lognormal unless `fit` says."""
    sections = {"fit": {"families": "lognormal"}, "truncation": {"method": "none"}} | sections
    results = (earlier.results if earlier else {}) | {
        "diagnosis": diagnosis_of(verdict),
        "pooled_model": None,
    }
    return run_steps(steps, book, results=results, **sections)


def messages(finished):
    return finished.notices


def tops(table, year=None):
    """A table's rows at the tops, for one year or for all together."""
    table = table.filter(pl.col("year").eq_missing(year))
    return table.filter(~pl.col("interpolated")) if "interpolated" in table.columns else table


def book_of(paid, **columns):
    """A book of 2020, unless `year` says, from what was paid."""
    frame = pl.DataFrame({"paid": np.asarray(paid, float), "year": 2020} | columns, strict=False)
    deductible = pl.col("deductible") if "deductible" in columns else 0.0
    limit = pl.col("limit") if "limit" in columns else np.inf
    return FrameBook(frame.with_columns(size=pl.col("paid") + deductible, censored=pl.col("paid") >= limit))
