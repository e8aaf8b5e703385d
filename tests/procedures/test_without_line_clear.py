"""A total interruption on a double line, and accounting for its trains."""

import pytest

from registers.models import Block, TrainSignalRow
from tests.cast import PASSWORD
from tests.pages import alarms, desk, page, take_over
from tests.procedures.blocks import begin, findings, step_due

pytestmark = pytest.mark.usefixtures("at_ten")


@pytest.fixture
def cast(make_cast):
    return make_cast(lines="double")


def test_the_30_minutes_run_by_the_clock_from_any_train_sent(cast):
    cast.on_instrument(None, at="09:59:10")
    cast.x.do("interrupt")
    cast.x.do("send_train", unit="17060", at="10:29:10", expect="too-soon")
    assert cast.x.do("send_train", unit="17060", at="10:30").made["form"] == "T/C 602"


def test_nothing_goes_against_the_line_or_into_a_blocked_or_obstructed_one(cast):
    x = cast.x
    begin(x, cast.y, line="up")
    x.do("interrupt")
    x.do("send_train", unit="17058", line="dn", expect="out-of-order")
    x.do("send_train", unit="17058", expect="line-held")
    x.do("send_messenger", unit="LE1", pn=61, expect="out-of-order")
    for end in (x, cast.y):
        end.do("clear_block", no_work_began=True)
    x.do("obstruct", line="up")
    x.do("send_train", unit="17058", expect="line-obstructed")


def test_it_is_refused_during_single_line_working(cast):
    cast.x.do("obstruct", line="dn"), cast.x.do("work_single_line", line="up", way="right")
    cast.x.do("interrupt")
    cast.x.do("send_train", unit="17058", expect="no-exchange")


def test_a_train_needs_its_caution_order(cast):
    x = cast.x
    x.do("impose_caution", speed=20), x.do("interrupt")
    x.do("send_train", unit="17058", expect="caution-needed")
    x.do("issue_caution", unit="17058"), x.do("send_train", unit="17058")


def test_a_train_that_left_too_soon_is_entered_with_an_alarm(cast):
    x = cast.x
    x.do("interrupt"), x.do("send_train", unit="17058")
    assert findings(x.do("send_train", unit="17060", already_done=True)) == ["too-late"]
    assert "without its checks" in alarms(cast.y, "up")


def test_an_arrival_is_checked_against_the_senders_book(cast):
    x, y = cast.x, cast.y
    x.do("interrupt"), x.do("send_train", unit="17058")
    y.do("train_arrived", unit="17085", expect="train-mismatch")
    y.do("train_arrived", unit="17058", complete=False, expect="certificate-needed")
    y.do("train_arrived", unit="17058")
    x.do("record_train_arrived", unit="17058", expect="no-exchange")
    x.do("cancel_train", unit="17058", ticket_recovered=True, expect="other-end")


def test_the_restoration_holds_only_the_line_that_has_something_out(cast):
    x, y = cast.x, cast.y
    x.do("interrupt"), x.do("send_train", unit="17058"), x.do("restore")
    assert "Write on form T/I 602" in page(x, desk(x, "up"))
    y.do("grant", train="17060", pn=25, expect="other-end")
    x.do("ask_block", kind="shunt", unit="17060", line="up", expect="line-held")
    y.do("ask", train="17057")
    x.do("ask_block", kind="relief", line="up")


def test_with_the_other_end_on_paper_a_misheard_train_is_cancelled(make_cast):
    x = make_cast(lines="double", voice_only=True).x
    x.do("restore", still_out=["17057", "17095"])
    x.do("train_arrived", unit="17057")
    x.do("grant", train="17059", pn=25, expect="line-held")
    x.do("cancel_train", unit="17095")
    x.do("grant", train="17059", pn=25)
    assert Block.objects.get().closed_at


def test_a_handover_lists_what_is_out(cast):
    cast.x.do("interrupt"), cast.x.do("send_train", unit="17058")
    relief = cast.relief(cast.x)
    assert "Not accounted for: 17058" in page(relief, "/desk/UPW/hand-over/")
    take_over(relief, signature=PASSWORD)
    assert TrainSignalRow.objects.filter(kind="still_in_force", text__contains="17058").exists()


def test_a_train_that_is_overtaken_is_noticed_and_becomes_overdue(cast):
    x, y = cast.x, cast.y
    x.do("interrupt", at="08:00"), x.do("send_train", unit="17058", at="08:00")
    x.do("send_train", unit="17060", at="08:40")
    assert "another train before" in y.do("train_arrived", unit="17060").made["advice"]
    assert alarms(x, "up") == ""
    x.do("restore"), y.do("restore", still_out=["17058"])
    assert "overdue" in alarms(x, "up") and "overdue" in alarms(y, "up")
    y.do("train_arrived", unit="17058")
    assert alarms(x, "up") == alarms(y, "up") == ""


def test_the_30_minutes_and_the_restoration_follow_a_correction(cast):
    x = cast.x
    x.do("interrupt", at="09:00"), x.do("send_train", unit="17085", at="09:00")
    row = str(TrainSignalRow.objects.get(kind="send_train").id)
    x.do("correct", about=row, column="at", value="09:10", at="09:15")
    x.do("correct", about=row, column="unit", value="17058", at="09:15")
    x.do("send_train", unit="17060", at="09:31", expect="too-soon")
    cast.y.do("train_arrived", unit="17058")
    x.do("restore"), x.do("record_train_arrived", unit="17058")


def test_a_trains_earlier_arrival_does_not_account_for_its_next_trip(cast):
    x, y = cast.x, cast.y
    x.do("interrupt"), y.do("restore", still_out=["17058"])
    x.do("send_train", unit="17058"), x.do("restore")
    y.do("train_arrived", unit="17058"), x.do("record_train_arrived", unit="17058")
    x.do("interrupt"), x.do("send_train", unit="17058", at="10:30"), x.do("restore", at="10:30")
    x.do("record_train_arrived", unit="17058", at="10:31", expect="other-end")


def test_the_desk_asks_for_a_train_that_was_sent_after_it_was_cancelled_here(cast):
    x, y = cast.x, cast.y
    x.do("interrupt"), y.do("restore", still_out=["17058"]), y.do("cancel_train", unit="17058")
    x.do("send_train", unit="17058"), x.do("restore")
    assert step_due(y, "up") == "train_arrived"
