import pytest

from registers.models import (
    InquiryForm,
    Passage,
    ReplyForm,
    TrainSignalRow,
)
from tests.cast import moment
from tests.procedures.records import alarms, corrections, findings, remarks
from tickets.models import DownTicket, UpTicket

pytestmark = pytest.mark.postgres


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


def test_an_emergency_withdrawal_acts_at_once_and_its_reason_follows(cast):
    cast.up_to("issue")
    cast.y.do("cancel_reply", reason="")
    cast.x.do("issue", expect="other-end")
    cast.y.do("give_reason", reason="Rail fracture")
    assert cast.y.rows(ReplyForm).get().cancel_reason == "Rail fracture"
