"""Refusal, cancellation, withdrawal and a retracted arrival."""

from uuid import UUID

from registers.actions.pen import Pen, action
from registers.actions.ticket import cancel_ticket
from registers.models import ReplyForm
from registers.rules.situation import clock_time
from registers.rules.state import Stage

DETAINED = "is and shall be detained"


def _because(pen: Pen) -> str:
    return f"at {clock_time(pen.at)}{': ' + pen.p.reason if pen.p.reason else ''}."


@action("refuse", "record_refusal")
def refuse_line_clear(pen: Pen) -> None:
    heard = {"train": pen.p.train} if pen.p.train else {}
    pen.fill_form(refused_at=pen.at, refusal_reason=pen.p.reason, **heard)
    pen.remark(f"Line clear refused {_because(pen)}")
    pen.close_passage()


@action("cancel_inquiry")
def cancel_inquiry(pen: Pen) -> None:
    cancel_ticket(pen, pen.p.reason)
    pen.fill_form(cancelled_at=pen.at, cancel_reason=pen.p.reason, detained_at=pen.at)
    returned = " The whole train came back." if pen.p.train_returned else ""
    pen.remark(f"Cancelled {_because(pen)}{returned} The train {DETAINED}.")
    pen.close_passage()


@action("cancel_reply")
def cancel_reply(pen: Pen) -> None:
    before = pen.s.passage
    form = ReplyForm.objects.filter(id=pen.subject, cancelled_at=None)
    # A train that left against a withdrawal can be withdrawn again, and the form keeps the first.
    first = before.working == "paper" and form.exists()
    if first:
        pen.fill_form(cancelled_at=pen.at, cancel_reason=pen.p.reason)
    pen.owe_reason("Cancellation", on_form=first)
    if before.stage == Stage.REPLIED:
        pen.remark(f"Cancelled {_because(pen)}")
        pen.close_passage()
        return
    pen.remark(f"Line clear withdrawn {_because(pen)}")
    if before.left_at:
        pen.strike("entered_at", before.left_at, None, "Line clear withdrawn")


@action("record_detained")
def record_detained(pen: Pen) -> None:
    pen.fill_form(detained_at=pen.at)
    pen.remark(f"{pen.s.layout.there} stated at {clock_time(pen.at)} that the train {DETAINED}.")
    pen.close_passage()


@action("state_detained")
def state_detained(pen: Pen) -> None:
    stated = f"Stated to {pen.s.layout.there} that train {pen.p.train}, PN {pen.p.pn}, {DETAINED}."
    pen.occurrence(f"{stated} {pen.closing_code()}")


@action("gate_silent")
def gate_silent(pen: Pen) -> None:
    pen.remark(f"Gate {pen.p.gate} did not answer at {clock_time(pen.at)}. The train waits.")


@action("retract_arrival")
def retract_arrival(pen: Pen) -> None:
    past = pen.s.line.recent[-1]
    pen.subject = UUID(past.passage)
    pen.strike("cleared_at", past.arrived_at, None, pen.p.reason or "Entered wrongly")
    words = f"The arrival of train {past.train} was entered wrongly. The line is obstructed."
    pen.occurrence(words, reason=pen.p.reason)
    pen.owe_reason("Retracted arrival")


@action("give_reason")
def give_reason(pen: Pen) -> None:
    unexplained = pen.where.state.unexplained
    # A passage may owe several reasons, and the form names its latest.
    owed = next(each for each in reversed(unexplained) if str(each.id) == pen.p.about)
    unexplained.remove(owed)
    pen.subject = owed.id
    if owed.on_form:
        pen.scribe.fill(ReplyForm, owed.id, owed.id, cancel_reason=pen.p.reason)
    pen.remark(f"{owed.kind} at {clock_time(owed.at)}, reason: {pen.p.reason}.")
