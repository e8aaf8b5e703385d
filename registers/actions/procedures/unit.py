"""A block's units: permitting, sending, withdrawing, coming in and cancelling."""

import uuid
from collections.abc import Iterator
from typing import Any
from urllib.parse import urlencode

from registers.actions import block_rows
from registers.actions.base_form import MAY_FOLLOW, Shortcut, form_for
from registers.actions.procedures.block import BlockForm, write_block_row
from registers.actions.procedures.caution import OrderingForm, issue_order
from registers.actions.procedures.line_clear import GivingForm
from registers.actions.step_writer import StepWriter, action
from registers.common.fields import (
    CheckCode,
    Confirmation,
    Number,
    Pick,
    Reason,
    ShortText,
    Tick,
    TrainNumber,
)
from registers.rules import block_codes, blocks, cautions, terms, times
from registers.rules.block_kinds import CAUTION_ORDER, KINDS, UNIT_KINDS
from registers.rules.blocks import Trip
from registers.rules.context import RuleContext, StepInput, same_train
from registers.rules.procedures import unit_in, unit_out
from registers.rules.procedures.unit_out import UnitDetails
from registers.rules.state import BlockUnit, UnitStage
from registers.rules.text import gettext_noop as _
from registers.state import printed_books

UNIT = _("Number of the unit")


class UnitForm(BlockForm):
    """`trip` is the unit that the link meant, or the only one that the step can be about."""

    trip: Trip | None = None

    def add_unit(self, among: list[Trip], required: bool = True) -> None:
        name = str(self.preset.get("unit") or "")
        name = name or (among[0].unit.name if len(among) == 1 else "")
        self.trip = next((each for each in among if same_train(each.unit.name, name)), None)
        self.block = self.trip.block if self.trip else None
        hint = ", ".join(each.unit.name for each in among) if len(among) > 1 else ""
        self.add("unit", TrainNumber(UNIT, initial=name, required=required, help_text=hint))

    def add_kind_and_end(self, sender: str, collapsed: bool = False) -> None:
        """Adds the fields of a unit of a several-unit block. `sender` is a station's code."""
        add = self.add_collapsed if collapsed else self.add
        forms = KINDS[self.block.kind if self.block else "line_block"].forms
        permitted = {"": _("As permitted")} if collapsed else {}
        usual = {} if len({*forms.values()}) < 3 else {"": _("Choose")}
        kinds = {**(permitted or usual), **{name: UNIT_KINDS[name] for name in forms}}
        first = next(iter(kinds))
        add("unit_kind", Pick(_("Kind of unit"), kinds, initial=first, required=not collapsed))
        register = self.snapshot.register
        ends = {station.code: station.name for station in (register.here, register.there)}
        first = "" if collapsed else sender
        end = Pick(_("It will clear at"), permitted | ends, initial=first, required=not collapsed)
        add("clears_at", end)
        self.sender = sender

    def add_both_ends(self, from_here: bool) -> None:
        line_block = self.block and not KINDS[self.block.kind].relieves
        if line_block and any(u.from_here != from_here for u in unit_out.others_out(self.ctx)):
            apart = _(
                "Units go from both ends: each returns to its own, and their work places do not "
                "overlap"
            )
            self.add("work_places_apart", Confirmation(apart))

    def unit_details(self, **more: Any) -> UnitDetails:
        data = self.cleaned_data
        through = bool(data.get("clears_at")) and data["clears_at"] != self.sender
        return UnitDetails(data.get("unit_kind", ""), through, **more)

    def bounds(self) -> Iterator[times.Bound]:
        yield from super().bounds()
        if self.trip:
            theirs = blocks.their_unit(self.trip.unit, self.ctx.linked_other_line)
            yield self.trip.unit.at, times.PREVIOUS_STEP
            yield theirs.at if theirs else None, _("{there}'s last step", there=self.there)


def _moved(writer: StepWriter) -> Trip:
    """Writes the rows of the unit that the entry is about, and makes its block the subject."""
    trip = block_rows.write_blocks(writer)[-1]
    writer.subject = uuid.UUID(trip.block.id)
    return trip


def _write(writer: StepWriter, trip: Trip, words: str) -> None:
    over = len(writer.after.line.blocks) < len(writer.before.line.blocks)
    ends = " The block is over." if over else ""
    write_block_row(
        writer, f"{words}{ends}", trip.unit.name, block_codes.of_unit(writer.after, *trip)
    )


