"""What the feed tells of each way of working, and what it never tells."""

import json
import re

import pytest
from django.db import connection

from registers.actions.recovery import await_recovery
from registers.feed import collecting
from registers.feed.events import events_by_entry
from registers.feed.written import train_number
from registers.journal import triggers
from registers.models import Disposed, Entry, Passage, TrainSignalRow
from tests.audit import full_books
from tests.feed.reader import Reader, in_short
from tests.procedures import blocks, test_messenger, test_single_line
from tests.procedures.late_train import SENT

pytestmark = pytest.mark.usefixtures("at_ten")


def test_a_train_is_told_by_the_end_that_saw_it_and_reported_by_the_other(cast, reader):
    cast.up_to("depart")
    assert reader.told() == ["10:00 suspended single instrument_failure"]
    cast.x.do("depart", at="10:03", time="10:02")
    cast.y.do("record_departure", at="10:04", time="10:02")
    cast.y.do("arrive", at="10:15"), cast.x.do("record_arrival", at="10:16", time="10:15")
    events = reader.news()
    assert [(in_short(each), each["recorded_by"]) for each in events] == [
        ("10:02 departure 17058 UPW", "UPW"),
        ("10:02 departure_reported 17058 UPW", "KMC"),
        ("10:15 arrival 17058 KMC", "KMC"),
        ("10:15 arrival_reported 17058 KMC", "UPW"),
    ]
    assert events[0] == {
        "type": "departure",
        "id": f"{cast.x.entries().get(kind='depart').hash[:32]}-0",
        "at": "2026-03-10T10:02:00+05:30",
        "recorded_at": "2026-03-10T10:03:00+05:30",
        "recorded_by": "UPW",
        "station": "UPW",
        "section": "UPW-KMC",
        "line": "single",
        "movement": str(cast.x.rows(Passage).get().id),
        "train": "17058",
        "direction": "up",
        "unit_kind": None,
        "attached": None,
    }
    cast.x.do("resume", certified_by="Sample", at="10:20")
    assert reader.told() == ["10:20 resumed single"]


def test_corrections_and_a_retraction_name_the_event_that_they_alter(cast, reader):
    cast.on_instrument("record_arrival")
    left, arrived = (each for each in reader.news() if each["recorded_by"] == "KMC")
    cast.y.do("correct", column="train", value="17085", at="10:20")
    cast.y.do("correct", column="cleared_at", value="10:12", at="10:21")
    cast.y.do("correct", column="private_number", value="8642", at="10:21")
    cast.y.do("retract_arrival", at="10:22")
    cast.y.do("remove_obstruction", at="10:30")
    events = reader.news()
    assert list(map(in_short, events)) == [
        "10:20 train_correction 17085 KMC",
        "10:12 time_correction 17085 KMC",
        "10:22 retraction 17085 KMC",
        "10:22 obstructed single",
        "10:30 freed single",
        "10:30 arrival 17085 KMC",
    ]
    assert (events[0]["was"], events[0]["movement"]) == ("17058", left["movement"])
    assert events[1]["corrects"] == events[2]["retracts"] == arrived["id"]
    assert arrived in reader.everything()


def test_a_blocks_units_are_told_with_their_corrections(cast, reader):
    x, y = cast.x, cast.y
    blocks.begin(x, y), blocks.send(x, y, "TW7", at="10:05")
    about = str(x.rows(TrainSignalRow).get(kind="send_unit").id)
    x.do("correct", about=about, column="at", value="10:04", at="10:06")
    for end in (x, y):
        end.do("correct", column="unit", value="TW8", at="10:07")
    x.do("unit_arrived", unit="TW8", at="10:10"), x.do("retract_arrival", at="10:11")
    x.do("remove_obstruction", at="10:12")
    y.do("record_unit_arrived", unit="TW8", at="10:13"), blocks.clear(x, y, at="10:15")
    assert reader.told() == [
        "10:00 blocked single line_block",
        "10:05 departure TW7 UPW",
        "10:04 time_correction TW7 UPW",
        "10:07 train_correction TW8 UPW",
        "10:10 arrival TW8 UPW returned",
        "10:11 retraction TW8 UPW",
        "10:11 obstructed single",
        "10:12 freed single",
        "10:12 arrival TW8 UPW returned",
        "10:15 cleared single line_block",
    ]


def test_what_runs_in_an_interruption_is_told(cast, reader):
    x, y = cast.x, cast.y
    x.do("interrupt"), test_messenger.out(x, y), test_messenger.back(x, y, ["17058"])
    x.do("send_train", unit="17058"), y.do("train_arrived", unit="17058")
    x.do("restore"), y.do("restore"), x.do("record_train_arrived", unit="17058")
    assert [each[6:] for each in reader.told()] == [
        "interrupted",
        "departure LE1 UPW",
        "arrival LE1 UPW returned",
        "departure 17058 UPW",
        "communication_restored",
        "arrival_reported 17058 KMC",
    ]
    reader.cursor = ""
    assert [each[6:] for each in reader.told("KMC")] == [
        "arrival LE1 KMC",
        "interrupted",
        "departure LE1 KMC",
        "closure LE1 KMC inferred",
        "arrival 17058 KMC",
        "communication_restored",
    ]


