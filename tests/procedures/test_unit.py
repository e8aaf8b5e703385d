"""A block's units: their permits and authorities, and accounting for each by name."""

import re

import pytest

from registers.drill.call import Call
from registers.models import CautionOrder, TrainSignalRow, Unit
from tests.cast import pair
from tests.pages import X_DESK, Y_DESK, alarms, page, say_box, source
from tests.procedures.blocks import CERTIFIER, begin, clear, come_in, findings, send

pytestmark = pytest.mark.usefixtures("at_ten")


@pytest.fixture
def blocked(cast):
    begin(cast.x, cast.y)
    return cast


@pytest.mark.parametrize(
    ("kind", "clears_at", "form"),
    [
        ("material_train", "UPW", "T/462"),
        ("material_train", "KMC", "T/A 462"),
        ("track_machine", "UPW", "T/465"),
        ("track_machine", "KMC", "T/A 465"),
        ("tower_wagon", "UPW", "T/1708"),
        ("tower_wagon", "KMC", "T/A 1708"),
    ],
)
def test_the_form_follows_from_the_movement(blocked, kind, clears_at, form):
    result = send(blocked.x, blocked.y, unit_kind=kind, clears_at=clears_at, printed_serial="77")
    assert result.made["form"] == form
    assert f"Write on form {form} No. 77" in page(blocked.x, X_DESK)


def test_of_several_machines_one_carries_the_form_and_the_rest_caution_orders(blocked):
    x, y = blocked.x, blocked.y
    machine = {"unit_kind": "track_machine"}
    sent = [send(x, y, name, pn, **machine) for name, pn in (("TM1", 42), ("TM2", 43))]
    through = {"unit_kind": "tower_wagon", "clears_at": "KMC"}
    sent += [send(x, y, "TW1", 44, not_last=True, **through), send(x, y, "TW2", 45, **through)]
    assert [each.made["form"] for each in sent] == ["T/465", "T/409", "T/409", "T/A 1708"]
    order = CautionOrder.objects.get(train="TM2")
    assert order.serial == 1 and "TM1 from Uppalavai" in order.instruction


def test_a_unit_goes_only_on_its_own_permit_heard_rightly(blocked):
    x, y = blocked.x, blocked.y
    y.do("permit_unit", unit="TW7", pn=8642)
    assert "8642" not in (shown := source(x.client.get(X_DESK))) and "TW7" not in shown
    x.do("send_unit", unit="TW8", pn=8642, expect="other-end")
    x.do("send_unit", unit="TW7", pn=8624, expect="pn-mismatch")
    y.do("unit_arrived", unit="TW7", expect="other-end")
    x.do("send_unit", unit="TW7", pn=8642)
    x.do("send_unit", unit="TW7", pn=8642, expect="out-of-order")
    come_in(x, y)
    x.do("send_unit", unit="TW7", pn=8642, expect="other-end")
    send(x, y, pn=43)


def test_a_printed_serial_of_a_units_authority_is_used_again_only_with_a_reason(blocked):
    x, y = blocked.x, blocked.y
    send(x, y, "MT1", unit_kind="material_train", printed_serial="0077")
    come_in(x, y, "MT1")
    y.do("permit_unit", unit="MT2", pn=44, unit_kind="material_train")
    x.do("send_unit", unit="MT2", printed_serial="", expect="invalid")
    x.do("send_unit", unit="MT2", printed_serial="77", expect="serial-used")
    again = x.do("send_unit", unit="MT2", printed_serial="77", serial_reason="A new book")
    assert findings(again) == ["records-clash"]


def test_one_material_train_counts_the_permits_of_both_ends(blocked):
    blocked.y.do("permit_unit", unit="MT1", pn=42, unit_kind="material_train")
    blocked.x.do("permit_unit", unit="MT2", pn=52, unit_kind="material_train", expect="line-held")


