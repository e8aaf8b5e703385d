"""A station's disposal reaches the division, except where a hold there keeps the copy."""

from datetime import timedelta

import pytest

from registers.bundles import folding
from registers.common import clock
from registers.models import DivisionHold, Entry, Passage, SetAside
from registers.retention import actions, due
from tests.audit.full_books import problems
from tests.bundles import moving
from tests.cast import moment
from tests.division.books import assert_same, die_in, not_sent, trains
from tests.feed.reader import Reader
from tests.pages import source

pytestmark = pytest.mark.postgres
HOLDS = "/audit/retention/UPW/"


@pytest.fixture
def old(world):
    """A station with two trains that are due for disposal."""
    with clock.set_to(moment("2024-01-09 09:00")):
        x = world.station()
    world.pass_train(x, train="11111", at="2024-01-09 10:00")
    world.pass_train(x, train="22222", at="2024-01-10 10:00")
    return x


def dispose(machine):
    with machine.on():
        staff, token = machine.supervisor.staff, due.preview(machine.station).token
        assert actions.dispose(staff=staff, station=machine.station, previewed=token).accepted


def release(world):
    world.post(f"{HOLDS}release/", hold=DivisionHold.objects.get().placing)


def test_a_disposal_is_carried_over_and_a_rebuild_repeats_it(world, old):
    backup = old.copy()
    old.send(), dispose(old), old.send()
    assert trains() == []
    assert_same(old)
    new = backup.restored(from_division=True)
    assert "has been repeated" in " ".join(new.rebuilt.notes)
    with new.on():
        assert trains() == [] and problems() == {}


def test_a_first_sending_in_parts_may_hold_what_was_disposed_of(world, old, monkeypatch):
    monkeypatch.setattr(folding, "BATCH", 2)
    dispose(old), world.pass_train(old), old.send()
    assert trains() == ["17058"]
    assert_same(old)


@pytest.mark.parametrize("by_bundle", [False, True])
def test_a_hold_at_the_division_keeps_its_copy_until_it_is_released(world, old, by_bundle):
    backup = old.copy()
    old.send()
    world.post(HOLDS, reference="E/1", first_day="09/01/2024")
    dispose(old)
    if by_bundle:
        with old.on():
            bundle = moving.export()
        moving.take(bundle)
    old.send()
    assert trains() == ["11111"] and problems() == {}
    assert "E/1" in world.supervisor.client.get(HOLDS).text
    with backup.restored(from_division=True).on():
        assert trains() == [] and problems() == {}
    release(world)
    assert trains() == []
    assert_same(old)


def test_a_live_private_number_shows_only_under_a_hold(world, x):
    world.pass_train(x, pn=8642, until="depart"), x.send()
    pages = ["/books/UPW/KMC/", f"/audit/passages/{Passage.objects.get().id}/", "/audit/"]
    for address in [*pages, "/audit/search/?train=17058", "/division/", "/bundles/"]:
        shown = world.supervisor.client.get(address)
        assert shown.status_code == 200 and "8642" not in source(shown), address
    assert "8642" not in source(world.administrator.client.get("/setup/log/"))
    world.post(HOLDS, reference="E/1")
    assert "8642" in world.supervisor.client.get(pages[0]).text


def test_what_was_set_aside_is_disposed_of_with_its_half_year_unless_it_is_held(world, old):
    backup = old.copy()
    world.pass_train(old, train="33333", at="2024-01-11 10:00"), old.send()
    new = backup.restored()
    new.do("recover"), new.send()
    world.post(HOLDS, reference="E/1", first_day="11/01/2024")
    dispose(new), new.send()
    assert SetAside.objects.filter(content__contains="33333").exists()
    release(world)
    assert not SetAside.objects.exclude(content=None).exists()
    assert not Entry.objects.filter(content__contains="33333").exists()
    assert problems() == {}


def test_a_disposal_reaches_what_was_set_aside_though_the_division_died(world, old, monkeypatch):
    backup = old.copy()
    world.pass_train(old, train="33333", at="2024-01-11 10:00"), old.send()
    new = backup.restored()
    new.do("recover"), new.send(), dispose(new)
    die_in(monkeypatch, "_compare", new.send)
    with clock.set_to(clock.now() + timedelta(minutes=1)):
        new.send()
    assert not SetAside.objects.filter(content__contains="33333").exists()


def test_a_restore_that_undoes_a_disposal_needs_a_bundle_and_what_was_held_is_kept(world, old):
    backup = old.copy()
    old.send(), world.post(HOLDS, reference="E/1"), dispose(old), old.send()
    new = backup.restored()
    new.do("recover")
    not_sent(new, "Import a bundle")
    with new.on():
        bundle = moving.export()
    moving.take(bundle), new.send()
    assert trains() == ["11111", "22222"]
    assert_same(new)


def test_the_feed_gives_each_movement_once_through_a_restore_and_none_once_disposed_of(world, old):
    def departures(reader):
        return [event["train"] for event in reader.news() if event["type"] == "departure"]

    backup, reader = old.copy(), Reader()
    world.pass_train(old, train="33333", at="2024-01-11 10:00"), old.send()
    assert departures(reader) == ["11111", "22222", "33333"]
    new = backup.restored()
    new.do("recover"), world.pass_train(new, train="44444"), new.send()
    assert departures(reader) == ["44444"]
    world.post(HOLDS, reference="E/1"), dispose(new), new.send()
    reader.cursor = ""
    assert departures(reader) == ["44444"]
