"""What is written when a passage does not go straight."""

from datetime import datetime

import pytest

from registers import actions
from registers.desk.line_status import LineStatus
from registers.models import (
    Correction,
    Finding,
    InquiryForm,
    Passage,
    Remark,
    ReplyForm,
    TrainSignalRow,
)
from registers.rules import next_step
from tests.cast import moment
from tickets.models import DownTicket, UpTicket

pytestmark = pytest.mark.postgres


def remarks(master):
    return " ".join(master.rows(Remark).order_by("position").values_list("text", flat=True))


def findings(master):
    return list(master.rows(Finding).values_list("kind", flat=True))


def alarms(master):
    return " ".join(LineStatus(master.snapshot()).alarms)


def corrections(master, field):
    """Each time struck through, and the time written in its place."""
    rows = master.rows(Correction).filter(field=field).order_by("position")
    return [
        tuple(datetime.fromisoformat(text) if text else None for text in (row.old, row.new))
        for row in rows
    ]


def test_a_refusal_and_its_reason_go_on_both_forms_with_no_private_number(cast):
    cast.up_to("grant", at="10:00")
    cast.y.do("refuse", reason="Shunting on the main line", train="17058", at="10:02")
    cast.x.do("record_refusal", at="10:03")
    for model, at in ((ReplyForm, "10:02"), (InquiryForm, "10:03")):
        form = model.objects.get()
        assert (form.refused_at, form.refusal_reason) == (moment(at), "Shunting on the main line")
        assert (form.train, form.private_number, form.cancelled_at) == ("17058", None, None)
    assert [passage.outcome for passage in Passage.objects.all()] == ["refused", "refused"]


def test_a_cancellation_after_delivery_goes_on_both_forms_and_the_ticket(cast):
    cast.up_to("depart", at="10:00")
    cast.y.do("cancel_reply", reason="Counter inquiry", at="10:05")
    assert cast.y.line().passage and ReplyForm.objects.get().detained_at is None
    cast.x.do("cancel_inquiry", ticket_recovered=True, at="10:07")
    cast.y.do("record_detained", at="10:08")
    inquiry, reply, ticket = (model.objects.get() for model in (InquiryForm, ReplyForm, UpTicket))
    assert (reply.cancelled_at, reply.detained_at) == (moment("10:05"), moment("10:08"))
    assert inquiry.cancelled_at == inquiry.detained_at == ticket.cancelled_at == moment("10:07")
    assert {each.cancel_reason for each in (inquiry, reply, ticket)} == {"Counter inquiry"}
    assert inquiry.private_number == reply.private_number == cast.pn
    for master in (cast.x, cast.y):
        assert "is and shall be detained" in remarks(master)
        assert master.line().recent == ()
    cast.pass_train("17057", down=True, at="10:10")
    assert DownTicket.objects.get().serial == 1


def test_a_train_that_came_back_keeps_its_departure_and_is_not_a_last_train(cast):
    cast.up_to("record_departure", at="10:00")
    cast.x.do("cancel_inquiry", ticket_recovered=True, train_returned=True, at="10:10")
    row = cast.x.rows(TrainSignalRow).get(kind="train")
    assert (row.entered_at, row.cleared_at, cast.x.line().recent) == (moment("10:00"), None, ())
    assert "The whole train came back" in remarks(cast.x)


def test_the_reason_for_an_emergency_obstruction_follows_it_once(cast):
    cast.x.do("obstruct", reason="", at="10:00")
    late = cast.x.posted("give_reason", reason="Something else")
    cast.x.do("give_reason", reason="Tree on the line", at="10:20")
    row, remark = cast.x.rows(TrainSignalRow).get(), cast.x.rows(Remark).get()
    assert remark.text == "Obstruction at 10 00, reason: Tree on the line."
    assert (remark.subject, remark.at) == (row.subject, moment("10:20"))
    assert cast.x.snapshot().state.unexplained == []
    assert "already has its reason" in cast.x.send("give_reason", late).message


