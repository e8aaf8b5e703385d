"""Private numbers, between the two ends and with the gates."""

import pytest

from registers.models import (
    Correction,
    InquiryForm,
    ReplyForm,
    TrainSignalRow,
)
from registers.rules import next_step
from tests.procedures.records import findings, remarks
from tickets.models import UpTicket

pytestmark = pytest.mark.postgres


@pytest.mark.parametrize("typed", ["0", "10000", "-5", "2.5", "twenty", ""])
def test_a_private_number_runs_from_1_to_9999(cast, typed):
    cast.up_to("grant")
    result = cast.y.do("grant", train="17058", pn=typed, expect="invalid")
    assert list(result.form.errors) == ["pn"]


def test_a_private_number_may_recur_but_not_twice_running(cast):
    cast.pass_train("17058", 1)
    cast.pass_train("17405", 9999)
    cast.up_to("grant", "17605")
    cast.y.do("grant", train="17605", pn=9999, expect="pn-repeated")
    cast.y.do("grant", train="17605", pn=1)


def test_a_cancelled_line_clear_counts_as_the_last_number_given(cast):
    cast.up_to("receive", pn=25)
    cast.y.do("cancel_reply")
    cast.x.do("cancel_inquiry")
    cast.y.do("record_detained")
    cast.up_to("grant")
    cast.y.do("grant", train="17058", pn=25, expect="pn-repeated")


def test_every_line_of_the_section_counts(make_cast):
    cast = make_cast(lines="triple")
    cast.pass_train("12723", 25)
    cast.up_to("grant", line="third")
    cast.y.do("grant", train="17058", pn=25, line="third", expect="pn-repeated")


def test_a_mismatch_does_not_give_the_number_away(cast):
    cast.up_to("receive", pn=4721)
    assert "4721" not in str(cast.x.posted("receive") | {"key": "", "page": "", "about": ""})
    assert "4721" not in cast.x.do("receive", pn=4712, expect="pn-mismatch").message


def test_a_replaced_number_is_struck_through_and_only_the_new_one_fits(cast):
    cast.up_to("receive", pn=25)
    cast.y.do("replace_pn", pn=25, expect="pn-repeated")
    cast.y.do("replace_pn", pn=32)
    cast.x.do("receive", pn=25, expect="pn-mismatch")
    cast.x.do("receive", pn=32)
    cast.y.do("replace_pn", pn=40, expect="other-end")
    cast.pass_train(start="issue")
    struck = cast.y.rows(Correction).get()
    assert (struck.field, struck.old, struck.new) == ("private_number", "25", "32")
    assert cast.x.rows(UpTicket).get().private_number == 32
    cast.up_to("grant")
    cast.y.do("grant", train="17058", pn=32, expect="pn-repeated")


def test_each_end_records_its_own_gates(make_cast):
    cast = make_cast(gates={"UPW": ["204"], "KMC": ["207", "208"]})
    cast.up_to("grant")
    grant = {"train": "17058", "pn": 25, "gate_0": "41"}
    assert "gate 208 " in cast.y.do("grant", **grant, gate_1="", expect="gate-open").message
    cast.y.do("grant", **grant, gate_1="0", expect="invalid")
    cast.y.do("grant", **grant, gate_1="Closed for the night")
    cast.x.do("receive", pn=25)
    cast.x.do("issue", gate_0="63")
    assert cast.y.rows(ReplyForm).get().gates == [
        {"gate": "207", "pn": 41, "reason": ""},
        {"gate": "208", "pn": None, "reason": "Closed for the night"},
    ]
    assert cast.x.rows(InquiryForm).get().gates == [{"gate": "204", "pn": 63, "reason": ""}]


def test_a_silent_gate_is_offered_as_the_reason_for_refusing(make_cast):
    cast = make_cast(gates={"KMC": ["207"]})
    cast.up_to("grant")
    cast.y.do("gate_silent")
    cast.y.do("refuse")
    cast.x.do("record_refusal")
    assert cast.x.rows(InquiryForm).get().refusal_reason == "Gate 207 does not answer"


def test_a_silent_gate_is_recorded_and_the_train_goes_on_once_it_answers(make_cast):
    cast = make_cast(gates={"UPW": ["12"]})
    cast.up_to("issue", at="10:00")
    cast.x.do("gate_silent", gate="12", at="10:02")
    assert "Gate 12 did not answer at 10 02" in remarks(cast.x)
    assert next_step.next_step(cast.x.snapshot().ctx).step == "cancel_inquiry"
    cast.x.do("issue", gate_pns={}, expect="gate-open", at="10:03")
    cast.x.do("issue", at="10:04")
    assert next_step.next_step(cast.x.snapshot().ctx).step == "deliver"


def test_a_section_with_no_instrument_is_always_on_paper(make_cast):
    cast = make_cast(instrument="none")
    cast.x.do("suspend", expect="out-of-order")
    cast.pass_train(means="fixed_phone")
    assert cast.x.rows(InquiryForm).get().means == "fixed_phone"


def test_a_double_line_takes_no_train_the_wrong_way(make_cast):
    cast = make_cast(lines="double").on_paper()
    cast.x.do("open_inquiry", line="dn", expect="out-of-order")
    cast.x.do("open_reply", line="up", expect="out-of-order")


def test_a_passenger_train_on_vhf_is_a_finding_and_a_goods_train_is_not(cast):
    cast.on_paper(means="vhf")
    cast.pass_train("BOXN 4412")
    assert findings(cast.x) == []
    assert cast.pass_train("17058")["ask"].made["warnings"]
    assert findings(cast.x) == findings(cast.y) == ["passenger-on-vhf"]


def test_an_unreachable_control_stands_in_for_its_permission(cast):
    cast.on_paper()
    cast.x.do("open_inquiry", controller_permitted=False, control_unreachable=True)
    assert "Control could not be reached" in cast.x.rows(TrainSignalRow).latest("position").text
