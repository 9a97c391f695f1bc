"""The order of the steps between reading the claims and writing the run."""

from pipelines.steps import (
    basic_limit,
    development,
    diagnose,
    fit,
    fitted_factors,
    layer_trends,
    layers,
    price,
    ratios,
    reading_factors,
    select,
    sensitivity,
    surface,
    trend_models,
    trends,
    triangles,
    truncate,
)
from pipelines.steps.step import Step

STEPS: tuple[Step, ...] = (
    truncate.STEP,
    layers.STEP,
    fit.STEP,
    select.STEP,
    trends.STEP,
    sensitivity.STEP,
    trend_models.STEP,
    ratios.STEP,
    fitted_factors.STEP,
    diagnose.STEP,
    reading_factors.STEP,
    basic_limit.STEP,
    surface.STEP,
    triangles.STEP,
    development.STEP,
    layer_trends.STEP,
    price.STEP,
)
