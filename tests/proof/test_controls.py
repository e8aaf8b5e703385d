"""Each check is switched off in turn, and the exploration must find what it was preventing.

Some checks back each other up, so that two trains stay apart with one of them off. For those, the
search must break the narrower promise that the check upholds.
"""

from dataclasses import replace

import pytest

from registers.rules import (
    block_codes,
    block_turn,
    checks,
    code_checks,
    codes,
    movement_codes,
    next_step,
    no_exchange,
)
from registers.rules.procedures import (
    cancellation,
    catching_up,
    corrections,
    late_entry,
    line_clear,
    obstruction,
    running,
    suspension,
    ticket,
)
from registers.rules.steps import STEPS
from tests.declared import POINTLESS, gathered
from tests.proof import (
    block_controls,
    block_invariants,
    block_scenarios,
    block_search,
    invariants,
    lost_line_controls,
    lost_line_scenarios,
    lost_line_search,
    paired,
)
from tests.proof.block_scenarios import SCENARIOS
from tests.proof.configurations import (
    CHANGES,
    CONFIGURATIONS,
    CORRECTIONS,
    DOUBLE,
    INSTRUMENT,
    INTERRUPTION,
    MESSAGES,
    NUMBERS,
    PAPER,
    PASSAGE,
    SIGNAL,
)
from tests.proof.explore import LAPSES, Broken, check_turns, check_way_out, explore
from tests.slow import slow_case

PLAIN = replace(PAPER, actions=PASSAGE)
CUT_OFF = replace(MESSAGES, actions=(*MESSAGES.actions, *INTERRUPTION))
INSTRUMENT_PNS = replace(INSTRUMENT, keeps_last_pn=True)
DOUBLE_INSTRUMENT = replace(DOUBLE, instrument="double_line")
TWO_AUTHORITIES = invariants.one_authority_for_a_line

# The check, where to look, and what breaks. Where other checks would still keep two trains
# apart, it is the narrower invariant that this check alone upholds.
CONTROLS = [
    (checks.line_free, PLAIN, invariants.an_open_passage_is_never_written_over),
    (checks.no_passage, NUMBERS, invariants.an_open_passage_is_never_written_over),
    (checks.ticket_recovered, PLAIN, TWO_AUTHORITIES),
    (cancellation.train_at_station, PLAIN, TWO_AUTHORITIES),
    (running.arrival_entered, PLAIN, invariants.x_holds_the_line_while_its_ticket_is_out),
    (running.arrival_entered, SIGNAL, invariants.x_holds_the_line_while_its_ticket_is_out),
    (line_clear.books_agree, CHANGES, TWO_AUTHORITIES),
    (cancellation.inquiry_cancelled, PLAIN, invariants.y_holds_the_line_while_a_ticket_is_out),
    (ticket.grant_stands, PLAIN, invariants.a_ticket_carries_the_train_and_pn_of_a_standing_grant),
    (ticket.grant_stands, PLAIN,
     invariants.no_ticket_is_handed_over_against_a_withdrawal_or_obstruction),
    (ticket.grant_stands, SIGNAL, TWO_AUTHORITIES),
    (ticket.last_train_arrived, SIGNAL, TWO_AUTHORITIES),
    (cancellation.inquiry_cancelled, SIGNAL,
     invariants.a_train_that_has_left_is_not_recorded_as_detained),
    (checks.other_end_free, PLAIN, invariants.an_inquiry_opens_only_when_the_other_end_is_free),
    (checks.other_end_on_paper, MESSAGES, invariants.an_inquiry_finds_the_other_end_on_paper),
    (line_clear.inquiry_awaits_reply, PLAIN, invariants.a_reply_answers_an_open_inquiry),
    (line_clear.reply_open, PLAIN, invariants.line_clear_is_asked_of_an_open_reply),
    (checks.inquiry_asked, PLAIN, invariants.y_answers_only_while_x_is_asking),
    (line_clear.train_matches, PLAIN, invariants.line_clear_is_given_for_the_train_asked),
    (line_clear.granted, PLAIN, invariants.line_clear_is_received_only_while_it_stands),
    (line_clear.pn_matches, PLAIN, invariants.the_pn_received_is_the_pn_given),
    (running.departure_entered, PLAIN, invariants.an_arrival_follows_a_departure),
    (cancellation.refusal_entered, PAPER, invariants.x_records_only_a_refusal_that_y_made),
    (running.ticket_delivered, PLAIN, invariants.no_train_leaves_on_paper_without_a_ticket),
    (checks.not_obstructed, PAPER, invariants.nothing_leads_a_train_to_an_obstruction),
    (checks.exchange_allowed, PAPER, invariants.no_line_clear_while_exchange_is_barred),
    (checks.exchange_allowed, MESSAGES, invariants.no_line_clear_while_exchange_is_barred),
    (checks.new_pn_given, NUMBERS, invariants.no_pn_is_given_twice_running),
    (line_clear.new_pn_received, INSTRUMENT_PNS, invariants.no_pn_is_received_twice_running),
    (checks.may_send, DOUBLE, invariants.a_double_line_is_worked_one_way),
    (checks.may_receive, DOUBLE_INSTRUMENT, invariants.a_double_line_is_worked_one_way),
    (line_clear.on_paper, CHANGES, invariants.forms_open_only_on_a_suspended_line),
    (line_clear.messages_exchanged, MESSAGES,
     invariants.forms_open_only_once_our_message_is_answered),
    (checks.instrument_in_use, CHANGES, invariants.a_suspended_instrument_gives_no_line_clear),
    (checks.communication_stands, CUT_OFF,
     invariants.block_working_resumes_only_by_an_exchange_of_messages),
    (suspension.acknowledged_there, MESSAGES,
     invariants.x_records_only_an_acknowledgement_that_y_made),
    (suspension.clear_to_resume, MESSAGES, invariants.block_working_resumes_on_a_clear_line),
    (corrections.train_has_left, CORRECTIONS,
     invariants.a_train_is_corrected_only_once_it_has_left),
    (checks.confirmed, PLAIN, "a confirmation withheld"),
    (checks.gates_closed, PLAIN, "a gate open"),
    (running.clearance_certified, NUMBERS, "nobody certifying"),
    (suspension.instrument_certified, MESSAGES, "nobody certifying"),
]  # fmt: skip

