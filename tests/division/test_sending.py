"""Entries reach the division whole and once, whatever the network does."""

import gzip
import threading
from datetime import timedelta

import pytest
from django.test import override_settings
from urllib3.exceptions import ProtocolError

from registers.actions.register_writer import RegisterWriter
from registers.bundles import folding
from registers.common import clock
from registers.division import format
from registers.division.receiving import admission
from registers.division.sending import background, client
from registers.division.sending.sender import Sender
from registers.journal import triggers
from registers.models import Contact, Entry, Journal, Register, Section, Station
from registers.network import changes
from registers.state import copies, stored
from tests.audit.full_books import problems, set_raw
from tests.bundles import moving
from tests.division.books import assert_same, findings, not_sent, packed, trains, unpacked

pytestmark = pytest.mark.postgres


def cut(deliver, path, body):
    raise ProtocolError("The cable is cut")


def test_both_journals_arrive_and_a_second_round_adds_nothing(world, x):
    world.pass_train(x)
    assert "holds everything. Entries sent: 5." in x.send()
    assert trains() == ["17058"] and Section.objects.get().running_minutes == 12
    assert Entry.objects.filter(journal=Station.objects.get(code="UPW").duty_journal).count() == 1
    assert_same(x)
    set_up = Entry.objects.count()
    assert "Entries sent: 0." in x.send()
    assert Entry.objects.count() == set_up
    assert "The division is up to date." in x.page()
    assert "Uppalavai (UPW)" in world.supervisor.client.get("/division/").text


def test_a_first_bundle_is_trust_enough_and_bundles_and_sendings_take_turns(world):
    x = world.station(confirmed=False)
    not_sent(x, f"does not know this key for UPW.*{x.fingerprint}")
    assert not Station.objects.exists()
    for train in ("11111", "22222"):
        world.pass_train(x, train=train)
        with x.on():
            bundle = moving.export()
        moving.take(bundle)
        world.pass_train(x, train=f"{train}A")
        x.send()
    assert trains() == ["11111", "11111A", "22222", "22222A"]
    assert_same(x)


def test_it_catches_up_in_parts_and_a_half_sent_copy_is_never_called_whole(world, x, monkeypatch):
    monkeypatch.setattr(folding, "BATCH", 3)
    for number in range(4):
        world.pass_train(x, train=f"1705{number}")
    working = world.meddle
    world.meddle = lambda *request: (cut if len(world.requests) > 3 else working)(*request)
    not_sent(x, "cannot be reached")
    register = Register.objects.get()
    assert 0 < len(trains()) < 4 and copies.known_until(register) is None
    assert stored.register_state(Journal.objects.get(id=register.id)).partial
    assert "still sending" in world.supervisor.client.get("/books/UPW/KMC/").text
    assert problems() == {}
    assert "has not answered for these books yet" in x.page()
    world.meddle = working
    x.send()
    assert copies.known_until(register)
    assert_same(x)


def test_the_desk_says_how_far_behind_the_division_is(world, x):
    x.send()
    world.meddle = cut
    world.pass_train(x)
    assert "The division was up to date at" in x.page()
    not_sent(x, "cannot be reached. The connection broke")
    assert "Entries still to send: 4." in x.page()
    assert "cannot be reached" in x.page("/division/")


def test_a_repeated_reordered_or_cut_off_sending_does_no_harm(world, x, y):
    def answer_is_lost(deliver, path, body):
        answer = deliver(path, body)
        return cut(deliver, path, body) if len(unpacked(body)) > 1 else answer

    y.send()
    working = world.meddle
    for train, world.meddle in (("11111", working), ("22222", answer_is_lost), ("33333", working)):
        world.pass_train(x, y, train)
        x.send() if world.meddle is working else not_sent(x, "cannot be reached")
    times = "heard_at", "complete_at", "second_sender_at"
    heard = set(Contact.objects.values_list(*times))
    for path, body in world.requests[::-1]:
        assert world.deliver(path, body)[0] == 200
        assert world.deliver(path, body[:-9])[0] in (200, 400, 429)
    assert set(Contact.objects.values_list(*times)) == heard
    assert trains() == ["11111", "22222", "33333"] and findings() == []
    assert_same(x)


@pytest.mark.parametrize("column", ["content", "kind", "hash", "previous"])
def test_an_entry_that_is_changed_on_the_way_is_refused(world, x, column):
    def forge(deliver, path, body):
        lines = unpacked(body)
        for line in lines[1:2]:
            line[column] = line[column].replace("17058", "17085") + "0"
        return deliver(path, packed(lines))

    x.send()
    world.pass_train(x)
    world.meddle = forge
    not_sent(x, "entry 1 was altered")
    assert trains() == []


