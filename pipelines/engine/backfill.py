"""One run as of each year's end, and the history of them."""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from datetime import date

import polars as pl

from pipelines.comparison.history import history
from pipelines.engine.cores import cores
from pipelines.engine.request import Request
from pipelines.engine.review import Outcome, run_review
from pipelines.engine.runner import Runner
from pipelines.engine.workers import Workers
from pipelines.errors import InputError
from pipelines.ingest import fingerprint
from pipelines.store.atomic import replacing
from pipelines.store.stored_run import StoredRun, open_stored_run
from pipelines.tables.history import HISTORY
from trendcore.ranges import OutOfRange

#: Each year in progress holds claims in memory, so no more than this go at once on one machine.
MOST_AT_ONCE = 4

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Attempt:
    """How one year ended: with a run, or with a fault."""

    as_of: date
    outcome: Outcome | None = None
    fault: str | None = None
    users_fault: bool = False

    def __str__(self) -> str:
        if self.outcome is None:
            return f"failed: {(self.fault or '').splitlines()[0]}"
        return f"{'made' if self.outcome.new else 'kept'} {self.outcome.run.name}"


@dataclass(frozen=True)
class Backfill:
    runs: list[StoredRun]
    failures: list[Attempt]
    history: pl.DataFrame

    def raise_for_failures(self) -> None:
        """Name each failed year, under its fault."""
        years: dict[str | None, list[str]] = {}
        for failure in self.failures:
            years.setdefault(failure.fault, []).append(str(failure.as_of.year))
        if years:
            lines = [f"no run for {', '.join(failed)}: {fault}" for fault, failed in years.items()]
            users = all(failure.users_fault for failure in self.failures)
            raise (InputError if users else ChildProcessError)("\n".join(lines))


def yearly_requests(request: Request, first: int, last: int) -> list[Request]:
    """A year whose run is already there and unchanged is kept, which is how a backfill resumes."""
    fingerprint(request.settings)  # A missing file is one fault, and not one for each year.
    return [
        request.model_copy(update={"as_of": date(year, 12, 31), "skip_unchanged": request.cache})
        for year in range(first, last + 1)
    ]


def attempt(request: Request, make: Callable[[Request], Outcome] | None = None) -> Attempt:
    """Make one year's run, directly unless `make` says how. Its failure mustn't stop the other years."""
    assert request.as_of is not None
    try:
        return Attempt(request.as_of, make(request) if make else run_review(request, Runner()))
    except (InputError, OutOfRange) as error:
        return Attempt(request.as_of, fault=str(error), users_fault=True)
    except Exception as error:
        if not isinstance(error, OSError):
            _log.exception("The run as of %s failed.", request.as_of)
        return Attempt(request.as_of, fault=f"{type(error).__name__}: {error}")


def attempt_directly(requests: Sequence[Request]) -> Iterator[Attempt]:
    """Side by side in worker processes, if there are enough years to repay starting them."""
    count = min(cores(), MOST_AT_ONCE, len(requests) // 2)
    if count < 2:
        yield from map(attempt, requests)
        return
    with closing(Workers(count)) as workers:
        yield from workers.map(attempt, [(request,) for request in requests])


def backfill(
    requests: Sequence[Request], attempt_all: Callable[[Sequence[Request]], Iterable[Attempt]]
) -> Backfill:
    """Attempt every year, then write the history, if any year gave a run."""
    attempts = []
    for done, each in enumerate(attempt_all(requests), start=1):
        _log.info("As of %s (%d of %d): %s", each.as_of, done, len(requests), each)
        attempts.append(each)
    attempts.sort(key=lambda each: each.as_of)
    runs = [open_stored_run(each.outcome.run) for each in attempts if each.outcome]
    failures = [each for each in attempts if each.outcome is None]
    table = history(runs, {each.as_of: each.fault or "" for each in failures})
    if runs:
        _write(table, requests[0])
    return Backfill(runs, failures, table)


def _write(table: pl.DataFrame, request: Request) -> None:
    HISTORY.check(table)
    with replacing(request.folder.history) as scratch, scratch.open("wb") as file:
        table.write_parquet(file)
    if request.settings.output.report:
        from pipelines.report import write_history

        with replacing(request.folder.history_page) as scratch:
            write_history(table, request.settings.review.name, scratch)
    else:
        request.folder.history_page.unlink(missing_ok=True)  # It would show an earlier backfill.
