"""The benchmark curve of each segment: as the review file writes it, or from another run's `filed_curve`."""

from collections.abc import Sequence

from pydantic import BaseModel, ConfigDict

from pipelines.engine.request import Request
from pipelines.errors import InputError
from pipelines.settings.model import BenchmarkCurve
from pipelines.store.stored_run import StoredRun, open_stored_run
from pipelines.tables.notices import Notice

_MOST_NAMED = 10


class SegmentBenchmarks(BaseModel):
    """What `model.benchmark` gave. The manifest keeps it, so that a rerun doesn't need the other run."""

    model_config = ConfigDict(frozen=True)

    #: The id of the run that it came from; None if the review file wrote it.
    run_id: str | None = None
    #: The curve for every segment, if there is only one.
    shared: BenchmarkCurve | None = None
    #: Otherwise the curves, by the name of their segment in lower case.
    by_segment: dict[str, BenchmarkCurve] = {}

    def of_segment(self, segment: str) -> BenchmarkCurve | None:
        return self.shared or self.by_segment.get(segment.lower())


def read_benchmark(request: Request, parent: StoredRun | None) -> SegmentBenchmarks | None:
    """A rerun keeps its parent's, unless a what-if names another."""
    given = request.settings.model.benchmark
    if given is None:
        return None
    if isinstance(given, BenchmarkCurve):
        return SegmentBenchmarks(shared=given)
    if parent and parent.manifest["settings"].get("model", {}).get("benchmark") == given:
        return SegmentBenchmarks.model_validate(parent.manifest["benchmark"])
    try:
        return _from_run(open_stored_run(given))
    except InputError as error:
        raise InputError(f"model.benchmark: {error}") from None


def benchmark_notices(benchmark: SegmentBenchmarks | None, segments: Sequence[str]) -> list[Notice]:
    """Which run the benchmark came from, and which segments it has no curve for."""
    if benchmark is None or benchmark.run_id is None:
        return []
    found = [Notice("benchmark_run", f"The benchmark is the filed curve of the run {benchmark.run_id}.")]
    if lacking := [segment for segment in segments if benchmark.of_segment(segment) is None]:
        named = ", ".join(lacking[:_MOST_NAMED]) + (", and more" if lacking[_MOST_NAMED:] else "")
        message = (
            f"The run that model.benchmark names has several segments, but no curve for: {named}. Those are "
            "priced without a benchmark. A run of one segment would serve them all."
        )
        found.append(Notice("benchmark_missing", message))
    return found


def _from_run(run: StoredRun) -> SegmentBenchmarks:
    if "filed_curve" not in run or "indicated_factors" not in run:
        raise InputError(
            f"{run.folder} has no table filed_curve, as an earlier trendcore made it. `trendcore rerun` adds it."
        )
    dates = dict(run["indicated_factors"].select("segment", "future_date").drop_nulls().iter_rows())
    parts = run["filed_curve"].drop_nulls("mean").partition_by("segment", as_dict=True)
    curves = {
        str(segment).lower(): BenchmarkCurve(
            means=tuple(rows["mean"]), weights=tuple(rows["weight"]), date=dates[segment]
        )
        for (segment,), rows in parts.items()
    }
    if not curves:
        raise InputError(f"{run.folder} has no filed curve. Its table filed_curve, or its notices, say why.")
    if len(run.segments) == 1:
        return SegmentBenchmarks(run_id=run.manifest["run_id"], shared=next(iter(curves.values())))
    return SegmentBenchmarks(run_id=run.manifest["run_id"], by_segment=curves)
