"""When a block may begin, what it stops, and how it ends."""

import pytest

from registers.actions.recovery import await_recovery
from registers.common import clock
from registers.models import Block, Caution, Finding, TrainSignalRow, Unit
from tests.audit.full_books import problems, set_raw
from tests.cast import PASSWORD, moment
from tests.declared import Declared
from tests.pages import HAND_OVER, X_DESK, Y_DESK, alarms, page, say_box, source, take_over
from tests.procedures.blocks import CERTIFIER, begin, clear, come_in, findings, send

pytestmark = pytest.mark.usefixtures("at_ten")


def test_a_block_stops_line_clear_at_both_ends_on_the_instrument_and_on_paper(cast):
    cast.x.do("ask_block", kind="line_block")
    cast.x.do("grant", train="17057", pn=5, expect="line-held")
    cast.y.do("grant", train="17058", pn=5, expect="other-end")
    cast.on_paper()
    for master, code in ((cast.x, "line-held"), (cast.y, "other-end")):
        for action in ("open_inquiry", "open_reply", "resume"):
            master.do(action, certified_by=CERTIFIER, expect=code)


def test_a_block_begins_only_on_a_line_that_is_free_at_both_ends(cast):
    cast.y.do("ask", train="17057")
    cast.y.do("ask_block", kind="line_block", expect="line-held")
    cast.x.do("ask_block", kind="line_block", expect="other-end")
    cast.x.do("grant_block", kind="line_block", pn=41, expect="other-end")


def test_an_obstruction_stops_every_kind_but_a_line_block_and_relief(cast):
    cast.y.do("obstruct")
    for kind in ("shunt", "motor_trolley"):
        cast.x.do("ask_block", kind=kind, unit="MT9", expect="line-obstructed")
    begin(cast.x, cast.y)
    send(cast.x, cast.y)
    assert alarms(cast.x) == ""


def test_no_suspension_refuses_a_block_but_a_total_interruption_does(cast):
    cast.on_paper(cause="traffic_block")
    begin(cast.x, cast.y)
    cast.y.do("permit_unit", unit="TW7", pn=42)
    cast.y.do("interrupt")
    cast.x.do("send_unit", unit="TW7", pn=42, expect="no-exchange")
    cast.x.do("permit_unit", unit="TW8", pn=52, expect="no-exchange")
    assert "is permitted" not in say_box(cast.y)


def test_a_block_ticket_is_only_against_the_direction_and_without_passengers(make_cast):
    cast = make_cast(lines="double")
    ticket = {"kind": "block_ticket", "unit": "BOXN 4412"}
    cast.x.do("ask_block", line="up", expect="out-of-order", **ticket)
    cast.x.do("ask_block", no_passengers=False, expect="not-confirmed", **ticket)
    begin(cast.x, cast.y, **ticket)
    assert cast.x.do("send_unit").made["form"] == "T/J 602"
    cast.y.do("ask", train="17057", expect="line-held")
    come_in(cast.y, cast.x, "BOXN 4412")
    cast.y.do("ask", train="17057")
    assert cast.y.line("dn").recent == ()


def test_on_a_token_section_a_motor_trolley_runs_as_a_train(make_cast):
    cast = make_cast(instrument="token")
    cast.x.do("ask_block", kind="motor_trolley", unit="MT9", expect="out-of-order")


def test_the_read_back_of_a_block_is_blind(cast):
    cast.x.do("ask_block", kind="motor_trolley", unit="MT204", purpose="Inspection by MT204")
    assert "MT204" not in cast.y.client.get(Y_DESK).text
    assert "MT204" not in cast.y.do("grant_block", unit="MT240", expect="train-mismatch").message
    cast.y.do("grant_block", unit="MT204", pn=8642)
    assert "8642" in say_box(cast.y)
    assert "8642" not in source(cast.x.client.get(X_DESK))


