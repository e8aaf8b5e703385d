"""A train's departure and arrival, and an arrival that goes wrong."""

from datetime import datetime
from typing import Any
from uuid import UUID

from registers.actions.base_form import MAY_FOLLOW, EntryForm, form_for
from registers.actions.step_writer import StepWriter, action
from registers.common.fields import (
    CheckCode,
    Confirmation,
    Number,
    Reason,
    ShortText,
    Tick,
    TimeOfDay,
)
from registers.rules import (
    code_checks,
    codes,
    other_end,
    times,
    two_books,
    wording,
)
from registers.rules.context import clock_time
from registers.rules.passages import arrival_message_due
from registers.rules.state import Stage
from registers.rules.wording import past_train

DEPARTURE_CODE = "Check code for the departure"


class TimedForm(EntryForm):
    def add_time(self, label: str, known: datetime | None = None) -> None:
        previous, now = self.ctx.passage.at, self.ctx.now
        initial = None
        if known and known <= times.booked(now):
            initial = None if times.binds(previous, now) and known < previous else clock_time(known)
        self.add("time", TimeOfDay(label, initial=initial, help_text="Empty means now"))

    def add_departure_code(self) -> None:
        """It is never insisted on here, since the truth must be entered with or without it."""
        if not codes.covers_trains(self.ctx) or self.ctx.passage.departure_pn:
            return
        if other_end.freed_as_on_paper(self.ctx):
            self.add("code", CheckCode(DEPARTURE_CODE, "Your code for the arrival waits for it"))
        else:
            self.add_collapsed(
                "code", CheckCode(DEPARTURE_CODE, "Only if the train left on a ticket")
            )

    def add_controller_told(self) -> None:
        if self.section.controlled and self.ctx.on_paper:
            self.add("controller_told", Tick("I have told the controller"))


def _note_controller(writer: StepWriter, what: str) -> None:
    if "controller_told" in writer.cleaned_data:
        writer.remark(
            f"Controller {'told' if writer.cleaned_data['controller_told'] else 'not told'} of {what}."
        )


def _note_unfit_code(writer: StepWriter) -> None:
    if writer.input.code and codes.departure_pn(writer.before, writer.input.code) is None:
        writer.result_data["advice"] = (
            f"That check code did not fit. Ask {writer.before.layout.there} for it again: your code for "
            "the arrival waits for it."
        )


def _close(writer: StepWriter) -> None:
    writer.fill_train_row(cleared_at=writer.at)
    writer.close_passage()


@form_for("depart")
class DepartForm(TimedForm):
    def add_fields(self) -> None:
        self.add_time("Entered the section at")
        self.add_controller_told()
        if self.ctx.on_paper and not self.ctx.passage.ticket:
            self.add("already_done", Tick("It left before block working was suspended"))


@action("depart")
def depart(writer: StepWriter) -> None:
    writer.fill_train_row(entered_at=writer.at)
    _note_controller(writer, "departure")


@form_for("record_departure")
class RecordDepartureForm(TimedForm):
    def add_fields(self) -> None:
        theirs = self.ctx.matching_passage
        same = theirs is not None and two_books.same_attempt(self.ctx.passage, theirs)
        self.add_departure_code()
        self.add_time(f"Left {self.there} at", theirs.left_at if theirs and same else None)


@action("record_departure")
def record_departure(writer: StepWriter) -> None:
    _note_unfit_code(writer)
    if writer.before.passage.stage == Stage.WITHDRAWN:
        # An earlier departure may stand struck through in the column, so this is written above.
        writer.add_correction(
            "entered_at", None, writer.at, "Left although line clear was withdrawn"
        )
    else:
        writer.fill_train_row(entered_at=writer.at)


@form_for("arrive")
class ArriveForm(TimedForm):
    def add_fields(self) -> None:
        self.add("complete", Confirmation("The train has arrived complete"))
        self.add_departure_code()
        self.add_controller_told()
        self.add_time("Arrived at")


@action("arrive")
def arrive(writer: StepWriter) -> None:
    _close(writer)
    _note_controller(writer, "arrival")
    _note_unfit_code(writer)
    if arrival_message_due(writer.before):
        text = wording.arrival_message(writer.passage.train, writer.passage.description, writer.at)
        writer.message(writer.take_message(), text)


