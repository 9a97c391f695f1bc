import os
from pathlib import Path

import pytest
from hypothesis import settings

from pipelines.engine.cores import ONE_BLAS_THREAD

os.environ.update(ONE_BLAS_THREAD)  # The tests already run on every core.

settings.register_profile("seeded", derandomize=True, max_examples=50, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _own_home(tmp_path_factory):
    """No test may touch the user's own ~/.trendcore."""
    os.environ["TRENDCORE_HOME"] = str(tmp_path_factory.mktemp("home"))


@pytest.fixture(scope="session")
def shared():
    """The folder of public claim files and reference values, which is kept outside the project."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("the public claim files aren't in ../shared/data")
    return folder


def pytest_collection_modifyitems(items):
    """The tests that wait on Prefect's servers go first, so that the other core has work meanwhile."""
    items.sort(key=lambda item: "flows/test_serve" not in item.nodeid)