def _described(ctx: RuleContext, unit: BlockUnit) -> str:
    end = ctx.layout.here if unit.clears_here else ctx.layout.there
    return f"{unit.name} ({UNIT_KINDS[unit.kind].lower()}), to clear at {end}"


def _takes_units(ctx: RuleContext) -> bool:
    return any(block.granted for block in blocks.with_several_units(ctx.line.blocks))


@form_for("permit_unit")
class PermitUnitForm(UnitForm, GivingForm):
    @classmethod
    def shortcuts(cls, ctx: RuleContext) -> list[Shortcut]:
        return [Shortcut(_("Permit a unit from {there}", there=ctx.layout.there), "")]

    def add_fields(self) -> None:
        self.advice = _("For a unit that {there} is to send.", there=self.there)
        self.add_block(blocks.with_several_units(self.ctx.line.blocks))
        self.tell_block()
        self.add("unit", TrainNumber(_("Number of the unit, as you heard it")))
        self.add_kind_and_end(self.snapshot.register.there.code)
        self.add_both_ends(from_here=False)
        self.add_private_number()

    def step_input(self) -> dict[str, Any]:
        return {**super().step_input(), "details": self.unit_details()}


@action("permit_unit")
def permit_unit(writer: StepWriter) -> None:
    trip, ctx = _moved(writer), writer.before
    words = f"Permitted from {ctx.layout.there}: {_described(ctx, trip.unit)}. PN {trip.unit.pn}."
    _write(writer, trip, words)


@form_for("send_unit")
class SendUnitForm(UnitForm, OrderingForm):
    passes = {"pn", "already_done"}
    usually_filled = {"printed_serial", "pn"}

    def add_fields(self) -> None:
        ctx = self.ctx
        waiting = (UnitStage.NAMED, UnitStage.PERMITTED)
        ready = [
            t for t in blocks.trips(ctx.line.blocks) if t.unit.from_here and t.unit.stage in waiting
        ]
        several = blocks.with_several_units(ctx.line.blocks)
        self.add_unit(ready if self.preset.get("unit") or not several else [])
        if self.trip is None and (several or not ready):
            self._add_permit_fields()
        self.tell_block()
        if self.block and cautions.in_force(ctx) and not self.block.papers:
            first = _("A caution is in force. Issue the caution order before you fill this in.")
            self.facts.append((_("Take care"), first))
        label = _("Serial of that form in the printed book")
        self.add_serial("printed_serial", self._tell_forms(), label, required=False)
        self.add_not_electric()
        self.add_already_done(_("It has already left: record that, whatever else holds"))

    @classmethod
    def shortcuts(cls, ctx: RuleContext) -> list[Shortcut]:
        return [Shortcut(_("Send a unit"), "")] if _takes_units(ctx) else []

    def _add_permit_fields(self) -> None:
        ctx = self.ctx
        self.advice = _(
            "{there} permits it first, with a private number of its own.", there=self.there
        )
        self.add_block(blocks.with_several_units(ctx.line.blocks))
        # The rules refuse a missing one, unless the unit has already left.
        self.add("pn", Number(_("Its private number, as you heard it"), required=False))
        self.add_code(block_codes.checked)
        linked = ctx.linked_other_end is not None
        self.add_kind_and_end(self.snapshot.register.here.code, collapsed=linked)
        if linked:
            self.fields["unit_kind"].help_text = _("Only for a unit that left with no permit")
        elif self.block and set(blocks.obstruction_ids(ctx)) - set(self.block.obstructions):
            since = _("{there} gave this permit knowing of the obstruction", there=self.there)
            self.add("permitted_since", Tick(since))
        if self.block and any(each.shared for each in KINDS[self.block.kind].forms.values()):
            not_last = _("Another of its kind follows it right through, and will carry the form")
            self.add_collapsed("not_last", Tick(not_last))
            self.add_kilometres()
        self.add_both_ends(from_here=True)

    def _tell_forms(self) -> str:
        """Says which printed book to take: each kind's, or else the unit's, which it returns."""
        names = [self.trip.unit.name] if self.trip else []
        names += [] if names else [t.unit.name for t in blocks.open_permits(self.ctx)]
        known = {self.authority(name, UnitDetails()) for name in names}
        if len(known) == 1:
            (form,) = known
            printed = form == CAUTION_ORDER and not self.in_books
            words = _("A caution order, which PLCR prints. Leave the serial empty")
            self.facts.append((_("Form"), words if printed else form))
            return form
        for kind, forms in KINDS[self.block.kind].forms.items() if self.block else ():
            words = _(
                "{kind}: {form}", kind=UNIT_KINDS[kind], form=self._with_next(forms.returning)
            )
            if forms.through != forms.returning:
                through = self._with_next(forms.through)
                words = _("{words}, or {form} if it goes through", words=words, form=through)
            self.facts.append((_("Form"), words))
        return ""

    def _with_next(self, form: str) -> str:
        serial = printed_books.next_serial(self.snapshot, form)
        return _("{form} (next is No. {serial})", form=form, serial=serial) if serial else form

    def authority(self, name: str, details: UnitDetails) -> str:
        about = self.block.id if self.block else ""
        entry = StepInput(id="", at=self.ctx.now, unit=name, about=about, details=details)
        return unit_out.authority(self.ctx, entry)

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if self.errors:
            return data
        self.details = self.unit_details(
            not_last=data.get("not_last", False),
            permitted_since=data.get("permitted_since", False),
            serial=data["printed_serial"],
            order=str(uuid.uuid4()),
        )
        form = self.serial_fields["printed_serial"] = self.authority(data["unit"], self.details)
        if data["already_done"]:
            return data
        if self.block and "pn" in self.fields and data["pn"] is None:
            self.add_error(
                "pn", _("Type the private number that {there} gave for it.", there=self.there)
            )
        if self.block and not data["printed_serial"] and (self.in_books or form != CAUTION_ORDER):
            words = _("It goes on form {form}. Type that form's serial.", form=form)
            self.add_error("printed_serial", words)
        return data

    def step_input(self) -> dict[str, Any]:
        return {**super().step_input(), "details": self.details}