def test_the_key_signs_for_no_entry_that_was_put_into_the_database(world, x, monkeypatch):
    monkeypatch.setattr(folding, "BATCH", 1)
    world.pass_train(x)
    with x.on(), triggers.lifted(x.database):
        set_raw(x.master.entries().last(), "previous", "0" * 64)
    not_sent(x, "not sound. Run `plcr verify`")
    assert trains() == []


def test_a_stranger_costs_one_read_and_is_soon_told_to_wait(world, django_assert_num_queries):
    not_sent(world.station(confirmed=False), "does not know this key")
    path, body = world.requests[0]
    with django_assert_num_queries(1):
        assert world.deliver(path, body)[0] == 403
    bomb = gzip.compress(b" " * 2 * format.LARGEST_UNPACKED)
    with django_assert_num_queries(0):
        for junk, status in ((b"junk", 400), (bomb, 400), (b"x" * (format.LARGEST + 1), 413)):
            assert world.deliver(path, junk)[0] == status
        assert 429 in {world.deliver(path, b"")[0] for _ in range(3 * admission.MOST_REFUSALS)}
    world.station("KMC").send()


def test_a_station_that_sends_too_often_is_told_to_wait(world, x, monkeypatch):
    x.send()
    monkeypatch.setattr(admission, "MOST_SENDINGS", 1)
    assert 429 in {world.deliver(*world.requests[0])[0] for _ in range(3)}


def test_a_section_that_is_set_up_differently_is_named_and_can_be_mended(world, x):
    def correct():
        with changes.changing("edit") as writer:
            section = Section.objects.get()
            changes.update_section(writer, section, lines="single", instrument="daido")

    y = world.station("KMC", lines="double")
    with y.on():
        writer = RegisterWriter(y.master.snapshot().journal, kind="hand_over", staff=None)
        writer.journal_writer.append_entry(writer.subject)
    y.send()
    not_sent(x, "single line at UPW, but a double line at the division")
    assert "not reaching the division" in x.page()
    assert "set up differently" in world.supervisor.client.get("/division/").text
    with y.on():
        correct()
    correct(), x.send(), y.send()
    assert "set up differently" not in world.supervisor.client.get("/division/").text


def test_a_running_time_that_is_changed_at_the_station_reaches_the_division(world, x):
    x.send()
    with x.on(), changes.changing("edit") as writer:
        changes.update_section(writer, Section.objects.get(), running_minutes=9)
    x.send()
    assert Section.objects.get().running_minutes == 9


@pytest.mark.parametrize(
    ("given", "why"),
    [
        ("", "is not set"),
        ("http://division.example", "must use HTTPS"),
        ("http://127.0.0.1.example", "must use HTTPS"),
        ("division.example", "not an address"),
        ("https://name:word@division.example", "not an address"),
        ("https://[", "not an address"),
    ],
)
def test_the_address_needs_https_except_on_this_computer(given, why):
    with override_settings(PLCR_DIVISION=given), pytest.raises(client.Trouble, match=why):
        client.address()
    for local in ("http://127.0.0.1:8000", "http://localhost/", "http://[::1]:80/plcr"):
        with override_settings(PLCR_DIVISION=local):
            assert client.address() == f"{local.rstrip('/')}/"


def test_the_server_sends_what_is_new_and_tries_again_by_itself(world, x, monkeypatch):
    working, heard = world.meddle, []

    class Script(threading.Event):
        steps = iter([working, working, cut, working])

        def wait(self, timeout=None):
            heard.append(len(world.requests))
            world.meddle = next(self.steps, None)
            if world.meddle is cut:
                world.pass_train(x)
            return world.meddle is None

    monkeypatch.setattr(background, "FIRST_WAIT", 1e-9)
    with x.on():
        background.run(client.Division(), Script())
    assert heard == [0, 2, 2, 3, 5]
    assert trains() == ["17058"]


def test_last_heard_is_by_the_divisions_clock_whatever_the_stations_says(world, x):
    def on_time(deliver, path, body):
        with clock.set_to(now):
            return deliver(path, body)

    now, world.meddle = clock.now(), on_time
    with clock.set_to(now + timedelta(hours=5)):
        x.send()
    contact = Contact.objects.get()
    assert (contact.heard_at, contact.clock_ahead) == (now, timedelta(hours=5))


def test_a_computer_that_has_slept_is_not_taken_for_one_with_a_wrong_clock(world, x, time_machine):
    with x.on():
        sender = Sender(client.Division(), x.station.id)
        sender.round()
        time_machine.move_to(clock.now() + timedelta(hours=3))
        sender.round()
    assert abs(Contact.objects.get().clock_ahead) < timedelta(minutes=1)
