"""Layouts, links, means and causes."""

import pytest

from registers.models import Finding, InquiryForm, ReplyForm, Suspension, TrainSignalRow

pytestmark = pytest.mark.postgres


def findings(master):
    return list(master.rows(Finding).values_list("kind", flat=True))


def test_a_section_with_no_instrument_is_always_on_paper(make_cast):
    cast = make_cast(instrument="none")
    cast.x.do("suspend", expect="out-of-order")
    cast.pass_train(means="fixed_phone")
    assert cast.x.rows(InquiryForm).get().means == "fixed_phone"


def test_a_double_line_takes_no_train_the_wrong_way(make_cast):
    cast = make_cast(lines="double").on_paper()
    cast.x.do("open_inquiry", line="dn", expect="out-of-order")
    cast.x.do("open_reply", line="up", expect="out-of-order")


def test_a_section_set_up_as_voice_only_receives_a_train_with_no_finding(make_cast):
    cast = make_cast(voice_only=True)
    cast.x.do("acknowledge_suspension", refers_to="kmc/03/4")
    cast.pass_train(down=True, message_number=7)
    assert cast.x.rows(ReplyForm).get().message_number == 7
    assert cast.x.rows(Suspension).get().message == "KMC/03/4"
    assert findings(cast.x) == []


def test_going_voice_only_holds_for_both_ends_until_their_books_agree(cast):
    cast.on_paper()
    cast.y.do("go_voice_only")
    assert findings(cast.y) == ["voice-only"]
    for step in ("open_inquiry", "ask", "receive", "issue", "deliver", "depart"):
        cast.x.do(step, train="17058", pn=25)
    cast.x.do("relink", expect="line-held")
    cast.y.do("relink", expect="other-end")
    cast.x.do("record_arrival")
    cast.x.do("relink", expect="books-disagree")
    cast.y.do("bring_forward", trains=[{"train": "17058", "pn": 25, "from": "UPW"}])
    cast.x.do("relink")
    cast.y.do("open_reply", expect="other-end")


def test_if_both_ends_suspend_at_once_each_acknowledges_the_other(cast):
    for step in ("suspend", "acknowledge_suspension", "record_acknowledgement"):
        cast.x.do(step)
        cast.y.do(step)
    cast.pass_train()
    assert Suspension.objects.count() == 2


def test_a_change_of_means_needs_its_own_exchange_of_messages(cast):
    cast.on_paper()
    cast.x.do("open_inquiry", means="control_phone", expect="messages-not-exchanged")
    cast.x.do("change_means", means="control_phone")
    cast.x.do("open_inquiry", expect="messages-not-exchanged")
    cast.y.do("acknowledge_suspension")
    cast.x.do("record_acknowledgement")
    cast.pass_train(controller="Sample Controller SC")
    rows = cast.x.rows(TrainSignalRow)
    assert "Controller Sample Controller SC" in rows.get(kind="train").text
    assert rows.filter(text__startswith="Failed: Telephone attached").exists()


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


def test_whom_the_master_advised_is_recorded(cast):
    cast.on_paper()
    cast.x.do("advise", advised=["controller", "inspector"])
    row = cast.x.rows(Suspension).get()
    assert row.controller_advised_at and row.inspector_advised_at
    assert row.maintainer_advised_at is None


def test_bringing_forward_keeps_known_times_and_a_contradiction_is_a_finding(cast):
    cast.pass_train("17057", 25, down=True, at="2026-03-08 10:00")
    known = cast.x.line().recent
    cast.x.do("bring_forward", trains=[{"train": "17057", "pn": "25"}], at="11:00")
    assert (cast.x.line().recent, findings(cast.x)) == (known, [])
    cast.x.do("bring_forward", trains=[{"train": "17057", "pn": "52"}], at="11:00")
    assert findings(cast.x) == ["contradicted"]


def test_one_removal_lifts_this_ends_obstructions_and_not_the_other_ends(cast):
    cast.on_paper()
    for master in (cast.x, cast.x, cast.y):
        master.do("obstruct")
    cast.x.do("remove_obstruction")
    assert cast.x.line().obstructions == ()
    cast.x.do("open_inquiry", expect="line-obstructed")


def test_an_emergency_withdrawal_acts_at_once_and_its_reason_follows(cast):
    cast.up_to("issue")
    cast.y.do("cancel_reply", reason="")
    cast.x.do("issue", expect="other-end")
    cast.y.do("give_reason", reason="Rail fracture")
    assert cast.y.rows(ReplyForm).get().cancel_reason == "Rail fracture"


def test_a_double_line_resumes_one_line_at_a_time(make_cast):
    cast = make_cast(lines="double").on_paper()
    cast.x.do("resume", line="dn", certified_by="Sample Signal Inspector")
    assert cast.x.line("up").suspended and not cast.x.line("dn").suspended
