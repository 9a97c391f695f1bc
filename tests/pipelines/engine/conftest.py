import pytest

from tests.pipelines.engine.reviews import write_review


@pytest.fixture
def review(tmp_path):
    return write_review(tmp_path)
