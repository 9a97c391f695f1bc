"""Released names keep working. New ones need no entry until they are released."""

from importlib import resources

import pytest

from pipelines.cli import main
from tests.interface.names import PACKAGES, RELEASED, public_names
from trendcore import __version__


def test_every_released_name_is_still_there():
    released = {name for path in RELEASED.glob("*.txt") for name in path.read_text("utf-8").splitlines()}
    assert {"command backfill --from", "trendcore.matched_trend().annual_trend"} <= released
    assert sorted(released - public_names()) == []


@pytest.mark.parametrize("package", PACKAGES)
def test_a_package_says_that_it_is_typed(package):
    assert (resources.files(package) / "py.typed").is_file()


def test_the_command_prints_the_librarys_version(capsys):
    assert main(["--version"]) == 0
    assert capsys.readouterr().out.strip() == __version__
