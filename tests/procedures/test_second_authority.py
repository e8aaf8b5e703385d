"""Every ticket is checked against the other end, however its line clear was obtained."""

import pytest

from registers.actions.recovery import await_recovery
from registers.models import Finding, Remark
from tests.cast import pair
from tests.pages import desk, page, say_box, spoken

WRONG = "wrong-code"
RUNNING = {"train": "17058", "pn": 25, "from": "UPW"}


def hearsay_arrival(cast):
    """X frees its end while the train, which Y never entered, may still be running."""
    cast.x.do("ask", train="17058")
    cast.x.do("receive", pn=25)
    cast.x.do("depart")
    cast.x.do("record_arrival")


@pytest.mark.parametrize("sender", ["x", "y"])
def test_no_ticket_follows_a_train_whose_arrival_is_only_hearsay(cast, sender):
    hearsay_arrival(cast)
    x, y = (cast.x, cast.y) if sender == "x" else (cast.y, cast.x)
    x.do("ask", train="57561")
    y.do("grant", train="57561", pn=31)
    x.do("receive", pn=31)
    assert "arrival of train 17058" in x.do("issue", expect="books-disagree").message
    times = dict.fromkeys(("asked", "line_clear", "entered", "cleared"), f"{x.snapshot().now:%H%M}")
    cast.y.do("late_entry", train="17058", pn=25, direction="up", **times)
    x.do("issue")


def test_a_train_that_x_has_closed_as_arrived_is_not_recorded_as_detained(cast):
    cast.on_instrument("record_departure")
    cast.x.do("record_arrival")
    cast.x.do("ask", train="17405")
    cast.x.do("cancel_inquiry")
    cast.y.do("cancel_reply")
    assert "has left" in cast.y.do("record_detained", expect="other-end").message
    cast.y.do("record_departure")
    cast.y.do("arrive")


def test_a_withdrawal_on_the_instrument_holds_the_line_until_x_has_cancelled(cast):
    cast.on_instrument("depart")
    cast.y.do("cancel_reply")
    cast.y.do("record_detained", expect="other-end")
    cast.x.do("cancel_inquiry")
    cast.y.do("record_detained")


@pytest.mark.parametrize("suspender", ["x", "y"])
def test_once_either_end_suspends_an_arrival_is_not_taken_on_hearsay(cast, suspender):
    cast.on_instrument("arrive")
    getattr(cast, suspender).do("suspend")
    cast.x.do("record_arrival", expect="other-end")
    cast.y.do("arrive")
    cast.x.do("record_arrival")


def test_an_arrival_that_y_has_retracted_does_not_free_x(cast):
    cast.up_to("record_arrival")
    cast.y.do("retract_arrival")
    cast.x.do("record_arrival", expect="other-end")
    cast.y.do("remove_obstruction", never_ran=True, complete=False, expect="other-end")
    cast.y.do("remove_obstruction")
    cast.x.do("record_arrival")


def test_a_paired_ticket_on_the_instrument_needs_the_code_of_that_grant(cast):
    pair(cast).on_instrument("depart")
    code = spoken(cast.y)
    assert "Only if Uppalavai says that it is issuing a ticket" in page(cast.y, desk(cast.y))
    for action in ("issue", "issue_by_hand"):
        cast.x.do(action, expect=WRONG)
    cast.x.do("issue", code=code)
    cast.x.do("deliver")
    cast.x.do("depart")
    cast.x.do("record_arrival", expect=WRONG)
    cast.y.do("record_departure", code=spoken(cast.x))
    cast.y.do("arrive")
    cast.x.do("record_arrival", code=spoken(cast.y))


def test_a_paired_train_on_the_instruments_own_signal_needs_no_code(cast):
    pair(cast).on_instrument(None)
    assert (cast.x.line().passage, cast.y.line().passage) == (None, None)


def test_a_misheard_pn_is_corrected_and_the_tickets_code_then_fits(cast):
    pair(cast).on_instrument("receive")
    cast.x.do("receive", pn=52)
    cast.x.do("issue", code=spoken(cast.y), expect=WRONG)
    cast.x.do("correct", column="private_number", value="25")
    cast.x.do("issue", code=spoken(cast.y))
    cast.x.do("correct", column="private_number", value="26", expect="invalid")


def test_the_code_of_a_cancelled_line_clear_cannot_be_used_again(cast):
    pair(cast).on_instrument("receive")
    cast.x.do("cancel_inquiry", pn=25)
    cast.y.do("cancel_reply")
    cast.y.do("record_detained", expect=WRONG)
    cast.y.do("record_detained", code=spoken(cast.x))
    cast.x.do("ask", train="17058")
    cast.x.do("receive", pn=25, expect="pn-repeated")
    cast.x.do("receive", pn=52)
    cast.x.do("correct", column="private_number", value="25", expect="pn-repeated")


def test_a_line_clear_that_x_never_entered_is_freed_by_his_statement(cast):
    pair(cast).y.do("grant", train="17058", pn=25)
    cast.y.do("cancel_reply")
    cast.x.do("state_detained", train="17058", pn=25)
    cast.y.do("record_detained", code=spoken(cast.x))


