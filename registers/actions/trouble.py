"""Refusal, cancellation, withdrawal and a retracted arrival."""

from uuid import UUID

from registers.actions.step_writer import StepWriter, action
from registers.actions.ticket import cancel_ticket
from registers.models import ReplyForm
from registers.rules.context import clock_time
from registers.rules.state import Stage

DETAINED = "is and shall be detained"


def _because(writer: StepWriter) -> str:
    return f"at {clock_time(writer.at)}{': ' + writer.input.reason if writer.input.reason else ''}."


@action("refuse", "record_refusal")
def refuse_line_clear(writer: StepWriter) -> None:
    heard = {"train": writer.input.train} if writer.input.train else {}
    writer.fill_form(refused_at=writer.at, refusal_reason=writer.input.reason, **heard)
    writer.remark(f"Line clear refused {_because(writer)}")
    writer.close_passage()


@action("cancel_inquiry")
def cancel_inquiry(writer: StepWriter) -> None:
    cancel_ticket(writer, writer.input.reason)
    writer.fill_form(
        cancelled_at=writer.at, cancel_reason=writer.input.reason, detained_at=writer.at
    )
    returned = " The whole train came back." if writer.input.train_returned else ""
    writer.remark(f"Cancelled {_because(writer)}{returned} The train {DETAINED}.")
    writer.close_passage()


@action("cancel_reply")
def cancel_reply(writer: StepWriter) -> None:
    before = writer.before.passage
    form = ReplyForm.objects.filter(id=writer.subject, cancelled_at=None)
    # A train that left against a withdrawal can be withdrawn again, and the form keeps the first.
    first = before.working == "paper" and form.exists()
    if first:
        writer.fill_form(cancelled_at=writer.at, cancel_reason=writer.input.reason)
    writer.owe_reason("Cancellation", on_form=first)
    if before.stage == Stage.REPLIED:
        writer.remark(f"Cancelled {_because(writer)}")
        writer.close_passage()
        return
    writer.remark(f"Line clear withdrawn {_because(writer)}")
    if before.left_at:
        writer.add_correction("entered_at", before.left_at, None, "Line clear withdrawn")


@action("record_detained")
def record_detained(writer: StepWriter) -> None:
    writer.fill_form(detained_at=writer.at)
    writer.remark(
        f"{writer.before.layout.there} stated at {clock_time(writer.at)} that the train {DETAINED}."
    )
    writer.close_passage()


@action("state_detained")
def state_detained(writer: StepWriter) -> None:
    stated = f"Stated to {writer.before.layout.there} that train {writer.input.train}, PN {writer.input.pn}, {DETAINED}."
    writer.add_register_row(f"{stated} {writer.closing_code()}")


@action("gate_silent")
def gate_silent(writer: StepWriter) -> None:
    writer.remark(
        f"Gate {writer.input.gate} did not answer at {clock_time(writer.at)}. The train waits."
    )


@action("retract_arrival")
def retract_arrival(writer: StepWriter) -> None:
    past = writer.before.line.recent[-1]
    writer.subject = UUID(past.passage)
    writer.add_correction(
        "cleared_at", past.arrived_at, None, writer.input.reason or "Entered wrongly"
    )
    words = f"The arrival of train {past.train} was entered wrongly. The line is obstructed."
    writer.add_register_row(words, reason=writer.input.reason)
    writer.owe_reason("Retracted arrival")


@action("give_reason")
def give_reason(writer: StepWriter) -> None:
    unexplained = writer.snapshot.state.unexplained
    # A passage may owe several reasons, and the form names its latest.
    owed = next(each for each in reversed(unexplained) if str(each.id) == writer.input.about)
    unexplained.remove(owed)
    writer.subject = owed.id
    if owed.on_form:
        writer.journal_writer.set_columns(
            ReplyForm, owed.id, owed.id, cancel_reason=writer.input.reason
        )
    writer.remark(f"{owed.kind} at {clock_time(owed.at)}, reason: {writer.input.reason}.")