ONE_TRAIN = replace(paired.CHANGES, inquiries=(1, 0))
TWO_TRAINS = paired.two_trains_never_hold_the_line
ONLY_IF_ASKED = paired.only_an_inquiry_that_was_made_is_granted
X_HOLDS = paired.x_holds_the_line_while_its_ticket_is_out
PAIRED_CONTROLS = [
    (line_clear.inquiry_code_fits, paired.BOTH_WAYS, ONLY_IF_ASKED),
    (line_clear.not_granted_before, paired.PAPER, paired.no_inquiry_is_granted_twice),
    (line_clear.grant_code_fits, paired.BOTH_WAYS, TWO_TRAINS),
    (ticket.ticket_code_fits, paired.CHANGES, TWO_TRAINS),
    (running.arrival_code_fits, paired.CHANGES, X_HOLDS),
    (running.departure_code_fits, ONE_TRAIN, paired.an_arrival_code_follows_the_departure),
    (cancellation.detention_code_fits, paired.CHANGES, TWO_TRAINS),
    (code_checks.pn_new_for_train, paired.PAPER, X_HOLDS),
    (cancellation.nothing_sent, ONE_TRAIN, paired.y_is_not_freed_by_hearsay_while_a_train_is_out),
]  # fmt: skip

RETRACTED = "The walk tries it, and tests/procedures/test_second_authority.py has it."
NO_CONTROL = {
    late_entry.fits_the_line: "It only applies two checks of bringing forward to a late entry.",
    ticket.line_clear_received: "The check of the grant refuses it too, but in worse words.",
    checks.serial_in_order: "It is not about the line. tests/procedures/test_serials.py has it.",
    line_clear.asked_before_granted: (
        "It needs a running clock. tests/procedures/test_times.py has it."
    ),
    obstruction.never_sent: RETRACTED,
    obstruction.never_sent_code_fits: RETRACTED,
    corrections.corrected_pn_is_new: "tests/procedures/test_second_authority.py has it.",
    running.has_received: POINTLESS,
    catching_up.is_awaited: "It only refuses an entry that has nothing to act on.",
    checks.vhf_permitted: "It is not about the line. The drill trouble-vhf-with-gsmr has it.",
    line_clear.vhf_supervised: "It needs a running clock. The drill trouble-vhf has it.",
    catching_up.runs_that_way: (
        "It refuses a train brought forward the wrong way, and none runs so here."
    ),
    running.has_arrival: POINTLESS,
    suspension.has_instrument: POINTLESS,
    suspension.suspends_something: POINTLESS,
    suspension.message_received: POINTLESS,
    suspension.message_sent: POINTLESS,
    suspension.is_suspended: POINTLESS,
    suspension.means_changes: POINTLESS,
    obstruction.is_obstructed: POINTLESS,
}


