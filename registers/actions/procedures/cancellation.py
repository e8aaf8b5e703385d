"""Refusing, cancelling and withdrawing line clear, and stating that the train is detained."""

from registers.actions.base_form import MAY_FOLLOW, EntryForm, Shortcut, form_for
from registers.actions.procedures.line_clear import last_train_columns
from registers.actions.procedures.ticket import COPIES_IN_HAND, cancel_ticket
from registers.actions.step_writer import StepWriter, action
from registers.common.fields import Confirmation, Number, Reason, Tick, TrainNumber
from registers.models import ReplyForm
from registers.rules import code_checks, codes, no_exchange, terms, two_books
from registers.rules.context import RuleContext, clock_time
from registers.rules.state import Stage, Working
from registers.rules.terms import COUNTER_INQUIRY
from registers.rules.text import gettext_noop as _

DETAINED = "is and shall be detained"


def _because(writer: StepWriter) -> str:
    return f"at {clock_time(writer.at)}{': ' + writer.input.reason if writer.input.reason else ''}."


class ClosingForm(EntryForm):
    passes = {"reason"}

    def known_reason(self) -> str:
        """The other end's, or the silent gate that has brought things to a stop."""
        ours, theirs, line = self.ctx.passage, self.ctx.matching_passage, self.ctx.linked_other_line
        if ours.silent_gate:
            return _("Gate {silent_gate} does not answer", silent_gate=ours.silent_gate)
        if theirs and theirs.stage == Stage.WITHDRAWN:
            return theirs.reason or _("Line clear withdrawn by {there}", there=self.there)
        if closed := two_books.ending(self.ctx.line, line):
            return closed.reason
        if any(each and each.obstructions for each in (self.ctx.line, line)):
            return _("The line is obstructed")
        if cause := no_exchange.cause(self.ctx):
            return terms.CAUSES[cause]
        return (
            _("Block working suspended")
            if ours.working != Working.PAPER and self.ctx.on_paper
            else ""
        )


@form_for("refuse")
class RefuseForm(ClosingForm):
    passes = {"train"}

    def add_fields(self) -> None:
        self.add("reason", Reason(initial=self.known_reason()))
        self.add("train", TrainNumber(_("Train number, as you heard it"), required=False))


@form_for("record_refusal")
class RecordRefusalForm(ClosingForm):
    def add_fields(self) -> None:
        self.add(
            "reason", Reason(_("{there}'s reason", there=self.there), initial=self.known_reason())
        )


@action("refuse", "record_refusal")
def refuse_line_clear(writer: StepWriter) -> None:
    heard = {"train": writer.input.train} if writer.input.train else {}
    heard |= last_train_columns(writer.before) if writer.step.name == "refuse" else {}
    writer.fill_form(refused_at=writer.at, refusal_reason=writer.input.reason, **heard)
    writer.remark(f"Line clear refused {_because(writer)}")
    writer.close_passage()


@form_for("cancel_inquiry")
class CancelInquiryForm(ClosingForm):
    advice = _("Cancelling states that the train is and shall be detained (GR 14.22).")
    passes = {"train_returned", "ticket_recovered", "pn"}
    mended_in = {"ticket-not-recovered": "ticket_recovered", "train-in-section": "train_returned"}

    def add_fields(self) -> None:
        if self.ctx.passage.stage == Stage.DEPARTED:
            self.add("train_returned", Tick(_("The whole train has come back to this station")))
        if self.ctx.passage.ticket:
            self.add("ticket_recovered", Tick(COPIES_IN_HAND))
        self.add("reason", Reason(initial=self.known_reason()))
        passage = self.ctx.passage
        if (
            codes.covers_trains(self.ctx)
            and passage.working == Working.INSTRUMENT
            and not passage.pn
        ):
            hint = _(
                "If {there} had already given one. Their line is freed by a code for it",
                there=self.there,
            )
            self.add("pn", Number(_("Private number"), required=False, help_text=hint))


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
            self.advice = _(
                "The line stays held until {there} says that the train is detained.",
                there=self.there,
            )

    @classmethod
    def shortcuts(cls, ctx: RuleContext) -> list[Shortcut]:
        answering = ctx.passage.stage in (Stage.REPLIED, Stage.GRANTED)
        may_counter = answering and ctx.on_paper and ctx.sends_on(ctx.line_name)
        return [Shortcut(COUNTER_INQUIRY, "counter")] if may_counter else []

    @classmethod
    def emergency_button(cls, ctx: RuleContext) -> str:
        given = ctx.passage.stage in (Stage.GRANTED, Stage.ENTERED)
        return _("Withdraw line clear now") if given else ""


@action("cancel_reply")
def cancel_reply(writer: StepWriter) -> None:
    before = writer.before.passage
    form = ReplyForm.objects.filter(id=writer.subject, cancelled_at=None)
    # A train that left against a withdrawal can be withdrawn again, and the form keeps the first.
    first = before.working == Working.PAPER and form.exists()
    if first:
        writer.fill_form(cancelled_at=writer.at, cancel_reason=writer.input.reason)
    writer.owe_reason(terms.CANCELLATION, on_form=first)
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
        statement = _(
            "{there} says that train {train} is and shall be detained",
            there=self.there,
            train=self.ctx.passage.train,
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
    passes = {"train", "pn"}

    def add_fields(self) -> None:
        self.advice = _(
            "For a line clear that {there} has withdrawn, and that your register does not have "
            "under the same numbers. It gives the code that frees their end.",
            there=self.there,
        )
        self.add("train", TrainNumber(_("Train number, as {there} has it", there=self.there)))
        self.add("pn", Number(_("Private number, as {there} has it", there=self.there)))
        standing = _("It has not left, holds no ticket, and is and shall be detained")
        self.add("detained", Confirmation(standing))


@action("state_detained")
def state_detained(writer: StepWriter) -> None:
    stated = (
        f"Stated to {writer.before.layout.there} that train {writer.input.train}, PN "
        f"{writer.input.pn}, {DETAINED}."
    )
    writer.add_register_row(f"{stated} {writer.closing_code()}")
