"""Whole commands under Windows' rules for files, as far as another system can imitate them."""

import errno
import os
import shutil
from pathlib import Path

import psutil
import pytest
from pathvalidate import is_valid_filename

import pipelines
from pipelines.cli import main
from pipelines.store import atomic
from pipelines.store.review_folder import _LONGEST_INNER_PATH
from tests.pipelines.engine.reviews import claims, runs_of, write_review


def in_use():
    error = PermissionError(errno.EACCES, "The file is being used by another process")
    error.winerror = 32
    return error


def held_under(path):
    """The files at or under the path that this process has open, or mapped into its memory."""
    process = psutil.Process()
    held = [file.path for file in (*process.open_files(), *process.memory_maps())]
    return [name for name in held if Path(name).is_relative_to(path)]


@pytest.fixture
def renamed(monkeypatch):
    """Refuse the first try at every rename, as a virus scanner would, and any rename of a file held open."""
    replace, sources = os.replace, []

    def as_on_windows(source, target):
        if source not in sources:
            sources.append(source)
            raise in_use()
        if Path(source).is_dir() and (held := held_under(source)):
            pytest.fail(f"Windows wouldn't rename {source} while {held} is open.")
        replace(source, target)

    monkeypatch.setattr(os, "replace", as_on_windows)
    monkeypatch.setattr(os, "rename", as_on_windows)
    monkeypatch.setattr(atomic, "RENAME_RETRY_DELAYS", (0,))
    return sources


@pytest.mark.skipif(not hasattr(psutil.Process, "memory_maps"), reason="needs a list of mapped files")
def test_a_run_a_rerun_and_a_prune_outlast_a_scanner_and_keep_to_windows_paths(tmp_path, renamed):
    review, folder = write_review(tmp_path, claims(range(2020, 2022), 40)), tmp_path / "out/book"
    assert main(["run", str(review), "--direct", "--set=output.workbook=true"]) == 0
    (run,) = runs_of(review)
    assert main(["rerun", str(run), "--direct", "--out", str(tmp_path / "elsewhere")]) == 0
    assert pipelines.open_run(tmp_path / "elsewhere/book").manifest["parent"] == run.name

    # Each file is written in a draft, whose path is longer than its final one.
    (stored,) = (folder / "claims").iterdir()
    drafts = {run: next(path for path in renamed if path.name == run.name)}
    drafts[stored] = next(path for path in renamed if path.name == "claims")
    written = [
        draft / file.relative_to(final) for final, draft in drafts.items() for file in final.rglob("*")
    ]
    written += [path for path in renamed if path.is_relative_to(folder)]
    checked = len(str(folder / ".running" / run.name)) + 1 + _LONGEST_INNER_PATH
    assert [path for path in written if len(str(path)) > checked] == []
    names = {name for path in written for name in path.relative_to(folder).parts}
    assert [name for name in names if not is_valid_filename(name, platform="Windows")] == []

    shutil.rmtree(run)
    assert main(["prune", str(folder), "--claims"]) == 0
    assert not stored.exists()