def test_a_refused_block_is_given_up_and_cannot_then_be_granted(cast):
    cast.x.do("ask_block", kind="shunt", unit="17058")
    cast.y.do("clear_block", reason="A train is due")
    cast.y.do("grant_block", kind="shunt", unit="17058", pn=41, expect="other-end")
    assert "Give the block up" in page(cast.x, X_DESK)
    cast.x.do("clear_block")
    assert set(Block.objects.values_list("outcome", flat=True)) == {"not_granted"}
    cast.y.do("clear_block", expect="out-of-order")
    cast.y.do("ask", train="17057")


def test_every_private_number_of_a_block_counts_as_the_last(cast):
    cast.on_instrument(None, pn=41)
    cast.x.do("ask_block", kind="line_block")
    cast.y.do("grant_block", pn=41, expect="pn-repeated")
    cast.y.do("grant_block", pn=43)
    cast.x.do("receive_block", pn=43)
    cast.y.do("permit_unit", unit="TW7", pn=43, expect="pn-repeated")


def test_no_work_began_is_no_excuse_once_a_unit_has_gone(cast):
    begin(cast.x, cast.y)
    send(cast.x, cast.y)
    come_in(cast.x, cast.y)
    refusal = cast.x.do("clear_block", no_work_began=True, expect="certificate-needed")
    assert "TW7 went in" in refusal.message


def test_a_speed_in_the_certificate_becomes_a_caution(cast):
    begin(cast.x, cast.y)
    cast.x.do("clear_block", certified_by=CERTIFIER, speed=20)
    cast.y.do("clear_block", no_work_began=True)
    assert (Caution.objects.get().speed, Caution.objects.get().asked_by) == (20, CERTIFIER)
    cast.up_to("deliver", down=True)
    cast.y.do("deliver", expect="caution-needed")


def test_a_block_that_outlasts_its_time_is_an_alarm_and_one_finding(cast):
    begin(cast.x, cast.y, until="1100")
    with clock.set_to(moment("11:05")):
        assert "was to end at 11 00" in alarms(cast.x) and "was to end" in alarms(cast.y)
        assert "Overrun by 5 min" in page(cast.supervisor, "/audit/")
        cast.x.do("extend_block", until="1000", expect="invalid")
        cast.x.do("extend_block", until="1200")
        assert "Kamareddi's register" in alarms(cast.x)
        cast.y.do("extend_block")
        assert alarms(cast.x) == alarms(cast.y) == ""
        clear(cast.x, cast.y)
        assert "asked for 1, were granted 1, and overran 1" in page(
            cast.supervisor, "/audit/blocks/"
        )
    assert cast.x.rows(Finding).filter(kind="block-overrun").count() == 1


def test_a_block_never_refuses_a_train_brought_forward_but_it_is_an_alarm(cast):
    begin(cast.x, cast.y)
    result = cast.x.do("bring_forward", in_section={"train": "17058", "pn": 25, "from": "UPW"})
    assert "conflict" in findings(result)
    assert "to a block and to something else" in alarms(cast.x)
    assert "to a block and to something else" in alarms(cast.y)


def test_on_voice_only_one_server_still_sounds_for_a_train_against_a_block(cast):
    begin(cast.x, cast.y)
    cast.y.do("go_voice_only")
    cast.y.do("clear_block", no_work_began=True)
    cast.x.do("relink", expect="line-held")
    cast.y.do("relink", expect="other-end")
    cast.y.do("ask", train="17057")
    assert "conflict" in findings(cast.y.do("receive", pn=7))
    assert "to a block and to something else" in alarms(cast.x)


def test_a_voice_only_end_works_a_block_from_its_own_book(make_cast):
    x = make_cast(voice_only=True).x
    x.do("grant_block", kind="line_block", pn=41)
    x.do("permit_unit", unit="TW7", pn=42, clears_at="UPW")
    assert "TW7 is permitted. Private number 42" in say_box(x)
    x.do("clear_block", certified_by=CERTIFIER, expect="unit-in-section")
    x.do("unit_arrived", unit="TW8", expect="out-of-order")
    x.do("unit_arrived", unit="TW7")
    clear(x)
    x.do("ask", train="17058")


