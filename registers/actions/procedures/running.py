"""A train's departure and arrival, and an arrival that goes wrong."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import Any
from uuid import UUID

from django import forms

from registers.actions.base_form import MAY_FOLLOW, EntryForm, FollowUp, form_for
from registers.actions.step_writer import StepWriter, action
from registers.common.fields import (
    CheckCode,
    Confirmation,
    Number,
    Pick,
    Reason,
    ShortText,
    Tick,
    TimeOfDay,
    TrainNumber,
)
from registers.rules import (
    blocks,
    code_checks,
    codes,
    other_end,
    terms,
    times,
    two_books,
    wording,
)
from registers.rules.context import RuleContext, clock_time, same_train
from registers.rules.passages import arrival_message_due
from registers.rules.state import Outcome, Stage, Working
from registers.rules.step import Step
from registers.rules.steps import STEPS
from registers.rules.text import gettext_noop as _
from registers.rules.wording import past_train
from registers.state.snapshots import LineSnapshot

DEPARTURE_CODE = _("Check code for the departure")


class TimedForm(EntryForm):
    def add_time(self, label: str, known: datetime | None = None) -> None:
        previous, now = self.ctx.passage.at, self.ctx.now
        initial = None
        if known and known <= times.booked(now):
            initial = None if times.binds(previous, now) and known < previous else clock_time(known)
        self.add("time", TimeOfDay(label, initial=initial, help_text=_("Empty means now")))

    def add_departure_code(self) -> None:
        """Adds its optional field, since the truth must be entered with or without it."""
        if not codes.covers_trains(self.ctx) or self.ctx.passage.departure_pn:
            return
        if other_end.freed_as_on_paper(self.ctx):
            self.add("code", CheckCode(DEPARTURE_CODE, _("Your code for the arrival waits for it")))
        else:
            self.add_collapsed(
                "code", CheckCode(DEPARTURE_CODE, _("Only if the train left on a ticket"))
            )

    def add_controller_told(self) -> None:
        if self.section.controlled and self.ctx.on_paper:
            self.add("controller_told", Tick(_("I have told the controller")))


def _note_controller(writer: StepWriter, what: str, more: Iterable[str] = ()) -> None:
    words = list(more)
    if "controller_told" in writer.cleaned_data:
        told = "told" if writer.cleaned_data["controller_told"] else "not told"
        words.append(f"Controller {told} of {what}.")
    if words:
        writer.remark(" ".join(words))


def _reception(writer: StepWriter) -> Iterator[str]:
    typed = writer.cleaned_data
    if typed.get("pilot_serial"):
        yield f"Piloted in on T/510 No. {typed['pilot_serial']}."
    if typed["proved_by"]:
        yield f"Complete: {terms.PROOFS[typed['proved_by']].lower()}."
    if typed["witness"] or typed["witness_pn"]:
        pn = f"PN {typed['witness_pn']}" if typed["witness_pn"] else ""
        yield f"{', '.join(filter(None, (typed['witness'], pn)))}."
    if number := typed["reception_line"]:
        yield f"Received on line {number}{', entered as blocked' if typed['loads'] else ''}."
    if typed["loads"]:
        writer.advise(
            _(
                "Running line {number} is entered as blocked by {load}. Make sure that the train "
                "is clear of it. If the load has gone, enter that.",
                number=number,
                load=typed["loads"][0],
            )
        )
    if typed.get("token_number"):
        yield f"Token No. {typed['token_number']}."


def _note_unfit_code(writer: StepWriter) -> None:
    if writer.input.code and codes.departure_pn(writer.before, writer.input.code) is None:
        writer.advise(
            _(
                "That check code did not fit. Ask {there} for it again: your code for the arrival "
                "waits for it.",
                there=writer.before.layout.there,
            )
        )


def _close(writer: StepWriter) -> None:
    writer.fill_train_row(cleared_at=writer.at)
    writer.close_passage()


@form_for("depart")
class DepartForm(TimedForm):
    passes = {"already_done"}

    def add_fields(self) -> None:
        self.add_time(_("Entered the section at"))
        self.add_controller_told()
        if self.ctx.on_paper and not self.ctx.passage.ticket:
            self.add("already_done", Tick(_("It left before block working was suspended")))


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
        self.add_time(
            _("Left {there} at", there=self.there), theirs.left_at if theirs and same else None
        )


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
    message_stays = True

    def add_fields(self) -> None:
        self.add("complete", Confirmation(_("The train has arrived complete")))
        if self.ctx.wrong_way:
            piloted = _("Serial of the T/510 on which it was piloted in")
            self.add("pilot_serial", ShortText(piloted, 20))
        self.add_departure_code()
        self.add_controller_told()
        self.other_lines = self.snapshot.other_sections()
        self.onward = self._onward_line()
        if self.onward:
            words = _(
                "It ran through: enter its departure to {there} at the same time",
                there=self.onward.ctx.layout.there,
            )
            self.add("ran_through", Tick(words))
        self.add_time(_("Arrived or passed at") if self.onward else _("Arrived at"))
        self._add_proof()

    def _add_proof(self) -> None:
        """Adds how it is known to be complete. Only what this station needs is in sight."""
        usual = self.snapshot.register.usual_proof
        add = self.add if usual in terms.WITNESSED else self.add_collapsed
        add("witness", ShortText(_("Name of the guard or pointsman"), required=False))
        add("witness_pn", Number(_("Their private number"), required=False))
        proofs = {"": _("Not recorded"), **terms.PROOFS}
        add("proved_by", Pick(_("Proved complete by"), proofs, initial=usual, required=False))
        books = {each.register.id: each.ctx.book for each in (self.snapshot, *self.other_lines)}
        self.blocked = [line for book in books.values() for line in book.running_lines]
        hint = ", ".join(line.number for line in self.blocked)
        hint = _("Blocked: {lines}", lines=hint) if hint else ""
        line = ShortText(_("Line of reception"), 12, required=False, help_text=hint)
        (self.add if self.blocked else self.add_collapsed)("reception_line", line)
        if self.ctx.layout.instrument == "token" and self.ctx.passage.working != Working.PAPER:
            self.add("token_number", ShortText(_("Number of the token"), 12, required=False))

    def _onward_line(self) -> LineSnapshot | None:
        """The line of another section on which this train has only its departure left to enter."""
        for snapshot in self.other_lines:
            passage = snapshot.ctx.line.passage
            if (
                passage
                and same_train(passage.train, self.ctx.passage.train)
                and STEPS["depart"].offered(snapshot.ctx)
            ):
                return snapshot
        return None

    def clean(self) -> dict[str, Any]:
        if self.data.get("ran_through") and not self.onward:
            raise forms.ValidationError(
                _("This train is no longer waiting to leave on another line. Look at that line.")
            )
        data = self.cleaned_data
        for name in ("witness", "witness_pn") if data.get("proved_by") in terms.WITNESSED else ():
            if name in data and not data[name]:
                self.add_error(name, _("Fill this in, or choose another proof (SR 14.10.2)."))
        number = data.get("reception_line", "")
        data["loads"] = [line.load for line in self.blocked if same_train(line.number, number)]
        return data

    def follow_up(self, at: datetime) -> FollowUp | None:
        if not (self.onward and self.cleaned_data["ran_through"]):
            return None
        typed = {
            "time": clock_time(at),
            "controller_told": self.cleaned_data.get("controller_told"),
        }
        return FollowUp(self.onward.register, self.onward.line, "depart", typed)


@action("arrive")
def arrive(writer: StepWriter) -> None:
    _close(writer)
    _note_controller(writer, "arrival", _reception(writer))
    _note_unfit_code(writer)
    if arrival_message_due(writer.before):
        text = wording.arrival_message(writer.passage.train, writer.passage.description, writer.at)
        writer.message(writer.take_message(), text)


@form_for("record_arrival")
class RecordArrivalForm(TimedForm):
    passes = {"incomplete", "refers_to"}

    def add_fields(self) -> None:
        far = self.ctx.linked_other_line
        last = two_books.arrival_shown(self.ctx.line, far) if far else None
        self.add_code(code_checks.for_arrival)
        self.add_time(
            _("Arrived at {there} at", there=self.there), last.arrived_at if last else None
        )
        if last is None:
            self.add_collapsed(
                "incomplete", Tick(_("It did not arrive complete, and the line is certified clear"))
            )
        if arrival_message_due(self.ctx):
            closed = far.closed if far else None
            number = closed.message if closed and last and closed.id == last.passage else None
            self.add(
                "refers_to",
                ShortText(_("Number of their message"), 30, initial=number, required=False),
            )

    @classmethod
    def in_sight(cls, step: Step, ctx: RuleContext) -> bool:
        """It is the usual next step, and the desk shows it as that when it is due."""
        return False


@action("record_arrival")
def record_arrival(writer: StepWriter) -> None:
    _close(writer)
    passage, number, closed = writer.passage, writer.input.refers_to, writer.after.line.closed
    if closed and closed.outcome == Outcome.CLEARED:
        words = _(
            "Train {train} did not arrive complete. The line is certified clear.",
            train=passage.train,
        )
        writer.add_register_row(f"{writer.before.layout.there} reported: {words}")
        text = _("Your number {number}. Understood. {words}", number=number, words=words)
    else:
        text = wording.arrival_acknowledgement(
            passage.train, passage.description, writer.at, number
        )
    if number:
        writer.message(f"{number}A", text)


@form_for("clear_section")
class ClearSectionForm(EntryForm):
    advice = _("For an accident or a divided train. Enter it only once the whole line is clear.")
    passes = {"reason", "certified_by"}
    mended_in = {"certificate-needed": "certified_by"}
    usually_filled = {"certified_by"}

    def add_fields(self) -> None:
        self.add("reason", Reason(_("What happened")))
        self.add("certified_by", ShortText(_("Who certified the line clear"), required=False))


@action("clear_section")
def clear_section(writer: StepWriter) -> None:
    _close(writer)
    words = _(
        "Train {train} did not arrive complete: {reason}. Line certified clear by {name}.",
        train=writer.passage.train,
        reason=writer.input.reason,
        name=writer.input.certified_by,
    )
    writer.add_register_row(words)
    if arrival_message_due(writer.before):
        writer.message(writer.take_message(), words)


@form_for("retract_arrival")
class RetractArrivalForm(EntryForm):
    advice = _(
        "The arrival is struck through, and the line is obstructed until the true one is in."
    )
    passes = {"reason", "unit"}

    def add_fields(self) -> None:
        line = self.ctx.line
        if trip := blocks.last_in(line):
            self.facts.append((_("Last arrival"), trip.unit.name))
        elif line.recent:
            self.facts.append((_("Last arrival"), _("Train {train}", train=line.recent[-1].train)))
        if blocks.remembered(line):
            other = TrainNumber(_("If it is another train or unit: its number"), required=False)
            self.add("unit", other)
        self.add("reason", Reason(required=False, help_text=MAY_FOLLOW))


@action("retract_arrival")
def retract_arrival(writer: StepWriter) -> None:
    if trip := blocks.last_in(writer.before.line, writer.input.unit):
        writer.subject, name = UUID(trip.block.id), trip.unit.name
    else:
        past = writer.before.line.recent[-1]
        writer.subject, name = UUID(past.passage), f"train {past.train}"
        writer.add_correction(
            "cleared_at", past.arrived_at, None, writer.input.reason or "Entered wrongly"
        )
    words = f"The arrival of {name} was entered wrongly. The line is obstructed."
    writer.add_register_row(words, reason=writer.input.reason)
    writer.owe_reason(terms.RETRACTION)


@form_for("confirm_arrival")
class ConfirmArrivalForm(EntryForm):
    may_be_earlier = False
    passes = {"message_number"}

    def add_fields(self) -> None:
        self.advice = _(
            "{there} needs your code to record the arrival. If the train is not here, choose “The "
            "last arrival was entered wrongly” instead.",
            there=self.there,
        )
        self.facts += [(_("Last train"), past_train(past)) for past in self.ctx.line.recent[-1:]]
        if codes.covers_trains(self.ctx):
            self.add("code", CheckCode(DEPARTURE_CODE, _("Ask {there} for it", there=self.there)))
        else:
            hint = _("From {there}'s T/A for this train", there=self.there)
            self.add("message_number", Number(_("Their message number"), help_text=hint))
            self.add("time_asked", TimeOfDay(_("Time asked"), required=True, help_text=hint))
        closed = self.ctx.line.closed
        cleared = closed is not None and closed.outcome == Outcome.CLEARED
        sure = _("I have made sure that this train is here, complete")
        if cleared:
            sure = _("I have made sure that this train is out of the section")
        self.add("complete", Confirmation(sure))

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
