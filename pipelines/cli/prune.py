"""`trendcore prune`."""

from pathlib import Path

from pipelines.cli.options import Flag
from pipelines.cli.terminal import say
from pipelines.display.layout import nearby


def prune(folder: Path = Path("out"), /, *, older_than: float = 0, claims: Flag = False) -> None:
    """Free the disk space that the cache holds. No run is harmed, finished or in progress.

    Parameters
    ----------
    folder
        A review's folder, or the folder that holds those.
    older_than
        Keep the entries used within this many days.
    claims
        Also remove stored claims that no run in the folder uses. A run that was moved out of it will then
        need its source files for a rerun.
    """
    from pipelines.store.review_folder import review_folders
    from trendcore.ranges import require

    require("--older-than", older_than, at_least=0)
    reviews = review_folders(folder)
    if not reviews:
        say(f"{folder} holds no review.")
    for review in reviews:
        done = f"{nearby(review.path)}: freed {_size(review.cache.prune(older_than))} of cache"
        if claims and (freed := review.prune_claims()) is None:
            done += "; the stored claims were kept, since a run may be in progress"
        elif claims:
            done += f" and {_size(freed or 0)} of stored claims"
        say(f"{done}.")


def _size(size: int) -> str:
    return f"{size / 1e6:,.1f} MB"
