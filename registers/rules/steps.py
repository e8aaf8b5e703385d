"""The table of steps. The desk, the actions, the proof and the docs' diagram all read it.

Checks run in the order listed, and the first refusal is the answer.
"""

from registers.rules import alarms, code_checks, codes, correcting, earliest, late, recovery, watch
from registers.rules import linked_checks as linked
from registers.rules import own_checks as own
from registers.rules import passage_effects as passage
from registers.rules import section_checks as whole
from registers.rules import section_effects as section
from registers.rules.context import RuleContext
from registers.rules.state import Stage
from registers.rules.step import Step

AT_X = (Stage.OPENED, Stage.ASKED, Stage.RECEIVED, Stage.ISSUED, Stage.DELIVERED, Stage.DEPARTED)
_PAPER_READY = (own.vhf_permitted, own.on_paper, own.messages_exchanged, own.exchange_allowed)
_STILL_CLEAR = (own.instrument_in_use, own.exchange_allowed, own.not_obstructed)
_INSTRUMENT_READY = (own.line_free, *_STILL_CLEAR, own.confirmed)
_TICKET = (*_STILL_CLEAR, own.confirmed, linked.grant_stands, linked.last_train_arrived)
_ISSUE = (*_TICKET, code_checks.ticket_code_fits, own.gates_closed)
_NEW_PN = (own.new_pn_given, code_checks.pn_new_for_train)
_ANSWERS = (earliest.their_step,)
_MESSAGE = (earliest.last_resumption, earliest.suspension)
_BEGINS = (earliest.line_freed, earliest.suspension)


def _idle(ctx: RuleContext) -> bool:
    return ctx.line.passage is None


def _any_suspended(ctx: RuleContext) -> bool:
    return any(line.suspended for line in ctx.lines)


# fmt: off
EXCHANGE = [
    Step("open_inquiry", "Open the inquiry", passage.open_inquiry, end="X",
         checks=(own.may_send, *_PAPER_READY, own.line_free, own.not_obstructed, own.confirmed,
                 linked.other_end_on_paper, linked.other_end_free, linked.books_agree),
         follows=_BEGINS,
         offered_when=lambda ctx: _idle(ctx) and ctx.on_paper and ctx.sends_on(ctx.line_name)),
    Step("open_reply", "Open the reply", passage.open_reply, end="Y",
         checks=(own.may_receive, *_PAPER_READY, own.line_free, own.confirmed,
                 linked.inquiry_awaits_reply),
         follows=(*_BEGINS, *_ANSWERS),
         offered_when=lambda ctx: _idle(ctx) and ctx.on_paper and ctx.receives_on(ctx.line_name) and not ctx.linked_other_end),
    Step("ask", "Ask line clear", passage.ask, end="X", stages=(Stage.OPENED,),
         checks=(*_STILL_CLEAR, own.confirmed, own.vhf_supervised, linked.reply_open),
         findings=(watch.passenger_on_vhf,), follows=_ANSWERS),
    Step("grant", "Grant line clear", passage.grant, end="Y", stages=(Stage.REPLIED,),
         checks=(*_STILL_CLEAR, own.confirmed, own.vhf_supervised, linked.inquiry_asked,
                 linked.train_matches, code_checks.inquiry_code_fits,
                 code_checks.not_granted_before, own.asked_before_granted, own.gates_closed,
                 *_NEW_PN),
         findings=(watch.passenger_on_vhf,), follows=_ANSWERS),
    Step("replace_pn", "Replace the private number", passage.replace_pn, end="Y",
         stages=(Stage.GRANTED,), checks=(linked.inquiry_asked, *_NEW_PN)),
    Step("receive", "Receive line clear", passage.receive, end="X", stages=(Stage.ASKED,),
         checks=(*_STILL_CLEAR, linked.granted, linked.pn_matches, code_checks.grant_code_fits,
                 own.new_pn_received, code_checks.pn_new_for_train),
         follows=_ANSWERS),
    Step("issue", "Issue the ticket", passage.issue, end="X", stages=(Stage.RECEIVED,),
         checks=_ISSUE),
    Step("print_ticket", "Print the ticket", passage.nothing, end="X", stages=(Stage.ISSUED,),
         checks=_TICKET, offered_when=lambda ctx: False),
    Step("deliver", "Deliver the ticket", passage.deliver, end="X", stages=(Stage.ISSUED,),
         checks_unless_already_done=_TICKET, findings=(watch.left_too_late, watch.delivered_unchecked)),
    Step("depart", "Enter the departure", passage.depart, end="X",
         stages=(Stage.RECEIVED, Stage.DELIVERED), checks=(own.ticket_delivered,),
         findings=(watch.left_too_late,),
         offered_when=lambda ctx: ctx.passage.stage == Stage.DELIVERED or ctx.passage.working != "paper"),
    Step("record_departure", "Record the departure", passage.record_departure, end="Y",
         stages=(Stage.GRANTED, Stage.WITHDRAWN), findings=(watch.left_too_late,)),
    Step("arrive", "Enter the arrival", passage.arrive, end="Y", stages=(Stage.ENTERED,),
         checks=(own.confirmed, linked.departure_entered), findings=(watch.books_differ,),
         follows=_ANSWERS),
    Step("record_arrival", "Record the arrival", passage.record_arrival, end="X",
         stages=(Stage.DEPARTED,),
         checks=(linked.arrival_entered, code_checks.arrival_code_fits),
         findings=(watch.books_differ,), follows=_ANSWERS),
]

