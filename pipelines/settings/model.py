"""The section that lends a thin segment strength: from other segments, or from a benchmark curve."""

import datetime
import math
from typing import Annotated, Self

from pydantic import Discriminator, Field, Tag, model_validator

from pipelines.settings.section import Location, OneOrMany, Positive, Section

#: Published weights are rounded, mostly to six places, so their sum may miss 1 by a little.
_WEIGHT_ROUNDING = 1e-3


class BenchmarkCurve(Section):
    """A benchmark written in place: a mixed exponential of ground-up size, as bureaus publish them."""

    means: Annotated[tuple[Positive, ...], OneOrMany] = Field(min_length=1)
    """The mean of each exponential, in the claims' money."""
    weights: Annotated[tuple[Annotated[float, Field(ge=0)], ...], OneOrMany] = Field(min_length=1)
    """The share of claims in each. They add up to 1."""
    date: datetime.date
    """The date of loss at whose cost level the means are."""

    @model_validator(mode="after")
    def _weights_fit_means(self) -> Self:
        if len(self.means) != len(self.weights):
            raise ValueError(f"it has {len(self.means)} means but {len(self.weights)} weights")
        if abs((total := math.fsum(self.weights)) - 1) > _WEIGHT_ROUNDING:
            raise ValueError(f"the weights add up to {total:g}, not 1")
        return self


#: A curve, or the path of a run.
CurveOrRun = Annotated[
    Annotated[BenchmarkCurve, Tag("<table>")] | Annotated[Location, Tag("<path>")],
    Discriminator(lambda value: "<table>" if isinstance(value, dict | BenchmarkCurve) else "<path>"),
]


class ModelSettings(Section):
    """The severity model, for segments that have too few claims to stand alone."""

    pool_over: Annotated[tuple[str, ...], OneOrMany] = ()
    """Columns of `review.segment_by`. Segments that differ only in these lend each other strength."""
    benchmark: CurveOrRun | None = None
    """A curve to lean on: `{ means = [...], weights = [...], date = 2026-01-01 }`, or the path of a run,
    whose `filed_curve` is used. A review's folder means its newest run. A run with several segments gives
    each segment the curve of the same name."""
    benchmark_claims: Positive = 300
    """The benchmark's weight, as a number of claims."""
