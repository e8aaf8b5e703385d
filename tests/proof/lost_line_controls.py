"""For each check of a lost line: where the search misses it, or why it does not."""

from registers.rules import papers
from registers.rules.procedures import interruption, messenger, single_line, without_line_clear
from tests.declared import POINTLESS
from tests.proof import lost_line_invariants as must
from tests.proof import lost_line_scenarios as on
from tests.proof.lost_line_scenarios import paired

SENDER_HOLDS = must.whatever_was_sent_is_in_the_senders_book
GRANTER_HOLDS = must.the_other_end_holds_the_line_for_all_that_it_has_granted
NOTHING_MEETS = must.nothing_meets_head_on_and_a_train_on_line_clear_is_alone
AS_WRITTEN = must.a_messengers_paper_is_entered_as_it_was_written
INTERVAL = must.nothing_follows_within_30_minutes
CERTIFIED = must.once_a_train_has_run_it_ends_only_with_the_other_line_clear_and_certified
ONE_LINE = must.no_end_changes_the_line_in_use_or_chooses_another
SETTLED = must.nothing_begins_until_the_interruption_is_accounted_for

# The check, where to look, and what breaks.
CONTROLS = [
    (single_line.line_in_use, on.CLOSED_LINE, must.the_closed_line_gives_no_line_clear),
    (single_line.line_in_use, on.RIGHT_WAY,
     must.linked_ends_deal_with_a_train_only_while_they_show_the_same_way),
    (single_line.may_be_worked, on.DISAGREEING, ONE_LINE),
    (single_line.same_line_there, on.DISAGREEING, ONE_LINE),
    (single_line.other_line_is_lost, on.CHANGING,
     must.single_line_working_begins_only_if_the_other_line_is_lost),
    (single_line.lines_free, on.WRONG_WAY,
     must.the_way_changes_only_on_a_free_line_and_by_an_exchange_of_messages),
    (single_line.lines_free, on.WRONG_WAY, CERTIFIED),
    (single_line.line_certified, on.WRONG_WAY, CERTIFIED),
    (interruption.settled, on.PASSAGE_DOUBLE, SETTLED),
    (interruption.settled_or_relieved, on.BLOCKED, SETTLED),
    (interruption.in_interruption, on.TWO_TRAINS,
     must.nothing_goes_without_line_clear_but_in_an_interruption),
    (interruption.may_enter_line, on.THEIR_TICKET, NOTHING_MEETS),
    (interruption.may_enter_line, on.CUT_OFF_WORKING,
     must.nothing_is_sent_into_a_line_that_is_known_to_be_unfit),
    (messenger.worked_by_messenger, on.THIRD, must.only_a_line_worked_both_ways_has_a_messenger),
    (messenger.own_is_back, on.OTHER_ENGINE, must.nothing_leaves_while_this_ends_messenger_is_out),
    (messenger.no_visitor, on.ANSWERING,
     must.their_messenger_goes_back_before_anything_else_leaves),
    (messenger.nothing_on_its_way, on.ANSWERING, NOTHING_MEETS),
    (messenger.interval_kept, on.OTHER_ENGINE, INTERVAL),
    (messenger.enquiry_matches, on.MESSENGER, AS_WRITTEN),
    (messenger.enquiry_code_fits, paired(on.MESSENGER), AS_WRITTEN),
    (messenger.grants_were_asked, on.MESSENGER, must.only_a_train_that_was_asked_for_is_granted),
    (messenger.reply_matches, on.MESSENGER, GRANTER_HOLDS),
    (messenger.reply_code_fits, paired(on.MESSENGER), GRANTER_HOLDS),
    (without_line_clear.has_conditional_line_clear, on.ANSWERING, NOTHING_MEETS),
    (without_line_clear.interval_kept, on.TWO_TRAINS, INTERVAL),
    (without_line_clear.has_caution_order, on.WARNED,
     must.no_train_goes_without_an_order_that_lists_every_caution),
    (without_line_clear.is_a_train, on.MESSENGER,
     must.a_messenger_is_not_entered_as_a_train_while_its_papers_stand),
    (without_line_clear.was_sent, on.STILL_OUT, must.an_arrival_follows_the_sending),
    (without_line_clear.can_speak, on.STILL_OUT,
     must.nothing_is_heard_from_the_other_end_in_an_interruption),
    (without_line_clear.arrival_entered, on.STILL_OUT, SENDER_HOLDS),
    (without_line_clear.arrival_code_fits, paired(on.STILL_OUT), SENDER_HOLDS),
    (without_line_clear.may_be_cancelled, on.STILL_OUT,
     must.nothing_is_heard_from_the_other_end_in_an_interruption),
    (without_line_clear.authority_recovered, on.STILL_OUT, SENDER_HOLDS),
    (without_line_clear.did_not_go, on.MESSENGER, GRANTER_HOLDS),
    (without_line_clear.detention_code_fits, paired(on.MESSENGER), GRANTER_HOLDS),
]  # fmt: skip

TWICE = "It refuses a second entry of one movement, and the search makes each once."
NO_CONTROL = {
    **dict.fromkeys(
        (
            *(single_line.is_worked, messenger.has_visitor, messenger.is_out),
            *(without_line_clear.is_out, papers.for_a_movement),
        ),
        POINTLESS,
    ),
    messenger.none_is_here: TWICE,
    without_line_clear.not_already_out: TWICE,
    messenger.grants_were_waiting: (
        "The other book or the code refuses it too, so it matters only on voice. "
        "tests/procedures/test_messenger.py has it."
    ),
    papers.is_not_an_authority: (
        "Spoiling the paper would not free the line. tests/procedures/test_messenger.py has it."
    ),
}
