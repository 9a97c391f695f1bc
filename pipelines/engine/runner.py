"""Where each part of a run is done. This runner uses one machine; the flows' runners extend it."""

import logging
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from pipelines.engine.cores import cores
from pipelines.engine.executor import CallCount, run_step
from pipelines.engine.loading import load_steps
from pipelines.engine.workers import StickyWorkers
from pipelines.engine.workspace import Workspace
from pipelines.ingest import ReadFailed, Spread

Result = TypeVar("Result")

#: Seconds to wait before each new try at a read that failed. Nothing else is tried again.
READ_RETRY_DELAYS = (1.0, 3.0, 10.0)
#: A worker takes about a second to start, which this many segments repay.
SEGMENTS_A_WORKER = 6
#: Several batches each, so that a worker with slow segments doesn't keep the others waiting.
BATCHES_A_WORKER = 8

_log = logging.getLogger(__name__)


class Runner:
    """Does everything in this process, or in worker processes if there are many segments."""

    def __init__(self) -> None:
        self._workers: StickyWorkers | None = None

    def call(self, name: str, function: Callable[..., Result], *arguments: Any) -> Result:
        """Do the part of a run that has this name."""
        for delay in READ_RETRY_DELAYS:
            try:
                return function(*arguments)
            except ReadFailed as error:
                _log.warning("%s Trying again in %g s.", error, delay)
                time.sleep(delay)
        return function(*arguments)

    def ingest_spread(self, folder: Path) -> Spread | None:
        """Where ingest's files and years go, if not to this process. On one machine polars uses every core."""
        return None

    def step(self, folder: Path, name: str) -> CallCount:
        """Do a step for every segment."""
        return self.call(name, self._spread, folder, name)

    def close(self) -> None:
        if self._workers is not None:
            self._workers.close()

    def by_batch(self, function: Callable[[range], Result], segments: int) -> list[Result]:
        """Call an importable function with the numbers of each batch of so many segments."""
        count = min(cores(), segments // SEGMENTS_A_WORKER)
        if count < 2:
            return [function(range(segments))]
        if self._workers is None:
            self._workers = StickyWorkers(count)
            self._workers.map(load_steps, [()] * count)
        return self._workers.map(
            function, [(batch,) for batch in batches(segments, count * BATCHES_A_WORKER)]
        )

    def _spread(self, folder: Path, name: str) -> CallCount:
        segments = len(Workspace.at(folder).claims.segments)
        return CallCount.total(self.by_batch(partial(run_step, folder, name), segments))


def batches(segments: int, most: int) -> list[range]:
    """The segments' numbers, dealt out like cards.

    >>> [list(batch) for batch in batches(5, 2)]
    [[0, 2, 4], [1, 3]]
    """
    count = min(segments, most)
    return [range(first, segments, count) for first in range(count)]
