import copy
import os
from pathlib import Path

import pytest
from hypothesis import settings

from pipelines.engine.cores import ONE_BLAS_THREAD
from pipelines.settings import load_settings
from tests.public_claims.reviews import REVIEWS

os.environ.update(ONE_BLAS_THREAD)  # The tests already run on every core.

settings.register_profile("seeded", derandomize=True, max_examples=50, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _own_home(tmp_path_factory):
    """No test may touch the user's own ~/.trendcore."""
    os.environ["TRENDCORE_HOME"] = str(tmp_path_factory.mktemp("home"))


@pytest.fixture(scope="session")
def shared():
    """The folder beside the project whose `data` holds the public claim files."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("the public claim files aren't in ../shared/data; CONTRIBUTING.md says where to get them")
    return folder


@pytest.fixture(scope="session")
def public_file(shared):
    """A public claim file's path, by its name. The test skips if that file is absent."""

    def path_of(name):
        if not (path := shared / "data" / name).is_file():
            pytest.skip(f"../shared/data/{name} is absent; CONTRIBUTING.md says where to get it")
        return path

    return path_of


@pytest.fixture(scope="session")
def public_settings(public_file):
    """The settings of one of `REVIEWS`, by its name."""

    def settings_of(name):
        review = copy.deepcopy(REVIEWS[name])
        review.setdefault("review", {})["name"] = name
        review["input"]["paths"] = [public_file(file) for file in review["input"]["paths"]]
        if "exposure" in review:
            review["exposure"]["path"] = public_file(review["exposure"]["path"])
        return load_settings(review)

    return settings_of


def pytest_collection_modifyitems(items):
    """The tests that wait on Prefect's servers go first, so that the other core has work meanwhile."""
    items.sort(key=lambda item: "flows/test_serve" not in item.nodeid)
