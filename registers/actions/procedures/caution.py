"""The caution register's entries, and the caution order."""

from typing import Any
from uuid import UUID

from registers.actions import block_rows
from registers.actions.base_form import EntryForm, Shortcut, form_for
from registers.actions.procedures.line_clear import ExchangeForm, exchanged
from registers.actions.procedures.papers import issue_paper
from registers.actions.step_writer import StepWriter, action
from registers.common.fields import Kilometre, Pick, Reason, ShortText, Speed, Tick, TrainNumber
from registers.models import Caution, CautionOrder
from registers.models.caution import PARTICULARS
from registers.rules import blocks, cautions, papers, wording
from registers.rules.context import RuleContext
from registers.rules.procedures import caution, unit_out
from registers.rules.state import CautionInForce, Line, OpenPassage, UnitStage
from registers.rules.step import Step
from registers.rules.text import gettext_noop as _

KILOMETRES = "kilometres"


class RestrictionForm(ExchangeForm):
    """A form on which a caution's place and speed may be typed."""

    def add_restriction(self, known: CautionInForce | None = None) -> None:
        speed = _("Speed restriction, in km/h")
        self.add("speed", Speed(speed, required=False, initial=known and known.speed))
        hint = _("Such as 212/4. Empty for the whole section")
        self.add(
            "from_km", Kilometre(_("From km"), help_text=hint, initial=known and known.from_km)
        )
        hint = _("Empty means the same place")
        self.add("to_km", Kilometre(_("To km"), help_text=hint, initial=known and known.to_km))

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        if "from_km" in data and "to_km" in data:
            data["from_km"] = data["from_km"] or data["to_km"]
            data["to_km"] = data["to_km"] or data["from_km"]
        return data

    def restriction(self, **known: Any) -> CautionInForce:
        typed = {name: self.cleaned_data[name] for name in PARTICULARS if name in self.fields}
        return CautionInForce("", (self.ctx.line_name,), self.ctx.now, **typed | known)


@form_for("impose_caution")
class ImposeCautionForm(RestrictionForm):
    usually_filled = {"speed"}
    has_own_link = True

    def add_fields(self) -> None:
        theirs = cautions.only_there(self.ctx)
        known = next((each for each in theirs if each.id == self.preset.get("copy")), None)
        self.advice = _(
            "{there} enters it too. From now on, no train goes without a caution order.",
            there=self.there,
        )
        self.add_restriction(known)
        hint = _("Such as: whistle freely, or stop dead and proceed")
        precaution = ShortText(_("Other precaution"), 120, required=False, help_text=hint)
        self.add("precaution", precaution)
        self.add("reason", Reason())
        self.add("asked_by", ShortText(_("Who asked for it")))
        self.add("power_block", Tick(_("It is a power block, which bars electric trains")))
        self.add_lines(ticked=list(known.lines) if known else None)
        self.add_exchange()
        for name in ("precaution", "reason", "asked_by", "power_block") if known else ():
            self.fields[name].initial = getattr(known, name)

    def clean(self) -> dict[str, Any]:
        data = super().clean()
        if not (self.errors or data["speed"] or data["precaution"] or data["power_block"]):
            self.add_error("speed", _("Give a speed or a precaution, or tick the power block."))
        return data

    def step_input(self) -> dict[str, Any]:
        return {**super().step_input(), "details": self.restriction()}

    @classmethod
    def needs_the_line(cls, ctx: RuleContext) -> list[Shortcut]:
        return [Shortcut(_("A caution or a power block"), "")]


def imposed_in_words(writer: StepWriter, row: Caution) -> str:
    where = wording.on_lines(writer.before, row.lines)
    return f"Caution imposed{where}: {cautions.in_words(row.as_state())}. Asked by {row.asked_by}."


