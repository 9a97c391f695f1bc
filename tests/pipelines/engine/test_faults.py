"""No fault leaves a partial run, alters an earlier one or gives a wrong table; and the next run works."""

import errno
import json
import os
import shutil
import signal
from pathlib import Path

import pytest

import pipelines
from pipelines.cli import main
from pipelines.engine import reading, runner
from pipelines.errors import InputError
from pipelines.ingest import ReadFailed
from pipelines.ingest.screening import Screen
from tests.pipelines.engine.reviews import (
    COMPARISONS,
    assert_same_tables,
    claims,
    files,
    finish,
    made,
    runs_of,
    start,
    steps,
    write_review,
)

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and limits")

#: Run in the child as it starts: it is killed at the first of Python's audit events that matches.
KILL_AT = """
import os, signal, sys

def kill_at(event, arguments):
    if event == {event!r} and {text!r} in str(arguments) and (event != "open" or "w" in str(arguments[1])):
        os.kill(os.getpid(), signal.SIGKILL)

sys.addaudithook(kill_at)
"""
MOMENTS = {
    "storing claims": ("open", "index.json"),
    "caching a step": ("os.rename", "cache"),
    "writing tables": ("open", "lange_ratios.parquet"),
    "writing the manifest": ("open", "manifest.json"),
}


@pytest.fixture
def no_waits(monkeypatch):
    monkeypatch.setattr(runner, "READ_RETRY_DELAYS", (0, 0))


def assert_unharmed(review, earlier, contents):
    assert runs_of(review) == [earlier.folder]
    assert files(earlier.folder) == contents
    assert pipelines.open_run(earlier.folder.parent).folder == earlier.folder


def assert_next_run_works(review):
    expected = pipelines.review(review, out=review.parent / "fresh")
    assert_same_tables(pipelines.review(review), expected, but=COMPARISONS)
    assert not list((review.parent / "out").rglob(".running"))
    assert not list((review.parent / "out").glob("book/claims/.*"))


@posix
def test_runs_killed_at_each_stage_leave_nothing_visible(review, tmp_path):
    earlier = pipelines.review(review)
    contents = files(earlier.folder)
    write_review(tmp_path, claims(each=120))
    for number, (event, text) in enumerate(MOMENTS.values()):
        hook = tmp_path / f"hook{number}"
        hook.mkdir()
        (hook / "sitecustomize.py").write_text(KILL_AT.format(event=event, text=text))
        path = os.pathsep.join([str(hook), str(Path(pipelines.__file__).parents[1])])
        done = finish(start("run", review, "--direct", environment={"PYTHONPATH": path}))
        assert done.returncode == -signal.SIGKILL, done.stderr
        assert_unharmed(review, earlier, contents)
    assert_next_run_works(review)


@posix
def test_a_write_that_the_system_refuses_is_one_line_and_status_1(review, tmp_path):
    import resource

    earlier = pipelines.review(review)
    contents = files(earlier.folder)
    write_review(tmp_path, claims(each=120))

    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (6_000, 6_000))

    done = finish(start("run", review, "--direct", preexec_fn=limit_file_size))
    assert done.returncode == 1
    assert "File too large" in done.stderr
    assert "Traceback" not in done.stderr
    assert_unharmed(review, earlier, contents)
    assert_next_run_works(review)


@pytest.mark.parametrize("where", ["cache", "size_trends.parquet"])
def test_a_disk_that_fills_half_way_through_a_file_leaves_no_run(review, monkeypatch, capsys, where):
    earlier = pipelines.review(review)
    contents, write = files(earlier.folder), Path.write_bytes

    def fill_up(path, content):
        if where in path.parts:
            write(path, content[: len(content) // 2])
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC), str(path))
        return write(path, content)

    with monkeypatch.context() as full:
        full.setattr(Path, "write_bytes", fill_up)
        assert main(["run", str(review), "--direct", "--no-cache"]) == 1
    assert "No space left" in capsys.readouterr().err
    assert_unharmed(review, earlier, contents)
    assert_next_run_works(review)


