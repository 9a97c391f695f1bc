"""A released format's fixture stands for what users have on disk, so it must never change."""

import hashlib

import pytest

from tests.fixtures.make_run import FIXTURES, make_run

#: Added to at each release of a new format; never edited.
DIGESTS = {"format-1": "0eb954505f065b5a8d9e35a877e30393a44798b242fd0b334cf6fba03f18a2cf"}


@pytest.mark.parametrize("name", DIGESTS)
def test_a_released_fixture_is_as_it_was_released(name):
    folder, digest = FIXTURES / name, hashlib.sha256()
    for file in sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()):
        digest.update(file.encode() + (folder / file).read_bytes())
    assert digest.hexdigest() == DIGESTS[name], f"Restore tests/fixtures/{name} from git."


def test_a_fixture_that_exists_is_not_made_again(tmp_path):
    (tmp_path / "manifest.json").write_text("released")
    with pytest.raises(SystemExit, match="already exists"):
        make_run(tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["released"]
