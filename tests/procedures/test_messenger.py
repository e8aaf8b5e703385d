"""A total interruption on a single line: the messenger, and conditional line clear."""

from datetime import timedelta

import pytest

from registers.actions.recovery import await_recovery
from registers.common import clock
from registers.models import Block, CautionOrder, MessengerAuthority, Unit
from tests.audit.full_books import problems, set_raw
from tests.cast import moment, pair
from tests.declared import Declared
from tests.pages import X_DESK, Y_DESK, code_in, page, pdf_pages
from tests.procedures.blocks import findings, step_due

pytestmark = pytest.mark.usefixtures("at_ten")
TRAINS = ["17058", "17060"]


def out(x, y, unit="LE1", pn=61, waiting=TRAINS, **given):
    """The messenger goes from `x`, and reaches `y`."""
    x.do("send_messenger", unit=unit, pn=pn, waiting=waiting, **given)
    y.do("messenger_arrived", unit=unit, pn=pn, waiting=waiting, **given)


def back(x, y, granted=TRAINS, pn=71, **given):
    y.do("return_messenger", pn=pn, granted=granted, **given)
    x.do("messenger_returned", pn=pn, granted=granted, **given)


def printed(master):
    paper = MessengerAuthority.objects.latest("serial")
    return pdf_pages(master.client.get(f"/books/UPW/KMC/tickets/{paper.id}.pdf"))


@pytest.fixture
def ends(cast):
    cast.x.do("interrupt"), cast.y.do("interrupt")
    return cast.x, cast.y


def test_the_end_that_has_not_entered_the_interruption_is_led_to_it(cast):
    cast.x.do("interrupt")
    assert "Next: All communication has failed" in page(cast.y, Y_DESK)
    cast.y.do("interrupt"), cast.y.do("restore")
    assert "Waiting for Uppalavai to enter that communication" in page(cast.y, Y_DESK)


def test_a_second_messenger_is_not_offered_in_sight(ends):
    x, y = ends
    out(x, y)
    for end, address in ((x, X_DESK), (y, Y_DESK)):
        offers = end.client.get(address).context["primary_actions"]
        assert not [each for each in offers if "send_messenger" in each.url]


def test_no_train_leaves_until_a_messenger_is_back(ends):
    x, y = ends
    x.do("send_train", unit="17058", expect="train-mismatch")
    out(x, y)
    x.do("send_train", unit="17058", expect="line-held")
    y.do("send_messenger", unit="LE2", pn=72, expect="line-held")
    y.do("return_messenger", pn=71, granted=["17062"], expect="train-mismatch")
    y.do("return_messenger", pn=71, granted=TRAINS[:1])
    x.do("messenger_returned", pn=17, granted=TRAINS[:1], expect="pn-mismatch")
    x.do("messenger_returned", pn=71, granted=TRAINS, expect="train-mismatch")


def test_its_authority_is_one_page_in_three_copies_until_it_is_handed_over(ends):
    x, _ = ends
    x.do("send_messenger", unit="LE1", pn=61, waiting=TRAINS)
    pages = printed(x)
    assert len(pages) == 3
    assert "17058, 17060" in pages[0] and "Sixty-one" in pages[0] and "NOT AN" not in pages[0]
    assert "Write on form T/E 602" in page(x, X_DESK)
    x.do("deliver_papers")
    assert "NOT AN AUTHORITY" in printed(x)[0]


def test_a_supervisor_does_not_see_a_live_private_number(cast, ends):
    out(*ends)
    assert "Sixty-one" not in printed(cast.supervisor)[0]
    assert "PN 61" not in page(cast.supervisor, "/books/UPW/KMC/")


def test_a_follower_gets_its_caution_order_and_is_told_of_the_train_ahead(ends):
    x, y = ends
    out(x, y), back(x, y)
    x.do("send_train", unit="17058")
    assert "17060, after 30 minutes" in page(x, X_DESK)
    assert "Send nothing until 10 30: 30 min to go" in page(x, X_DESK)
    assert not CautionOrder.objects.exists()
    with clock.set_to(moment("10:30")):
        x.do("send_train", unit="17060")
        assert "17058, which left at 10 00" in page(x, X_DESK)
    assert "25 km/h" in CautionOrder.objects.get(train="17060").instruction
    assert problems() == {}


