"""Narrow cases from the exploration, played through the real forms and the database."""

import pytest

from registers.rules import block_codes, blocks
from registers.rules.next_step import next_step
from tests.cast import pair
from tests.pages import desk, page


def test_an_arrival_on_a_last_stop_signal_ticket_is_not_taken_on_hearsay(cast):
    cast.x.do("ask", train="17058")
    cast.y.do("grant", train="17058", pn=25)
    cast.x.do("receive", pn=25)
    for action in ("issue", "deliver", "depart"):
        cast.x.do(action)
    cast.x.do("record_arrival", expect="other-end")
    cast.y.do("record_departure")
    cast.y.do("arrive")
    cast.y.do("grant", train="17406", pn=32)
    cast.x.do("record_arrival")
    assert cast.x.snapshot().ctx.line.passage is None


def test_a_train_with_a_last_stop_signal_ticket_does_not_arrive_before_it_has_left(cast):
    cast.x.do("ask", train="17058")
    cast.y.do("grant", train="17058", pn=25)
    cast.x.do("receive", pn=25)
    cast.x.do("issue")
    cast.y.do("record_departure")
    cast.y.do("arrive", expect="other-end")
    cast.x.do("deliver", expect="other-end")


def bring_forward(master, origin):
    master.do("bring_forward", in_section={"train": "17058", "pn": 25, "from": origin})


def test_a_grant_on_the_instrument_can_be_withdrawn_behind_a_train_brought_forward(cast):
    bring_forward(cast.x, "UPW")
    cast.y.do("grant", train="17406", pn=32)
    cast.y.do("suspend")
    cast.y.do("cancel_reply")
    cast.y.do("record_detained")
    cast.x.do("record_arrival", expect="other-end")
    bring_forward(cast.y, "UPW")
    cast.y.do("arrive")
    cast.x.do("record_arrival")
    assert (cast.x.line().passage, cast.y.line().passage) == (None, None)


def test_if_both_ends_bring_forward_a_train_of_their_own_one_can_give_way(cast):
    cast.on_paper()
    bring_forward(cast.x, "UPW")
    bring_forward(cast.y, "KMC")
    cast.y.do("record_arrival")
    cast.y.do("open_inquiry", expect="other-end")
    bring_forward(cast.y, "UPW")
    cast.x.do("record_arrival", expect="other-end")
    cast.y.do("arrive")
    cast.x.do("record_arrival")
    assert (cast.x.line().passage, cast.y.line().passage) == (None, None)


def test_a_ticket_is_freed_by_its_own_arrival_however_many_trains_have_followed(cast):
    cast.x.do("ask", train="17058")
    cast.y.do("grant", train="17058", pn=25)
    cast.x.do("receive", pn=25)
    for action in ("issue", "deliver", "depart"):
        cast.x.do(action)
    cast.y.do("record_departure")
    cast.y.do("arrive")
    for pn in (31, 32, 33):
        cast.y.do("ask", train=f"575{pn}")
        cast.y.do("receive", pn=pn)
        cast.y.do("depart")
        cast.y.do("record_arrival")
    cast.x.do("record_arrival")
    assert cast.x.line().passage is None


TROLLEY = {"kind": "motor_trolley", "unit": "MT1"}


def code_of(master):
    """The code that this desk shows for its latest entry about a block or a unit."""
    ctx = master.snapshot().ctx
    trip = blocks.by_id(ctx.line, ctx.line.last_block_entry)
    if trip and (code := block_codes.of_unit(ctx, *trip)):
        return code
    block = blocks.chosen(blocks.remembered(ctx.line), ctx.line.last_block_entry)
    return block_codes.of_block(ctx, block)


def ask_and_grant(cast, pn=31, **block):
    cast.x.do("ask_block", **block)
    cast.y.do("grant_block", pn=pn, code=code_of(cast.x), **block)


def in_force(cast, pn=31, **block):
    ask_and_grant(cast, pn, **block)
    cast.x.do("receive_block", pn=pn, code=code_of(cast.y))


def send_wagon(cast):
    in_force(cast, kind="line_block")
    cast.y.do("permit_unit", unit="TW1", pn=32)
    cast.x.do("send_unit", unit="TW1", pn=32, code=code_of(cast.y))


def is_free(cast):
    return not any(end.line().in_use or end.line().obstructions for end in (cast.x, cast.y))


def told(master):
    return next_step(master.snapshot().ctx).step


def test_a_paired_end_gives_up_a_permit_in_a_block_that_it_gave_up_before_receiving_it(cast):
    ask_and_grant(pair(cast), kind="line_block")
    cast.y.do("permit_unit", unit="TW1", pn=32)
    given_up = cast.x.line().blocks[0].id
    cast.x.do("clear_block")
    cast.x.do("ask_block", kind="line_block")
    cast.x.do("clear_block")
    cast.x.do("cancel_unit", unit="TW1", pn=32, about=given_up)
    cast.y.do("cancel_unit", unit="TW1", code=code_of(cast.x))
    cast.y.do("clear_block", certified_by="PWI")
    assert is_free(cast)


def test_a_permit_that_was_given_up_stays_so_when_its_block_is_received(cast):
    ask_and_grant(pair(cast), kind="line_block")
    granted = code_of(cast.y)
    cast.y.do("permit_unit", unit="TW1", pn=32)
    cast.x.do("cancel_unit", unit="TW1", pn=32)
    cast.x.do("receive_block", pn=31, code=granted)
    cast.x.do("send_unit", unit="TW1", pn=32, code=code_of(cast.y), expect="pn-repeated")


