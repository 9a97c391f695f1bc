"""The fits' factors beside Lange's, for the same policies."""

import numpy as np
import polars as pl

from pipelines.steps.experience import EXPERIENCE, experience_of
from pipelines.steps.fitted import severities
from pipelines.steps.layer_frames import joined_notes
from pipelines.steps.step import Step, Tables
from pipelines.tables.declaration import Block
from pipelines.tables.pricing import FITTED_FACTORS, SEVERITY_CURVES
from trendcore.book import Book
from trendcore.limits.curves import Curves
from trendcore.limits.ratios import increments

_NO_FIT = "No usable fit covers the claims on policies that reach this limit."


def fitted_factors(
    book: Book,
    years: pl.DataFrame,
    fits: pl.DataFrame,
    fit_parameters: pl.DataFrame,
    lange_ratios: pl.DataFrame,
    **summaries: pl.DataFrame,
) -> Tables:
    tops = lange_ratios.filter(~lange_ratios["interpolated"])
    factors = np.full((len(book.years) + 1, len(summaries["layer_tops"])), np.nan)
    blocks, caveats = [], np.full(factors.shape, None)
    found = experience_of(summaries)
    if found and (fitted := severities(book, years, fits, fit_parameters)):
        experience, cuts = found
        curves = Curves.of(fitted, *experience.span)
        losses = np.nan_to_num(experience.under_occurrence_limits(experience.fitted(curves), cuts))
        layer, basic = experience.yearly(losses), experience.yearly(losses[:, :1])
        rows = [0, *(np.searchsorted(book.years, experience.years) + 1)]
        increment = increments(np.vstack([layer.sum(axis=0), layer]), np.vstack([basic.sum(axis=0), basic]))
        factors[rows] = 1 + np.cumsum(np.maximum(increment, 0.0), axis=1)
        if unfitted := np.setdiff1d(experience.years, curves.years).tolist():
            caveats[0] = f"The fitted factor leaves out the years with no usable fit: {str(unfitted)[1:-1]}."
        blocks = [
            {"year": year, "size": curves.sizes, "survival": survival}
            for year, survival in zip(curves.years, curves.survival, strict=True)
        ]
    caveats[np.isnan(factors)] = _NO_FIT
    beside: Block = {name: tops[name].to_numpy() for name in FITTED_FACTORS.schema if name in tops.columns}
    beside |= {"fitted_factor": factors.ravel(), "note": joined_notes(beside["note"], caveats.ravel())}
    return {
        FITTED_FACTORS.name: FITTED_FACTORS.from_blocks([beside]),
        SEVERITY_CURVES.name: SEVERITY_CURVES.from_blocks(blocks),
    }


STEP = Step(
    "fitted_factors", fitted_factors, tables=("years", "fits", "fit_parameters", "lange_ratios", *EXPERIENCE)
)
