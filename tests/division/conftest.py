import pytest
import urllib3
from django.core.cache import caches

from tests.division.machines import World


@pytest.fixture
def world(db, settings, tmp_path, monkeypatch):
    settings.PLCR_HOME = tmp_path
    world = World(tmp_path)
    monkeypatch.setattr(urllib3.PoolManager, "request", lambda _, *a, **k: world.request(*a, **k))
    caches["sendings"].clear()
    yield world
    for machine in world.machines:
        machine.database.close()


@pytest.fixture
def x(world):
    return world.station("UPW")


@pytest.fixture
def y(world):
    return world.station("KMC")
