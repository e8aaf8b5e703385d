import pytest

from tests.practice.trainee import Trainee


@pytest.fixture
def cast(make_cast):
    return make_cast(training=True, gates={"KMC": ["214"]})


@pytest.fixture
def sm(cast):
    return Trainee(cast.x)