def test_a_paired_end_has_no_code_that_calls_a_unit_detained_once_it_has_run(cast):
    send_wagon(pair(cast))
    cast.x.do("unit_arrived", unit="TW1")
    cast.x.do("cancel_unit", unit="TW1", pn=32, expect="out-of-order")


def test_a_trolley_does_not_follow_one_whose_authority_was_taken_back(cast):
    in_force(cast, **TROLLEY)
    in_force(cast, 32, kind="following_trolley", unit="MT2")
    cast.x.do("send_unit", unit="MT1")
    cast.x.do("cancel_unit", unit="MT1", ticket_recovered=True)
    cast.x.do("send_unit", unit="MT2", expect="out-of-order")


def test_a_trolley_that_left_before_its_pn_was_heard_comes_in_on_a_paired_section(cast):
    ask_and_grant(pair(cast), **TROLLEY)
    cast.x.do("send_unit", unit="MT1", already_done=True)
    cast.y.do("unit_arrived", unit="MT1", code=code_of(cast.x))
    cast.x.do("record_unit_arrived", unit="MT1", code=code_of(cast.y))
    assert is_free(cast)


def test_a_unit_that_left_on_another_pn_than_its_permits_comes_in_on_a_paired_section(cast):
    in_force(pair(cast), kind="line_block")
    cast.y.do("permit_unit", unit="TW1", pn=32)
    cast.x.do("send_unit", unit="TW1", pn=23, already_done=True)
    cast.y.do("unit_arrived", unit="TW1", code=code_of(cast.x), expect="wrong-code")
    cast.y.do("unit_arrived", unit="TW1", already_done=True)
    cast.x.do("record_unit_arrived", unit="TW1", code=code_of(cast.y))
    cast.x.do("cancel_unit", unit="TW1", pn=32)
    cast.y.do("cancel_unit", unit="TW1", code=code_of(cast.x))
    for end in (cast.x, cast.y):
        end.do("clear_block", certified_by="PWI")
    assert is_free(cast)


def test_a_unit_that_leaves_again_on_its_old_pn_is_not_freed_by_its_old_arrival_code(cast):
    send_wagon(pair(cast))
    cast.y.do("unit_arrived", unit="TW1", pn=41, code=code_of(cast.x))
    cast.x.do("record_unit_arrived", unit="TW1", pn=41, code=code_of(cast.y))
    cast.x.do("send_unit", unit="TW1", pn=32, already_done=True)
    cast.x.do("record_unit_arrived", unit="TW1", pn=42, code=code_of(cast.y), expect="wrong-code")


def test_a_trolley_that_left_after_its_block_was_given_up_is_not_detained_and_comes_in(cast):
    ask_and_grant(cast, **TROLLEY)
    cast.x.do("clear_block")
    cast.x.do("send_unit", unit="MT1", already_done=True)
    cast.y.do("cancel_unit", unit="MT1", expect="other-end")
    cast.y.do("unit_arrived", unit="MT1")
    cast.y.do("cancel_unit", unit="MT1")
    cast.x.do("record_unit_arrived", unit="MT1")
    cast.x.do("clear_block", certified_by="PWI")
    assert is_free(cast)


def test_a_block_is_not_cleared_while_a_unit_is_out_under_another_in_the_other_book(cast):
    ask_and_grant(cast, kind="line_block")
    cast.x.do("clear_block")
    cast.x.do("send_unit", unit="TW1", already_done=True)
    cast.y.do("clear_block", certified_by="PWI", expect="other-end")


@pytest.mark.parametrize("mistaken", ["x", "y"])
def test_a_unit_whose_arrival_is_retracted_and_that_never_left_is_cancelled(cast, mistaken):
    in_force(cast, **TROLLEY)
    cast.x.do("send_unit", unit="MT1")
    end = getattr(cast, mistaken)
    end.do("unit_arrived", unit="MT1")
    end.do("retract_arrival", unit="MT1")
    assert "MT1 never left" in page(end, desk(end))
    cast.y.do("cancel_unit", unit="MT1", expect="other-end")
    cast.x.do("cancel_unit", unit="MT1", ticket_recovered=False, expect="ticket-not-recovered")
    cast.x.do("cancel_unit", unit="MT1", ticket_recovered=True)
    cast.y.do("cancel_unit", unit="MT1")
    end.do("remove_obstruction", complete=False)
    assert is_free(cast)


@pytest.mark.parametrize(
    ("trouble", "step"), [("obstruct", "clear_block"), ("interrupt", "restore")]
)
def test_a_desk_does_not_name_a_grant_that_would_be_refused(cast, trouble, step):
    cast.x.do("ask_block", **TROLLEY)
    cast.y.do(trouble)
    assert told(cast.y) == step


def test_a_desk_does_not_say_to_send_a_trolley_once_relief_holds_the_line(cast):
    in_force(cast, **TROLLEY)
    in_force(cast, 32, kind="relief")
    assert told(cast.x) != "send_unit"


def test_a_desk_waits_to_clear_a_block_until_the_other_end_has_cancelled_its_permit(cast):
    in_force(cast, kind="line_block")
    cast.y.do("permit_unit", unit="TW1", pn=32)
    cast.x.do("cancel_unit", unit="TW1")
    assert (told(cast.x), told(cast.y)) == ("", "cancel_unit")
