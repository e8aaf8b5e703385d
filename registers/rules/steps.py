"""The table of steps. The desk, the actions, the proof and the docs' diagram all read it.

Checks run in the order listed, and the first refusal is the answer.
"""

from registers.rules import (
    alarms,
    block_alarms,
    block_holds,
    blocks,
    cautions,
    checks,
    code_checks,
    codes,
    earliest,
    movements,
    papers,
    passages,
)
from registers.rules.context import RuleContext
from registers.rules.procedures import (
    block,
    cancellation,
    catching_up,
    caution,
    coming_back,
    corrections,
    instrument,
    interruption,
    late_entry,
    line_clear,
    link,
    messenger,
    obstruction,
    running,
    single_line,
    station,
    suspension,
    ticket,
    unit_in,
    unit_out,
    without_line_clear,
)
from registers.rules.state import End, Link, Stage, Working
from registers.rules.step import Step
from registers.rules.text import gettext_noop as _

AT_X = (Stage.OPENED, Stage.ASKED, Stage.RECEIVED, Stage.ISSUED, Stage.DELIVERED, Stage.DEPARTED)
_PAPER_READY = (
    checks.vhf_permitted,
    line_clear.on_paper,
    line_clear.messages_exchanged,
    single_line.line_in_use,
    checks.exchange_allowed,
)
_STILL_CLEAR = (
    single_line.line_in_use,
    checks.instrument_in_use,
    checks.exchange_allowed,
    checks.not_obstructed,
    block_holds.no_block_ahead,
    interruption.settled,
)
_INSTRUMENT_READY = (checks.line_free, *_STILL_CLEAR, block_holds.no_block, checks.confirmed)
_TICKET = (*_STILL_CLEAR, checks.confirmed, ticket.grant_stands, ticket.last_train_arrived)
_ISSUE = (*_TICKET, ticket.ticket_code_fits, checks.gates_closed)
_NEW_PN = (checks.new_pn_given, code_checks.pn_new_for_train)
_ANSWERS = (earliest.their_step,)
_MESSAGE = (earliest.last_resumption, earliest.suspension)
_BEGINS = (earliest.line_freed, earliest.suspension, earliest.spell)


def _idle(ctx: RuleContext) -> bool:
    return ctx.line.passage is None


def _free(ctx: RuleContext) -> bool:
    return not ctx.line.in_use


def _has_units(ctx: RuleContext) -> bool:
    return any(each.granted for each in blocks.with_several_units(ctx.line.blocks))


def _any_suspended(ctx: RuleContext) -> bool:
    return any(line.suspended for line in ctx.lines)