@action("send_unit")
def send_unit(writer: StepWriter) -> None:
    trip, ctx = _moved(writer), writer.before
    unit, number = trip.unit, trip.unit.serial or "not known"
    if unit.form == CAUTION_ORDER:
        number = issue_order(writer, writer.input.details.order, unit.name).number
    writer.result_data["form"] = unit.form
    words = [f"Sent: {_described(ctx, unit)}, on {unit.form} No. {number}."]
    words += [f"PN {unit.pn}."] if unit.pn else []
    words += ["It left before this was entered."] if writer.input.already_done else []
    _write(writer, trip, " ".join(words))


@form_for("withdraw_unit")
class WithdrawUnitForm(UnitForm):
    passes = {"reason"}

    def add_fields(self) -> None:
        self.advice = _("The line stays held until the unit has come in, or is cancelled.")
        self.add_unit(unit_out.standing_permits(self.ctx), required=False)
        self.add("reason", Reason(required=False, help_text=MAY_FOLLOW))

    def bounds(self) -> Iterator[times.Bound]:
        return iter(())

    @classmethod
    def emergency_button(cls, ctx: RuleContext) -> str:
        return _("Withdraw every unit's permit now")


@action("withdraw_unit")
def withdraw_unit(writer: StepWriter) -> None:
    for block, unit in block_rows.write_blocks(writer):
        writer.subject = uuid.UUID(block.id)
        write_block_row(writer, f"The permit for {unit.name} is withdrawn.", unit.name)
    writer.owe_reason(terms.WITHDRAWAL)


@form_for("unit_arrived")
class UnitArrivedForm(UnitForm, GivingForm):
    passes = {"certified_by", "already_done"}
    mended_in = {"certificate-needed": "complete"}

    def add_fields(self) -> None:
        ctx = self.ctx
        self.add_unit(unit_in.may_come_in(ctx.line))
        self.add("complete", Confirmation(_("It is here complete, and its authority is handed in")))
        if block_codes.checked(ctx) and not (self.trip and self.trip.unit.from_here):
            self.add("code", CheckCode(_("Check code for its sending")))
        self.add_private_number(_("Private number to give with its arrival"))
        who = _("If it will never come in: who certified the line clear of it")
        self.add_collapsed("certified_by", ShortText(who, required=False))
        if ctx.linked_other_end is None:
            self.add_collapsed("already_done", Tick(_("It came with no permit from this station")))

    def unconfirmed(self) -> Iterator[str]:
        return (name for name in super().unconfirmed() if name != "complete")

    def step_input(self) -> dict[str, Any]:
        return {**super().step_input(), "incomplete": not self.cleaned_data["complete"]}

    @classmethod
    def needs_the_line(cls, ctx: RuleContext) -> list[Shortcut]:
        unseen = ctx.linked_other_end is None or unit_in.unannounced(ctx)
        return [Shortcut(_("A unit came in with no permit"), "")] if unseen else []


