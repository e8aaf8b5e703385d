"""Striking through a value in a row of the register, a note, and a reason given afterwards."""

from datetime import date, datetime
from typing import Any
from uuid import UUID

from django import forms

from registers.actions import book_serials, clashes
from registers.actions.base_form import EntryForm, form_for
from registers.actions.step_writer import StepWriter, action
from registers.common.dates import DayField
from registers.common.fields import (
    Number,
    Pick,
    Reason,
    ShortText,
    TimeOfDay,
    TrainNumber,
)
from registers.models import Correction, Passage, ReplyForm, SingleLineAuthority, TrainSignalRow
from registers.models.forms import FORM_MODEL_BY_END
from registers.models.tsr import TRAIN_TIMES
from registers.paper.corrections import occurrence_time, overlay
from registers.paper.printed_forms import papers
from registers.rules import (
    block_codes,
    blocks,
    movement_codes,
    terms,
    times,
    wording,
)
from registers.rules.context import RuleContext, clock_time
from registers.rules.procedures.corrections import WrongOccurrence, WrongUnit
from registers.rules.state import Working
from registers.rules.text import gettext_noop as _
from registers.rules.text import joined
from registers.state import printed_books
from tickets.models import TICKETS
from tickets.times import ddmmyyyy

_TIMES = (*TRAIN_TIMES, "at")


@form_for("correct")
class CorrectionForm(EntryForm):
    advice = _("The old value stays legible. A correction never frees a line or alters a ticket.")
    may_be_earlier = False
    passes = {"about", "column", "reason"}

    def add_fields(self) -> None:
        passage = self.ctx.line.passage or self.ctx.line.closed
        about = self.preset.get("about") or self._unit_row() or (passage.id if passage else "")
        self.add_hidden("about", about)
        # The name of the form that each correctable serial is of.
        self.books: dict[str, str] = {}
        self.row = row = self._row(about)
        if row is None:
            self.advice = _("Choose “Correct” beside a row of the Train Signal Register.")
            return
        self.standing = self._standing(row)
        of_train = row.kind == "train"
        self.facts.append(
            (_("Train"), self.standing["train"]) if of_train else (_("Entry"), row.text)
        )
        choices = {
            column: _("{column}, now {value}", column=words, value=self._in_words(value))
            for column, words in terms.CORRECTABLE.items()
            if (value := self.standing.get(column))
        }
        self.add(
            "column",
            Pick(_("What is wrong"), {"": _("Choose"), **choices} if len(choices) > 1 else choices),
        )
        self.add("value", ShortText(_("What it should be")))
        self.add("reason", Reason())
        self.add_collapsed("day", DayField(_("Its true day, if the clock was a day out")))

    def _unit_row(self) -> str:
        """The last row of the line's latest unit, if no passage has begun since."""
        line = self.ctx.line
        trip = blocks.by_id(line, line.last_block_entry)
        rows = (
            TrainSignalRow.objects.filter(subject=trip.block.id).exclude(train="") if trip else None
        )
        row = rows.order_by("-position").first() if rows is not None else None
        return str(row.id) if row else ""

    def _in_words(self, value: Any) -> str:
        if not isinstance(value, datetime):
            return str(value)
        today = ddmmyyyy(value) == ddmmyyyy(self.ctx.now)
        return (
            clock_time(value)
            if today
            else _("{time} on {day}", time=clock_time(value), day=ddmmyyyy(value))
        )

    def _row(self, about: str) -> TrainSignalRow | None:
        try:
            rows = TrainSignalRow.objects.filter(id=UUID(about), register=self.snapshot.register)
        except ValueError:
            return None
        return rows.first()

    def _standing(self, row: TrainSignalRow) -> dict[str, Any]:
        """Each column that may be corrected, as it reads after any earlier correction."""
        corrections = list(Correction.objects.filter(subject=row.subject).order_by("position"))
        if row.kind != "train":
            unit = row.train
            for each in corrections:
                unit = each.new if each.field == "unit" and each.old == unit else unit
            return {"at": occurrence_time(row, corrections).value, "unit": unit}
        standing = {name: cell.value for name, cell in overlay(row, corrections).items()}
        del standing["at"]
        if form := FORM_MODEL_BY_END[row.end].objects.filter(id=row.id).first():
            standing |= {"other_master": form.other_master, "printed_serial": form.printed_serial}
            self.books["printed_serial"] = form.form_name
        models = (TICKETS[row.direction], SingleLineAuthority)
        ticket = next(iter(papers(models, subject=row.id, cancelled_at=None)), None)
        if ticket:
            standing |= {"loco_pilot": ticket.loco_pilot, "ticket_serial": ticket.printed_serial}
            self.books["ticket_serial"] = ticket.form_name
        if ticket or Passage.objects.filter(id=row.id, working=Working.PAPER).exists():
            # It was read back or printed, and is the other end's proof of consent.
            del standing["private_number"]
        names = ("other_master", "loco_pilot", *self.books)
        return standing | {each.field: each.new for each in corrections if each.field in names}

    def _time(self, column: str, typed: str, day: date | None) -> datetime:
        now, standing, time = (
            times.booked(self.ctx.now),
            self.standing[column],
            TimeOfDay().clean(typed),
        )
        if day:
            moment = datetime.combine(day, time, terms.IST)
        else:
            moment = times.nearest(time, standing if times.binds(standing, now) else now)
        if not times.binds(moment, now):
            raise forms.ValidationError(_("{time} is in the future.", time=clock_time(moment)))
        if column not in TRAIN_TIMES:
            return moment
        place = TRAIN_TIMES.index(column)
        for index, other in enumerate(TRAIN_TIMES):
            known = self.standing[other]
            if index == place or not times.binds(known, now):
                continue
            if known > moment if index < place else known < moment:
                names = {"column": terms.CORRECTABLE[other], "time": clock_time(known)}
                problem = _("That is after “{column}”, which is {time}.", **names)
                if index < place:
                    problem = _("That is before “{column}”, which is {time}.", **names)
                raise forms.ValidationError(
                    joined([problem, _("If that is wrong too, correct it first.")])
                )
        return moment

    def _value(self, column: str, typed: str) -> Any:
        value: Any
        if column in _TIMES:
            value = self._time(column, typed, self.cleaned_data.get("day"))
        else:
            fields: dict[str, forms.Field] = {"private_number": Number("")}
            fields |= {"train": TrainNumber(), "unit": TrainNumber()}
            fields |= dict.fromkeys(self.books, ShortText("", printed_books.LONGEST_SERIAL))
            field = fields.get(column)
            value = field.clean(typed) if field else typed
        if value == self.standing[column]:
            raise forms.ValidationError(_("That is what the register already says."))
        return value

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if self.row is None:
            raise forms.ValidationError(_("That row is not in this register."))
        if not self.errors:
            try:
                data["value"] = self._value(data["column"], data["value"])
            except forms.ValidationError as error:
                self.add_error("value", error)
        return data

    def _overlaps(self, row: TrainSignalRow, column: str, value: datetime) -> tuple[str, ...]:
        run = {**self.standing, column: value}
        if column == "asked_at" or not run["entered_at"]:
            return ()
        began, ended = run["line_clear_at"] or run["entered_at"], run["cleared_at"] or self.ctx.now
        register = self.snapshot.register
        return tuple(clashes.overlaps(register, row.line, run["train"], began, ended, but=row.id))

    def step_input(self) -> dict[str, Any]:
        row, column, value = self.row, self.cleaned_data["column"], self.cleaned_data["value"]
        assert row is not None
        old = self.cleaned_data["old"] = self.standing[column]
        given = {**super().step_input(), "about": str(row.subject)}
        if column == "at":
            wrong = {"column": row.time_column, "details": WrongOccurrence(row.kind, old)}
            return {**given, **wrong, "corrected_time": value}
        if column == "unit":
            return {**given, "unit": value, "details": WrongUnit(old)}
        if column in TRAIN_TIMES:
            return {**given, "corrected_time": value, "clashes": self._overlaps(row, column, value)}
        if form := self.books.get(column):
            self.cleaned_data["book"] = form
            repeated = book_serials.repeated(self.snapshot.on(row.line), form, value)
            return {**given, "clashes": () if printed_books.same(old, value) else tuple(repeated)}
        name = {"train": "train", "description": "description", "private_number": "pn"}.get(column)
        return {**given, name: value} if name else given