def test_single_line_working_and_a_recovery_are_told(make_cast):
    cast, reader = make_cast(lines="double"), Reader()
    cast.x.do("obstruct", lines=["up"]), test_single_line.work(cast.x, cast.y)
    cast.x.do("end_single_line")
    await_recovery([cast.x.register])
    cast.x.do("recover", line="dn", obstructed=True, single_line="up right")
    assert [each[6:] for each in reader.told()] == [
        "obstructed up",
        "single_line_working dn wrong",
        "single_line_ended dn",
        "awaiting_recovery",
        "recovered dn",
        "obstructed dn",
        "single_line_working up right",
    ]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("steps", "told"),
    [
        ([("x", "arrive_back", {})], ["arrival 17058 UPW returned"]),
        ([("x", "cancel_inquiry", {"train_returned": True})], ["closure 17058 UPW cancelled"]),
        ([("y", "clear_section", {"certified_by": "Sample"})], ["closure 17058 KMC incomplete"]),
        (
            [("y", "cancel_reply", {}), ("y", "record_departure", {})],
            ["retraction 17058 UPW", "departure_reported 17058 UPW"],
        ),
    ],
)
def test_a_train_that_does_not_get_through_is_told_as_that(cast, reader, steps, told):
    cast.on_instrument("arrive"), reader.news()
    for end, step, given in steps:
        getattr(cast, end).do(step, **given)
    assert [in_short(each)[6:] for each in reader.news()] == told


def test_a_train_that_is_entered_late_has_its_true_times(make_cast):
    cast, reader = make_cast(voice_only=True), Reader()
    cast.x.do("late_entry", **SENT)
    left, arrived = reader.news()
    assert (left["type"], left["at"][:10]) == ("departure", "2026-03-09")
    assert in_short(arrived) == "00:10 arrival_reported 17405 KMC"


def test_no_private_number_and_no_typed_words_are_given(cast, reader):
    cast.pass_train(pn=8642)
    cast.x.do("obstruct", reason="Rail broken, PN 7531"), cast.x.do("note", reason="PN 7531")
    cast.x.do("remove_obstruction")
    blocks.begin(cast.x, cast.y, pn=6420, purpose="PN 7531", place="km 7531")
    blocks.send(cast.x, cast.y, "TW7 PN 5319", pn=5319)
    events = reader.news()
    # Ids are random figures and letters.
    text = re.sub("[0-9a-f-]{34,36}", "", json.dumps(events))
    assert not re.findall("8642|7531|6420|5319|PN|Sample|Rail", text)
    assert {each["train"] for each in events if "train" in each} == {"17058", "TW7"}


@pytest.mark.parametrize("typed", ["17058 PN 43", "17058PN43", "17058 (P.N. 43)", "17058, P NO 4"])
def test_a_private_number_is_cut_from_a_trains_number(typed):
    assert train_number(typed) == "17058"
    assert [train_number(each) for each in ("BCN/PNP 4", "PN 12")] == ["BCN/PNP 4", "PN 12"]


def test_a_disposal_covers_the_feed_and_spoils_no_cursor(cast, reader):
    cast.on_instrument(None, "07022", at="2024-01-10 10:00")
    cast.on_instrument(None, "17058", pn=26)
    assert reader.page(limit=1)["events"][0]["train"] == "07022"
    full_books.dispose(cast), full_books.dispose(cast, "KMC")
    assert [each["train"] for each in reader.news()] == ["17058"] * 4
    # As at a division, where a hold keeps the content of what the station disposed of.
    for kept in cast.x.rows(Passage):
        Disposed.objects.create(register=cast.x.register, subject=kept.id, gone=kept.id)
    assert [each["recorded_by"] for each in reader.everything()] == ["KMC"] * 2


def test_a_damaged_entry_is_told_as_unreadable_and_stops_nothing(cast, reader):
    cast.x.do("obstruct"), cast.x.do("remove_obstruction")
    triggers.drop(connection)
    Entry.objects.filter(kind="obstruct").update(content='{"rows": 7}')
    assert reader.told() == ["10:00 unreadable UPW", "10:00 freed single"]


@pytest.mark.slow
def test_every_entry_of_full_books_is_readable_and_the_silent_steps_tell_nothing(cast, reader):
    full_books.fill(cast)
    assert "unreadable" not in {each["type"] for each in reader.news()}
    silent = cast.x.entries().filter(kind__in=collecting.SILENT, refusal="")
    assert silent
    for entry in silent:
        history = list(cast.x.entries().filter(subject=entry.subject, refusal=""))
        assert events_by_entry(cast.x.register, history)[entry.hash] == []
