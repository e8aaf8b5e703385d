"""The cursor neither skips nor repeats, however and whenever the entries arrive."""

from concurrent.futures import ThreadPoolExecutor
from threading import Event

import pytest
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext

from plcr.backup import tables
from registers.actions.recovery import await_recovery
from registers.bundles import folding, importing, planning
from registers.feed import collecting, paging
from registers.models import Entry, FeedItem, FeedPosition
from registers.network import changes
from tests.audit.full_books import undone
from tests.bundles import moving
from tests.cast import Cast
from tests.feed.reader import Reader, checked, in_short

pytestmark = [pytest.mark.django_db, pytest.mark.postgres]


def ids(events):
    return [each["id"] for each in events]


def on_its_own_connection(work, *arguments):
    try:
        return work(*arguments)
    finally:
        connection.close()


@pytest.fixture
def found_division(settings, tmp_path, monkeypatch):
    monkeypatch.setattr(importing, "PAUSE", 0)

    def found():
        settings.PLCR_HOME = tmp_path
        changes.found_installation(railway="South Central Railway", division=True)
        return Reader()

    return found


def test_small_pages_and_small_rounds_give_each_event_once(make_cast, monkeypatch):
    cast, reader = make_cast(lines="double"), Reader()
    cast.x.do("obstruct", lines=["up", "dn"]), cast.x.do("remove_obstruction", lines=["up", "dn"])
    cast.on_instrument(None, line="up"), cast.elsewhere.do("interrupt")
    with undone():
        whole = reader.everything()
    assert len(set(ids(whole))) == 9
    monkeypatch.setattr(collecting, "MOST_ENTRIES", 4)
    monkeypatch.setattr(collecting, "MOST_REGISTERS", 2)
    monkeypatch.setattr(paging, "MOST_ITEMS", 2)
    paged = reader.everything(limit=1)
    for code in ("UPW", "KMC", "MZL"):
        own = ([each for each in got if each["recorded_by"] == code] for got in (paged, whole))
        assert next(own) == next(own)
    assert reader.everything(limit=3) == paged


def test_a_poll_with_nothing_new_only_reads(cast, reader):
    cast.x.do("obstruct"), reader.news()
    before = reader.cursor
    with CaptureQueriesContext(connection) as queries:
        assert reader.news() == []
    assert {each["sql"].split()[0] for each in queries} == {"SELECT"}
    assert reader.cursor == before


def test_a_cursor_from_before_a_restore_is_refused_even_once_its_number_is_used_again(cast, reader):
    cast.x.do("obstruct")
    before = reader.news()
    for model in (FeedItem, FeedPosition):
        assert model._meta.label_lower in tables.LEFT_OUT
        model.objects.all().delete()
    for _ in range(2):
        assert checked(reader.get(cursor=reader.cursor), 410)["error"] == "cursor-gone"
        assert checked(reader.get())["events"] == before


def test_a_copy_gives_the_stations_own_events_however_late_they_come(found_division, monkeypatch):
    with undone():
        cast = Cast()
        cast.on_instrument(None, at="10:00")
        x, y, at_the_station = moving.export(), moving.export("KMC"), Reader().news()
    reader = found_division()
    moving.take(y)
    first, meanwhile = reader.news(), []
    monkeypatch.setattr(planning, "MOST_ENTRIES_AT_ONCE", 0)
    moving.take(x, watch=lambda done: meanwhile.extend(reader.news() if done > 0.5 else ()))
    assert not meanwhile
    late = reader.news()
    assert first + late == sorted(at_the_station, key=lambda each: each["recorded_by"])
    assert len(late) == 2


def test_a_rebuilt_copy_repeats_nothing_and_skips_no_replacement(found_division, monkeypatch):
    monkeypatch.setattr(folding, "BATCH", 3)
    with undone():
        cast = Cast(voice_only=True)
        cast.x.do("obstruct", at="10:00"), cast.x.do("remove_obstruction", at="10:01")
        with undone():
            cast.pass_train("22222", at="11:00")
            before = moving.export()
        await_recovery()
        cast.x.do("recover", at="13:00"), cast.x.do("obstruct", at="13:01")
        recovered = moving.export()
    reader, behind = found_division(), Reader("Sample slow reader")
    moving.take(before)
    assert reader.told()[-1] == "11:00 arrival_reported 22222 KMC"
    pages = []

    def read_once_it_is_emptied(done):
        if done >= 0.5 and (pages or not Entry.objects.filter(kind="obstruct").exists()):
            pages.append(behind.page())

    moving.take(recovered, watch=read_once_it_is_emptied)
    assert "UPW" in {page["waiting_for"] for page in pages}
    replacements = reader.news()
    assert [each["state"] for each in replacements] == [
        "awaiting_recovery",
        "recovered",
        "obstructed",
    ]
    seen = [each for page in pages for each in page["events"]] + behind.news()
    assert list(map(in_short, seen[:2])) == ["10:00 obstructed single", "10:01 freed single"]
    assert seen[2:] == replacements


@pytest.mark.slow
@pytest.mark.django_db(transaction=True)
def test_an_entry_that_commits_after_a_later_one_is_not_skipped(cast, reader):
    if connection.vendor == "sqlite":
        # It has one writer at a time. A poll must not wait for that one.
        cast.x.do("obstruct"), reader.news()
    written, seen = Event(), Event()

    def slowly():
        with transaction.atomic():
            cast.elsewhere.do("interrupt")
            written.set()
            assert seen.wait(15)

    with ThreadPoolExecutor(1) as pool:
        slow = pool.submit(on_its_own_connection, slowly)
        assert written.wait(30)
        if connection.vendor != "sqlite":
            cast.x.do("obstruct")
            assert [each["state"] for each in reader.news()] == ["obstructed"]
        assert reader.news() == []
        seen.set(), slow.result()
    assert [each["state"] for each in reader.news()] == ["interrupted"]


@pytest.mark.slow
@pytest.mark.django_db(transaction=True)
def test_readers_that_race_with_desks_and_each_other_get_the_same_events_once(cast):
    readers, done = [Reader(f"Sample {number}") for number in range(3)], Event()

    def write(master):
        for _ in range(15):
            master.do("obstruct"), master.do("remove_obstruction")

    def read(reader):
        events = []
        while not done.is_set():
            events += reader.page(limit=2)["events"]
        return ids(events + reader.news())

    with ThreadPoolExecutor(6) as pool:
        reading = [pool.submit(on_its_own_connection, read, each) for each in readers]
        masters = (cast.x, cast.y, cast.elsewhere)
        try:
            list(pool.map(on_its_own_connection, [write] * 3, masters))
        finally:
            done.set()
        first, *others = (each.result() for each in reading)
    assert len(first) == len(set(first)) == 90
    assert others == [first, first]