# fmt: off
EXCHANGE = [
    Step("open_inquiry", _("Open the inquiry"), line_clear.open_inquiry, end=End.X,
         checks=(checks.may_send, *_PAPER_READY, checks.line_free, checks.not_obstructed,
                 checks.confirmed, checks.other_end_on_paper, checks.other_end_free,
                 line_clear.books_agree, checks.serial_in_order),
         findings=(checks.serial_out_of_order,), follows=_BEGINS,
         offered_when=lambda ctx: _free(ctx) and ctx.on_paper and ctx.sends_on(ctx.line_name)),
    Step("open_reply", _("Open the reply"), line_clear.open_reply, end=End.Y,
         checks=(checks.may_receive, *_PAPER_READY, checks.line_free, block_holds.no_block,
                 interruption.settled, checks.confirmed, line_clear.inquiry_awaits_reply,
                 checks.serial_in_order),
         findings=(checks.serial_out_of_order,), follows=(*_BEGINS, *_ANSWERS),
         offered_when=lambda ctx: (
             _free(ctx) and ctx.on_paper and ctx.receives_on(ctx.line_name)
             and not ctx.linked_other_end)),
    Step("ask", _("Ask line clear"), line_clear.ask, end=End.X, stages=(Stage.OPENED,),
         checks=(*_STILL_CLEAR, checks.confirmed, line_clear.vhf_supervised, line_clear.reply_open),
         findings=(line_clear.passenger_on_vhf,), follows=_ANSWERS),
    Step("grant", _("Grant line clear"), line_clear.grant, end=End.Y, stages=(Stage.REPLIED,),
         checks=(*_STILL_CLEAR, checks.confirmed, line_clear.vhf_supervised, checks.inquiry_asked,
                 line_clear.train_matches, line_clear.inquiry_code_fits,
                 line_clear.not_granted_before, line_clear.asked_before_granted,
                 checks.gates_closed, *_NEW_PN), findings=(line_clear.passenger_on_vhf,),
         follows=_ANSWERS),
    Step("replace_pn", _("Replace the private number"), line_clear.replace_pn, end=End.Y,
         stages=(Stage.GRANTED,), checks=(checks.inquiry_asked, *_NEW_PN)),
    Step("receive", _("Receive line clear"), line_clear.receive, end=End.X, stages=(Stage.ASKED,),
         checks=(*_STILL_CLEAR, line_clear.granted, line_clear.pn_matches,
                 line_clear.grant_code_fits, line_clear.new_pn_received,
                 code_checks.pn_new_for_train), follows=_ANSWERS),
    Step("issue", _("Issue the ticket"), ticket.issue, end=End.X, stages=(Stage.RECEIVED,),
         checks=(*_ISSUE, checks.serial_in_order), findings=(checks.serial_out_of_order,)),
    Step("print_ticket", _("Print the ticket"), passages.nothing, end=End.X, stages=(Stage.ISSUED,),
         checks=_TICKET, offered_when=lambda ctx: False),
    Step("deliver", _("Deliver the ticket"), ticket.deliver, end=End.X, stages=(Stage.ISSUED,),
         checks_unless_already_done=(*_TICKET, caution.train_has_order),
         findings=(alarms.left_too_late, ticket.delivered_unchecked)),
    Step("depart", _("Enter the departure"), running.depart, end=End.X,
         stages=(Stage.RECEIVED, Stage.DELIVERED), checks=(running.ticket_delivered,),
         findings=(alarms.left_too_late, caution.left_unwarned, running.left_without_red_ticket),
         offered_when=lambda ctx: (
             ctx.passage.stage == Stage.DELIVERED or ctx.passage.working != Working.PAPER)),
    Step("record_departure", _("Record the departure"), running.record_departure, end=End.Y,
         stages=(Stage.GRANTED, Stage.WITHDRAWN), findings=(alarms.left_too_late,)),
    Step("arrive", _("Enter the arrival"), running.arrive, end=End.Y, stages=(Stage.ENTERED,),
         checks=(checks.confirmed, running.departure_entered), findings=(running.books_differ,),
         follows=_ANSWERS),
    Step("record_arrival", _("Record the arrival"), running.record_arrival, end=End.X,
         stages=(Stage.DEPARTED,),
         checks=(running.arrival_entered, running.arrival_code_fits),
         findings=(running.books_differ,), follows=_ANSWERS),
]

ON_THE_INSTRUMENT = [
    Step("ask_on_instrument", _("Ask line clear"), instrument.ask_on_instrument, end=End.X,
         checks=(checks.may_send, *_INSTRUMENT_READY), follows=(earliest.line_freed,),
         offered_when=lambda ctx: _free(ctx) and not ctx.on_paper and ctx.sends_on(ctx.line_name)),
    Step("grant_on_instrument", _("Give line clear"), instrument.grant_on_instrument, end=End.Y,
         checks=(checks.may_receive, *_INSTRUMENT_READY, *_NEW_PN), follows=(earliest.line_freed,),
         offered_when=lambda ctx: (
             _free(ctx) and not ctx.on_paper and ctx.receives_on(ctx.line_name))),
]

