"""The order of the steps between reading the claims and writing the run."""

from pipelines.steps import fit, layers, ratios, select, sensitivity, trend_models, trends, truncate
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
)