def test_the_next_messenger_cancels_the_grants_that_were_not_used(ends):
    x, y = ends
    out(x, y), back(x, y)
    x.do("send_messenger", unit="LE2", pn=62, at="10:30")
    assert "17058, 17060 is cancelled" in printed(x)[0]
    y.do("messenger_arrived", unit="LE2", pn=62, cancels=["17058"], expect="train-mismatch")
    y.do("messenger_arrived", unit="LE2", pn=62, cancels=TRAINS, at="10:45")
    y.do("return_messenger", at="10:45")


def test_a_cancellation_is_carried_again_if_its_messenger_turned_back(ends):
    x, y = ends
    out(x, y), back(x, y)
    x.do("send_messenger", unit="LE2", pn=62, at="10:30")
    x.do("cancel_train", unit="LE2", at="10:40", expect="ticket-not-recovered")
    x.do("cancel_train", unit="LE2", at="10:40", ticket_recovered=True)
    x.do("send_messenger", unit="LE2", pn=63, at="10:45", expect="too-soon")
    x.do("send_messenger", unit="LE2", pn=63, at="11:00")
    assert MessengerAuthority.objects.get(serial=3).cancels == TRAINS
    assert MessengerAuthority.objects.get(serial=2).cancelled_at


def test_a_spoiled_authority_is_replaced_at_once(ends):
    x, _ = ends
    x.do("send_messenger", unit="LE1", pn=61)
    x.do("cancel_train", unit="LE1", ticket_recovered=True, never_ran=True)
    x.do("send_messenger", unit="LE1", pn=62)


def test_two_messengers_that_meet_run_to_one_station(ends):
    x, y = ends
    y.do("send_messenger", unit="LE2", pn=72, waiting=["17057"])
    out(x, y)
    y.do("return_messenger", expect="line-held")
    x.do("cancel_train", unit="LE1", ticket_recovered=True, expect="other-end")
    y.do("cancel_train", unit="LE2", ticket_recovered=True)
    back(x, y)


def test_a_line_clear_is_cancelled_first_and_a_train_from_there_is_waited_for(cast):
    x, y = cast.x, cast.y
    cast.up_to("issue")
    x.do("interrupt"), y.do("interrupt")
    x.do("send_messenger", unit="LE1", pn=61, expect="line-held")
    y.do("send_messenger", unit="LE2", pn=72, expect="line-held")
    x.do("cancel_inquiry")
    out(x, y)
    assert "Line clear for train 17058 is cancelled" in printed(x)[0]
    y.do("return_messenger", expect="line-held")
    y.do("cancel_reply"), y.do("record_detained")
    back(x, y)


def test_a_messenger_follows_this_ends_own_train_after_30_minutes(cast):
    cast.up_to("record_departure")
    cast.x.do("interrupt")
    cast.x.do("send_messenger", unit="LE1", pn=61, at="10:29", expect="too-soon")
    cast.x.do("send_messenger", unit="LE1", pn=61, at="10:30")


def test_an_end_that_entered_nothing_learns_of_it_from_the_messenger(cast):
    x, y = cast.x, cast.y
    x.do("interrupt")
    out(x, y)
    assert "Total interruption" in page(y, Y_DESK)
    y.do("interrupt")
    back(x, y)


def test_with_a_light_engine_out_neither_end_gives_line_clear_after_the_restoration(cast):
    x, y = cast.on_paper().x, cast.y
    x.do("interrupt"), x.do("send_messenger", unit="LE1", pn=61)
    x.do("restore")
    y.do("open_inquiry", expect="other-end")
    x.do("open_inquiry", expect="line-held")
    x.do("record_train_arrived", unit="LE1", expect="other-end")
    y.do("restore", still_out=["LE1"])
    y.do("train_arrived", unit="LE1")
    x.do("record_train_arrived", unit="LE1")
    y.do("open_inquiry")
    assert not Block.objects.filter(closed_at=None).exists()
    assert not Unit.objects.filter(closed_at=None).exists()


