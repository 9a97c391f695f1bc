import errno
from pathlib import Path

import pytest

from pipelines.store import atomic


def hold_open(monkeypatch, tries):
    """Refuse that many renames, as Windows does while another program has the file open."""
    replace, refusal = Path.replace, PermissionError(errno.EACCES, "Access is denied")
    refusal.winerror = 5
    refusals = [refusal] * tries

    def refusing(source, target):
        if refusals:
            raise refusals.pop()
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", refusing)
    monkeypatch.setattr(atomic, "RENAME_RETRY_DELAYS", (0, 0))


def test_a_rename_waits_for_a_program_that_holds_the_file_briefly(tmp_path, monkeypatch):
    hold_open(monkeypatch, 2)
    with atomic.replacing(tmp_path / "history.html") as scratch:
        scratch.write_text("new")
    assert (tmp_path / "history.html").read_text() == "new"


def test_a_file_that_stays_open_is_named_and_left_as_it_was(tmp_path, monkeypatch):
    (target := tmp_path / "review.xlsx").write_text("old")
    hold_open(monkeypatch, 3)
    with pytest.raises(PermissionError, match=r"Close it.*review\.xlsx"), atomic.replacing(target) as scratch:
        scratch.write_text("new")
    assert (list(tmp_path.iterdir()), target.read_text()) == ([target], "old")
