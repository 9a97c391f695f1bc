import pytest

from tests.engine.reviews import write_review


@pytest.fixture
def review(tmp_path):
    return write_review(tmp_path)