def _unit_codes(ctx: RuleContext) -> list[str]:
    trips = blocks.trips(blocks.remembered(ctx.line))
    moved = (movement_codes.to_speak(ctx, each) for each in ctx.line.movements)
    return [*(block_codes.of_unit(ctx, *trip) for trip in trips), *moved]


def _write_new_codes(writer: StepWriter) -> None:
    """A unit's check code covers its number, so the code in the register no longer fits."""
    for line in writer.after.layout.lines:
        before, after = (_unit_codes(ctx.on(line)) for ctx in (writer.before, writer.after))
        for code in dict.fromkeys(each for each in after if each not in before):
            unit, spoken = writer.input.unit, wording.spoken(code)
            writer.add_register_row(f"The check code for {unit} is now {spoken}.", line=line)
            writer.advise(
                _(
                    "The check code for {unit} is now {code}. Read it to {there}.",
                    unit=unit,
                    code=spoken,
                    there=writer.after.layout.there,
                )
            )


@action("correct")
def correct(writer: StepWriter) -> None:
    writer.subject = UUID(writer.input.about)
    writer.add_correction(
        writer.input.column,
        writer.cleaned_data["old"],
        writer.cleaned_data["value"],
        writer.input.reason,
    )
    if isinstance(writer.input.details, WrongUnit):
        _write_new_codes(writer)
    if form := writer.cleaned_data.get("book"):
        old, new = writer.cleaned_data["old"], writer.cleaned_data["value"]
        writer.station_changed = printed_books.correct(writer.snapshot, form, old, new)


@form_for("note")
class NoteForm(EntryForm):
    advice = _("For any other occurrence. A note holds nothing and frees nothing.")
    passes = {"reason"}

    def add_fields(self) -> None:
        self.add("reason", ShortText(_("What happened"), 1000))


@action("note")
def note(writer: StepWriter) -> None:
    writer.add_register_row(writer.input.reason)


@form_for("give_reason")
class GiveReasonForm(EntryForm):
    passes = {"about", "reason"}

    def add_fields(self) -> None:
        owed = {
            str(each.id): _(
                "{kind} at {time}", kind=terms.as_shown(each.kind), time=clock_time(each.at)
            )
            for each in self.snapshot.state.unexplained
        }
        about = Pick(_("Entry"), owed, initial=next(iter(owed), None))
        about.error_messages["invalid_choice"] = _("That entry already has its reason.")
        if len(owed) == 1:
            self.facts += [(_("Entry"), words) for words in owed.values()]
            about.widget = forms.HiddenInput()
        self.add("about", about)
        self.add("reason", Reason())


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
