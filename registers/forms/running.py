"""The train's departure and arrival."""

from datetime import datetime

from registers.forms.base import EntryForm, form_for
from registers.forms.fields import Confirmation, Text, Tick, TimeOfDay
from registers.rules import times
from registers.rules.passage_effects import arrival_message_due
from registers.rules.situation import clock_time


class TimedForm(EntryForm):
    def add_time(self, label: str, known: datetime | None = None) -> None:
        fits = known is not None and self.s.passage.at <= known <= times.booked(self.s.now)
        initial = clock_time(known) if known and fits else None
        self.add("time", TimeOfDay(label, initial=initial, help_text="Empty means now"))

    def add_controller_told(self) -> None:
        if self.section.controlled and self.s.on_paper:
            self.add("controller_told", Tick("I have told the controller"))


@form_for("depart")
class DepartForm(TimedForm):
    def lay_out(self) -> None:
        self.add_time("Entered the section at")
        self.add_controller_told()
        if self.s.on_paper and not self.s.passage.ticket:
            self.add("already_done", Tick("It left before block working was suspended"))


@form_for("record_departure")
class RecordDepartureForm(TimedForm):
    def lay_out(self) -> None:
        theirs = self.s.counterpart
        self.add_time(f"Left {self.there} at", theirs.left_at if theirs else None)


@form_for("arrive")
class ArriveForm(TimedForm):
    def lay_out(self) -> None:
        self.add("complete", Confirmation("The train has arrived complete"))
        self.add_controller_told()
        self.add_time("Arrived at")


@form_for("record_arrival")
class RecordArrivalForm(TimedForm):
    def lay_out(self) -> None:
        theirs = self.s.other_line
        closed = theirs.closed if theirs and theirs.passage is None else None
        if closed and closed.outcome not in ("arrived", "cleared"):
            closed = None
        self.add_code()
        self.add_time(f"Arrived at {self.there} at", closed.at if closed else None)
        if arrival_message_due(self.s):
            number = closed.message if closed else None
            self.add(
                "refers_to", Text("Number of their message", 30, initial=number, required=False)
            )
