import pytest

from pipelines.engine import executor
from pipelines.engine import review as order
from tests.pipelines.engine.reviews import write_review


@pytest.fixture
def review(tmp_path):
    return write_review(tmp_path)


@pytest.fixture
def only_steps(monkeypatch):
    """Makes the steps given the only ones of a review."""

    def use(*chosen):
        for module in (executor, order):
            monkeypatch.setattr(module, "STEPS", chosen)

    return use
