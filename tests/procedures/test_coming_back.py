"""A train that goes in on line clear, and comes back."""

import pytest

from registers.models import Correction, Finding, InquiryForm, ReplyForm, TrainSignalRow
from registers.rules import codes
from tests.cast import moment, pair
from tests.declared import Declared
from tests.pages import X_DESK, Y_DESK, alarms, page, say_box
from tests.procedures.blocks import findings

pytestmark = pytest.mark.usefixtures("at_ten")


def test_both_books_show_a_planned_trip_and_its_return_with_nothing_struck_out(cast):
    x, y = cast.x, cast.y
    x.do("ask", train="MT 1", description="Material train", returns_by="1130")
    assert "It will come back here by 11 30" in say_box(x)
    y.do("grant", train="MT 1", pn=25), x.do("receive", pn=25)
    assert "You shall clear the block section by 11 30 hours" in page(x, X_DESK)
    x.do("depart"), y.do("record_departure")
    y.do("record_return", at="11:20", expect="other-end")
    x.do("arrive_back", at="11:20", complete=False, expect="not-confirmed")
    x.do("arrive_back", at="11:20")
    assert alarms(y) == "" and "Your turn: Record that the train went back" in page(y, Y_DESK)
    y.do("record_return", at="11:21")
    rows = TrainSignalRow.objects.filter(kind="train")
    assert [row.cleared_at for row in rows] == [moment("11:20")] * 2
    assert not (Correction.objects.exists() or Finding.objects.exists() or x.line().recent)
    assert "Came back" in page(y, "/books/KMC/UPW/")


def test_an_unplanned_return_is_a_finding_and_the_forms_show_the_cancellation(cast):
    cast.up_to("arrive")
    cast.x.do("arrive_back", expect="ticket-not-recovered")
    assert findings(cast.x.do("arrive_back", ticket_recovered=True)) == ["unplanned-return"]
    cast.y.do("record_return")
    assert InquiryForm.objects.get().cancelled_at and ReplyForm.objects.get().cancelled_at
    cast.pass_train("17060")


def test_a_paired_end_records_a_return_only_with_the_senders_code(cast):
    pair(cast)
    cast.on_instrument("arrive")
    cast.y.do("record_return", expect="wrong-code")
    cast.x.do("arrive_back")
    cast.y.do("record_return", code=codes.closing_code(cast.x.snapshot().ctx))


def take_steps(cast):
    cast.up_to("arrive")
    cast.x.do("arrive_back", ticket_recovered=True)
    cast.y.do("record_return")


DECLARED = Declared(take_steps)
