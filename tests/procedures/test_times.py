from datetime import datetime

import pytest

from registers.models import Correction, TrainSignalRow
from tests.cast import moment
from tests.pages import page

pytestmark = pytest.mark.postgres


def departure(cast):
    return cast.x.rows(TrainSignalRow).get(kind="train").entered_at


@pytest.mark.parametrize("typed", ["1410", "14 10", "14:10", "14.10", " 14  10 ", "१४१०"])
def test_a_time_may_be_typed_in_any_usual_way(cast, typed):
    cast.up_to("depart", at="14:00")
    cast.x.do("depart", time=typed, at="14:15:30")
    assert departure(cast) == moment("14:10")
    assert cast.x.entries().last().at == moment("14:15:30")


@pytest.mark.parametrize(
    ("typed", "outcome", "words"),
    [
        ("1359", "bad-time", "before the previous step, which was at 14 00"),
        ("1417", "bad-time", "in the future: it is now 14 16"),
        ("2460", "invalid", "There is no time 24 60"),
        ("14", "invalid", "Type the time in full"),
    ],
)
def test_a_time_that_cannot_be_is_refused_and_kept_in_its_box(cast, typed, outcome, words):
    cast.up_to("depart", at="14:00")
    result = cast.x.do("depart", time=typed, at="14:15:30", expect=outcome)
    assert words in result.message
    assert result.form["time"].value() == typed
    assert departure(cast) is None


@pytest.mark.parametrize("typed", ["", "1416"])
def test_now_is_rounded_up(cast, typed):
    cast.up_to("depart", at="14:00")
    cast.x.do("depart", time=typed, at="14:15:01")
    assert departure(cast) == moment("14:16")


def test_2358_typed_at_0002_means_yesterday(cast):
    cast.up_to("depart", at="23:55")
    cast.x.do("depart", time="2358", at="2026-03-11 00:02")
    assert departure(cast) == moment("2026-03-10 23:58")


def test_a_clock_that_has_gone_back_never_stops_a_train(cast):
    cast.up_to("depart", at="14:00")
    results = cast.pass_train(start="depart", at="2026-03-09 09:00")
    booked = {result.made["time"] for result in results.values()}
    assert booked == {moment("2026-03-09 09:00").isoformat()}
    cast.pass_train("17405", at="2026-03-09 09:05")
    rows = cast.x.rows(TrainSignalRow).filter(kind="train").order_by("position")
    assert [row.train for row in rows] == ["17058", "17405"]


def test_the_other_ends_times_are_filled_in(cast):
    cast.up_to("record_departure", at="14:00")
    cast.y.do("record_departure", at="14:04")
    cast.y.do("arrive", at="14:12")
    cast.x.do("record_arrival", at="14:20")
    for master in (cast.x, cast.y):
        row = master.rows(TrainSignalRow).get(kind="train")
        assert (row.entered_at, row.cleared_at) == (moment("14:00"), moment("14:12"))


def too_early(master, action, typed, at="11:00", **given):
    return master.do(action, time=typed, at=at, expect="bad-time", **given).message


def test_a_train_does_not_begin_before_the_one_before_it_had_arrived(cast):
    cast.on_instrument("arrive", at="10:00")
    cast.y.do("arrive", at="10:20")
    cast.x.do("record_arrival", at="10:20")
    assert "arrival of train 17058" in too_early(cast.x, "ask", "1010", train="17405")
    too_early(cast.y, "grant", "1010", train="17405", pn=31)
    cast.x.do("ask", train="17405", time="1020", at="11:00")


def test_nothing_begins_before_the_obstruction_was_removed(cast):
    cast.x.do("obstruct", at="10:00")
    too_early(cast.x, "remove_obstruction", "0950")
    cast.x.do("remove_obstruction", at="10:30")
    too_early(cast.x, "ask", "1020", train="17058")


def test_block_working_is_not_resumed_before_the_last_paper_train_had_arrived(cast):
    cast.up_to("arrive", at="10:00")
    cast.pass_train(start="arrive", at="10:30")
    too_early(cast.x, "resume", "1015", certified_by="Sample ESM")
    cast.x.do("resume", certified_by="Sample ESM", at="10:40")
    too_early(cast.x, "suspend", "1035")


