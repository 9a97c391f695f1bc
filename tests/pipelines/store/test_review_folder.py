"""Runs, sweeps and prunes in one folder, on storage whose locks can't all be trusted."""

import errno
import os
import platform
import socket
import stat
import threading
import time

import pytest

from pipelines.errors import InputError
from pipelines.store.review_folder import ReviewFolder
from pipelines.store.work_folders import work_folder

fcntl = pytest.importorskip("fcntl")


@pytest.fixture
def review(tmp_path):
    return ReviewFolder(tmp_path / "book")


def sweep(review):
    with review.staging():
        pass


def draft_in(review):
    (draft := review.claims / ".partial-1").mkdir(parents=True)
    return draft


def test_only_regular_files_are_locked_and_a_live_run_is_not_swept(review, monkeypatch):
    flock, kinds = fcntl.flock, set()

    def noting(descriptor, operation):
        kinds.add(stat.S_IFMT(os.fstat(descriptor).st_mode))
        flock(descriptor, operation)

    monkeypatch.setattr(fcntl, "flock", noting)
    with review.staging() as live:
        draft = draft_in(review)
        sweep(review)
        assert (live.exists(), draft.exists(), review.prune_claims()) == (True, True, None)
    assert kinds == {stat.S_IFREG}
    assert not review.path.exists()


def test_another_machines_run_is_not_swept_where_each_machine_keeps_its_own_locks(review, monkeypatch):
    with review.staging() as live, monkeypatch.context() as elsewhere:
        draft = draft_in(review)
        elsewhere.setattr(fcntl, "flock", lambda *_: None)
        elsewhere.setattr(socket, "gethostname", lambda: "another-machine")
        sweep(review)
        assert (live.exists(), draft.exists(), review.prune_claims()) == (True, True, None)


def test_runs_go_ahead_and_spare_each_other_where_there_are_no_locks(review, monkeypatch):
    def unsupported(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(fcntl, "flock", unsupported)
    with review.staging() as live:
        sweep(review)
        assert live.exists()


def test_the_first_releases_work_is_kept_until_it_has_been_silent_for_a_week(review):
    (old := review.path / ".staging/20260301-110002-417c9e1").mkdir(parents=True)
    draft = draft_in(review)
    for days, kept in ((6, True), (8, False)):
        os.utime(old, (time.time() - days * 86_400,) * 2)
        sweep(review)
        assert (old.exists(), draft.exists()) == (kept, kept)


def test_a_run_waits_for_a_prune_that_is_in_progress(review):
    run = threading.Thread(target=sweep, args=(review,))
    with work_folder(review.path / ".running/prune-1"):
        run.start()
        run.join(0.3)
        assert run.is_alive()
    run.join(30)
    assert not run.is_alive()


@pytest.mark.parametrize(
    ("system", "name"),
    [("Windows", "CON"), ("Windows", "aux.2025"), ("Windows", "Acme Inc."), ("Linux", "\u4fdd" * 100)],
)
def test_a_name_that_the_system_cannot_give_a_folder_is_refused(tmp_path, monkeypatch, system, name):
    monkeypatch.setattr(platform, "system", lambda: system)
    with pytest.raises(InputError, match=r"review\.name"):
        sweep(ReviewFolder(tmp_path / name))


def test_a_folder_too_deep_for_a_runs_files_is_refused_before_any_work(tmp_path):
    deep = tmp_path
    while (room := os.pathconf(tmp_path, "PC_PATH_MAX") - 70 - len(str(deep))) > 1:
        deep /= "d" * min(room - 1, 200)
    with pytest.raises(InputError, match=r"too long.*--out"):
        sweep(ReviewFolder(deep / "book"))