TROUBLE = [
    Step("refuse", _("Refuse line clear"), cancellation.refuse, end=End.Y, stages=(Stage.REPLIED,),
         checks=(checks.inquiry_asked,), follows=_ANSWERS),
    Step("record_refusal", _("Record the refusal"), cancellation.refuse, end=End.X,
         stages=(Stage.ASKED,), checks=(cancellation.refusal_entered,), follows=_ANSWERS),
    Step("cancel_inquiry", _("Cancel this line clear"), cancellation.cancel, end=End.X, stages=AT_X,
         checks=(cancellation.train_at_station, checks.ticket_recovered),
         findings=(cancellation.cancelled_after_arrival,)),
    Step("cancel_reply", _("Cancel or withdraw line clear"), cancellation.cancel_reply, end=End.Y,
         stages=(Stage.REPLIED, Stage.GRANTED, Stage.ENTERED), findings=(alarms.stopped_too_late,)),
    Step("record_detained", _("Record that the train is detained"), cancellation.cancel, end=End.Y,
         stages=(Stage.WITHDRAWN,),
         checks=(checks.confirmed, cancellation.inquiry_cancelled,
                 cancellation.detention_code_fits), follows=_ANSWERS),
    Step("spoil", _("Spoil the ticket"), ticket.spoil, end=End.X,
         stages=(Stage.ISSUED, Stage.DELIVERED), checks=(checks.ticket_recovered,)),
    Step("issue_by_hand", _("Write the ticket by hand"), ticket.issue, end=End.X,
         stages=(Stage.ASKED, Stage.RECEIVED, Stage.ISSUED),
         checks_unless_already_done=(
             ticket.line_clear_received, *_ISSUE, checks.ticket_recovered, checks.serial_in_order),
         findings=(ticket.written_unchecked, checks.serial_out_of_order),
         offered_when=lambda ctx: ctx.passage.stage != Stage.ASKED or alarms.stopped(ctx)),
    Step("gate_silent", _("A gate does not answer"), line_clear.gate_silent,
         stages=(Stage.REPLIED, Stage.RECEIVED)),
    Step("clear_section", _("The train will not arrive complete"), running.clear_section, end=End.Y,
         stages=(Stage.ENTERED,),
         checks=(running.clearance_certified, running.departure_entered),
         findings=(running.never_arrived,), follows=_ANSWERS),
    Step("arrive_back", _("The train has come back"), coming_back.come_back, end=End.X,
         stages=(Stage.DEPARTED,), checks=(checks.confirmed, checks.ticket_recovered),
         findings=(coming_back.unplanned, cancellation.cancelled_after_arrival)),
    Step("record_return", _("Record that the train went back"), coming_back.come_back, end=End.Y,
         stages=(Stage.GRANTED, Stage.ENTERED, Stage.WITHDRAWN),
         checks=(checks.confirmed, coming_back.return_entered, cancellation.detention_code_fits),
         follows=_ANSWERS,
         offered_when=lambda ctx: ctx.passage.stage != Stage.GRANTED and not ctx.linked_other_end),
    Step("pass_signal", _("A starter or the home signal has failed"), station.pass_signal,
         stages=(Stage.RECEIVED, Stage.GRANTED, Stage.ENTERED),
         checks=(station.last_stop_signal_works, checks.confirmed, checks.serial_in_order),
         findings=(checks.serial_out_of_order,),
         offered_when=lambda ctx: ctx.passage.end == End.Y or not ctx.on_paper),
    Step("retract_arrival", _("The last arrival was entered wrongly"), running.retract_arrival,
         checks=(running.has_arrival,), findings=(running.arrival_retracted,),
         offered_when=running.retractable),
    Step("confirm_arrival", _("Give the code for the last arrival"), running.confirm_arrival,
         checks=(running.has_received, checks.confirmed, running.departure_code_fits),
         offered_when=lambda ctx: bool(ctx.signer and codes.last_received(ctx))),
    Step("state_detained", _("State that a train is detained"), cancellation.state_detained,
         checks=(checks.may_send, cancellation.nothing_sent, checks.confirmed),
         offered_when=lambda ctx: (
             codes.covers_trains(ctx) and ctx.sends_on(ctx.line_name) and _idle(ctx))),
]

