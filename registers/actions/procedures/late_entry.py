"""Copying a train from the printed books. It takes none of our serials, and prints no ticket."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any

from registers.actions import book_serials, clashes
from registers.actions.base_form import form_for
from registers.actions.procedures.line_clear import TrainForm, form_heading
from registers.actions.procedures.ticket import ticket_ends
from registers.actions.step_writer import StepWriter, action
from registers.common.dates import DayField
from registers.common.fields import Number, Pick, Reason, ShortText, TimeOfDay, TrainNumber
from registers.models import Passage, Suspension, TrainSignalRow
from registers.models.forms import FORM_MODEL_BY_END
from registers.models.tsr import TRAIN_TIMES
from registers.rules import terms, times
from registers.rules.context import clock_time, train_key
from registers.rules.state import End, Link, Outcome, PastTrain, Working
from registers.rules.terms import IST
from registers.rules.text import gettext_noop as _
from registers.state import printed_books
from tickets.models import TICKETS
from tickets.times import ddmmyyyy

OLDEST = timedelta(days=60)
_TIMES = dict(zip(TRAIN_TIMES, ("asked", "line_clear", "entered", "cleared"), strict=True))


@form_for("late_entry")
class LateEntryForm(TrainForm):
    advice = _(
        "One train at a time, oldest first. No ticket is printed. If a train is waiting, bring "
        "the last trains forward instead, and enter these afterwards."
    )
    may_be_earlier = False
    remember = ("other_master",)
    passes = {"message_number", "reason"}

    def add_fields(self) -> None:
        ctx, layout = self.ctx, self.ctx.layout
        ways = (
            {layout.sends: _("Sent to {there}", there=self.there)}
            if ctx.sends_on(ctx.line_name)
            else {}
        )
        if ctx.receives_on(ctx.line_name):
            ways[layout.receives] = _("Received from {there}", there=self.there)
        self.add("train", TrainNumber())
        self.add_description()
        self.add(
            "direction", Pick(_("Which way"), {"": _("Choose"), **ways} if len(ways) > 1 else ways)
        )
        self.add("pn", Number(_("Private number")))
        self.add("day", DayField(_("Day asked"), required=True, initial=ddmmyyyy(ctx.now)))
        for column, name in _TIMES.items():
            last = name == "cleared"
            hint = _("Empty if it is still in the section") if last else ""
            self.add(name, TimeOfDay(terms.CORRECTABLE[column], required=not last, help_text=hint))
        hint = _("Empty if it went on the instrument")
        self.add(
            "form_serial",
            ShortText(_("Printed T/A or T/B serial"), 20, required=False, help_text=hint),
        )
        self.add("message_number", Number(_("Message number"), required=False))
        self.add(
            "ticket_serial", ShortText(_("Printed ticket's serial, if sent"), 20, required=False)
        )
        self.add("other_master", ShortText(_("Name of the SM at {there}", there=self.there)))
        self.add("reason", Reason(_("Why it is late"), initial=_("The computer was down")))

    def _moments(self) -> dict[str, datetime]:
        """The times typed, each with its day.

        Each time is the first such after the one before, so a passage can cross midnight.
        """
        data, now = self.cleaned_data, times.booked(self.ctx.now)
        moments: dict[str, datetime] = {}
        before = datetime.combine(data["day"], data["asked"], terms.IST)
        if before < now - OLDEST:
            self.add_error(
                "day", _("That is over {days} days ago. Check the day.", days=OLDEST.days)
            )
        for column, name in _TIMES.items():
            if data[name] is None:
                break
            moment = times.nearest(data[name], before)
            if moment < before:
                self.add_error(
                    name, _("That is before the previous step, at {time}.", time=clock_time(before))
                )
            elif moment > now:
                self.add_error(name, _("That is in the future. Check the time and the day."))
            moments[column] = before = moment
        return moments

    def clean(self) -> dict[str, Any]:
        data = super().clean()
        if self.errors:
            return data
        data["moments"] = moments = self._moments()
        sent = data["direction"] == self.ctx.layout.sends
        if sent and data["form_serial"] and not data["ticket_serial"]:
            self.add_error(
                "ticket_serial", _("A train sent on a T/A had a ticket. Type its serial.")
            )
        if not sent and data["ticket_serial"]:
            self.add_error(
                "ticket_serial", _("That ticket belongs in {there}'s books.", there=self.there)
            )
        twice = TrainSignalRow.objects.filter(
            register=self.snapshot.register,
            train_key=train_key(data["train"]),
            entered_at=moments["entered_at"],
        )
        if twice.exists():
            self.add_error("train", _("This train, at this time, is already in the register."))
        return data

    def _clashes(self) -> Iterator[str]:
        data, register = self.cleaned_data, self.snapshot.register
        began = data["moments"]["line_clear_at"]
        ended = data["moments"].get("cleared_at") or times.booked(self.ctx.now)
        yield from clashes.overlaps(register, self.ctx.line_name, data["train"], began, ended)
        form = FORM_MODEL_BY_END[End.X if data["direction"] == register.sends else End.Y]
        for model, field in ((form, "form_serial"), (TICKETS[data["direction"]], "ticket_serial")):
            yield from book_serials.repeated(self.snapshot, model.form_name, data[field])

    def step_input(self) -> dict[str, Any]:
        data = self.cleaned_data
        left_at, arrived_at = data["moments"]["entered_at"], data["moments"].get("cleared_at")
        train = PastTrain(data["train"], data["pn"], data["direction"], left_at, arrived_at)
        place = {"trains": (train,)} if arrived_at else {"in_section": train}
        return {**super().step_input(), **place, "clashes": tuple(self._clashes())}


def _from_book(writer: StepWriter, form: str, serial: str) -> str:
    """Moves its printed book on only if it is the next, since later forms may be entered."""
    if printed_books.continued_by(writer.snapshot, form, serial):
        printed_books.take(writer.snapshot, form, serial)
        writer.station_changed = True
    return f"Printed {form} No. {serial}."


def _copy_papers(writer: StepWriter, end: str, train: dict[str, Any]) -> list[str]:
    typed, moments, copied = writer.cleaned_data, writer.cleaned_data["moments"], []
    if serial := typed["form_serial"]:
        writer.add(
            FORM_MODEL_BY_END[end],
            **form_heading(writer),
            **train,
            printed_serial=serial,
            direction=typed["direction"],
            message_number=typed["message_number"],
            opened_at=moments["asked_at"],
            asked_at=moments["asked_at"],
            line_clear_at=moments["line_clear_at"],
        )
        copied.append(_from_book(writer, FORM_MODEL_BY_END[end].form_name, serial))
    if serial := typed["ticket_serial"]:
        ticket = writer.issue(
            TICKETS[typed["direction"]],
            **ticket_ends(writer),
            serial=None,
            **train,
            printed_serial=serial,
            reason="Entered late. See the printed ticket",
            through_instrument=not typed["form_serial"],
            inquiry_serial=typed["form_serial"],
            signals=[],
            issued_at=moments["line_clear_at"],
            delivered_at=moments["entered_at"],
        )
        copied.append(_from_book(writer, ticket.form_name, serial))
    return copied


@action("late_entry")
def enter_late(writer: StepWriter) -> None:
    ctx, typed, moments = writer.before, writer.cleaned_data, writer.cleaned_data["moments"]
    end = End.X if typed["direction"] == ctx.layout.sends else End.Y
    on_paper, asked_at = bool(typed["form_serial"]), moments["asked_at"]
    under = Suspension.during(
        writer.snapshot.register.id, ctx.line_name, asked_at, moments.get("cleared_at")
    )
    writer.add(
        Passage,
        id=writer.subject,
        line=ctx.line_name,
        end=end,
        direction=typed["direction"],
        working=Working.PAPER if on_paper else Working.INSTRUMENT,
        # Nothing checked it at the time.
        link=Link.VOICE,
        suspension=under.subject if under and on_paper else None,
        late=True,
        opened_by=writer.staff.name,
        opened_at=asked_at,
        closed_at=moments.get("cleared_at"),
        outcome=Outcome.ARRIVED if "cleared_at" in moments else "",
    )
    train = {
        "train": writer.input.train,
        "description": writer.input.description,
        "private_number": writer.input.pn,
    }
    late = (
        f"Entered late, on {ddmmyyyy(writer.at)} at {clock_time(writer.at)}: {writer.input.reason}."
    )
    writer.add_register_row(
        " ".join([late, *_copy_papers(writer, end, train), *writer.input.clashes]),
        id=writer.subject,
        kind="train",
        day=asked_at.astimezone(IST).date(),
        at=asked_at,
        train_key=train_key(writer.input.train),
        train_kind=writer.input.kind,
        direction=typed["direction"],
        end=end,
        **train,
        **moments,
    )
