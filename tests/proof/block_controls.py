"""For each check of blocks, units and cautions: where the search misses it, or why it does not."""

from registers.rules import block_holds, checks, papers
from registers.rules.procedures import (
    block,
    caution,
    coming_back,
    corrections,
    station,
    unit_in,
    unit_out,
)
from tests.declared import POINTLESS
from tests.proof import block_invariants as must
from tests.proof import block_scenarios as on
from tests.proof.block_scenarios import paired

SENDER_HOLDS = must.whatever_was_sent_is_in_the_senders_book
OTHER_END_HOLDS = must.the_other_end_holds_the_line_until_it_is_accounted_for
NOTHING_MEETS = must.nothing_is_sent_to_meet_what_is_out
BLOCK_PN = must.a_block_is_received_only_with_the_pn_given_for_it
PERMIT_PN = must.a_unit_is_sent_only_with_the_pn_of_its_permit
IN_FORCE = must.a_unit_goes_only_under_a_block_in_force
WARNED = must.nothing_goes_without_an_order_that_lists_every_caution

# The check, where to look, and what breaks.
CONTROLS = [
    (block_holds.no_block, on.NEXT_TRAIN, must.no_passage_opens_under_a_block),
    (block_holds.no_block_ahead, on.RELIEF_OBSTRUCTION,
     must.only_a_following_trolley_lets_a_line_clear_go_on),
    (block.may_be_asked, on.BLOCK_TICKET, must.a_block_ticket_is_against_the_direction),
    (block.may_be_granted, paired(on.BEHIND_TROLLEY), must.a_trolley_follows_something),
    (block.room_to_ask, on.BOTH_ASK, must.a_block_begins_only_where_this_end_is_free),
    (block.room_to_grant, paired(on.BOTH_ASK), must.a_block_begins_only_where_this_end_is_free),
    (block.room_there, on.BOTH_ASK, must.a_block_is_asked_only_of_an_end_that_is_free),
    (block.something_to_relieve, on.RELIEF_TROLLEY, must.relief_has_something_to_relieve),
    (block.line_fit, on.TROLLEY_ALONE, must.only_work_or_relief_begins_on_an_obstructed_line),
    (block.unit_matches, on.TROLLEY_ALONE, must.a_block_is_granted_for_the_unit_asked),
    (block.request_code_fits, paired(on.TROLLEY_ALONE),
     must.only_a_block_that_was_asked_is_granted),
    (block.not_granted_before, paired(on.TROLLEY_ALONE), must.no_request_is_granted_twice),
    (block.grant_stands, on.TROLLEY_ALONE, BLOCK_PN),
    (block.pn_matches, on.TROLLEY_ALONE, BLOCK_PN),
    (block.grant_code_fits, paired(on.TROLLEY_ALONE), BLOCK_PN),
    (block.units_accounted_for, on.TROLLEY_ALONE, SENDER_HOLDS),
    (block.units_accounted_for_there, on.ONE_UNIT,
     must.a_block_is_cleared_only_when_both_books_account_for_its_units),
    (block.disabled_train_out, on.RELIEF_SIGNAL, must.relief_waits_for_the_disabled_train),
    (block.line_certified, on.ONE_UNIT, must.a_line_block_that_a_unit_entered_is_certified),
    (checks.communication_stands, on.CUT_OFF, must.nothing_is_let_in_during_an_interruption),
    (checks.new_pns_exchanged, on.REPEATED, must.no_pn_is_given_twice_running),
    (unit_out.room_to_permit, on.ONE_UNIT, IN_FORCE),
    (unit_out.company_to_permit, on.TWO_MATERIAL, must.units_are_permitted_only_in_safe_company),
    (unit_out.pn_new_for_unit, paired(on.TWO_TRIPS), OTHER_END_HOLDS),
    (unit_out.may_send, paired(on.TROLLEY_ALONE), IN_FORCE),
    (unit_out.leader_has_left, on.BEHIND_PAPER, NOTHING_MEETS),
    (unit_out.room_to_send, on.RELIEF_TROLLEY, NOTHING_MEETS),
    (unit_out.permit_stands, on.TROLLEY_ALONE, must.no_unit_is_sent_against_a_withdrawal),
    (unit_out.pn_matches, on.ONE_UNIT, PERMIT_PN),
    (unit_out.permit_code_fits, paired(on.ONE_UNIT), PERMIT_PN),
    (unit_out.no_new_obstruction, on.TROLLEY_ALONE,
     must.only_work_or_relief_is_sent_to_an_obstruction),
    (unit_out.company_to_send, paired(on.TWO_MATERIAL), NOTHING_MEETS),
    (unit_out.new_pn_received, on.REPEATED, must.no_pn_is_received_twice_running),
    (unit_out.has_caution_order, on.WARNED_UNIT, WARNED),
    (unit_in.complete_or_certified, on.TROLLEY_ALONE, "nobody certifying"),
    (unit_in.was_sent, on.TROLLEY_ALONE, must.an_arrival_follows_the_sending),
    (unit_in.sending_code_fits, paired(on.TROLLEY_ALONE), OTHER_END_HOLDS),
    (unit_in.arrival_entered, on.TROLLEY_ALONE, SENDER_HOLDS),
    (unit_in.arrival_code_fits, paired(on.TROLLEY_ALONE), SENDER_HOLDS),
    (unit_in.new_arrival_pn, paired(on.REPEATED), must.no_pn_is_received_twice_running),
    (unit_in.authority_recovered, on.TROLLEY_ALONE, SENDER_HOLDS),
    (unit_in.did_not_go, on.TROLLEY_ALONE, OTHER_END_HOLDS),
    (unit_in.detention_code_fits, paired(on.TROLLEY_ALONE), OTHER_END_HOLDS),
    (caution.train_has_order, on.WARNED_TRAIN, WARNED),
    (papers.recovered, on.NOTICE, must.a_paper_is_spoiled_only_in_hand),
    (coming_back.return_entered, on.COMES_BACK, OTHER_END_HOLDS),
]  # fmt: skip

NO_CONTROL = {
    **dict.fromkeys(
        (
            *(block.is_asked, block.is_held, block.something_to_clear, unit_out.has_permitted),
            *(unit_in.is_expected, unit_in.is_expected_or_came, unit_in.may_be_cancelled),
            *(caution.something_in_hand, caution.something_to_list, caution.is_in_force),
            *(caution.is_ours, papers.is_held, station.is_blocked),
        ),
        POINTLESS,
    ),
    block.asked_there: "The check of the unit refuses it too, but in worse words.",
    unit_out.may_permit: "Without it, the step has no block to put the unit in.",
    unit_out.not_already_out: "It refuses a second sending of a unit that is out, and none is.",
    corrections.unit_has_left: "No search corrects a unit's number.",
    station.last_stop_signal_works: "It only chooses between two forms for passing a starter.",
}