def test_damaged_cache_entries_are_recomputed_and_mended(review):
    first = pipelines.review(review)
    entries = sorted((review.parent / "out/book/cache").glob("*/*"))
    contents = [entry.read_bytes() for entry in entries]
    for number, (entry, content) in enumerate(zip(entries, contents, strict=True)):
        middle = len(content) * 3 // 4
        flipped = content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]
        entry.write_bytes([flipped, content[:middle], b"", contents[number - 1]][number % 4])
    second = pipelines.review(review)
    assert not any(step["cached_calls"] for step in second.manifest["steps"])
    assert_same_tables(first, second)
    assert steps(pipelines.review(review))["fit"]["cached"]


def rewrite_while_read(monkeypatch, folder, sizes):
    rows, sizes = Screen.rows, list(sizes)

    def interfering(*arguments):
        if sizes:
            write_review(folder, claims(each=sizes.pop(0)))
        return rows(*arguments)

    monkeypatch.setattr(Screen, "rows", interfering)


def test_an_input_that_changes_while_it_is_read_is_read_again(review, tmp_path, monkeypatch, no_waits):
    rewrite_while_read(monkeypatch, tmp_path, [120])
    run = pipelines.review(review)
    assert run.manifest["rows"]["read"] == 480
    assert steps(pipelines.review(review))["ingest"]["cached"], "the manifest's hash isn't the final file's"


def test_an_input_that_keeps_changing_makes_no_run(review, tmp_path, monkeypatch, no_waits):
    rewrite_while_read(monkeypatch, tmp_path, [120, 121, 122])
    with pytest.raises(ReadFailed, match="changed while it was read"):
        pipelines.review(review)
    assert not runs_of(review)


def test_a_wrong_file_is_not_tried_again_and_leaves_no_folder(tmp_path, monkeypatch):
    review, tries, ingest = write_review(tmp_path, claims().drop("amount")), [], reading.ingest
    monkeypatch.setattr(reading, "ingest", lambda *given, **named: tries.append(1) or ingest(*given, **named))
    with pytest.raises(InputError, match="amount"):
        pipelines.review(review)
    assert tries == [1]
    assert not (tmp_path / "out/book").exists()


def test_two_runs_at_once_in_one_folder_both_finish_whole(review, tmp_path):
    one, other = map(made, [start("run", review, "--direct", "--json") for _ in range(2)])
    assert runs_of(review) == sorted([one.folder, other.folder])
    expected = pipelines.review(review, out=tmp_path / "fresh")
    assert_same_tables(one, expected)
    assert_same_tables(other, expected)


def test_a_run_that_was_moved_alone_is_still_shown(review, tmp_path, capsys):
    run = pipelines.review(review)
    expected = run["lange_ratios"].write_csv()
    moved = shutil.move(run.folder, tmp_path / "filed [2021]")
    shutil.rmtree(tmp_path / "out")
    assert main(["show", str(moved), "lange_ratios", "--format", "csv"]) == 0
    assert capsys.readouterr().out == expected
    assert main(["show", str(moved)]) == 0


def test_a_newer_format_is_refused_by_name_and_does_not_stop_new_runs(review, capsys):
    run = pipelines.review(review)
    (run.folder / "manifest.json").write_text(json.dumps({"format_version": 2}))
    for command in (["show"], ["rerun", "--direct"], ["diff", str(run.folder)]):
        assert main([*command, str(run.folder)]) == 2
        assert "format_version 2 is newer" in capsys.readouterr().err
    assert main(["runs", str(run.folder.parent)]) == 0
    assert "format_version 2 is newer" in capsys.readouterr().out
    assert pipelines.review(review).manifest["previous"] is None


def test_a_table_that_was_altered_is_refused_and_a_rerun_restores_it(review):
    run = pipelines.review(review)
    expected = run["fits"]
    expected.head(1).write_parquet(run.folder / "tables/fits.parquet")
    with pytest.raises(InputError, match=r"fits\.parquet: damaged"):
        pipelines.open_run(run.folder)["fits"]
    assert main(["rerun", str(run.folder), "--direct"]) == 0
    assert pipelines.open_run(run.folder.parent)["fits"].equals(expected)