@form_for("record_arrival")
class RecordArrivalForm(TimedForm):
    def add_fields(self) -> None:
        far = self.ctx.linked_other_line
        last = two_books.arrival_shown(self.ctx.line, far) if far else None
        self.add_code(code_checks.for_arrival)
        self.add_time(f"Arrived at {self.there} at", last.arrived_at if last else None)
        if last is None:
            self.add_collapsed(
                "incomplete", Tick("It did not arrive complete, and the line is certified clear")
            )
        if arrival_message_due(self.ctx):
            closed = far.closed if far else None
            number = closed.message if closed and last and closed.id == last.passage else None
            self.add(
                "refers_to",
                ShortText("Number of their message", 30, initial=number, required=False),
            )


@action("record_arrival")
def record_arrival(writer: StepWriter) -> None:
    _close(writer)
    passage, number, closed = writer.passage, writer.input.refers_to, writer.after.line.closed
    if closed and closed.outcome == "cleared":
        words = f"Train {passage.train} did not arrive complete. The line is certified clear."
        writer.add_register_row(f"{writer.before.layout.there} reported: {words}")
        text = f"Your number {number}. Understood. {words}"
    else:
        text = wording.arrival_acknowledgement(
            passage.train, passage.description, writer.at, number
        )
    if number:
        writer.message(f"{number}A", text)


@form_for("clear_section")
class ClearSectionForm(EntryForm):
    advice = "For an accident or a divided train. Enter it only once the whole line is clear."

    def add_fields(self) -> None:
        self.add("reason", Reason("What happened"))
        self.add("certified_by", ShortText("Who certified the line clear", required=False))


@action("clear_section")
def clear_section(writer: StepWriter) -> None:
    _close(writer)
    words = f"did not arrive complete: {writer.input.reason}. Line certified clear by {writer.input.certified_by}."
    writer.add_register_row(f"Train {writer.passage.train} {words}")
    if arrival_message_due(writer.before):
        writer.message(writer.take_message(), f"Train {writer.passage.train} {words}")


@form_for("retract_arrival")
class RetractArrivalForm(EntryForm):
    advice = "The arrival is struck through, and the line is obstructed until the true one is in."

    def add_fields(self) -> None:
        self.facts += [
            ("Last arrival", f"Train {past.train}") for past in self.ctx.line.recent[-1:]
        ]
        self.add("reason", Reason(required=False, help_text=MAY_FOLLOW))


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


@form_for("confirm_arrival")
class ConfirmArrivalForm(EntryForm):
    may_be_earlier = False

    def add_fields(self) -> None:
        self.advice = (
            f"{self.there} needs your code to record the arrival. If the train is not here, "
            "choose “The last arrival was entered wrongly” instead."
        )
        self.facts += [("Last train", past_train(past)) for past in self.ctx.line.recent[-1:]]
        if codes.covers_trains(self.ctx):
            self.add("code", CheckCode(DEPARTURE_CODE, f"Ask {self.there} for it"))
        else:
            hint = f"From {self.there}'s T/A for this train"
            self.add("message_number", Number("Their message number", help_text=hint))
            self.add("time_asked", TimeOfDay("Time asked", required=True, help_text=hint))
        closed = self.ctx.line.closed
        cleared = closed is not None and closed.outcome == "cleared"
        sure = "is out of the section" if cleared else "is here, complete"
        self.add("complete", Confirmation(f"I have made sure that this train {sure}"))

    def step_input(self) -> dict[str, Any]:
        heard = self.cleaned_data.get("time_asked")
        asked_at = times.latest(heard, times.booked(self.ctx.now)) if heard else None
        return {**super().step_input(), "asked_at": asked_at}


@action("confirm_arrival")
def confirm_arrival(writer: StepWriter) -> None:
    last = writer.before.line.recent[-1]
    if last.passage:
        writer.subject = UUID(last.passage)
    writer.add_register_row(
        f"Train {last.train} confirmed as out of the section. {writer.closing_code()}"
    )
