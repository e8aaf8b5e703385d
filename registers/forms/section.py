"""Obstruction, total interruption and the link."""

from collections.abc import Iterator

from registers.common.fields import CheckCode, Confirmation, Reason, ShortText, Tick, TimeOfDay
from registers.forms.base import EntryForm, form_for
from registers.forms.trouble import MAY_FOLLOW
from registers.rules import codes, holding, terms, two_books
from registers.rules.state import Line


@form_for("obstruct")
class ObstructForm(EntryForm):
    advice = "Also for a train that left or came without authority."

    def add_fields(self) -> None:
        self.add("reason", Reason(required=False, help_text=MAY_FOLLOW))
        self.add_lines()


@form_for("remove_obstruction")
class RemoveObstructionForm(EntryForm):
    def add_fields(self) -> None:
        ctx = self.ctx
        held = [(line.name, each) for line in ctx.lines for each in line.obstructions]
        self.facts += [
            (f"On the {terms.LINES[name]}", holding.by_obstruction(each, ctx.layout.here))
            for name, each in held
        ]
        self.add("line_is_clear", Confirmation("Each of these is removed, and the line is clear"))
        if any(each.retracted for _, each in held):
            self.add("complete", Confirmation("The train has now arrived complete"))
            self.add("time", TimeOfDay("Its true arrival", help_text="Empty means now"))
        if any(two_books.may_never_have_come(ctx, line) for line in ctx.lines):
            self.add_collapsed(
                "never_ran", Tick(f"It never came: {self.there} says that it is detained")
            )
            if ctx.link == "paired" and codes.covers_trains(ctx):
                self.add_collapsed("code", CheckCode("Their check code for that"))
        self.add_lines(list(dict.fromkeys(name for name, _ in held)), ticked=[ctx.line_name])

    def awaiting_arrival(self) -> list[Line]:
        ticked = [line for line in self.ctx.lines if line.name in self.cleaned_data["lines"]]
        if self.cleaned_data.get("never_ran"):
            ticked = [line for line in ticked if not two_books.may_never_have_come(self.ctx, line)]
        return [line for line in ticked if any(each.retracted for each in line.obstructions)]

    def unconfirmed(self) -> Iterator[str]:
        # The missing train may be on a line that stays obstructed.
        excused = "complete" in self.fields and not self.awaiting_arrival()
        label = self.fields["complete"].label if excused else None
        return (words for words in super().unconfirmed() if words != f"“{label}”")


@form_for("interrupt")
class InterruptForm(EntryForm):
    advice = (
        "Only when every means has failed. No line clear can be exchanged until it is restored."
    )


@form_for("restore")
class RestoreForm(EntryForm):
    advice = "Enter this once you can speak to the other end again."


@form_for("go_voice_only")
class GoVoiceOnlyForm(EntryForm):
    advice = (
        "Entries will be checked against your own register alone, as on paper. "
        "A supervisor will see that, and why."
    )

    def add_fields(self) -> None:
        self.add("reason", Reason())


@form_for("relink")
class RelinkForm(EntryForm):
    def add_fields(self) -> None:
        if self.ctx.stored_other_end is None:
            agreed = f"{self.there} has no open passage, and the same last three trains"
            self.add("last_three_checked", Confirmation(agreed))


@form_for("note")
class NoteForm(EntryForm):
    advice = "For any other occurrence. A note holds nothing and frees nothing."

    def add_fields(self) -> None:
        self.add("reason", ShortText("What happened", 1000))