def without(check):
    def others(checks):
        return tuple(each for each in checks if each is not check)

    return {
        name: replace(
            step,
            checks=others(step.checks),
            checks_unless_already_done=others(step.checks_unless_already_done),
        )
        for name, step in STEPS.items()
    }


def marked(controls):
    """These two are found only deep in their explorations."""
    deep = (line_clear.books_agree, code_checks.pn_new_for_train)
    return [slow_case(*each) if each[0] in deep else each for each in controls]


def name_of(value):
    return getattr(value, "__name__", None) or getattr(value, "name", value)


@pytest.mark.parametrize(("check", "config", "invariant"), marked(CONTROLS), ids=name_of)
def test_without_a_check_the_exploration_finds_an_unsafe_sequence(check, config, invariant):
    invariants, lapses = (
        ([], {invariant: LAPSES[invariant]}) if invariant in LAPSES else ([invariant], {})
    )
    with pytest.raises(Broken) as broken:
        explore(config, without(check), invariants, lapses)
    assert broken.value.what == name_of(invariant)
    if config not in CONFIGURATIONS:
        # The proof has not been here, so see that the real table has no such sequence.
        explore(config, STEPS, invariants, lapses, depth=len(broken.value.sequence))


@pytest.mark.parametrize(("check", "config", "invariant"), marked(PAIRED_CONTROLS), ids=name_of)
def test_without_a_code_check_the_paired_exploration_finds_an_unsafe_sequence(
    check, config, invariant
):
    with pytest.raises(Broken) as broken:
        paired.explore(config, without(check), [invariant])
    assert broken.value.what == name_of(invariant)


@pytest.mark.parametrize(("check", "scenario", "invariant"), block_controls.CONTROLS, ids=name_of)
def test_without_a_check_the_search_of_blocks_finds_an_unsafe_sequence(check, scenario, invariant):
    lapses = {name: lapse for name, lapse in block_search.LAPSES.items() if name == invariant}
    with pytest.raises(Broken) as broken:
        block_search.explore(scenario, without(check), [] if lapses else [invariant], lapses)
    assert broken.value.what == name_of(invariant)
    assert scenario in SCENARIOS


@pytest.mark.parametrize(
    ("check", "scenario", "invariant"), lost_line_controls.CONTROLS, ids=name_of
)
def test_without_a_check_the_search_of_a_lost_line_finds_an_unsafe_sequence(
    check, scenario, invariant
):
    with pytest.raises(Broken) as broken:
        lost_line_search.explore(scenario, without(check), [invariant], {})
    assert broken.value.what == name_of(invariant)
    assert scenario in lost_line_scenarios.SCENARIOS


def test_without_a_way_to_cancel_a_movement_the_search_of_a_lost_line_finds_a_dead_end():
    scenario = lost_line_scenarios.HANDING_OVER
    actions = tuple(each for each in scenario.actions if each != "cancel_train")
    found = lost_line_search.explore(replace(scenario, actions=actions))
    with pytest.raises(Broken, match="no true entries free the line"):
        check_way_out(found, lost_line_search.is_free)


def test_if_an_arrivals_number_could_be_heard_twice_the_paired_search_replays_it(monkeypatch):
    monkeypatch.setattr(movement_codes, "is_heard", lambda *_: False)
    with pytest.raises(Broken, match="whatever_was_sent_is_in_the_senders_book"):
        lost_line_search.explore(lost_line_scenarios.paired(lost_line_scenarios.ROUND_AGAIN))