def test_a_grant_that_comes_after_the_restoration_is_void(ends):
    x, y = ends
    out(x, y)
    y.do("return_messenger", pn=71, granted=TRAINS[:1]), y.do("restore")
    y.do("cancel_train", unit="17058", expect="other-end")
    x.do("restore"), y.do("cancel_train", unit="17058")
    x.do("interrupt"), x.do("messenger_returned", pn=71, granted=TRAINS[:1])
    x.do("send_train", unit="17058", expect="train-mismatch")


def test_paired_ends_check_each_other_by_the_codes_on_the_papers(cast):
    x, y = pair(cast).x, cast.y
    x.do("interrupt"), x.do("send_messenger", unit="LE1", pn=61, waiting=TRAINS[:1])
    paper = {"unit": "LE1", "pn": 61, "waiting": TRAINS[:1], "code": code_in(printed(x)[0])}
    y.do("messenger_arrived", **paper | {"pn": 16}, expect="wrong-code")
    y.do("messenger_arrived", **paper)
    y.do("return_messenger", pn=71, granted=TRAINS[:1])
    reply = {"granted": TRAINS[:1], "code": code_in(page(y, Y_DESK))}
    x.do("messenger_returned", pn=17, **reply, expect="wrong-code")
    x.do("messenger_returned", pn=71, **reply)
    x.do("send_train", unit="17058"), y.do("train_arrived", unit="17058")
    x.do("restore"), y.do("restore")
    x.do("record_train_arrived", unit="17058", expect="wrong-code")
    said = page(y, Y_DESK).partition("17058 at")[2]
    x.do("record_train_arrived", unit="17058", code=code_in(said))
    x.do("ask", train="17060"), y.do("grant", train="17060", pn=25)


def test_a_messenger_with_a_paper_that_cannot_be_checked_is_still_entered(cast):
    cast.y.do("messenger_arrived", unit="LE1", pn=61, expect="other-end")
    entered = cast.y.do("messenger_arrived", unit="LE1", pn=61, already_done=True)
    assert findings(entered) == ["books-disagree"]


def test_a_messenger_is_not_entered_as_a_train(ends):
    x, y = ends
    x.do("send_messenger", unit="LE1", pn=61)
    y.do("train_arrived", unit="LE1", expect="out-of-order")
    y.do("messenger_arrived", unit="LE1", pn=61)


def test_a_messengers_authority_is_not_spoiled_without_cancelling_it(ends):
    x, _ = ends
    x.do("send_messenger", unit="LE1", pn=61)
    paper = str(MessengerAuthority.objects.get().id)
    x.do("spoil_paper", about=paper, ticket_recovered=True, expect="out-of-order")


def test_on_voice_only_a_train_that_was_asked_for_is_entered_as_granted(make_cast):
    x = make_cast(voice_only=True).x
    x.do("interrupt"), x.do("send_messenger", unit="LE1", pn=61, waiting=TRAINS[:1])
    x.do("messenger_returned", pn=71, granted=TRAINS[1:], expect="train-mismatch")


def test_a_messenger_that_has_not_started_back_is_cancelled_and_sent_afresh(ends):
    x, y = ends
    out(x, y), y.do("return_messenger", pn=71, granted=TRAINS)
    y.do("cancel_train", unit="LE1", ticket_recovered=True)
    x.do("cancel_train", unit="LE1", ticket_recovered=True, expect="other-end")
    back(x, y, pn=72)
    x.do("send_train", unit="17058")


def test_a_messenger_that_is_kept_there_at_the_restoration_is_accounted_for(ends):
    x, y = ends
    out(x, y), y.do("return_messenger"), x.do("restore"), y.do("restore")
    y.do("cancel_train", unit="LE1", ticket_recovered=True)
    x.do("record_train_arrived", unit="LE1")
    x.do("ask", train="17058")