@action("impose_caution")
def impose_caution(writer: StepWriter) -> None:
    row = block_rows.write_new_caution(writer)
    say = _("Caution: {caution}.", caution=cautions.in_words(row.as_state()))
    writer.add_register_row(f"{imposed_in_words(writer, row)}{exchanged(writer, say)}")
    under_way = [
        line
        for ctx in map(writer.before.on, row.lines)
        for line, _far in ctx.views
        if (line.passage and line.passage.left_at) or blocks.outstanding(line)
    ]
    if under_way:
        writer.advise(
            _("A train or unit may already be in the section. Warn its crew by any means now.")
        )


class NamedCautionForm(ExchangeForm):
    passes = {"about"}
    has_own_link = True

    def add_caution(self, found: list[CautionInForce]) -> CautionInForce | None:
        choices = {each.id: cautions.in_words(each) for each in found}
        wanted = self.preset.get("about") or (found[0].id if len(found) == 1 else "")
        known = next((each for each in found if each.id == wanted), None)
        if known or not found:
            self.add_hidden("about", wanted)
            self.facts += [(_("Caution"), choices[wanted])] if known else []
        else:
            self.add("about", Pick(_("Caution"), {"": _("Choose"), **choices}))
        return known


@form_for("advise_notice_station")
class NoticeStationForm(NamedCautionForm):
    advice = _(
        "Trains still stop here for a caution order until the first train that they name is "
        "reached (Appendix I, 3.1). Units, and trains under a power block, always do."
    )
    passes = {"train"}

    def add_fields(self) -> None:
        known = self.add_caution(list(cautions.entered(self.ctx)))
        earlier = cautions.advice_of(self.ctx, known) if known else None
        first = TrainNumber(_("First train to get it from them"), initial=earlier and earlier.train)
        self.add("train", first)
        self.add("train_reached", Tick(_("That train is reached: every earlier one has passed")))
        self.add_exchange()

    def step_input(self) -> dict[str, Any]:
        return {**super().step_input(), "already_done": self.cleaned_data["train_reached"]}


@action("advise_notice_station")
def advise_notice_station(writer: StepWriter) -> None:
    entry = writer.input
    named = next(each for each in cautions.entered(writer.before) if each.id == entry.about)
    if named in writer.before.book.cautions:
        writer.subject = UUID(named.id)
    state = "is reached" if entry.already_done else "is not yet reached, so trains stop here"
    writer.add_register_row(
        f"The notice stations issue this caution from train {entry.train}, which {state}: "
        f"{cautions.in_words(named)}.{exchanged(writer)}"
    )


@form_for("cancel_caution")
class CancelCautionForm(NamedCautionForm):
    def add_fields(self) -> None:
        self.add_caution(list(self.ctx.book.cautions))
        self.add("advised_by", ShortText(_("On whose advice")))
        self.add_exchange()


@action("cancel_caution")
def cancel_caution(writer: StepWriter) -> None:
    gone, advised_by = (
        caution.cancelled_by(writer.before, writer.input),
        writer.cleaned_data["advised_by"],
    )
    for each in gone:
        pk = UUID(each.id)
        writer.journal_writer.set_columns(
            Caution,
            pk,
            pk,
            cancelled_at=writer.at,
            cancelled_by=writer.staff.name,
            cancelled_on_advice_of=advised_by,
        )
    writer.subject = UUID(writer.input.about)
    say = _("This caution is cancelled: {caution}.", caution=cautions.in_words(gone[0]))
    writer.add_register_row(
        f"Caution cancelled, on the advice of {advised_by}: {cautions.in_words(gone[0])}."
        f"{exchanged(writer, say)}"
    )
    if any(cautions.key(each) == cautions.key(gone[0]) for each in cautions.entered(writer.after)):
        writer.advise(
            _(
                "It still binds trains, since {there}'s register or yours has another entry of it.",
                there=writer.before.layout.there,
            )
        )