THE_SECTION = [
    Step("suspend", _("Suspend block working"), suspension.suspend, "lines",
         checks=(suspension.has_instrument, checks.vhf_permitted, suspension.suspends_something),
         findings=(suspension.blocked_too_late,), follows=_MESSAGE,
         offered_when=lambda ctx: ctx.layout.instrument != "none"),
    Step("acknowledge_suspension", _("Acknowledge their message"),
         suspension.acknowledge_suspension, "lines",
         checks=(suspension.has_instrument, checks.vhf_permitted, suspension.message_received),
         findings=(suspension.blocked_too_late,),
         follows=(earliest.last_resumption, earliest.their_message),
         offered_when=lambda ctx: ctx.layout.instrument != "none" and not ctx.linked_other_end),
    Step("record_acknowledgement", _("Record their acknowledgement"),
         suspension.record_acknowledgement, "lines",
         checks=(suspension.message_sent, suspension.acknowledged_there),
         follows=(earliest.suspension, earliest.their_acknowledgement),
         offered_when=lambda ctx: ctx.line.sent is not None and not ctx.line.sent.acknowledged),
    Step("change_means", _("Change the means of communication"), suspension.change_means, "section",
         checks=(suspension.has_instrument, suspension.is_suspended, checks.vhf_permitted,
                 suspension.means_changes), follows=(earliest.suspension,),
         offered_when=_any_suspended),
    Step("advise", _("Record whom you advised"), passages.nothing, "section",
         checks=(suspension.is_suspended,), follows=(earliest.suspension_began,),
         offered_when=_any_suspended),
    Step("bring_forward", _("Bring forward the last trains"), catching_up.bring_forward,
         checks=(checks.no_passage, catching_up.runs_that_way),
         findings=(catching_up.contradicted,), offered_when=_idle),
    Step("late_entry", _("Enter a train late"), late_entry.enter_late,
         checks=(late_entry.fits_the_line,),
         findings=(late_entry.entered_late, alarms.overlapping)),
    Step("recover", _("Recover the register"), catching_up.recover,
         checks=(catching_up.is_awaited, catching_up.runs_that_way, checks.confirmed),
         offered_when=lambda ctx: ctx.line.recovering),
    Step("resume", _("Resume block working"), suspension.resume, "lines",
         checks=(suspension.has_instrument, suspension.is_suspended, suspension.clear_to_resume,
                 checks.communication_stands, suspension.instrument_certified, checks.confirmed),
         follows=_BEGINS,
         offered_when=lambda ctx: _free(ctx) and ctx.line.suspended is not None),
    Step("obstruct", _("Obstruct the line"), obstruction.obstruct, "lines",
         findings=(alarms.stopped_too_late, block_alarms.obstructed_too_late), urgent=True),
    Step("remove_obstruction", _("Remove the obstruction"), obstruction.remove_obstruction, "lines",
         checks=(obstruction.is_obstructed, checks.confirmed, obstruction.never_sent,
                 obstruction.never_sent_code_fits), follows=(earliest.obstruction,),
         offered_when=lambda ctx: bool(ctx.line.obstructions)),
    Step("correct", _("Correct an entry"), corrections.correct, "section",
         checks=(corrections.train_has_left, corrections.unit_has_left,
                 corrections.corrected_pn_is_new),
         findings=(corrections.wrong_train, alarms.overlapping),
         offered_when=lambda ctx: (
             bool(ctx.line.passage.train if ctx.line.passage else ctx.line.closed))),
    Step("test_instrument", _("Test of the instrument"), passages.nothing,
         checks=(suspension.has_instrument, checks.line_free, checks.other_end_free),
         offered_when=lambda ctx: ctx.layout.instrument != "none" and _free(ctx)),
    Step("signal_in_error", _("A signal was given in error"), passages.nothing,
         checks=(suspension.has_instrument,),
         offered_when=lambda ctx: ctx.layout.instrument != "none"),
    Step("block_running_line", _("A running line is blocked"), station.block_running_line,
         "section", urgent=True),
    Step("clear_running_line", _("The running line is clear again"), station.clear_running_line,
         "section", checks=(station.is_blocked,),
         offered_when=lambda ctx: bool(ctx.book.running_lines)),
    Step("advise_resumption", _("Record whom you advised of the resumption"), passages.nothing,
         "section", offered_when=lambda ctx: False),
    Step("note", _("Write a note in red"), passages.nothing, "section", urgent=True),
    Step("give_reason", _("Give the reason"), passages.nothing, "section",
         offered_when=lambda ctx: False),
    Step("interrupt", _("All communication has failed"), interruption.interrupt, "section",
         checks=(interruption.not_interrupted,),
         offered_when=lambda ctx: not ctx.book.interrupted),
    Step("restore", _("Communication is restored"), interruption.restore, "section",
         checks=(interruption.something_to_restore, checks.serial_in_order),
         findings=(checks.serial_out_of_order,), follows=(earliest.interruption,),
         offered_when=lambda ctx: ctx.book.interrupted),
    Step("go_voice_only", _("Go voice only"), link.change_link, "section", checks=(link.has_link,),
         findings=(link.went_voice_only,),
         offered_when=lambda ctx: ctx.link != Link.VOICE),
    Step("relink", _("Relink the section"), link.change_link, "section",
         checks=(link.link_was_given_up, link.ready_to_relink, checks.confirmed),
         offered_when=lambda ctx: ctx.link != ctx.layout.link),
]