def test_a_paired_end_still_has_the_code_of_that_messenger_after_recording_its_own_train(cast):
    x, y = pair(cast).x, cast.y
    y.do("ask", train="17057"), x.do("grant", train="17057", pn=25), y.do("receive", pn=25)
    y.do("depart"), x.do("record_departure"), x.do("arrive")
    x.do("interrupt"), x.do("send_messenger", unit="LE1", pn=61)
    y.do("messenger_arrived", unit="LE1", pn=61, code=code_in(printed(x)[0]))
    y.do("return_messenger"), y.do("restore"), y.do("record_arrival"), x.do("restore")
    y.do("cancel_train", unit="LE1", ticket_recovered=True)
    x.do("record_train_arrived", unit="LE1", code=code_in(page(y, Y_DESK).partition("LE1 at")[2]))


def test_the_desk_does_not_ask_to_cancel_a_messenger_that_is_on_its_way_back(ends):
    x, y = ends
    out(x, y), x.do("deliver_papers"), y.do("return_messenger")
    y.do("send_messenger", unit="LE2", pn=72, at="10:30")
    x.do("messenger_arrived", unit="LE2", pn=72, at="10:45")
    assert step_due(x) == "messenger_returned"


def test_a_desk_with_an_inquiry_open_is_still_asked_for_the_messenger(cast):
    x, y = cast.on_paper().x, cast.y
    y.do("open_inquiry")
    x.do("interrupt"), x.do("send_messenger", unit="LE1", pn=61), x.do("restore")
    assert step_due(y) == "messenger_arrived"


def test_a_recovery_keeps_the_messenger_or_declares_it(ends):
    x, y = ends
    out(x, y)
    await_recovery([x.register])
    x.do("recover")
    x.do("send_messenger", unit="LE2", pn=62, expect="line-held")
    set_raw(x.snapshot().journal, "state", "damaged")
    x.do("recover", interrupted=True, messenger="LE1", messenger_pn=61, messenger_trains=TRAINS)
    back(x, y)
    x.do("send_train", unit="17058")


def take_steps(cast):
    x, y = cast.x, cast.y
    later = clock.now() + timedelta(hours=1)
    x.do("interrupt")
    with clock.set_to(later):
        x.do("send_messenger", unit="LE1", pn=60)
        x.do("cancel_train", unit="LE1", ticket_recovered=True, never_ran=True)
        out(x, y)
        x.do("deliver_papers")
        back(x, y)
        x.do("send_train", unit="17058"), y.do("train_arrived", unit="17058")
        x.do("restore"), y.do("restore")
        x.do("record_train_arrived", unit="17058"), y.do("cancel_train", unit="17060")


DECLARED = Declared(take_steps)


def test_a_grant_for_a_misread_train_can_be_entered_and_cancelled(ends):
    x, y = ends
    x.do("send_messenger", unit="LE1", pn=61, waiting=TRAINS)
    misread = ["17058", "17066"]
    y.do("messenger_arrived", unit="LE1", pn=61, waiting=misread, already_done=True)
    y.do("return_messenger", pn=71, granted=misread)
    returned = x.do("messenger_returned", pn=71, granted=misread)
    assert "You did not ask for: 17066." in returned.made["advice"]
    x.do("send_train", unit="17060", expect="train-mismatch")
    x.do("cancel_train", unit="17066"), x.do("send_train", unit="17058")


def test_a_linked_desk_expects_the_messenger_that_is_coming_and_says_nothing(cast):
    cast.pass_train(at="09:00")
    cast.x.do("interrupt"), cast.y.do("interrupt")
    cast.x.do("send_messenger", unit="LE1", pn=61, waiting=TRAINS)
    shown = cast.y.client.get(Y_DESK).context
    assert (shown["status"].next_step.step, shown["to_say"]) == ("messenger_arrived", [])


def test_a_messenger_that_was_sent_back_is_not_entered_as_arriving_again(ends):
    x, y = ends
    out(x, y), y.do("return_messenger", pn=71, granted=TRAINS)
    y.do("messenger_arrived", unit="LE1", pn=61, waiting=TRAINS, expect="other-end")
    x.do("messenger_returned", pn=71, granted=TRAINS)
