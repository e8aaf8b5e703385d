"""The codes that account for trains on T/C 602, which have no private number."""

import re

import pytest

from registers.common import clock
from registers.models import TrainSignalRow
from tests.cast import moment, pair
from tests.pages import code_in, page, words

pytestmark = pytest.mark.usefixtures("at_ten")

X_DESK, Y_DESK = "/desk/UPW/KMC/up/", "/desk/KMC/UPW/up/"


@pytest.fixture
def cast(make_cast):
    return pair(make_cast(lines="double"))


def send(x, at, again=None):
    x.do("interrupt", at=at), x.do("send_train", unit="17058", at=at)
    if again:
        # The same number twice running is refused as a double entry.
        x.do("send_train", unit="12345", at=again)
        x.do("cancel_train", unit="12345", ticket_recovered=True, at=again)
        x.do("send_train", unit="17058", at=again)


def codes_on_desk(y, at, train="17058"):
    with clock.set_to(moment(at)):
        desk = page(y, Y_DESK)
    return [code_in(each) for each in re.findall(rf"{train} at ..... \(Check.*?\)", desk)]


def record(x, code, at, expect="ok"):
    return x.do("record_train_arrived", unit="17058", code=code, at=at, expect=expect)


def test_one_code_accounts_for_one_trip(cast):
    x, y = cast.x, cast.y
    send(x, "10:00", "11:00"), y.do("train_arrived", unit="17058", at="10:20")
    x.do("restore", at="11:05"), y.do("restore", at="11:05")
    (first,) = codes_on_desk(y, "11:05")
    record(x, first, "11:06")
    assert "earlier trip" in record(x, first, "11:07", "wrong-code").message
    x.do("ask", train="17060", at="11:08", expect="line-held")
    y.do("train_arrived", unit="17058", at="11:20")
    record(x, codes_on_desk(y, "11:20")[1], "11:21")
    x.do("ask", train="17060", at="11:22")


def test_the_codes_of_two_trips_are_taken_in_any_order(cast):
    x, y = cast.x, cast.y
    send(x, "10:00", "11:00")
    for at in ("10:20", "11:20"):
        y.do("train_arrived", unit="17058", at=at)
    x.do("restore", at="11:30"), y.do("restore", at="11:30")
    for code in reversed(codes_on_desk(y, "11:30")):
        record(x, code, "11:31")
    x.do("ask", train="17060", at="11:32")


def test_the_last_engine_sent_goes_again_with_a_mark_on_its_number(cast):
    x, y = cast.x, cast.y
    x.do("interrupt"), x.do("send_train", unit="LE1")
    y.do("train_arrived", unit="LE1", at="10:20")
    x.do("send_train", unit="LE1", at="11:00", expect="out-of-order")
    x.do("send_train", unit="LE1/2", at="11:00")
    y.do("train_arrived", unit="LE1/2", at="11:20")
    x.do("restore", at="11:30"), y.do("restore", at="11:30")
    first, second = codes_on_desk(y, "11:30", "LE1(?:/2)?")
    x.do("record_train_arrived", unit="LE1", code=first, at="11:31")
    x.do("record_train_arrived", unit="LE1/2", code=first, at="11:31", expect="wrong-code")
    x.do("record_train_arrived", unit="LE1/2", code=second, at="11:32")
    x.do("ask", train="17060", at="11:33")


@pytest.mark.parametrize("again", ["2026-03-10 15:00", "2026-03-11 15:00"])
def test_a_code_from_an_earlier_interruption_does_not_fit(cast, again):
    x, y = cast.x, cast.y
    send(x, "10:00"), y.do("train_arrived", unit="17058", at="10:20")
    x.do("restore", at="10:30"), y.do("restore", at="10:30")
    record(x, *codes_on_desk(y, "10:30"), "10:31")
    send(x, again), x.do("restore", at=again), y.do("restore", at=again)
    record(x, *codes_on_desk(y, again), again, "wrong-code")


