"""The division compares the two ends, and only up to when both were last heard."""

from datetime import timedelta

import pytest

from registers.common import clock
from registers.models import Conflict, Review, TrainSignalRow
from tests.cast import moment
from tests.division.books import assert_same, die_in, findings, trains
from tests.division.machines import ON_THE_INSTRUMENT
from tests.pages import source

pytestmark = pytest.mark.postgres
ALARM = "The division reports that your register and"


def send(at, *machines):
    with clock.set_to(moment(at)):
        for machine in machines:
            machine.send()


def test_two_things_on_a_line_alarm_both_desks_until_one_is_withdrawn(world, x, y):
    world.pass_train(x, train="17058", until="depart")
    world.pass_train(y, train="17057", until="depart")
    x.send()
    assert "raised an alarm" in y.send()
    x.send()
    assert Conflict.objects.get().line == "single" and findings() == ["conflict"]
    assert ALARM in x.page() and ALARM in y.page()
    assert "Your turn" not in x.page() and "Send nothing. Settle with Kamareddi" in x.page()
    assert TrainSignalRow.objects.filter(kind="division_alarm").count() == 2
    assert "21" not in Review.objects.get().text
    y.do("cancel_inquiry")
    assert ALARM not in y.page()
    y.send(), x.send()
    assert not Conflict.objects.exists() and ALARM not in x.page()
    assert_same(x), assert_same(y)


def test_a_block_against_a_train_is_an_alarm(world, x, y):
    x.do("ask_block", kind="line_block"), x.do("receive_block", pn=31)
    world.pass_train(y, train="17057", until="record_arrival")
    x.send(), y.send()
    assert Conflict.objects.exists()


def test_trains_sent_towards_each_other_in_an_interruption_are_an_alarm(world, x, y):
    for end, unit in ((x, "LE1"), (y, "LE2")):
        end.do("interrupt"), end.do("send_messenger", unit=unit, pn=61, waiting=["17058"])
        end.send()
    assert not Conflict.objects.exists()
    y.do("send_train", unit="17057", already_done=True), y.send(), x.send()
    assert Conflict.objects.exists()


def test_an_end_that_has_gone_silent_raises_no_false_alarm(world, x, y):
    world.pass_train(x, y, until="record_departure", at="10:00")
    send("10:01", x, y)
    y.do("record_departure", at="10:02"), y.do("arrive", at="10:12")
    x.do("record_arrival", at="10:12")
    for train, at in (("17057", "10:20"), ("17059", "10:30")):
        world.pass_train(y, x, train, at=at)
    for train in ("17061", "17063", "17065"):
        world.pass_train(y, x, train, at="10:35")
    world.pass_train(y, x, "17067", until="record_departure", at="10:40")
    send("10:45", y)
    assert findings() == []
    send("10:50", x, y)
    assert findings() == []


def test_ends_that_agree_raise_nothing_at_any_step(world, x, y):
    for sender, receiver, train, pn in ((x, y, "17058", 21), (y, x, "17057", 22)):
        for step, end in ON_THE_INSTRUMENT.items():
            (sender, receiver)[end].do(step, train=train, pn=pn)
            x.send(), y.send()
    assert findings() == []


def test_differences_are_found_as_entries_arrive_and_once_silence_means_something(world, x, y):
    world.pass_train(x, train="11111", pn=31, at="10:00")
    world.pass_train(None, y, train="11111", pn=13, at="10:00")
    send("10:01", x, y)
    assert "different private numbers" in Review.objects.get().text
    world.pass_train(x, train="22222", at="12:00")
    send("12:10", x)
    assert len(findings()) == 1
    send("12:11", y, x, y)
    assert "in UPW's book, but not in KMC's" in Review.objects.latest("at").text
    assert len(findings()) == 2


@pytest.mark.parametrize("cut_off_in", ["_note_contact", "_compare"])
def test_a_difference_is_found_though_the_division_died_before_comparing(
    world, x, y, monkeypatch, cut_off_in
):
    send("09:00", x, y)
    world.pass_train(x, train="11111", pn=31, at="10:00")
    world.pass_train(x, train="22222", at="11:00")
    world.pass_train(None, y, train="11111", pn=13, at="10:00")
    send("12:00", y)
    die_in(monkeypatch, cut_off_in, lambda: send("12:00", x))
    assert trains() == ["11111", "22222"] and findings() == []
    send("12:01", x)
    assert findings() == ["books-disagree"] * 2


def test_a_train_that_a_recovery_declares_again_ran_once_and_keeps_its_number_secret(world, x, y):
    world.pass_train(x, y, pn=8642, until="arrive")
    y = y.restored()
    y.do("recover", in_section={"train": "17058", "pn": 8642, "from": "UPW"})
    x.send(), y.send()
    shown = world.supervisor.client.get
    assert "8642" not in source(shown("/books/KMC/UPW/"))
    assert "17058" not in source(shown("/audit/search/?pn=8642"))
    y.do("arrive"), x.do("record_arrival")
    with clock.set_to(clock.now() + timedelta(minutes=5)):
        x.send(), y.send(), x.send()
    assert findings() == [] and "8642" in shown("/books/KMC/UPW/").text
    assert shown("/chart/?first=UPW&last=KMC").text.count('data-train="17058"') == 1