def test_units_from_both_ends_all_return_and_their_work_places_are_confirmed_apart(blocked):
    x, y = blocked.x, blocked.y
    send(x, y)
    x.do("permit_unit", unit="TW8", pn=52, clears_at="UPW", expect="not-confirmed")
    x.do("permit_unit", unit="TW8", pn=52, work_places_apart=False, expect="not-confirmed")
    send(y, x, "TW8", 52)


def test_a_withdrawn_permit_holds_the_line_until_the_unit_is_accounted_for(blocked):
    x, y = blocked.x, blocked.y
    y.do("permit_unit", unit="TW7", pn=42)
    y.do("withdraw_unit", reason="")
    assert "has no reason yet" in page(y, Y_DESK)
    x.do("send_unit", unit="TW7", pn=42, expect="other-end")
    y.do("clear_block", no_work_began=True, expect="unit-in-section")
    x.do("clear_block", no_work_began=True, expect="other-end")
    x.do("cancel_unit", unit="TW7")
    y.do("cancel_unit", unit="TW7")
    for master in (x, y):
        master.do("clear_block", no_work_began=True)


@pytest.mark.parametrize(
    ("stop", "code"), [("withdraw_unit", "other-end"), ("obstruct", "line-obstructed")]
)
def test_a_unit_that_has_already_left_is_entered_with_an_alarm_and_a_finding(blocked, stop, code):
    x, y = blocked.x, blocked.y
    y.do("permit_unit", unit="TW7", pn=42)
    y.do(stop)
    x.do("send_unit", unit="TW7", pn=42, expect=code)
    assert findings(x.do("send_unit", unit="TW7", pn=42, already_done=True)) == ["too-late"]
    assert "TW7 may be in the section" in alarms(x) and "may be in the section" in alarms(y)
    y.do("cancel_unit", unit="TW7", expect="other-end")
    come_in(x, y)
    assert alarms(x) == alarms(y) == ""


def test_a_unit_that_left_with_no_block_holds_the_line_and_can_come_in_at_the_far_end(cast):
    cast.x.do("send_unit", unit="TW7", expect="out-of-order")
    cast.x.do("send_unit", unit="TW7", already_done=True)
    cast.y.do("ask", train="17057", expect="other-end")
    assert findings(come_in(cast.y, cast.x)) == ["too-late"]
    clear(cast.x)
    cast.y.do("ask", train="17057")


def test_a_sent_unit_is_cancelled_only_with_its_authority_in_hand(cast):
    begin(cast.x, cast.y, "shunt", unit="17058")
    cast.x.do("send_unit")
    cast.x.do("cancel_unit", expect="ticket-not-recovered")
    cast.x.do("cancel_unit", ticket_recovered=True)
    cast.y.do("cancel_unit")
    cast.y.do("ask", train="17057")


def test_the_wrong_end_and_a_unit_that_never_comes_in_are_findings(blocked):
    x, y = blocked.x, blocked.y
    send(x, y), send(x, y, "MT1", 43, unit_kind="material_train")
    assert findings(come_in(y, x)) == ["wrong-end"]
    x.do("unit_arrived", unit="MT1", complete=False, expect="certificate-needed")
    lost = come_in(x, y, "MT1", complete=False, certified_by=CERTIFIER)
    assert findings(lost) == ["never-arrived"]
    assert set(Unit.objects.filter(name="MT1").values_list("outcome", flat=True)) == {"incomplete"}


def test_relief_goes_in_over_a_line_block_whose_own_units_then_wait(blocked):
    x, y = blocked.x, blocked.y
    y.do("permit_unit", unit="TW7", pn=42)
    begin(y, x, "relief", pn=51)
    x.do("send_unit", unit="TW7", pn=42, expect="line-held")
    assert send(y, x, "WDG70412", 52).made["form"] == "T/A 602"
    assert send(y, x, "WAP30201", 53, unit_kind="own_engine").made["form"] == "T/609"
    assert alarms(x) == ""