BLOCKS = [
    Step("ask_block", _("Ask for a block"), block.ask_block,
         checks=(checks.communication_stands, block.may_be_asked, block.room_to_ask,
                 interruption.settled_or_relieved, block.something_to_relieve, block.line_fit,
                 checks.confirmed, block.room_there),
         follows=(earliest.line_freed,), opens=True),
    Step("grant_block", _("Grant the block"), block.grant_block,
         checks=(checks.communication_stands, block.may_be_granted, block.room_to_grant,
                 interruption.settled_or_relieved, block.line_fit, checks.confirmed,
                 block.asked_there, block.unit_matches,
                 block.request_code_fits, block.not_granted_before, checks.new_pn_given),
         follows=(earliest.line_freed,), opens=True,
         offered_when=lambda ctx: not ctx.linked_other_end or bool(blocks.awaiting_answer(ctx))),
    Step("receive_block", _("Receive the block"), block.receive_block,
         checks=(checks.communication_stands, block.is_asked, block.line_fit, block.grant_stands,
                 block.pn_matches, block.grant_code_fits, line_clear.new_pn_received),
         offered_when=lambda ctx: any(not each.granted for each in ctx.line.blocks)),
    Step("permit_unit", _("Permit a unit"), unit_out.permit_unit,
         checks=(checks.communication_stands, unit_out.may_permit, unit_out.room_to_permit,
                 unit_out.company_to_permit, checks.confirmed, checks.new_pn_given,
                 unit_out.pn_new_for_unit), offered_when=_has_units),
    Step("send_unit", _("Send the unit"), unit_out.send_unit, checks=(unit_out.not_already_out,),
         checks_unless_already_done=(*unit_out.BEFORE_SENDING, checks.serial_in_order),
         findings=(unit_out.sent_unchecked, checks.serial_out_of_order),
         offered_when=lambda ctx: bool(ctx.line.blocks)),
    Step("withdraw_unit", _("Withdraw the permit"), unit_out.withdraw_unit,
         checks=(unit_out.has_permitted,), findings=(unit_out.withdrawn_too_late,), urgent=True,
         offered_when=lambda ctx: bool(unit_out.standing_permits(ctx))),
    Step("unit_arrived", _("Enter the unit's arrival"), unit_in.unit_arrived,
         checks=(unit_in.is_expected_or_came, unit_in.complete_or_certified, checks.confirmed,
                 unit_in.was_sent, unit_in.sending_code_fits, checks.new_pn_given),
         findings=(unit_in.came_in_badly,),
         offered_when=lambda ctx: bool(unit_in.may_come_in(ctx.line) or unit_in.unannounced(ctx))),
    Step("record_unit_arrived", _("Record the unit's arrival"), unit_in.record_unit_arrived,
         checks=(unit_in.is_expected, unit_in.arrival_entered, unit_in.arrival_code_fits,
                 unit_in.new_arrival_pn), findings=(unit_in.arrival_pn_differs,),
         offered_when=lambda ctx: bool(unit_in.may_come_in(ctx.line))),
    Step("cancel_unit", _("Cancel the unit"), unit_in.cancel_unit,
         checks=(unit_in.may_be_cancelled, unit_in.authority_recovered, checks.confirmed,
                 unit_in.did_not_go, unit_in.detention_code_fits),
         offered_when=lambda ctx: bool(ctx.line.blocks or blocks.retracted(ctx.line))),
    Step("extend_block", _("Extend the block's time"), block.extend_block,
         checks=(block.is_held, checks.confirmed),
         offered_when=lambda ctx: bool(ctx.line.blocks)),
    Step("clear_block", _("Clear the block"), block.clear_block,
         checks=(block.something_to_clear, block.units_accounted_for,
                 block.units_accounted_for_there, block.disabled_train_out, block.line_certified,
                 checks.new_pns_exchanged), findings=(caution.differs_there,),
         offered_when=lambda ctx: bool(ctx.line.blocks or blocks.awaiting_answer(ctx))),
]