def test_a_reason_goes_to_the_entry_that_the_page_named(cast):
    cast.up_to("record_departure", at="10:00")
    cast.y.do("cancel_reply", reason="", at="10:01")
    cast.up_to("record_arrival", start="record_departure", at="10:10")
    cast.y.do("retract_arrival", reason="", at="10:12")
    for _ in range(2):
        form = actions.blank_form(cast.y.snapshot(), "give_reason")
        (named,) = [words for _, words in form.fields["about"].choices]
        cast.y.do("give_reason", reason=f"Why: {named}", at="10:20")
        assert f"{named}, reason: Why: {named}." in remarks(cast.y)
    assert ReplyForm.objects.get().cancel_reason == "Why: Cancellation at 10 01"


def test_a_withdrawal_strikes_the_departure_through_until_it_is_recorded_again(cast):
    cast.up_to("arrive", at="10:00")
    cast.y.do("cancel_reply", at="10:03")
    cast.y.do("arrive", expect="out-of-order", at="10:04")
    cast.y.do("record_departure", time="1001", at="10:04")
    cast.up_to(None, start="arrive", at="10:15")
    assert cast.y.rows(TrainSignalRow).get(kind="train").entered_at == moment("10:00")
    assert corrections(cast.y, "entered_at") == [(moment("10:00"), None), (None, moment("10:01"))]
    assert cast.y.line().recent[-1].left_at == moment("10:01")


def test_the_form_keeps_the_first_of_two_withdrawals(cast):
    cast.up_to("arrive", at="10:00")
    cast.y.do("cancel_reply", reason="Rail fracture", at="10:03")
    cast.y.do("record_departure", at="10:04")
    cast.y.do("cancel_reply", reason="Flood", at="10:05")
    form = ReplyForm.objects.get()
    assert (form.cancelled_at, form.cancel_reason) == (moment("10:03"), "Rail fracture")
    assert "withdrawn at 10 05: Flood" in remarks(cast.y)


@pytest.mark.parametrize("stop", ["cancel_reply", "obstruct"])
def test_a_train_that_leaves_against_a_stop_is_a_finding_and_alarms_both_ends(cast, stop):
    cast.up_to("depart")
    assert alarms(cast.x) == alarms(cast.y) == ""
    cast.y.do(stop)
    assert "must be recovered" in alarms(cast.x) and "must be recovered" in alarms(cast.y)
    assert findings(cast.x) == findings(cast.y) == []
    assert cast.x.do("depart").made["warnings"]
    cast.y.do("record_departure")
    for master in (cast.x, cast.y):
        assert "Train 17058 is in the section" in alarms(master)
        assert findings(master) == ["too-late"]
    cast.up_to(None, start="arrive")
    assert alarms(cast.x) == alarms(cast.y) == ""


def test_a_withdrawal_after_the_train_left_is_a_finding_and_alarms_both_ends(cast):
    cast.up_to("record_departure")
    cast.y.do("cancel_reply")
    assert findings(cast.y) == ["too-late"]
    assert "is in the section" in alarms(cast.x) and "is in the section" in alarms(cast.y)


def test_a_ticket_handed_over_before_a_withdrawal_was_seen_is_still_recorded(cast):
    cast.up_to("deliver")
    cast.y.do("cancel_reply")
    cast.x.do("deliver", expect="other-end")
    cast.x.do("deliver", already_done=True)
    assert UpTicket.objects.get().delivered_at and findings(cast.x) == ["too-late"]
    assert "before it was entered" in remarks(cast.x)


def test_a_ticket_by_hand_in_place_of_issue_puts_the_books_serial_in_the_remarks(cast):
    cast.up_to("issue")
    cast.x.do("issue_by_hand", printed_serial="B 4471")
    cast.up_to(None, start="deliver")
    ticket = UpTicket.objects.get()
    assert (ticket.serial, ticket.number, ticket.private_number) == (None, "B 4471", cast.pn)
    assert "T/C 1425 No. B 4471, by hand." in remarks(cast.x)


