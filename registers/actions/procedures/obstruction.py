"""Obstructing a line, and removing the obstruction."""

from collections.abc import Iterator
from uuid import UUID

from registers.actions.base_form import MAY_FOLLOW, EntryForm, form_for
from registers.actions.step_writer import StepWriter, action
from registers.common.fields import CheckCode, Confirmation, Reason, Tick, TimeOfDay
from registers.rules import blocks, codes, holds, terms, two_books, wording
from registers.rules.context import RuleContext
from registers.rules.procedures import obstruction
from registers.rules.state import Line, Link
from registers.rules.text import gettext_noop as _


@form_for("obstruct")
class ObstructForm(EntryForm):
    advice = _("Also for a train that left or came without authority.")
    passes = {"reason"}

    def add_fields(self) -> None:
        self.add("reason", Reason(required=False, help_text=MAY_FOLLOW))
        self.add_lines()

    @classmethod
    def emergency_button(cls, ctx: RuleContext) -> str:
        return _("Obstruct now")


@action("obstruct")
def obstruct(writer: StepWriter) -> None:
    writer.add_register_row(
        f"Obstruction{wording.on_lines(writer.before, list(writer.input.lines))}.",
        reason=writer.input.reason,
    )
    writer.owe_reason(terms.OBSTRUCTION)


def _awaits_arrival(line: Line) -> bool:
    return any(each.retracted or each.retracted_unit for each in line.obstructions)


@form_for("remove_obstruction")
class RemoveObstructionForm(EntryForm):
    passes = {"never_ran"}

    def add_fields(self) -> None:
        ctx = self.ctx
        held = [
            hold
            for name in ctx.layout.lines
            for hold in holds.holds(ctx.on(name), holds.EnteredObstruction)
            if hold.ours
        ]
        self.facts += [(_("On the {line}", line=hold.ctx.line_words), hold.why) for hold in held]
        self.add(
            "line_is_clear", Confirmation(_("Each of these is removed, and the line is clear"))
        )
        if any(map(_awaits_arrival, ctx.lines)):
            self.add("complete", Confirmation(_("The train or unit has now arrived complete")))
            self.add("time", TimeOfDay(_("Its true arrival"), help_text=_("Empty means now")))
        if any(two_books.may_never_have_come(ctx, line) for line in ctx.lines):
            self.add_collapsed(
                "never_ran",
                Tick(_("It never came: {there} says that it is detained", there=self.there)),
            )
            if ctx.link == Link.PAIRED and codes.covers_trains(ctx):
                self.add_collapsed("code", CheckCode(_("Their check code for that")))
        self.add_lines(
            list(dict.fromkeys(hold.ctx.line_name for hold in held)), ticked=[ctx.line_name]
        )

    def awaiting_arrival(self) -> list[Line]:
        ticked = [line for line in self.ctx.lines if line.name in self.cleaned_data["lines"]]
        if self.cleaned_data.get("never_ran"):
            ticked = [line for line in ticked if not two_books.may_never_have_come(self.ctx, line)]
        return list(filter(_awaits_arrival, ticked))

    def unconfirmed(self) -> Iterator[str]:
        # The missing train may be on a line that stays obstructed.
        excused = "complete" in self.fields and not self.awaiting_arrival()
        return (name for name in super().unconfirmed() if not (excused and name == "complete"))


@action("remove_obstruction")
def remove_obstruction(writer: StepWriter) -> None:
    names = obstruction.obstructed_lines(writer.before, writer.input)
    for line in map(writer.before.book.line, names):
        for passage in filter(None, (each.retracted for each in line.obstructions)):
            if (
                writer.input.never_ran
                and two_books.may_never_have_come(writer.before, line) == passage
            ):
                stated = f"It never came. {writer.before.layout.there} stated that it is detained."
                writer.remark(stated, subject=UUID(passage))
            else:
                writer.add_correction(
                    "cleared_at", None, writer.at, "True arrival", subject=UUID(passage)
                )
        for trip in filter(None, (blocks.by_id(line, o.retracted_unit) for o in line.obstructions)):
            words = f"{trip.unit.name} is now truly out of the section."
            writer.add_register_row(words, subject=UUID(trip.block.id), kind="true_arrival")
    words = f"Obstruction removed{wording.on_lines(writer.before, names)}."
    writer.add_register_row(words)
    if writer.before.linked_other_end is None:
        writer.advise(_("Tell {there}: “{words}”", there=writer.before.layout.there, words=words))
