import re

import pytest

from pipelines.cli import main
from pipelines.errors import InputError
from pipelines.flows.schedules import Served, check
from tests.pipelines.engine.reviews import write_review


@pytest.fixture(autouse=True)
def prefect_home(tmp_path, monkeypatch):
    monkeypatch.setenv("PREFECT_HOME", str(tmp_path))


def scheduled(cron):
    return Served(name="book", path="review.toml", schedule={"cron": cron})


@pytest.mark.parametrize("cron", ["0 6 31 9 *", "0 6 30 feb *", "0 6 31 4,6 *"])
def test_a_cron_that_can_never_fire_is_refused(cron):
    with pytest.raises(InputError, match=r"review\.toml.*never comes"):
        check(scheduled(cron))


@pytest.mark.parametrize("cron", ["0 6 29 2 *", "0 6 31 9,10 *", "0 6 L 9 *", "@monthly"])
def test_a_cron_that_fires_only_rarely_is_accepted(cron):
    assert check(scheduled(cron)) is None


@pytest.mark.parametrize("command", ["check", "serve"])
def test_the_commands_refuse_it_with_status_2(tmp_path, capsys, command):
    review = write_review(tmp_path, extra='[schedule]\ncron = "0 6 31 9 *"')
    assert main([command, str(review)]) == 2
    assert "never comes" in capsys.readouterr().err


def test_names_in_other_scripts_get_artifact_keys_of_their_own():
    from pipelines.flows.review import artifact_key

    keys = {artifact_key(f"review-{name}") for name in ("自動車", "火災", "каско", "Rückv", "Röckv")}
    assert len(keys) == 5
    assert all(re.fullmatch(r"[a-z0-9-]+", key) for key in keys)
