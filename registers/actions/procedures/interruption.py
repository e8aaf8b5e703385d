"""Total interruption of communication, and its restoration."""

from typing import Any
from uuid import UUID

from registers.actions import block_rows
from registers.actions.base_form import EntryForm, Shortcut, form_for
from registers.actions.procedures.line_clear import ExchangeForm, exchanged
from registers.actions.step_writer import StepWriter, action
from registers.common.fields import TrainList
from registers.rules import interruption_words, movements, terms
from registers.rules.context import RuleContext
from registers.rules.procedures.interruption import StillOut
from registers.rules.step import Step
from registers.rules.text import gettext_noop as _


@form_for("interrupt")
class InterruptForm(EntryForm):
    advice = _(
        "Only when every means has failed. No line clear can be exchanged until it is restored. "
        "The desk then shows how to send each train."
    )


@action("interrupt")
def interrupt(writer: StepWriter) -> None:
    block_rows.write_movements(writer)
    writer.add_register_row("Total interruption of communication.")
    # Ann 1.1d: the fact is also recorded against any message that it cut short.
    for line in writer.before.lines:
        if line.passage:
            writer.remark("Communication was interrupted.", subject=UUID(line.passage.id))


@form_for("restore")
class RestoreForm(ExchangeForm):
    advice = _(
        "Enter this once you can speak to the other end again. Read them the lists below, and ask "
        "what they have sent."
    )

    def add_fields(self) -> None:
        self.facts += interruption_words.accounts(self.ctx)
        lines = [name for name in self.ctx.layout.lines if self.ctx.receives_on(name)]
        self.lines = dict(zip(("still_out", "still_out_on_third"), lines, strict=False))
        for field, name in self.lines.items():
            label = _(
                "What {there} has sent on the {line} that has not come in",
                there=self.there,
                line=terms.LINES[name],
            )
            self.add(field, TrainList(label, of_trips=True))
        self.add_exchange()
        self.add_serial("printed_serial", "T/I 602", required=False)

    def step_input(self) -> dict[str, Any]:
        data = self.cleaned_data
        units = ((line, name) for field, line in self.lines.items() for name in data.get(field, ()))
        return {**super().step_input(), "details": StillOut(tuple(units))}

    @classmethod
    def in_sight(cls, step: Step, ctx: RuleContext) -> bool:
        return True

    @classmethod
    def needs_the_line(cls, ctx: RuleContext) -> list[Shortcut]:
        unseen = ctx.linked_other_end is None and not ctx.book.interrupted
        sent = _("{there} has sent something in an interruption", there=ctx.layout.there)
        return [Shortcut(sent, "")] if unseen else []


@action("restore")
def restore(writer: StepWriter) -> None:
    block_rows.write_movements(writer)
    words = ["Communication restored."]
    if serial := writer.cleaned_data["printed_serial"]:
        words.append(f"T/I 602 No. {serial}.")
    if any(line.movements for line in writer.after.lines):
        words += [f"{label}: {text}." for label, text in interruption_words.accounts(writer.after)]
    if out := [each for line in writer.after.lines for each in movements.out(line)]:
        words.append(f"Held until accounted for: {movements.names(out)}.")
    writer.add_register_row(f"{' '.join(words)}{exchanged(writer)}")
