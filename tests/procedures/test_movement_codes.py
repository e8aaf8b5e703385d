"""The codes that account for trains on T/C 602, which have no private number."""

import pytest

from registers.common import clock
from registers.models import TrainSignalRow
from tests.cast import moment, pair
from tests.pages import code_in, page

pytestmark = pytest.mark.usefixtures("at_ten")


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


def codes_on_desk(y, at):
    with clock.set_to(moment(at)):
        desk = page(y, "/desk/KMC/UPW/up/")
    return [code_in(each) for each in desk.split("17058 at")[1:]]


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
