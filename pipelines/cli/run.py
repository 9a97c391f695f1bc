"""`trendcore run`, `rerun` and `demo`."""

from __future__ import annotations

import json
import logging
from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pipelines.cli.claims_file import holds_claims, review_file_for
from pipelines.cli.options import DEFAULTS, Flag, RunOptions
from pipelines.cli.terminal import say, width
from pipelines.display.layout import nearby
from pipelines.engine.loading import loading

if TYPE_CHECKING:
    from pipelines.engine.request import Request
    from pipelines.store.stored_run import StoredRun

_log = logging.getLogger(__name__)


def run(
    review: Path, /, *, as_of: date | None = None, open: Flag = False, options: RunOptions = DEFAULTS
) -> None:
    """Review the claims.

    Parameters
    ----------
    review
        The review file; or a claims file, folder or glob, for which a review file is written as by `init`.
    as_of
        See only what was known on this date, written as 2024-12-31.
    open
        Open the report in a browser.
    """
    if holds_claims(review):
        review = review_file_for(review, options.overrides)
    _make(lambda: request_for(review, options, as_of), options, open)


def rerun(run_dir: Path, /, *, open: Flag = False, options: RunOptions = DEFAULTS) -> None:
    """Make a run again from its manifest and stored claims; with --set, a what-if.

    Parameters
    ----------
    run_dir
        A run's folder, or a review's for its newest run.
    open
        Open the report in a browser.
    """
    _make(lambda: _request_for_rerun(run_dir, options), options, open)


def demo(*, open: Flag = False, options: RunOptions = DEFAULTS) -> None:
    """Simulate a book and review it.

    Parameters
    ----------
    open
        Open the report in a browser.
    """
    from pipelines.cli.simulate import write_demo
    from pipelines.store.review_folder import DEFAULT_OUT

    folder = Path(options.out or DEFAULT_OUT) / "demo-input"
    folder.mkdir(parents=True, exist_ok=True)
    review = write_demo(folder)
    _log.info("Simulated a book of claims. Its review file is %s.", nearby(review))
    run(review, open=open, options=options)


def request_for(review: Path, options: RunOptions, as_of: date | None = None) -> Request:
    with loading():
        from pipelines.engine.request import Request

    request = Request.of(review, options.overrides, options.out, as_of=as_of, cache=not options.no_cache)
    if options.direct and request.settings.engine.runner == "dask":
        _log.info("--direct runs on this machine alone, so engine.runner is not used.")
    return request


def described(made: StoredRun) -> dict[str, Any]:
    """What `--json` prints."""
    return made.manifest | {"run_dir": str(made.folder)}


def _request_for_rerun(run_dir: Path, options: RunOptions) -> Request:
    with loading():
        from pipelines.engine.request import Request
        from pipelines.run import open_run

    return Request.for_rerun(open_run(run_dir), options.overrides, options.out, cache=not options.no_cache)


def _run_directly(make_request: Callable[[], Request]) -> Path:
    request = make_request()
    with loading():
        from pipelines.engine.review import run_review
        from pipelines.engine.runner import Runner

    return run_review(request, Runner()).run


def _run_as_flow(make_request: Callable[[], Request]) -> Path:
    """An embedded server is launched first, since it takes longer to start than all else takes to load."""
    from pipelines.flows.connection import connect

    with connect() as connection:
        request = make_request()
        connection.announce()
        with loading():
            from pipelines.flows.review import run_on

        return run_on(connection, request).run


def _make(make_request: Callable[[], Request], options: RunOptions, open_report: bool) -> None:
    folder = (_run_directly if options.direct else _run_as_flow)(make_request)

    from pipelines.display.summary import summary
    from pipelines.run import open_run

    if options.json:
        print(json.dumps(described(open_run(folder)), indent=2))
    else:
        _log.info("")
        say(*summary(open_run(folder), width()))
    if open_report:
        _open_report(folder)


def _open_report(folder: Path) -> None:
    """The run is made, so a report that can't be opened is no failure."""
    import webbrowser

    from pipelines.store.stored_run import REPORT

    report = (folder / REPORT).resolve()
    if not report.is_file():
        _log.info("There is no report to open, since output.report is false.")
    elif not webbrowser.open(report.as_uri()):
        _log.info("No browser could be started. Open %s yourself.", report)
