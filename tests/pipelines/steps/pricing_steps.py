"""Lange's steps run on one book, with a verdict that the test supplies."""

import numpy as np
import polars as pl

from pipelines.settings import Settings
from pipelines.steps import (
    development,
    fit,
    fitted_factors,
    layer_trends,
    layers,
    price,
    ratios,
    select,
    triangles,
    truncate,
)
from pipelines.tables import TABLES
from trendcore.book import FrameBook

RATIOS = (layers.STEP, ratios.STEP)
DEVELOPMENT = (layers.STEP, triangles.STEP, development.STEP)
FITS = (truncate.STEP, fit.STEP, select.STEP)
PRICE = (layer_trends.STEP, price.STEP)
ALL = (*FITS, *RATIOS, fitted_factors.STEP, triangles.STEP, development.STEP, *PRICE)


def run(steps, book, verdict=None, tables=None, **sections):
    """The tables of those steps, each held to its declaration. Fits are lognormal unless `fit` says."""
    sections = {"fit": {"families": "lognormal"}, "truncation": {"method": "none"}} | sections
    settings = Settings(review={"name": "test"}, **sections)
    tables = (tables or {}) | {"notices": TABLES["notices"].frame()}
    if verdict is not None or "verdicts" not in tables:
        tables["verdicts"] = TABLES["verdicts"].frame([verdict or {"verdict": "inconclusive"}])
    for step in steps:
        arguments = {name: tables[name] for name in step.tables} | dict.fromkeys(step.extras)
        for key in step.settings:
            section, _, name = key.partition(".")
            value = getattr(settings, section)
            arguments[name or section] = getattr(value, name) if name else value
        for name, frame in step.function(book, **arguments).items():
            TABLES[name].check(frame.insert_column(0, pl.Series("segment", ["all"] * len(frame), pl.String)))
            frame = frame.drop("segment")
            tables[name] = pl.concat([tables[name], frame]) if name == "notices" else frame
    return tables


def messages(tables):
    return dict(tables["notices"].iter_rows())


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
