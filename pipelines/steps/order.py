"""The order of the steps between reading the claims and writing the run."""

from pipelines.steps.step import Step

STEPS: tuple[Step, ...] = ()
