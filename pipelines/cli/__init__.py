"""The `trendcore` command."""

import logging
import os
import signal
import sys
import threading
import traceback
from collections.abc import Sequence

from cyclopts import App, CycloptsError, Parameter

from pipelines.engine.cores import ONE_BLAS_THREAD
from pipelines.errors import InputError

#: Each command's function in this package, which is imported only when it is used, and its line of help.
COMMANDS = {
    "demo": ("run:demo", "Simulate a book and review it; needs no files."),
    "init": ("init:init", "Write a commented review file from the claims' columns."),
    "check": ("check:check", "Read and validate the claims, and show what to reconcile."),
    "run": ("run:run", "Review the claims, from a review file or straight from a claims file."),
    "rerun": ("run:rerun", "Make a run again from its stored claims; with --set, a what-if."),
    "backfill": ("backfill:backfill", "Make one run as of each 31 December, and their history."),
    "serve": ("serve:serve", "Start a Prefect server and its UI, and run the reviews' schedules."),
    "runs": ("runs:runs", "List runs."),
    "show": ("show:show", "Show a run's summary, or one of its tables."),
    "diff": ("diff:diff", "Show what changed between two runs."),
    "prune": ("prune:prune", "Free the disk space that the cache holds."),
    "simulate": ("simulate:simulate", "Write a book of claims with a known truth."),
    "basic-limit": ("basic_limit:basic_limit", "Finger and Robertson's basic limits trend; needs no claims."),
    "layer-trend": ("layer_trend:layer_trend", "Keatinge's trend of a layer; needs no claims."),
}

_FAILED, _USER_AT_FAULT, _INTERRUPTED, _PIPE_CLOSED = 1, 2, 130, 141


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and give its exit status."""
    os.environ.update(ONE_BLAS_THREAD)
    if arguments is None and threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # Unwind, and tidy up, as on Ctrl-C.
    log, progress = logging.getLogger("pipelines"), logging.StreamHandler(sys.stderr)
    log.addHandler(progress)
    log.setLevel(logging.INFO)
    try:
        command, bound, _ = _app().parse_args(arguments, exit_on_error=False)
        command(*bound.args, **bound.kwargs)
        sys.stdout.flush()
    except CycloptsError:
        return _USER_AT_FAULT
    except KeyboardInterrupt:
        print("Stopped.", file=sys.stderr)
        return _INTERRUPTED
    except BrokenPipeError:
        # As under `| head`. Without this, Python complains again as it flushes on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _PIPE_CLOSED
    except Exception as error:
        return _report(error)
    finally:
        log.removeHandler(progress)
    return 0


def _app() -> App:
    app = App(
        name="trendcore",
        help="Trend by size of loss and increased limits factors, with a test of whether the trend is real.",
        version=_version,
        default_parameter=Parameter(negative_iterable=()),
    )
    for place, (name, (function, summary)) in enumerate(COMMANDS.items()):
        app.command(f"{__name__}.{function}", name=name, help=summary, sort_key=place)
    return app


def _version() -> str:
    from trendcore import __version__

    return __version__


def _report(error: Exception) -> int:
    """Only a fault of the program's own gets a traceback."""
    from pipelines.display.layout import printable
    from pipelines.ingest import ReadFailed
    from trendcore.ranges import OutOfRange

    if isinstance(error, InputError | OutOfRange | ReadFailed | OSError):
        for line in "\n".join([f"Error: {error}", *getattr(error, "__notes__", ())]).splitlines():
            print(printable(line), file=sys.stderr)
    else:
        traceback.print_exception(error)
    return _USER_AT_FAULT if isinstance(error, InputError | OutOfRange) else _FAILED