class OrderingForm(EntryForm):
    """A form that may make a caution order."""

    remember: tuple[str, ...] = (KILOMETRES,)

    def add_kilometres(self) -> None:
        """Asks which way they run, once an order has two places to put in order."""
        placed = [each for each in cautions.in_force(self.ctx) if each.from_km]
        if len({km for each in placed for km in (each.from_km, each.to_km)}) > 1:
            ways = {"": _("Choose"), "rise": _("Rise"), "fall": _("Fall")}
            field = Pick(_("From here to {there}, the kilometres", there=self.there), ways)
            known = self.snapshot.state.remembered.get(KILOMETRES)
            theirs = self.snapshot.remembered_there.get(KILOMETRES)
            if theirs:
                field.initial = known or {"rise": "fall", "fall": "rise"}[theirs]
            if theirs and theirs == known:
                field.help_text = _(
                    "{there} gave the same answer from its end. One of you is wrong",
                    there=self.there,
                )
            (self.add_collapsed if known and known != theirs else self.add)(KILOMETRES, field)


def _instruction(ctx: RuleContext, name: str) -> str:
    """What a unit of a line block is told of the others (SR 15.06.4.3 to 15.06.4.5)."""
    others = unit_out.others_out(ctx, name)
    if not others or papers.train_to_leave(ctx.line):
        return ""
    listed = ", ".join(
        f"{unit.name} from {ctx.layout.here if unit.from_here else ctx.layout.there}"
        for unit in others
    )
    return (
        f"Also permitted into this section: {listed}. Keep 150 metres from each. Do not exceed 15 "
        "km/h by day with a clear view, or 8 km/h otherwise."
    )


def listed_for_printing(writer: StepWriter) -> list[dict[str, str]]:
    rising = writer.cleaned_data.get(KILOMETRES) != "fall"
    return [
        {
            "from_km": each.from_km,
            "to_km": each.to_km,
            "restriction": cautions.restriction(each),
            "reason": each.reason,
        }
        for each in cautions.in_running_order(cautions.in_force(writer.before), rising)
    ]


def issue_order(
    writer: StepWriter, order_id: str, train: str, told: str = "", field: str = "printed_serial"
) -> CautionOrder:
    """`field` holds its serial in the printed book, if it is written by hand."""
    ctx = writer.before
    found = papers.holder(ctx, train)
    return issue_paper(
        writer,
        CautionOrder,
        **writer.serial_columns(field),
        id=UUID(order_id),
        train=train,
        description=found.description if isinstance(found, OpenPassage) else "",
        from_station=ctx.layout.here,
        to_station=ctx.layout.there,
        line=ctx.line_words,
        instruction=told or _instruction(ctx, train),
        cautions=listed_for_printing(writer),
    )


@form_for("issue_caution")
class IssueCautionForm(OrderingForm):
    passes = {"unit"}

    def add_fields(self) -> None:
        name = self.preset.get("unit") or self._in_hand()
        self.add("unit", TrainNumber(_("Train or unit"), initial=name))
        self.facts += [
            (_("Cautions"), cautions.in_words(each)) for each in cautions.in_force(self.ctx)
        ]
        self.add_kilometres()
        self.add_serial_or_print("printed_serial", CautionOrder.form_name)

    def _in_hand(self) -> str:
        if passage := papers.train_to_leave(self.ctx.line):
            return passage.train
        waiting = (UnitStage.NAMED, UnitStage.PERMITTED)
        units = (trip.unit for trip in blocks.trips(self.ctx.line.blocks))
        return next((u.name for u in units if u.from_here and u.stage in waiting), "")

    @classmethod
    def in_sight(cls, step: Step, ctx: RuleContext) -> bool:
        return bool(cautions.in_force(ctx))


@action("issue_caution")
def issue_caution(writer: StepWriter) -> None:
    found = papers.holder(writer.before, writer.input.unit)
    assert found is not None
    owner = writer.before.book.interruption if isinstance(found, Line) else found.id
    writer.subject = UUID(owner) if owner else writer.subject
    order = issue_order(writer, writer.input.id, writer.input.unit)
    listed = len(order.cautions)
    words = f"Caution order {order.form_name} No. {order.number}. Cautions listed: {listed}."
    if isinstance(found, OpenPassage):
        writer.remark(words)
    else:
        writer.add_register_row(f"For {order.train}: {words}")