def test_each_following_trolley_is_a_block_and_waits_for_the_one_ahead(cast):
    x, y = cast.x, cast.y
    x.do("ask_block", kind="following_trolley", unit="MT2", expect="out-of-order")
    begin(x, y, "motor_trolley", unit="MT1")
    y.do("ask_block", kind="following_trolley", unit="MT5", expect="out-of-order")
    begin(x, y, "following_trolley", pn=42, unit="MT2")
    x.do("send_unit", unit="MT2", expect="out-of-order")
    assert [x.do("send_unit", unit=u).made["form"] for u in ("MT1", "MT2")] == [
        "T/A 1525",
        "T/1525",
    ]
    come_in(y, x, "MT1")
    y.do("ask", train="17057", expect="line-held")
    come_in(y, x, "MT2")
    y.do("ask", train="17057")


def test_a_train_on_paper_gets_its_ticket_with_a_trolley_to_follow(cast):
    cast.up_to("issue")
    begin(cast.x, cast.y, "following_trolley", unit="MT9")
    cast.up_to("record_departure", start="issue")
    cast.x.do("send_unit")
    assert alarms(cast.x) == alarms(cast.y) == ""


def test_a_retracted_arrival_of_a_unit_obstructs_the_line_until_the_true_one(cast):
    x, y = cast.x, cast.y
    cast.on_instrument(None)
    begin(x, y, "motor_trolley", unit="MT9")
    x.do("send_unit"), y.do("unit_arrived")
    assert findings(y.do("retract_arrival")) == ["arrival-retracted"]
    assert "entered the last arrival wrongly" in alarms(x) and "arrived here" not in say_box(y)
    x.do("record_unit_arrived", expect="other-end")
    y.do("remove_obstruction", complete=False, expect="not-confirmed")
    y.do("remove_obstruction")
    x.do("record_unit_arrived")
    assert [past.train for past in y.line().recent] == ["17058"]


def test_a_units_number_is_corrected_only_once_it_has_left(blocked):
    x, y = blocked.x, blocked.y
    y.do("permit_unit", unit="TW7", pn=42)
    y.do("correct", unit="TW1", expect="out-of-order")
    x.do("send_unit", unit="TW7", pn=42)
    for master in (x, y):
        assert findings(master.do("correct", unit="TW1")) == ["wrong-train"]
    come_in(x, y, "TW1")
    assert "TW7 TW1 altered" in page(x, "/books/UPW/KMC/")
    assert all(TrainSignalRow.objects.values_list("red", flat=True))


def test_a_version_1_pairing_works_blocks_by_voice_and_says_so(cast):
    pair(cast, version=1)
    begin(cast.x, cast.y)
    send(cast.x, cast.y)
    text = page(cast.x, X_DESK)
    assert "Blocks and their units are voice only" in text and "Check code" not in text


def test_an_arrivals_number_is_recorded_as_the_other_book_has_it(cast):
    x, y = cast.x, cast.y
    begin(x, y)
    send(y, x, pn=25)
    x.do("permit_unit", unit="TM3", pn=26)
    x.do("unit_arrived", unit="TW7", pn=25)
    y.do("record_unit_arrived", unit="TW7", pn=25)


def test_a_paired_correction_puts_the_units_new_code_in_the_register(cast):
    x, y, call = pair(cast).x, cast.y, Call()
    for master, action, given in (
        (x, "ask_block", {"kind": "line_block"}),
        (y, "grant_block", {"kind": "line_block", "pn": 41}),
        (x, "receive_block", {"pn": 41}),
        (y, "permit_unit", {"unit": "TW7", "pn": 42}),
        (x, "send_unit", {"unit": "TW7", "pn": 42}),
    ):
        master.do(action, **call.heard(master.register, "single", action, given) | given)
        call.listen(master.register, "single")
    y.do("correct", unit="TW1"), x.do("correct", unit="TW1")
    row = x.rows(TrainSignalRow).get(kind="correct")
    y.do("unit_arrived", unit="TW1", code=re.sub(r"\D", "", row.text.partition("is now")[2]))