@action("unit_arrived")
def unit_arrived(writer: StepWriter) -> None:
    trip = _moved(writer)
    words = f"{trip.unit.name} came in here complete."
    if trip.unit.incomplete:
        certifier = writer.input.certified_by
        words = f"{trip.unit.name} will not come in. Line certified clear of it by {certifier}."
    _write(writer, trip, f"{words} Given PN {writer.input.pn}.")


@form_for("record_unit_arrived")
class RecordUnitArrivedForm(UnitForm):
    passes = {"pn", "incomplete"}

    def add_fields(self) -> None:
        self.advice = _("When {there} reports that it has come in there.", there=self.there)
        self.add_unit(unit_in.may_come_in(self.ctx.line))
        self.add("pn", Number(_("Private number for its arrival, as you heard it")))
        self.add_code(block_codes.checked)
        if self.ctx.linked_other_end is None:
            lost = _("It will never come in, and the line is certified clear of it")
            self.add_collapsed("incomplete", Tick(lost))


@action("record_unit_arrived")
def record_unit_arrived(writer: StepWriter) -> None:
    trip = _moved(writer)
    news = "came in there complete"
    if trip.unit.incomplete:
        news = "will not come in, and the line is certified clear of it"
    there = writer.before.layout.there
    _write(writer, trip, f"{there} reported that {trip.unit.name} {news}. PN {writer.input.pn}.")


@form_for("cancel_unit")
class CancelUnitForm(UnitForm):
    passes = {"ticket_recovered", "reason", "pn", "about"}
    mended_in = {"ticket-not-recovered": "ticket_recovered"}

    def add_fields(self) -> None:
        ctx = self.ctx
        still_open = (*blocks.OUTSTANDING, UnitStage.NAMED)
        held = [t for t in blocks.trips(ctx.line.blocks) if t.unit.stage in still_open]
        self.add_unit([*held, *blocks.retracted(ctx.line)])
        unit = self.trip.unit if self.trip else None
        if unit and not unit.from_here:
            said = _(
                "{there} says that it has not left, and is and shall be detained", there=self.there
            )
            self.add("detained", Confirmation(said))
            self.add_code(block_codes.checked)
        else:
            self.add("detained", Confirmation(_("It has not left, and is and shall be detained")))
        if unit is None or unit.form:
            self.add("ticket_recovered", Tick(_("Any authority written for it is in my hand")))
        if unit is None and block_codes.checked(ctx):
            hint = _("As {there} has it. Their line is freed by a code for it", there=self.there)
            self.add(
                "pn", Number(_("Private number of its permit"), required=False, help_text=hint)
            )
            self._add_choice_of_block()
        self.add("reason", Reason())

    def _add_choice_of_block(self) -> None:
        """The code covers the block's number, and the permit may be of one that has ended here."""
        known = blocks.with_several_units(blocks.remembered(self.ctx.line))[::-1]
        if len(known) > 1:
            choices = {each.id: _("No. {number}", number=each.number) for each in known}
            meant = self.preset.get("about") or known[0].id
            self.add("about", Pick(_("The block that it was permitted in"), choices, initial=meant))

    @classmethod
    def needs_the_line(cls, ctx: RuleContext) -> list[Shortcut]:
        unused = _("Give up a permit that you have not used")
        missed = block_codes.checked(ctx) and blocks.with_several_units(ctx.line.closed_blocks)
        stayed = [
            Shortcut(_("{unit} never left", unit=unit.name), urlencode({"unit": unit.name}))
            for _block, unit in blocks.retracted(ctx.line)
        ]
        return [*stayed, Shortcut(unused, "")] if missed and not ctx.line.blocks else stayed


@action("cancel_unit")
def cancel_unit(writer: StepWriter) -> None:
    trip = _moved(writer)
    who = "It" if trip.unit.from_here else f"{writer.before.layout.there} stated that it"
    in_hand = f" Its {trip.unit.form} is in hand." if trip.unit.form else ""
    _write(writer, trip, f"{trip.unit.name} is cancelled. {who} is and shall be detained.{in_hand}")