def test_if_a_units_code_left_out_the_pn_the_paired_search_replays_it(monkeypatch):
    about, invariant = block_codes.about, block_invariants.whatever_was_sent_is_in_the_senders_book

    def without_pn(what, block, unit="", pn=None):
        return about(what, block, unit, pn if what == block_codes.PERMITTED else None)

    monkeypatch.setattr(block_codes, "about", without_pn)
    with pytest.raises(Broken, match=invariant.__name__):
        block_search.explore(block_scenarios.paired(block_scenarios.TWO_TRIPS), STEPS, [invariant])


def test_without_a_way_to_cancel_a_unit_the_search_of_blocks_finds_a_dead_end():
    actions = tuple(each for each in block_scenarios.ONE if each != "cancel_unit")
    found = block_search.explore(replace(block_scenarios.TROLLEY_ALONE, actions=actions))
    with pytest.raises(Broken, match="no true entries free the line"):
        check_way_out(found, block_search.is_free)


def test_if_the_desk_read_no_checks_it_would_name_a_step_that_is_refused(monkeypatch):
    monkeypatch.setattr(block_turn, "_refused", lambda *checks, **entry: False)
    with pytest.raises(Broken, match="in vain"):
        block_search.check_desks(block_search.explore(block_scenarios.TROLLEY_ALONE))


@pytest.mark.parametrize("config", [paired.BOTH_WAYS, paired.CHANGES], ids=name_of)
def test_with_only_the_codes_of_version_1_the_paired_exploration_finds_two_authorities(config):
    """That is the arrival before the departure, and the ticket on the instrument."""
    actions = tuple(each for each in config.actions if each not in paired.STATEMENTS)
    with pytest.raises(Broken, match="two_trains_never"):
        paired.explore(replace(config, actions=actions, pairing_version=1), invariants=[TWO_TRAINS])


def test_if_no_desk_showed_a_closing_code_the_paired_exploration_finds_a_dead_end(monkeypatch):
    monkeypatch.setattr(codes, "closing_code", lambda ctx: "")
    with pytest.raises(Broken, match="no true entries free the line"):
        check_way_out(paired.explore(paired.BOTH_WAYS), paired.is_free)


def test_if_a_code_left_out_the_message_number_the_paired_exploration_replays_it(monkeypatch):
    inquiry, invariant = codes.inquiry, paired.line_clear_is_received_only_with_a_pn_given_for_it
    monkeypatch.setattr(codes, "inquiry", lambda ctx, end, at, number: inquiry(ctx, end, at, 0))
    with pytest.raises(Broken, match="received_only_with_a_pn_given_for_it"):
        paired.explore(paired.PAPER, invariants=[invariant])


def test_if_only_the_latest_cause_counted_the_exploration_finds_a_block_lifted(monkeypatch):
    standing = no_exchange.standing

    def latest(line):
        return tuple(each for each in standing(line) if each == line.suspended.causes[-1])

    monkeypatch.setattr(no_exchange, "standing", latest)
    with pytest.raises(Broken, match="no_line_clear_while_exchange_is_barred"):
        explore(MESSAGES)


def test_every_check_has_a_control_or_a_reason_to_have_none():
    checks = {
        check
        for step in STEPS.values()
        for check in (*step.checks, *step.checks_unless_already_done)
    }
    controls = (*CONTROLS, *PAIRED_CONTROLS, *block_controls.CONTROLS, *lost_line_controls.CONTROLS)
    assert checks - {check for check, *_ in controls} == {
        *NO_CONTROL,
        *block_controls.NO_CONTROL,
        *lost_line_controls.NO_CONTROL,
        *gathered("no_control"),
    }


def test_without_a_way_to_record_a_detention_the_exploration_finds_a_dead_end():
    actions = tuple(action for action in PASSAGE if action != "record_detained")
    with pytest.raises(Broken, match="no true entries free the line"):
        check_way_out(explore(replace(PLAIN, actions=actions)))


def test_if_a_waiting_end_is_not_told_what_it_owes_both_ends_wait(monkeypatch):
    monkeypatch.setattr(next_step, "_owed", lambda ctx: None)
    with pytest.raises(Broken, match="both ends wait"):
        check_turns(explore(replace(MESSAGES, causes=("instrument_failure",))))
