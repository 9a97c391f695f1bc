"""The order of a run: read, each step, write. The flow and `--direct` both follow it."""

import logging
import time
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from pipelines.engine.executor import CallCount
from pipelines.engine.lineage import unchanged_run
from pipelines.engine.reading import read_inputs, signs_by_batch, signs_on_cluster
from pipelines.engine.request import Request
from pipelines.engine.runner import Runner
from pipelines.engine.workspace import Workspace
from pipelines.engine.writing import StepRecord, write_run
from pipelines.steps.order import STEPS

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Outcome:
    run: Path
    #: False if nothing had changed, and `run` is the one that already said so.
    new: bool


def run_review(request: Request, runner: Runner, frame: Any = None) -> Outcome:
    """Make a run, from the review's files or from `frame`. It appears whole or not at all."""
    return finish(review_in_parts(request, runner, frame))


def review_in_parts(request: Request, runner: Runner, frame: Any = None) -> Generator[str, None, Outcome]:
    """Make a run as `run_review` does, but pause before each part, yielding the part's name."""
    with request.folder.staging() as folder, closing(runner):
        yield "ingest"
        spread = runner.ingest_spread(folder)
        signs = partial(signs_on_cluster, spread) if spread else partial(signs_by_batch, runner.by_batch)
        reading = partial(read_inputs, folder, request, frame, spread, signs)
        records = [_timed("ingest", partial(runner.call, "ingest", reading))]
        if request.skip_unchanged and (earlier := unchanged_run(Workspace.at(folder))):
            _log.info("Nothing has changed since run %s.", earlier.name)
            return Outcome(earlier, new=False)
        for step in STEPS:
            yield step.name
            records.append(_timed(step.name, partial(runner.step, folder, step.name)))
        yield "write"
        started = time.perf_counter()
        run = runner.call("write", write_run, folder, records)
        _log.info("%s", StepRecord.of("write", started, CallCount(1, 0)))
        return Outcome(run, new=True)


def finish(parts: Generator[str, None, Outcome]) -> Outcome:
    """Do the parts of a run that are still to do."""
    with closing(parts):
        try:
            while True:
                next(parts)
        except StopIteration as end:
            outcome: Outcome = end.value
            return outcome


def _timed(name: str, work: Callable[[], CallCount]) -> StepRecord:
    started = time.perf_counter()
    record = StepRecord.of(name, started, work())
    _log.info("%s", record)
    return record
