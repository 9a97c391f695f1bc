"""Ingest, segments and backfill years on Dask, through prefect-dask. Tasks pass paths on shared storage."""

import logging
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from prefect import Task, task
from prefect.futures import as_completed

from pipelines.engine.cores import cores, share_of_cores
from pipelines.engine.executor import CallCount, run_step
from pipelines.engine.runner import Result, batches
from pipelines.engine.workspace import Workspace
from pipelines.errors import InputError
from pipelines.flows.home import HOST
from pipelines.flows.records import await_task_runs, expect_task_run
from pipelines.flows.tasks import UNCACHED, TaskRunner
from pipelines.ingest import Spread
from pipelines.settings.operations import EngineSettings
from pipelines.store.digests import code_digest

#: Each batch is a task run for each step, so there are fewer than between local workers.
BATCHES_A_THREAD = 2

_log = logging.getLogger(__name__)


class Cluster:
    """Runs a task for each set of parameters."""

    def __init__(self, runner: Any) -> None:
        self._runner = runner

    @property
    def threads(self) -> int:
        """At least two, since a cluster that scales itself has none until it is given work."""
        return max(2, sum(self._runner.client.nthreads().values()))

    def sees(self, files: Sequence[Path]) -> bool:
        """Whether every worker finds each of the files, with the size that it has here."""
        return all(sizes == _sizes(files) for sizes in self._runner.client.run(_sizes, files).values())

    def results(self, work: Task[..., Any], parameters: Sequence[dict[str, Any]]) -> Iterator[Any]:
        """In the order in which they finish. A failure is only raised once none is still writing."""
        futures = [self._runner.submit(work, each) for each in parameters]
        failed = []
        for future in as_completed(futures):
            try:
                result = future.result()
            except Exception as error:
                failed.append(error)
            else:
                expect_task_run(future.task_run_id)
                yield result
        if failed:
            raise failed[0]


@contextmanager
def cluster(engine: EngineSettings, shared: Path) -> Iterator[Cluster]:
    """The cluster at `engine.address`, whose workers must see the folder `shared`; or one started here."""
    try:
        from prefect_dask.task_runners import DaskTaskRunner
    except ModuleNotFoundError:
        raise InputError('engine.runner = "dask" needs an extra: pip install "trendcore[dask]".') from None

    _log.info(f"Connecting to Dask at {engine.address}." if engine.address else "Starting a Dask cluster.")
    with DaskTaskRunner(
        address=engine.address, cluster_kwargs=None if engine.address else _local()
    ) as runner:
        if engine.address:
            _check_workers(runner.client.run(_worker_view, shared), shared)
        try:
            yield Cluster(runner)
        finally:
            await_task_runs()


def _local() -> dict[str, Any]:
    return {
        "n_workers": cores(),
        "threads_per_worker": 1,
        "memory_limit": None,
        "env": share_of_cores(cores()),
        "host": HOST,
        "security": True,  # Temporary TLS certificates, so that no other user of the machine can submit work.
        "dashboard_address": f"{HOST}:0",
        "scheduler_kwargs": {"dashboard": False},
        "silence_logs": logging.CRITICAL,
    }


def _sizes(files: Sequence[Path]) -> list[int | None]:
    return [file.stat().st_size if os.access(file, os.R_OK) else None for file in files]


def _worker_view(shared: Path) -> tuple[str, bool]:
    return code_digest(), shared.is_dir()


def _check_workers(views: dict[str, tuple[str, bool]], shared: Path) -> None:
    for worker, (code, sees_folder) in views.items():
        if not sees_folder:
            raise InputError(
                f"The Dask worker {worker} can't see {shared}. Put output.dir on shared storage."
            )
        if code != code_digest():
            raise InputError(
                f"The Dask worker {worker} has other versions of trendcore, its libraries or Python than "
                "this machine. Install the same ones on both."
            )


@task(task_run_name="{name}", **UNCACHED)
def _step(folder: Path, name: str, segments: range) -> tuple[int, ...]:
    return tuple(run_step(folder, name, segments))


@task(**UNCACHED)
def _ingest_part(number: int, call: Callable[[], Any]) -> tuple[int, Any]:
    return number, call()


class ClusterSpread:
    """Ingest's files and years as tasks on a cluster, which isn't started unless there is one to do."""

    def __init__(self, connected: Callable[[], Cluster]) -> None:
        self._connected = connected

    def __getstate__(self) -> dict[str, Any]:
        """Prefect sends each task its parent, which holds this. A connection can't be sent, and isn't used."""
        return {}

    def sees(self, files: Sequence[Path]) -> bool:
        if not (seen := self._connected().sees(files)):
            _log.warning("The Dask workers can't see input.paths, so the files are read here, one by one.")
        return seen

    def results(self, name: str, calls: Sequence[Callable[[], Result]]) -> list[Result]:
        parameters = [{"number": number, "call": call} for number, call in enumerate(calls)]
        work = _ingest_part.with_options(name=name, task_run_name=name)
        results = dict(self._connected().results(work, parameters))
        return [results[number] for number in range(len(calls))]


class DaskRunner(TaskRunner):
    """Ingest goes to the cluster by file and by year, and each step by batches of segments."""

    def __init__(self, engine: EngineSettings) -> None:
        super().__init__()
        self._engine = engine
        self._stack = ExitStack()
        self._cluster: Cluster | None = None

    def ingest_spread(self, folder: Path) -> Spread:
        return ClusterSpread(partial(self._connected, folder))

    def step(self, folder: Path, name: str) -> CallCount:
        workers = self._connected(folder)
        dealt = batches(len(Workspace.at(folder).claims.segments), workers.threads * BATCHES_A_THREAD)
        parameters = [{"folder": folder, "name": name, "segments": batch} for batch in dealt]
        return CallCount.total(workers.results(_step.with_options(name=name), parameters))

    def close(self) -> None:
        self._stack.close()

    def _connected(self, folder: Path) -> Cluster:
        self._cluster = self._cluster or self._stack.enter_context(cluster(self._engine, folder))
        return self._cluster
