"""`trendcore runs`."""

from collections import Counter
from pathlib import Path

from pipelines.cli.terminal import say
from pipelines.display.cells import shown_verdict
from pipelines.display.layout import grid, nearby
from pipelines.errors import InputError


def runs(folder: Path = Path("out"), /) -> None:
    """List runs, oldest first.

    Parameters
    ----------
    folder
        A review's folder, or the folder that holds those.
    """
    from pipelines.store.review_folder import review_folders

    found = [run for review in review_folders(folder) for run in review.runs()]
    if not found:
        say(f"{folder} holds no runs.")
        return
    rows = [[nearby(run), *_cells(run)] for run in found]
    say(*grid(["run", "as of", "rows used", "verdict", "note"], rows, left=(0, 1, 3, 4)))


def _cells(folder: Path) -> list[str]:
    from pipelines.run import open_run

    try:
        run = open_run(folder)
        verdicts = Counter(shown_verdict(*row) for row in run["verdicts"].select("verdict", "cause").rows())
    except InputError as error:
        return ["", "", "", str(error).removeprefix(f"{folder}").lstrip("/\\")]
    manifest, several = run.manifest, verdicts.total() > 1
    notes = list(manifest["overrides"])
    if manifest["parent"]:
        notes.insert(0, f"{'what-if' if notes else 'rerun'} of {manifest['parent']}")
    return [
        manifest["as_of"] or "",
        f"{manifest['rows']['used']:,}",
        ", ".join(f"{count} {verdict}" if several else verdict for verdict, count in verdicts.most_common()),
        ", ".join(notes),
    ]