def test_no_step_comes_before_the_other_ends_step_that_it_answers(cast):
    cast.x.do("suspend", at="10:00")
    assert "message UPW/03/1" in too_early(cast.y, "acknowledge_suspension", "0955")
    cast.y.do("acknowledge_suspension", at="10:02")
    too_early(cast.x, "record_acknowledgement", "1001")
    cast.x.do("record_acknowledgement", at="10:02")
    too_early(cast.x, "open_inquiry", "1001")
    steps = {
        "open_inquiry": cast.x,
        "open_reply": cast.y,
        "ask": cast.x,
        "grant": cast.y,
        "receive": cast.x,
    }
    for minute, (action, master) in zip(range(10, 60, 10), steps.items(), strict=True):
        if action != "open_inquiry":
            too_early(master, action, f"10{minute - 11:02d}", train="17058", pn=25)
        master.do(action, at=f"10:{minute}", train="17058", pn=25)


def test_on_a_voice_section_line_clear_is_not_granted_before_the_time_asked(make_cast):
    cast = make_cast(voice_only=True).on_paper(at="10:00")
    cast.x.do("open_reply", at="10:00")
    too_early(cast.x, "grant", "1005", train="17057", pn=25, time_asked="1010")
    cast.x.do("grant", train="17057", pn=25, time_asked="1101", at="11:00")
    row = cast.x.rows(TrainSignalRow).get(kind="train")
    assert row.asked_at == row.line_clear_at == moment("11:00")


@pytest.mark.parametrize(
    "first", [("1000", "1030"), ("1010", "1000")], ids=["overlapping", "arrived before it left"]
)
def test_trains_are_not_brought_forward_with_impossible_times(cast, first):
    rows = [("17058", 25, *first), ("17405", 31, "1020", "1040")]
    trains = [dict(zip(("train", "pn", "left", "arrived"), row, strict=True)) for row in rows]
    result = cast.x.do("bring_forward", trains=trains, at="11:00", expect="invalid")
    assert list(result.form.errors) == ["t2_arrived"]


def test_a_correction_that_makes_two_trains_overlap_says_so(cast):
    cast.on_instrument(None, at="10:00")
    first = cast.x.line().closed.id
    cast.on_instrument("record_departure", "17405", 31, at="10:10")
    made = cast.x.do("correct", about=first, column="cleared_at", value="1015", at="10:20").made
    assert made["findings"] == ["records-clash"]


def test_a_clock_that_was_a_day_ahead_binds_nothing_and_its_time_can_be_corrected(cast):
    cast.up_to("ask", at="10:00")
    cast.x.do("ask", train="17058", at="2026-03-11 10:02")
    results = cast.pass_train(start="grant", at="10:05")
    assert {result.made["time"] for result in results.values()} == {moment("10:05").isoformat()}
    assert cast.y.rows(TrainSignalRow).get(kind="train").asked_at == moment("10:05")
    cast.x.do("correct", column="asked_at", value="1002", at="10:30")
    assert datetime.fromisoformat(cast.x.rows(Correction).get().new) == moment("10:02")


def test_a_clock_that_was_a_day_ahead_does_not_put_off_the_supervisor_on_vhf(cast):
    cast.x.do("suspend", means="vhf", at="2026-03-11 10:00")
    cast.y.do("acknowledge_suspension", at="10:01")
    cast.x.do("record_acknowledgement", at="10:05")
    cast.up_to("ask", at="13:01")
    cast.x.do("ask", train="17058", at="13:01", expect="vhf-supervisor")


def test_the_time_of_any_row_can_be_corrected_and_is_then_the_time(cast):
    cast.on_paper(means="vhf", at="2026-03-09 10:00")
    row = cast.x.rows(TrainSignalRow).filter(kind="suspend").first()
    mended = {"about": str(row.id), "column": "at", "value": "1000", "day": "10/03/2026"}
    cast.x.do("correct", **mended, reason="The clock was a day behind", at="10:05")
    assert cast.x.snapshot().ctx.book.vhf_since == moment("10:00")
    assert "10 00 10 00 on 10-03-2026 Block working" in page(
        cast.x, "/books/UPW/KMC/?day=09-03-2026"
    )
    assert "10 00 on 10-03-2026" in page(
        cast.x, "/books/UPW/failures/?first=01-03-2026&last=31-03-2026"
    )
