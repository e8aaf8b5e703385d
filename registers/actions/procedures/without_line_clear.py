"""Trains in a total interruption: sending each, and accounting for it."""

from collections.abc import Iterator
from typing import Any
from uuid import UUID

from registers.actions import block_rows
from registers.actions.base_form import EntryForm, Shortcut, form_for
from registers.actions.procedures.caution import OrderingForm, issue_order
from registers.actions.step_writer import StepWriter, action
from registers.common.fields import Confirmation, Number, Pick, Reason, ShortText, Tick, TrainNumber
from registers.models import MessengerAuthority
from registers.rules import block_codes, movement_codes, movements, times, wording
from registers.rules.block_kinds import CAUTION_ORDER
from registers.rules.context import RuleContext, clock_time
from registers.rules.movements import MESSENGER, MESSENGER_FORM, TRAIN
from registers.rules.procedures import without_line_clear
from registers.rules.procedures.interruption import child_id
from registers.rules.procedures.messenger import MessengerDetails
from registers.rules.state import Movement
from registers.rules.step import Step
from registers.rules.text import gettext_noop as _
from registers.rules.text import joined
from registers.state import printed_books

FOLLOWING = (
    "You follow another train without line clear. Do not exceed 25 km/h over the straight with a "
    "clear view, or 10 km/h where the view is not clear. Keep a sharp look out, and be prepared to "
    "stop short of any obstruction."
)


class MovementForm(EntryForm):
    """`movement` is the one that the link meant, or the only one that the step can be about."""

    passes = {"unit"}
    mended_in = {"train-mismatch": "unit", "pn-mismatch": "pn", "pn-repeated": "pn"}
    movement: Movement | None = None

    @classmethod
    def drawn_for(cls, step: Step, ctx: RuleContext) -> list[object]:
        return [ctx.book.interrupted, *((each.id, each.stage) for each in ctx.line.movements)]

    @classmethod
    def in_sight(cls, step: Step, ctx: RuleContext) -> bool:
        return True

    def add_unit(self, label: str, among: list[Movement]) -> None:
        name = str(self.preset.get("unit") or "") or (among[0].name if len(among) == 1 else "")
        self.movement = movements.named(among, name)
        hint = movements.names(among) if len(among) > 1 else ""
        self.add("unit", TrainNumber(label, initial=name, help_text=hint))

    def add_train_serial(self) -> None:
        form = movements.train_form(self.ctx)
        label = _("Serial of its {form} in the printed book", form=form)
        self.add_serial("printed_serial", form, label)

    def add_order_serial(self, takes_order: object) -> None:
        """For the caution order that goes with it, if one does and PLCR is not to print it."""
        if takes_order and self.in_books:
            self.add_serial("order_serial", CAUTION_ORDER)

    def subject(self) -> UUID | None:
        return UUID(self.ctx.book.interruption) if self.ctx.book.interruption else None

    def bounds(self) -> Iterator[times.Bound]:
        yield from super().bounds()
        if self.movement and not self.movement.hearsay:
            yield self.movement.at, times.PREVIOUS_STEP


def write_movement(writer: StepWriter) -> Movement:
    """Writes the entry's rows of movements, and gives the one that it is about."""
    block_rows.write_movements(writer)
    line = writer.after.line
    movement = next(each for each in line.movements if each.id == line.last_block_entry)
    writer.subject = UUID(movement.interruption)
    return movement


def write_row(writer: StepWriter, movement: Movement, *words: str) -> None:
    """The register keeps a code, since they may ask for it later."""
    code = movement_codes.to_speak(writer.after, movement)
    text = " ".join(filter(None, (*words, f"Check code {wording.spoken(code)}." * bool(code))))
    writer.add_register_row(text, train=movement.name, reason=writer.input.reason)


def write_order(writer: StepWriter, name: str, instruction: str = "") -> str:
    """Issues the caution order that the rules put in hand with this entry, if they did."""
    order_id = child_id(writer.input.id, CAUTION_ORDER)
    if all(paper.id != order_id for paper in writer.after.line.papers):
        return ""
    order = issue_order(writer, order_id, name, instruction, "order_serial")
    return f"Caution order No. {order.number}."


@form_for("send_train")
class SendTrainForm(MovementForm, OrderingForm):
    passes = {"already_done"}

    def add_fields(self) -> None:
        self.add_unit(_("Train number, in full"), movements.granted_to_us(self.ctx.line))
        self.add_train_serial()
        granted = movements.granted_to_us(self.ctx.line)
        self.add_order_serial(any(without_line_clear.ahead(self.ctx, t.name) for t in granted))
        told = _("It has stopped, and I have told the loco pilot and the guard how things stand")
        self.add("train_stopped", Confirmation(told))
        self.add_not_electric()
        self.add_kilometres()
        self.add_already_done(_("It has already left: record that, whatever else holds"))

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if "order_serial" in data and not without_line_clear.ahead(self.ctx, data.get("unit", "")):
            data["order_serial"] = ""
        return data

    def step_input(self) -> dict[str, Any]:
        details = MessengerDetails(serial=self.cleaned_data["printed_serial"])
        return {**super().step_input(), "details": details}

    @classmethod
    def in_sight(cls, step: Step, ctx: RuleContext) -> bool:
        return not movements.two_way(ctx) or bool(movements.granted_to_us(ctx.line))


