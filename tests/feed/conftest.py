import pytest

from tests.feed.reader import Reader


@pytest.fixture
def reader(cast):
    return Reader()