ON_THE_INSTRUMENT = [
    Step("ask_on_instrument", "Ask line clear", passage.ask_on_instrument, end="X",
         checks=(own.may_send, *_INSTRUMENT_READY), follows=(earliest.line_freed,),
         offered_when=lambda ctx: _idle(ctx) and not ctx.on_paper and ctx.sends_on(ctx.line_name)),
    Step("grant_on_instrument", "Give line clear", passage.grant_on_instrument, end="Y",
         checks=(own.may_receive, *_INSTRUMENT_READY, *_NEW_PN), follows=(earliest.line_freed,),
         offered_when=lambda ctx: _idle(ctx) and not ctx.on_paper and ctx.receives_on(ctx.line_name)),
]

TROUBLE = [
    Step("refuse", "Refuse line clear", passage.refuse, end="Y", stages=(Stage.REPLIED,),
         checks=(linked.inquiry_asked,), follows=_ANSWERS),
    Step("record_refusal", "Record the refusal", passage.refuse, end="X", stages=(Stage.ASKED,),
         checks=(linked.refusal_entered,), follows=_ANSWERS),
    Step("cancel_inquiry", "Cancel this line clear", passage.cancel, end="X", stages=AT_X,
         checks=(own.train_at_station, own.ticket_recovered),
         findings=(watch.cancelled_after_arrival,)),
    Step("cancel_reply", "Cancel or withdraw line clear", passage.cancel_reply, end="Y",
         stages=(Stage.REPLIED, Stage.GRANTED, Stage.ENTERED), findings=(watch.stopped_too_late,)),
    Step("record_detained", "Record that the train is detained", passage.cancel, end="Y",
         stages=(Stage.WITHDRAWN,),
         checks=(own.confirmed, linked.inquiry_cancelled, code_checks.detention_code_fits),
         follows=_ANSWERS),
    Step("spoil", "Spoil the ticket", passage.spoil, end="X",
         stages=(Stage.ISSUED, Stage.DELIVERED), checks=(own.ticket_recovered,)),
    Step("issue_by_hand", "Write the ticket by hand", passage.issue, end="X",
         stages=(Stage.ASKED, Stage.RECEIVED, Stage.ISSUED),
         checks_unless_already_done=(own.line_clear_received, *_ISSUE, own.ticket_recovered, own.serial_unused),
         findings=(watch.written_unchecked,),
         offered_when=lambda ctx: ctx.passage.stage != Stage.ASKED or alarms.stopped(ctx)),
    Step("gate_silent", "A gate does not answer", passage.gate_silent,
         stages=(Stage.REPLIED, Stage.RECEIVED)),
    Step("clear_section", "The train will not arrive complete", passage.clear_section, end="Y",
         stages=(Stage.ENTERED,), checks=(own.clearance_certified, linked.departure_entered),
         findings=(watch.never_arrived,), follows=_ANSWERS),
    Step("retract_arrival", "The last arrival was entered wrongly", passage.retract_arrival,
         checks=(own.has_arrival,), findings=(watch.arrival_retracted,),
         offered_when=own.retractable),
    Step("confirm_arrival", "Give the code for the last arrival", passage.confirm_arrival,
         checks=(code_checks.has_received, own.confirmed, code_checks.departure_code_fits),
         offered_when=lambda ctx: bool(ctx.signer and codes.last_received(ctx))),
    Step("state_detained", "State that a train is detained", passage.state_detained,
         checks=(own.may_send, code_checks.nothing_sent, own.confirmed),
         offered_when=lambda ctx: codes.covers_trains(ctx) and ctx.sends_on(ctx.line_name) and _idle(ctx)),
]