@action("send_train")
def send_train(writer: StepWriter) -> None:
    sent, there = write_movement(writer), writer.before.layout.there
    order = write_order(writer, sent.name, FOLLOWING)
    writer.result_data |= {"form": sent.form, "serial": None}
    how = f"on conditional line clear, PN {sent.pn}" if sent.pn else "without line clear"
    late = "It left before this was entered." * writer.input.already_done
    words = f"Train {sent.name} sent to {there} {how}, on {sent.form} No. {sent.serial}."
    write_row(writer, sent, words, order, late)


@form_for("deliver_papers")
class DeliverPapersForm(MovementForm):
    advice = _("Print each paper above first. Afterwards it prints only as a record.")
    has_own_link = True

    def add_fields(self) -> None:
        if self.in_books:
            self.advice = _("Write each paper above first, and sign and stamp it.")
        self.add("loco_pilot", ShortText(_("Loco pilot's name")))
        signed = _("The crew understand why they go and how, and have signed for each paper")
        self.add("ticket_signed", Confirmation(signed))


@action("deliver_papers")
def deliver_papers(writer: StepWriter) -> None:
    papers, pilot = writer.before.line.papers, writer.cleaned_data["loco_pilot"]
    writer.subject = UUID(writer.before.book.interruption or writer.input.id)
    for paper in (each for each in papers if each.form == MESSENGER_FORM):
        delivery = {"delivered_at": writer.at, "delivered_by": writer.staff.name}
        writer.journal_writer.set_columns(
            MessengerAuthority, UUID(paper.id), writer.subject, loco_pilot=pilot, **delivery
        )
    forms = " and ".join(each.form for each in papers)
    writer.add_register_row(f"{forms} for {papers[0].train} handed to loco pilot {pilot}.")


def _entered(came: Movement) -> str:
    words = _("{unit} at {time}", unit=came.name, time=clock_time(came.at))
    return joined([words, _("(No. {serial})", serial=came.serial) if came.serial else ""])


@form_for("train_arrived")
class TrainArrivedForm(MovementForm):
    passes = {"certified_by", "already_done"}
    mended_in = {"certificate-needed": "complete"}

    def add_fields(self) -> None:
        self.add_unit(_("Train number, from its authority"), movements.awaited(self.ctx.line))
        self.add("complete", Confirmation(_("It is here complete, and its authority is handed in")))
        self._add_which_trip()
        self.add("their_serial", ShortText(_("Serial of that authority"), 20, required=False))
        who = _("If it will never come in: who certified the line clear of it")
        self.add_collapsed("certified_by", ShortText(who, required=False))
        self.add_collapsed("already_done", Tick(_("It came with no entry in either register")))

    def _add_which_trip(self) -> None:
        line = self.ctx.line
        found = (movements.arrived_before(line, each.name) for each in movements.awaited(line))
        if earlier := dict.fromkeys(filter(None, found)):
            choices = {
                "": _("Choose"),
                "another": _("Another trip"),
                "same": _("The same arrival: no other trip is out"),
            }
            hint = _("Already entered: {arrivals}", arrivals=joined(map(_entered, earlier), ", "))
            self.add("trip", Pick(_("This arrival is"), choices, required=False, help_text=hint))

    def clean(self) -> dict[str, Any]:
        data, line = self.cleaned_data, self.ctx.line
        name, serial = data.get("unit", ""), data.get("their_serial", "")
        earlier = movements.arrived_before(line, name) if "trip" in data else None
        with_serial = [m for m in line.movements if m.arrival and m.serial and serial]
        alike = movements.named(
            (m for m in with_serial if printed_books.same(serial, m.serial)), name
        )
        same = earlier is not None and data["trip"] == "same"
        if earlier and not data["trip"]:
            self.add_error("trip", _("Choose one. Look at the serial of its authority."))
        elif alike and not (same and alike == earlier):
            problem = _(
                "You have already entered this arrival: {arrival}.", arrival=_entered(alike)
            )
            self.add_error("trip" if alike == earlier else "their_serial", problem)
        elif same and earlier in with_serial and not alike:
            self.add_error("trip", _("Its serial differs, so it seems to be another trip."))
        return data

    def step_input(self) -> dict[str, Any]:
        data = self.cleaned_data
        details = without_line_clear.ArrivalDetails(
            data.get("trip") == "same", data["their_serial"]
        )
        return {**super().step_input(), "incomplete": not data["complete"], "details": details}

    @classmethod
    def in_sight(cls, step: Step, ctx: RuleContext) -> bool:
        return ctx.line_name == ctx.layout.receives or bool(movements.awaited(ctx.line))

    @classmethod
    def needs_the_line(cls, ctx: RuleContext) -> list[Shortcut]:
        unaware = not ctx.book.interrupted and ctx.line_name == ctx.layout.receives
        return [Shortcut(_("A train came in on T/C 602"), "")] if unaware else []


