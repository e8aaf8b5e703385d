"""Refusal, cancellation, withdrawal, and a train or a ticket that goes wrong."""

from django import forms

from registers.common.fields import Confirmation, Number, Pick, Reason, ShortText, Tick, TrainNumber
from registers.forms.base import EntryForm, form_for
from registers.rules import code_checks, codes, no_exchange, terms, two_books
from registers.rules.context import clock_time
from registers.rules.state import Stage

COUNTER_INQUIRY = "Counter inquiry"
MAY_FOLLOW = "In an emergency leave it empty. You will be asked for it afterwards."
COPIES_IN_HAND = "Every copy of the ticket is in my hand"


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


@form_for("cancel_reply")
class CancelReplyForm(ClosingForm):
    def add_fields(self) -> None:
        known = COUNTER_INQUIRY if "counter" in self.preset else self.known_reason()
        self.add("reason", Reason(required=False, initial=known, help_text=MAY_FOLLOW))
        if self.ctx.passage.stage != Stage.REPLIED:
            self.advice = f"The line stays held until {self.there} says that the train is detained."


@form_for("record_detained")
class RecordDetainedForm(EntryForm):
    def add_fields(self) -> None:
        statement = (
            f"{self.there} says that train {self.ctx.passage.train} is and shall be detained"
        )
        self.add("detained", Confirmation(statement))
        self.add_code(code_checks.for_detention)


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


@form_for("spoil")
class SpoilForm(EntryForm):
    advice = "The ticket is cancelled. You can then issue a new one on the same line clear."

    def add_fields(self) -> None:
        self.add("reason", Reason("What is wrong with it"))
        self.add("ticket_recovered", Tick(COPIES_IN_HAND))


@form_for("gate_silent")
class GateSilentForm(EntryForm):
    advice = "The train waits. You can then refuse or cancel, or go on if the gate answers."

    def add_fields(self) -> None:
        gates = {gate: gate for gate in self.snapshot.register.gates}
        first = next(iter(gates), None)
        self.add("gate", Pick("Gate", gates, initial=first) if gates else ShortText("Gate", 10))


@form_for("clear_section")
class ClearSectionForm(EntryForm):
    advice = "For an accident or a divided train. Enter it only once the whole line is clear."

    def add_fields(self) -> None:
        self.add("reason", Reason("What happened"))
        self.add("certified_by", ShortText("Who certified the line clear", required=False))


@form_for("retract_arrival")
class RetractArrivalForm(EntryForm):
    advice = "The arrival is struck through, and the line is obstructed until the true one is in."

    def add_fields(self) -> None:
        self.facts += [
            ("Last arrival", f"Train {past.train}") for past in self.ctx.line.recent[-1:]
        ]
        self.add("reason", Reason(required=False, help_text=MAY_FOLLOW))


@form_for("give_reason")
class GiveReasonForm(EntryForm):
    def add_fields(self) -> None:
        owed = {
            str(each.id): f"{each.kind} at {clock_time(each.at)}"
            for each in self.snapshot.state.unexplained
        }
        about = Pick("Entry", owed, initial=next(iter(owed), None))
        about.error_messages["invalid_choice"] = "That entry already has its reason."
        if len(owed) == 1:
            self.facts += [("Entry", words) for words in owed.values()]
            about.widget = forms.HiddenInput()
        self.add("about", about)
        self.add("reason", Reason())
