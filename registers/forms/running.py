"""The train's departure and arrival."""

from datetime import datetime
from typing import Any

from registers.common.fields import CheckCode, Confirmation, Number, ShortText, Tick, TimeOfDay
from registers.forms.base import EntryForm, form_for
from registers.rules import code_checks, codes, linked_checks, times, two_books
from registers.rules.context import clock_time
from registers.rules.passage_effects import arrival_message_due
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
        if linked_checks.freed_as_on_paper(self.ctx):
            self.add("code", CheckCode(DEPARTURE_CODE, "Your code for the arrival waits for it"))
        else:
            self.add_collapsed(
                "code", CheckCode(DEPARTURE_CODE, "Only if the train left on a ticket")
            )

    def add_controller_told(self) -> None:
        if self.section.controlled and self.ctx.on_paper:
            self.add("controller_told", Tick("I have told the controller"))


@form_for("depart")
class DepartForm(TimedForm):
    def add_fields(self) -> None:
        self.add_time("Entered the section at")
        self.add_controller_told()
        if self.ctx.on_paper and not self.ctx.passage.ticket:
            self.add("already_done", Tick("It left before block working was suspended"))


@form_for("record_departure")
class RecordDepartureForm(TimedForm):
    def add_fields(self) -> None:
        theirs = self.ctx.matching_passage
        same = theirs is not None and two_books.same_attempt(self.ctx.passage, theirs)
        self.add_departure_code()
        self.add_time(f"Left {self.there} at", theirs.left_at if theirs and same else None)


@form_for("arrive")
class ArriveForm(TimedForm):
    def add_fields(self) -> None:
        self.add("complete", Confirmation("The train has arrived complete"))
        self.add_departure_code()
        self.add_controller_told()
        self.add_time("Arrived at")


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