THE_SECTION = [
    Step("suspend", "Suspend block working", section.suspend, "lines",
         checks=(whole.has_instrument, own.vhf_permitted, whole.suspends_something),
         findings=(watch.blocked_too_late,), follows=_MESSAGE,
         offered_when=lambda ctx: ctx.layout.instrument != "none"),
    Step("acknowledge_suspension", "Acknowledge their message", section.acknowledge_suspension,
         "lines", checks=(whole.has_instrument, own.vhf_permitted, whole.message_received),
         findings=(watch.blocked_too_late,),
         follows=(earliest.last_resumption, earliest.their_message),
         offered_when=lambda ctx: ctx.layout.instrument != "none" and not ctx.linked_other_end),
    Step("record_acknowledgement", "Record their acknowledgement", section.record_acknowledgement,
         "lines", checks=(whole.message_sent, whole.acknowledged_there),
         follows=(earliest.suspension, earliest.their_acknowledgement),
         offered_when=lambda ctx: ctx.line.sent is not None and not ctx.line.sent.acknowledged),
    Step("change_means", "Change the means of communication", section.change_means, "section",
         checks=(whole.has_instrument, whole.is_suspended, own.vhf_permitted, whole.means_changes),
         follows=(earliest.suspension,), offered_when=_any_suspended),
    Step("advise", "Record whom you advised", passage.nothing, "section",
         checks=(whole.is_suspended,), follows=(earliest.suspension_began,),
         offered_when=_any_suspended),
    Step("bring_forward", "Bring forward the last trains", section.bring_forward,
         checks=(own.line_free, whole.runs_that_way), findings=(watch.contradicted,), offered_when=_idle),
    Step("late_entry", "Enter a train late", late.enter_late, checks=(late.fits_the_line,),
         findings=(late.entered_late, watch.overlapping)),
    Step("recover", "Recover the register", recovery.recover,
         checks=(recovery.is_awaited, whole.runs_that_way, own.confirmed),
         offered_when=lambda ctx: ctx.line.recovering),
    Step("resume", "Resume block working", section.resume, "lines",
         checks=(whole.has_instrument, whole.is_suspended, whole.clear_to_resume,
                 own.communication_stands, whole.instrument_certified, own.confirmed),
         follows=_BEGINS,
         offered_when=lambda ctx: _idle(ctx) and ctx.line.suspended is not None),
    Step("obstruct", "Obstruct the line", section.obstruct, "lines",
         findings=(watch.stopped_too_late,), urgent=True),
    Step("remove_obstruction", "Remove the obstruction", section.remove_obstruction, "lines",
         checks=(whole.is_obstructed, own.confirmed, linked.never_sent,
                 code_checks.never_sent_code_fits),
         follows=(earliest.obstruction,), offered_when=lambda ctx: bool(ctx.line.obstructions)),
    Step("correct", "Correct an entry", correcting.correct, "section",
         checks=(correcting.train_has_left, code_checks.corrected_pn_is_new),
         findings=(correcting.wrong_train, watch.overlapping),
         offered_when=lambda ctx: bool(ctx.line.passage.train if ctx.line.passage else ctx.line.closed)),
    Step("note", "Write a note in red", passage.nothing, "section", urgent=True),
    Step("give_reason", "Give the reason", passage.nothing, "section", offered_when=lambda ctx: False),
    Step("interrupt", "All communication has failed", section.interrupt, "section",
         checks=(whole.not_interrupted,), offered_when=lambda ctx: not ctx.book.interrupted),
    Step("restore", "Communication is restored", section.restore, "section",
         checks=(whole.is_interrupted,), follows=(earliest.interruption,),
         offered_when=lambda ctx: ctx.book.interrupted),
    Step("go_voice_only", "Go voice only", section.change_link, "section",
         checks=(whole.has_link,), findings=(watch.went_voice_only,),
         offered_when=lambda ctx: ctx.link != "voice"),
    Step("relink", "Relink the section", section.change_link, "section",
         checks=(whole.link_was_given_up, whole.ready_to_relink, own.confirmed),
         offered_when=lambda ctx: ctx.link != ctx.layout.link),
]
# fmt: on

STEPS = {step.name: step for step in (*EXCHANGE, *ON_THE_INSTRUMENT, *TROUBLE, *THE_SECTION)}


def step_for(action: str, ctx: RuleContext) -> Step:
    """`ask` and `grant` begin a passage on the instrument, but continue one on paper."""
    action = action.removesuffix("_on_instrument")
    on_instrument = STEPS.get(f"{action}_on_instrument")
    return on_instrument if on_instrument and not ctx.on_paper else STEPS[action]