def test_a_ticket_by_hand_after_issue_spoils_the_first_and_keeps_both_gate_closures(make_cast):
    cast = make_cast(gates={"UPW": ["12"]})
    cast.up_to("deliver", gate_pns={"12": 61})
    cast.x.do("issue_by_hand", expect="ticket-not-recovered")
    cast.x.do("issue_by_hand", printed_serial="B 4471", ticket_recovered=True, gate_pns={"12": 62})
    cast.x.do("deliver")
    printed, written = UpTicket.objects.get(serial=1), UpTicket.objects.get(serial=None)
    assert printed.cancelled_at and printed.delivered_at is None
    assert written.delivered_at and written.cancelled_at is None
    assert InquiryForm.objects.get().gates[0]["pn"] == 61
    assert "Ticket UPW-KMC UP 000001 cancelled" in remarks(cast.x)
    assert "Gate 12: closure PN 62" in remarks(cast.x)


def test_a_silent_gate_is_recorded_and_the_train_goes_on_once_it_answers(make_cast):
    cast = make_cast(gates={"UPW": ["12"]})
    cast.up_to("issue", at="10:00")
    cast.x.do("gate_silent", gate="12", at="10:02")
    assert "Gate 12 did not answer at 10 02" in remarks(cast.x)
    assert next_step.next_step(cast.x.snapshot().ctx).step == "cancel_inquiry"
    cast.x.do("issue", gate_pns={}, expect="gate-open", at="10:03")
    cast.x.do("issue", at="10:04")
    assert next_step.next_step(cast.x.snapshot().ctx).step == "deliver"


def test_a_section_cleared_with_no_arrival_names_who_certified_it(cast):
    cast.up_to("arrive")
    cast.y.do("clear_section", reason="Train divided", certified_by="Sample Guard")
    cast.x.do("record_arrival")
    text = cast.y.rows(TrainSignalRow).get(kind="clear_section").text
    assert "Train divided" in text and "certified clear by Sample Guard" in text
    assert (cast.y.rows(Passage).get().outcome, findings(cast.y)) == ("cleared", ["never-arrived"])


@pytest.mark.parametrize("end", ["x", "y"])
def test_a_retracted_arrival_is_struck_through_and_the_true_one_written_above(cast, end):
    master = getattr(cast, end)
    cast.pass_train(at="10:00")
    master.do("retract_arrival", reason="No tail lamp seen", at="10:05")
    assert "arrival wrongly" in alarms(cast.x) and "arrival wrongly" in alarms(cast.y)
    assert findings(master) == ["arrival-retracted"]
    cast.x.do("open_inquiry", expect="line-obstructed", at="10:06")
    master.do("remove_obstruction", complete=False, expect="not-confirmed", at="10:30")
    master.do("remove_obstruction", time="1025", at="10:30")
    assert master.rows(TrainSignalRow).get(kind="train").cleared_at == moment("10:00")
    assert corrections(master, "cleared_at") == [(moment("10:00"), None), (None, moment("10:25"))]
    assert master.line().recent[-1].arrived_at == moment("10:25")
    assert alarms(cast.x) == alarms(cast.y) == ""


def test_a_true_arrival_cannot_come_before_the_departure(cast):
    cast.pass_train(at="10:00")
    cast.y.do("retract_arrival", at="10:05")
    cast.y.do("remove_obstruction", time="0950", expect="bad-time", at="10:30")


def test_a_retracted_arrival_on_one_line_does_not_hold_up_clearing_the_other(make_cast):
    cast = make_cast(lines="double")
    cast.pass_train()
    cast.y.do("retract_arrival", line="up")
    cast.y.do("obstruct", line="dn")
    cast.y.do("remove_obstruction", line="dn", complete=False)
    cast.y.do("remove_obstruction", line="up", complete=False, expect="not-confirmed")