def test_x_does_not_state_that_a_train_is_detained_which_his_book_shows_as_sent(cast):
    pair(cast).on_instrument("record_departure")
    cast.x.do("state_detained", train="17058", pn=25, expect="line-held")
    cast.x.do("record_arrival")
    cast.x.do("state_detained", train="17058", pn=25, expect="train-in-section")


def ticketed(cast):
    pair(cast).on_paper()
    cast.x.do("open_inquiry")
    cast.y.do("open_reply")
    cast.x.do("ask", train="17058", at="10:00")
    heard = {"message_number": 1, "time_asked": "1000", "code": spoken(cast.x)}
    cast.y.do("grant", train="17058", pn=25, **heard)
    cast.x.do("receive", pn=25, code=spoken(cast.y))
    cast.x.do("issue")


def test_an_arrival_entered_before_the_departure_has_no_code_until_it_is_confirmed(cast, at_ten):
    ticketed(cast)
    assert "did not fit" in cast.y.do("record_departure", code="000000").made["advice"]
    cast.y.do("arrive")
    assert "Check code" not in say_box(cast.y)
    assert cast.y.client.get(desk(cast.y)).context["status"].next_step.step == "confirm_arrival"
    cast.y.do("confirm_arrival", expect=WRONG)
    cast.x.do("deliver")
    cast.x.do("depart")
    cast.y.do("confirm_arrival", code=spoken(cast.x), complete=False, expect="not-confirmed")
    cast.y.do("confirm_arrival", code=spoken(cast.x))
    cast.x.do("record_arrival", code=spoken(cast.y))


def test_an_arrival_of_a_train_that_never_came_is_undone_with_no_false_statement(cast, at_ten):
    ticketed(cast)
    cast.y.do("record_departure")
    cast.y.do("arrive")
    cast.y.do("retract_arrival")
    never = {"never_ran": True, "complete": False}
    cast.y.do("remove_obstruction", **never, expect=WRONG)
    cast.x.do("cancel_inquiry", ticket_recovered=True)
    cast.x.do("state_detained", train="17058", pn=25)
    cast.y.do("remove_obstruction", **never, code=spoken(cast.x))
    assert cast.y.line().recent == cast.y.line().obstructions == ()
    assert cast.y.rows(Remark).filter(text__startswith="It never came").exists()


def test_a_pn_replaced_after_x_had_received_it_does_not_strand_the_train(cast, at_ten):
    ticketed(cast)
    cast.y.do("replace_pn", pn=32)
    cast.x.do("deliver")
    cast.x.do("depart")
    cast.y.do("record_departure", code=spoken(cast.x))
    cast.y.do("arrive")
    cast.x.do("record_arrival", code=spoken(cast.y))


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("backup_has_it", [True, False])
def test_a_restored_receiver_shows_the_code_for_the_arrival(cast, at_ten, version, backup_has_it):
    ticketed(cast)
    pair(cast, version)
    cast.x.do("deliver")
    cast.x.do("depart")
    if not backup_has_it:
        await_recovery([cast.y.register])
        cast.y.do("recover")
    await_recovery([cast.y.register])
    cast.y.do("recover", in_section=RUNNING)
    cast.y.do("arrive", code=spoken(cast.x) if version == 2 else "")
    if version == 1 and not backup_has_it:
        assert "they need a code" in page(cast.y, desk(cast.y))
        cast.y.do("confirm_arrival", message_number=1, time_asked="1000")
    cast.x.do("record_arrival", code=spoken(cast.y))


def test_a_restored_sender_still_needs_the_code_for_the_arrival(cast, at_ten):
    ticketed(cast)
    await_recovery([cast.x.register])
    cast.x.do("recover", in_section=RUNNING)
    cast.x.do("record_arrival", expect=WRONG)
    cast.y.do("record_departure", code=spoken(cast.x))
    cast.y.do("arrive")
    cast.x.do("record_arrival", code=spoken(cast.y))


def test_a_ticket_written_before_its_line_clear_was_entered_is_accepted_with_an_alarm(cast):
    cast.up_to("receive")
    cast.y.do("obstruct")
    cast.x.do("receive", pn=cast.pn, expect="line-obstructed")
    assert "A ticket was already written by hand" in page(cast.x, desk(cast.x))
    cast.x.do("issue_by_hand", pn=cast.pn, expect="out-of-order")
    cast.x.do("issue_by_hand", pn=cast.pn, already_done=True)
    assert cast.x.line().passage.pn == cast.pn
    assert "ALARM" in page(cast.y, desk(cast.y))
    assert cast.x.rows(Finding).get().kind == "too-late"


def test_with_no_other_book_to_read_no_ticket_is_written_before_line_clear(make_cast):
    cast = make_cast(voice_only=True)
    cast.up_to("receive")
    cast.x.do("issue_by_hand", pn=25, expect="out-of-order")