CAUTIONS = [
    Step("impose_caution", _("Impose a caution"), caution.impose_caution, "lines",
         findings=(caution.differs_there,), urgent=True),
    Step("issue_caution", _("Issue the caution order"), caution.issue_caution,
         checks=(caution.something_in_hand, caution.something_to_list, checks.serial_in_order),
         findings=(checks.serial_out_of_order,),
         offered_when=lambda ctx: bool(
             ((papers.train_to_leave(ctx.line) or ctx.book.interrupted) and cautions.in_force(ctx))
             or ctx.line.blocks)),
    Step("print_paper", _("Print the paper"), passages.nothing, checks=(papers.is_held,),
         offered_when=lambda ctx: False),
    Step("spoil_paper", _("Spoil the paper"), papers.spoil,
         checks=(papers.is_held, papers.is_not_an_authority, papers.recovered),
         offered_when=lambda ctx: bool(papers.held(ctx.line))),
    Step("advise_notice_station", _("The notice stations will issue it"),
         caution.advise_notice_station, "section", checks=(caution.is_in_force,),
         offered_when=lambda ctx: any(cautions.entered(ctx))),
    Step("cancel_caution", _("Cancel the caution"), caution.cancel_caution, "section",
         checks=(caution.is_ours, checks.new_pns_exchanged),
         offered_when=lambda ctx: bool(ctx.book.cautions)),
]

SINGLE_LINE_WORKING = [
    Step("work_single_line", _("Enter single line working"), single_line.work_single_line,
         checks=(single_line.may_be_worked, checks.communication_stands,
                 single_line.other_line_is_lost, checks.line_free, checks.not_obstructed,
                 checks.other_end_free, single_line.same_line_there, checks.vhf_permitted,
                 checks.confirmed, checks.gates_closed, checks.new_pns_exchanged),
         follows=(earliest.line_freed, earliest.spell), opens=True,
         offered_when=lambda ctx: ctx.way is not None and _free(ctx)),
    Step("end_single_line", _("End single line working"), single_line.end_single_line, "section",
         checks=(single_line.is_worked, checks.communication_stands, single_line.lines_free,
                 single_line.line_certified, checks.confirmed, checks.gates_closed,
                 checks.new_pns_exchanged), follows=(earliest.line_freed, earliest.spell),
         offered_when=lambda ctx: ctx.book.single_line is not None),
]