@action("train_arrived")
def train_arrived(writer: StepWriter) -> None:
    came, serial = write_movement(writer), writer.cleaned_data["their_serial"]
    words = f"{came.name} came in here complete."
    if without_line_clear.same_arrival(writer.before, writer.input):
        words = f"{came.name} is here complete. Its arrival was entered at {clock_time(came.at)}."
    if came.incomplete:
        words = (
            f"{came.name} will not come in. Line certified clear by {writer.input.certified_by}."
        )
    write_row(writer, came, words, f"Its authority, No. {serial}, is handed in." * bool(serial))
    before = writer.before.line
    heard_of = movements.heard_of(before)
    if heard_of and not movements.named(movements.out(before), came.name):
        writer.advise(
            _(
                "{unit} was not on {there}'s list. You still await {units}. If you mistyped the "
                "number, correct it in the register.",
                unit=came.name,
                there=writer.before.layout.there,
                units=movements.names(heard_of),
            )
        )
    if movements.overtaken(writer.before, came.name):
        writer.advise(
            _(
                "{there} sent another train before this one, and its arrival is not entered. If it "
                "has come, enter it. If not, find out where it is.",
                there=writer.before.layout.there,
            )
        )


@form_for("record_train_arrived")
class RecordTrainArrivedForm(MovementForm):
    passes = {"incomplete"}

    def add_fields(self) -> None:
        self.advice = _("When {there} reports that it has come in there.", there=self.there)
        self.add_unit(_("Train or messenger"), movements.out(self.ctx.line))
        self.add_code(block_codes.checked)
        if self.ctx.linked_other_end is None:
            lost = _("It will never come in, and the line is certified clear of it")
            self.add_collapsed("incomplete", Tick(lost))


@action("record_train_arrived")
def record_train_arrived(writer: StepWriter) -> None:
    reported = write_movement(writer)
    news = "will not come in" if reported.incomplete else "came in there complete"
    write_row(
        writer, reported, f"{writer.before.layout.there} reported that {reported.name} {news}."
    )


@form_for("cancel_train")
class CancelTrainForm(MovementForm):
    passes = {"ticket_recovered", "reason", "never_ran", "pn"}
    mended_in = {"ticket-not-recovered": "ticket_recovered"}

    def add_fields(self) -> None:
        self.add_unit(_("Train or messenger"), movements.out(self.ctx.line))
        own = self.movement
        if own and own.hearsay and own.unchecked and self.ctx.linked_other_end:
            self.advice = _(
                "{there}'s register shows no such train. Check its number with them, and enter "
                "the true train's arrival when it comes.",
                there=self.there,
            )
        detained = _("It is at this station, and shall be detained")
        if own and not own.from_here:
            detained = _(
                "{there} says that it is not in the section, and is detained", there=self.there
            )
            self.add_code(block_codes.checked)
        self.add("detained", Confirmation(detained))
        if own is None or own.form:
            self.add("ticket_recovered", Tick(_("Any authority written for it is in my hand")))
        if own and own.kind == MESSENGER:
            self.add("never_ran", Tick(_("It never left this station")))
        if own is None and block_codes.checked(self.ctx):
            label = _("For a grant that never reached you: its private number")
            self.add("pn", Number(label, required=False))
        self.add("reason", Reason())

    @classmethod
    def needs_the_line(cls, ctx: RuleContext) -> list[Shortcut]:
        lately = ctx.book.restored_at and ctx.line.movements and movements.two_way(ctx)
        missed = _("Give up a conditional line clear that never reached you")
        return [Shortcut(missed, "")] if lately and block_codes.checked(ctx) else []


@action("cancel_train")
def cancel_train(writer: StepWriter) -> None:
    gone = write_movement(writer)
    who = "It" if gone.from_here else f"{writer.before.layout.there} stated that it"
    if gone.form == MESSENGER_FORM:
        paper = MessengerAuthority.objects.filter(id=child_id(gone.id, MESSENGER_FORM)).first()
        for each in filter(None, [paper]):
            void = {"cancelled_at": writer.at, "cancel_reason": writer.input.reason}
            writer.journal_writer.set_columns(MessengerAuthority, each.id, each.subject, **void)
    in_hand = f"Its {gone.form} is in hand." * bool(gone.form)
    went = "It came back without reaching the other end." * bool(
        gone.kind != TRAIN and gone.left_at
    )
    write_row(
        writer, gone, f"{gone.name} is cancelled. {who} is and shall be detained.", went, in_hand
    )