def test_a_handover_lists_every_block_unit_and_caution_and_does_not_wait(cast):
    begin(cast.x, cast.y)
    send(cast.x, cast.y)
    cast.y.do("impose_caution", speed=20)
    cast.x.do("block_running_line", running_line="3", description="Stabled BOXN")
    relief = cast.relief(cast.x)
    listed = ("Not accounted for: TW7", "20 km/h", "Running line 3 is blocked")
    assert all(words in page(relief, HAND_OVER) for words in listed)
    take_over(relief, signature=PASSWORD)
    rows = " ".join(
        cast.x.rows(TrainSignalRow).filter(kind="still_in_force").values_list("text", flat=True)
    )
    assert all(words in rows for words in listed)
    assert not Finding.objects.exists()


def test_a_recovery_keeps_a_block_unless_it_is_declared_over_and_adds_its_lost_units(cast):
    begin(cast.x, cast.y)
    await_recovery()
    cast.x.do("recover", block_kind="line_block", units_sent="TW7 PN 42")
    cast.y.do("recover", block_kind="line_block", units_permitted="tw7")
    cast.x.do("clear_block", certified_by=CERTIFIER, expect="unit-in-section")
    come_in(cast.y, cast.x)
    await_recovery()
    for master in (cast.x, cast.y):
        master.do("recover", blocks_over=master.line().blocks[0].id)
    assert set(Block.objects.values_list("outcome", flat=True)) == {"stale"}
    cast.x.do("ask", train="17058")
    assert problems() == {}


def test_a_state_that_cannot_be_read_loses_no_caution_and_takes_a_declared_trolley(cast):
    cast.x.do("impose_caution", speed=20)
    begin(cast.x, cast.y, "motor_trolley", unit="MT9")
    cast.x.do("issue_caution", unit="MT9")
    cast.x.do("send_unit")
    set_raw(cast.x.snapshot().journal, "state", "damaged")
    assert "20 km/h" in page(cast.x, X_DESK)
    cast.x.do("recover", units_sent="MT9", expect="invalid")
    cast.x.do("recover", block_kind="motor_trolley", units_sent="MT9")
    assert [each.speed for each in cast.x.snapshot().ctx.book.cautions] == [20]
    cast.x.do("ask", train="17058", expect="line-held")
    come_in(cast.y, cast.x, "MT9")
    assert not Unit.objects.filter(closed_at=None).exists()
    cast.x.do("ask", train="17058")


def take_steps(cast):
    x, y = cast.x, cast.y
    begin(x, y)
    x.do("extend_block")
    send(x, y)
    y.do("permit_unit", unit="TM3", pn=44)
    y.do("withdraw_unit", unit="TM3")
    y.do("cancel_unit", unit="TM3")
    come_in(x, y)
    clear(x, y)


DECLARED = Declared(take_steps)


@pytest.mark.parametrize("linked", [True, False])
def test_relief_that_was_given_up_can_be_asked_for_again(cast, linked):
    x, y = cast.x, cast.y
    cast.up_to("arrive")
    if not linked:
        x.do("go_voice_only")
    x.do("ask_block", kind="relief"), y.do("grant_block", kind="relief", pn=41)
    y.do("clear_block", no_accident=True, expect="line-held")
    x.do("clear_block")
    y.do("clear_block", no_accident=True, given_up=not linked)
    begin(x, y, "relief", pn=42)
    send(x, y, "WDG4", pn=43)


def test_relief_ends_the_alarm_for_its_overdue_train(cast):
    cast.up_to("arrive", at="10:00")
    with clock.set_to(moment("11:30")):
        assert "overdue" in alarms(cast.x)
        begin(cast.x, cast.y, "relief")
        assert "overdue" not in alarms(cast.x)