_CUT_OFF = (earliest.interruption, earliest.last_movement)
INTERRUPTION = [
    Step("send_messenger", _("Send a messenger"), messenger.send_messenger,
         checks=(interruption.in_interruption, messenger.worked_by_messenger,
                 messenger.own_is_back),
         checks_unless_already_done=(*messenger.BEFORE_SENDING, checks.serial_in_order),
         findings=(messenger.sent_unchecked, checks.serial_out_of_order), follows=_CUT_OFF,
         opens=True,
         offered_when=lambda ctx: (
             ctx.book.interrupted and movements.two_way(ctx)
             and not movements.own_messenger(ctx.line))),
    Step("messenger_arrived", _("Enter their messenger's arrival"), messenger.messenger_arrived,
         checks=(messenger.worked_by_messenger, messenger.none_is_here, checks.confirmed),
         checks_unless_already_done=(messenger.enquiry_matches, messenger.enquiry_code_fits),
         findings=(messenger.arrived_unchecked,), opens=True,
         offered_when=lambda ctx: (
             ctx.book.interrupted and movements.two_way(ctx) and not movements.visitor(ctx.line))),
    Step("return_messenger", _("Send their messenger back"), messenger.return_messenger,
         checks=(messenger.has_visitor, messenger.own_is_back, interruption.may_enter_line,
                 messenger.nothing_on_its_way, messenger.grants_were_asked, checks.confirmed,
                 checks.new_pn_given, checks.serial_in_order),
         findings=(checks.serial_out_of_order,), follows=_CUT_OFF,
         offered_when=lambda ctx: movements.visitor(ctx.line) is not None),
    Step("messenger_returned", _("Enter your messenger's return"), messenger.messenger_returned,
         checks=(messenger.is_out, checks.confirmed, messenger.reply_matches,
                 messenger.grants_were_waiting, messenger.reply_code_fits), follows=_CUT_OFF,
         offered_when=lambda ctx: movements.own_messenger(ctx.line) is not None),
    Step("send_train", _("Send a train"), without_line_clear.send_train,
         checks=(interruption.in_interruption, without_line_clear.not_already_out),
         checks_unless_already_done=(*without_line_clear.BEFORE_SENDING, checks.serial_in_order),
         findings=(without_line_clear.sent_unchecked, checks.serial_out_of_order), follows=_CUT_OFF,
         opens=True,
         offered_when=lambda ctx: ctx.book.interrupted and ctx.sends_on(ctx.line_name)),
    Step("deliver_papers", _("Hand over the papers"), papers.deliver,
         checks=(papers.for_a_movement, checks.confirmed), offered_when=lambda ctx: False),
    Step("train_arrived", _("Enter a train's arrival"), without_line_clear.train_arrived,
         checks=(without_line_clear.is_a_train, unit_in.complete_or_certified),
         checks_unless_already_done=(without_line_clear.was_sent,),
         findings=(without_line_clear.came_in_badly,), opens=True,
         offered_when=lambda ctx: bool(movements.out(ctx.line)) or (
             ctx.book.interrupted and ctx.receives_on(ctx.line_name))),
    Step("record_train_arrived", _("Record a train's arrival"),
         without_line_clear.record_train_arrived,
         checks=(without_line_clear.can_speak, without_line_clear.is_out,
                 without_line_clear.arrival_entered, without_line_clear.arrival_code_fits),
         offered_when=lambda ctx: bool(movements.out(ctx.line)) and not ctx.book.interrupted),
    Step("cancel_train", _("Cancel a train or messenger"), without_line_clear.cancel_train,
         checks=(without_line_clear.may_be_cancelled, without_line_clear.authority_recovered,
                 checks.confirmed, without_line_clear.did_not_go,
                 without_line_clear.detention_code_fits),
         offered_when=lambda ctx: bool(movements.out(ctx.line))),
]
# fmt: on

STEPS = {
    step.name: step
    for step in (
        *EXCHANGE,
        *ON_THE_INSTRUMENT,
        *TROUBLE,
        *THE_SECTION,
        *BLOCKS,
        *CAUTIONS,
        *SINGLE_LINE_WORKING,
        *INTERRUPTION,
    )
}


def step_for(action: str, ctx: RuleContext) -> Step:
    """The step that an action's name means now.

    `ask` and `grant` begin a passage on the instrument, but continue one on paper.
    """
    action = action.removesuffix("_on_instrument")
    on_instrument = STEPS.get(f"{action}_on_instrument")
    return on_instrument if on_instrument and not ctx.on_paper else STEPS[action]