def test_a_code_stays_good_and_then_stays_spent_however_long_the_interruption(cast):
    x, y, late = cast.x, cast.y, "2026-03-13 09:00"
    send(x, "22:30", "2026-03-11 02:00"), y.do("train_arrived", unit="17058", at="2026-03-11 00:10")
    x.do("restore", at=late), y.do("restore", at=late)
    (code,) = codes_on_desk(y, late)
    record(x, code, late)
    record(x, code, late, "wrong-code")


def test_a_trip_whose_number_is_corrected_keeps_a_code_of_its_own(cast):
    x, y = cast.x, cast.y
    send(x, "10:00", "11:00")
    y.do("train_arrived", unit="17058", at="10:20"), y.do("train_arrived", unit="17085", at="11:20")
    row = TrainSignalRow.objects.get(kind="train_arrived", train="17085")
    y.do("correct", about=str(row.id), column="unit", value="17058", at="11:25")
    x.do("restore", at="11:30"), y.do("restore", at="11:30")
    for code in codes_on_desk(y, "11:30"):
        record(x, code, "11:31")
    x.do("ask", train="17060", at="11:32")


def test_only_the_earliest_trip_is_offered_for_recording(cast):
    send(cast.x, "10:00", "11:00"), cast.x.do("restore", at="11:05")
    assert page(cast.x, X_DESK).count("Record arrival at") == 1


@pytest.fixture
def corrected(cast):
    """Y awaits 17058, enters it as 17085, and corrects that."""
    send(cast.x, "10:00"), cast.x.do("restore"), cast.y.do("restore", still_out=["17058"])
    mistyped = cast.y.do("train_arrived", unit="17085", their_serial="101", at="10:20")
    assert "You still await 17058" in mistyped.made["advice"]
    row = TrainSignalRow.objects.get(kind="train_arrived")
    given = {"about": str(row.id), "column": "unit", "value": "17058", "reason": "Misread"}
    with clock.set_to(moment("10:21")):
        data = cast.y.posted("correct", line="up", **given)
        return words(cast.y.client.post(f"{Y_DESK}correct/", data, follow=True))


def test_a_correction_says_what_was_wrong_and_keeps_the_new_code(cast, corrected):
    assert "17058 was first entered as 17085: Misread. A supervisor" in corrected
    (code,) = codes_on_desk(cast.y, "10:22")
    new = f"The check code for 17058 is now {code[:3]} {code[3:]}."
    assert new in corrected
    assert new in " ".join(TrainSignalRow.objects.get(kind="correct").text.split())
    record(cast.x, code, "10:23")


def test_an_arrival_that_is_entered_again_frees_the_line_with_no_second_code(cast, corrected):
    before = codes_on_desk(cast.y, "10:22")
    assert "Already entered: 17058 at 10 20 (No. 101)" in corrected
    cast.y.do("train_arrived", unit="17058", trip="same", their_serial="101", at="10:23")
    assert codes_on_desk(cast.y, "10:24") == before
    assert "Not accounted for" not in page(cast.y, Y_DESK)
    assert "Its arrival was entered at 10 20." in TrainSignalRow.objects.latest("position").text


@pytest.mark.parametrize(("trip", "serial"), [("", ""), ("same", "102"), ("another", "0101")])
def test_he_must_say_which_trip_it_is_and_the_serial_must_agree(cast, corrected, trip, serial):
    given = {"unit": "17058", "trip": trip, "their_serial": serial}
    assert not cast.y.do("train_arrived", **given, at="10:23", expect=None).accepted
    assert "Not accounted for" in page(cast.y, Y_DESK)


def test_a_train_that_is_still_out_twice_is_awaited_twice(cast):
    y = cast.y
    y.do("restore", still_out=["17058", "17062", "17058"])
    y.do("train_arrived", unit="17058", their_serial="101")
    assert "interruption: 17062, 17058." in page(y, Y_DESK)
    y.do("train_arrived", unit="17062")
    again = {"unit": "17058", "their_serial": "101", "trip": "same"}
    assert not y.do("train_arrived", **again, expect=None).accepted
    y.do("grant", train="17060", pn=25, expect="line-held")
    y.do("train_arrived", unit="17058"), y.do("grant", train="17060", pn=25)
