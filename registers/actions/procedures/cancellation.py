"""Refusing, cancelling and withdrawing line clear, and stating that the train is detained."""

from registers.actions.base_form import MAY_FOLLOW, EntryForm, form_for
from registers.actions.procedures.ticket import COPIES_IN_HAND, cancel_ticket
from registers.actions.step_writer import StepWriter, action
from registers.common.fields import Confirmation, Number, Reason, Tick, TrainNumber
from registers.models import ReplyForm
from registers.rules import code_checks, codes, no_exchange, terms, two_books
from registers.rules.context import clock_time
from registers.rules.state import Stage
from registers.rules.terms import COUNTER_INQUIRY

DETAINED = "is and shall be detained"


def _because(writer: StepWriter) -> str:
    return f"at {clock_time(writer.at)}{': ' + writer.input.reason if writer.input.reason else ''}."


class ClosingForm(EntryForm):
    def known_reason(self) -> str:
        """The other end's, or the silent gate that has brought things to a stop."""
        ours, theirs, line = self.ctx.passage, self.ctx.matching_passage, self.ctx.linked_other_line
        if ours.silent_gate:
            return f"Gate {ours.silent_gate} does not answer"
        if theirs and theirs.stage == Stage.WITHDRAWN:
            return theirs.reason or f"Line clear withdrawn by {self.there}"
        if closed := two_books.ending(self.ctx.line, line):
            return closed.reason
        if any(each and each.obstructions for each in (self.ctx.line, line)):
            return "The line is obstructed"
        if cause := no_exchange.cause(self.ctx):
            return terms.CAUSES[cause]
        return "Block working suspended" if ours.working != "paper" and self.ctx.on_paper else ""


@form_for("refuse")
class RefuseForm(ClosingForm):
    def add_fields(self) -> None:
        self.add("reason", Reason(initial=self.known_reason()))
        self.add("train", TrainNumber("Train number, as you heard it", required=False))


@form_for("record_refusal")
class RecordRefusalForm(ClosingForm):
    def add_fields(self) -> None:
        self.add("reason", Reason(f"{self.there}'s reason", initial=self.known_reason()))


@action("refuse", "record_refusal")
def refuse_line_clear(writer: StepWriter) -> None:
    heard = {"train": writer.input.train} if writer.input.train else {}
    writer.fill_form(refused_at=writer.at, refusal_reason=writer.input.reason, **heard)
    writer.remark(f"Line clear refused {_because(writer)}")
    writer.close_passage()


@form_for("cancel_inquiry")
class CancelInquiryForm(ClosingForm):
    advice = "Cancelling states that the train is and shall be detained (GR 14.22)."

    def add_fields(self) -> None:
        if self.ctx.passage.stage == Stage.DEPARTED:
            self.add("train_returned", Tick("The whole train has come back to this station"))
        if self.ctx.passage.ticket:
            self.add("ticket_recovered", Tick(COPIES_IN_HAND))
        self.add("reason", Reason(initial=self.known_reason()))
        passage = self.ctx.passage
        if codes.covers_trains(self.ctx) and passage.working == "instrument" and not passage.pn:
            hint = f"If {self.there} had already given one. Their line is freed by a code for it"
            self.add("pn", Number("Private number", required=False, help_text=hint))


@action("cancel_inquiry")
def cancel_inquiry(writer: StepWriter) -> None:
    cancel_ticket(writer, writer.input.reason)
    writer.fill_form(
        cancelled_at=writer.at, cancel_reason=writer.input.reason, detained_at=writer.at
    )
    returned = " The whole train came back." if writer.input.train_returned else ""
    writer.remark(f"Cancelled {_because(writer)}{returned} The train {DETAINED}.")
    writer.close_passage()


@form_for("cancel_reply")
class CancelReplyForm(ClosingForm):
    def add_fields(self) -> None:
        known = COUNTER_INQUIRY if "counter" in self.preset else self.known_reason()
        self.add("reason", Reason(required=False, initial=known, help_text=MAY_FOLLOW))
        if self.ctx.passage.stage != Stage.REPLIED:
            self.advice = f"The line stays held until {self.there} says that the train is detained."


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


@form_for("record_detained")
class RecordDetainedForm(EntryForm):
    def add_fields(self) -> None:
        statement = (
            f"{self.there} says that train {self.ctx.passage.train} is and shall be detained"
        )
        self.add("detained", Confirmation(statement))
        self.add_code(code_checks.for_detention)


@action("record_detained")
def record_detained(writer: StepWriter) -> None:
    writer.fill_form(detained_at=writer.at)
    writer.remark(
        f"{writer.before.layout.there} stated at {clock_time(writer.at)} that the train {DETAINED}."
    )
    writer.close_passage()


@form_for("state_detained")
class StateDetainedForm(EntryForm):
    def add_fields(self) -> None:
        self.advice = (
            f"For a line clear that {self.there} has withdrawn, and that your register does not "
            "have under the same numbers. It gives the code that frees their end."
        )
        self.add("train", TrainNumber(f"Train number, as {self.there} has it"))
        self.add("pn", Number(f"Private number, as {self.there} has it"))
        standing = "It has not left, holds no ticket, and is and shall be detained"
        self.add("detained", Confirmation(standing))


@action("state_detained")
def state_detained(writer: StepWriter) -> None:
    stated = f"Stated to {writer.before.layout.there} that train {writer.input.train}, PN {writer.input.pn}, {DETAINED}."
    writer.add_register_row(f"{stated} {writer.closing_code()}")
