"""Obstruction, total interruption and the link."""

from collections.abc import Iterator

from registers.common.fields import CheckCode, Confirmation, Reason, Text, Tick, TimeOfDay
from registers.forms.base import EntryForm, form_for
from registers.forms.trouble import MAY_FOLLOW
from registers.rules import codes, holding, terms, two_books
from registers.rules.state import Line


@form_for("obstruct")
class ObstructForm(EntryForm):
    advice = "Also for a train that left or came without authority."

    def lay_out(self) -> None:
        self.add("reason", Reason(required=False, help_text=MAY_FOLLOW))
        self.add_lines()


@form_for("remove_obstruction")
class RemoveObstructionForm(EntryForm):
    def lay_out(self) -> None:
        s = self.s
        held = [(line.name, each) for line in s.lines for each in line.obstructions]
        self.facts += [
            (f"On the {terms.LINES[name]}", holding.by_obstruction(each, s.layout.here))
            for name, each in held
        ]
        self.add("line_is_clear", Confirmation("Each of these is removed, and the line is clear"))
        if any(each.retracted for _, each in held):
            self.add("complete", Confirmation("The train has now arrived complete"))
            self.add("time", TimeOfDay("Its true arrival", help_text="Empty means now"))
        if any(two_books.may_never_have_come(s, line) for line in s.lines):
            self.fold("never_ran", Tick(f"It never came: {self.there} says that it is detained"))
            if s.link == "paired" and codes.covers_trains(s):
                self.fold("code", CheckCode("Their check code for that"))
        self.add_lines(list(dict.fromkeys(name for name, _ in held)), ticked=[s.line_name])

    def awaiting_arrival(self) -> list[Line]:
        ticked = [line for line in self.s.lines if line.name in self.cleaned_data["lines"]]
        if self.cleaned_data.get("never_ran"):
            ticked = [line for line in ticked if not two_books.may_never_have_come(self.s, line)]
        return [line for line in ticked if any(each.retracted for each in line.obstructions)]

    def withheld(self) -> Iterator[str]:
        # The missing train may be on a line that stays obstructed.
        excused = "complete" in self.fields and not self.awaiting_arrival()
        label = self.fields["complete"].label if excused else None
        return (words for words in super().withheld() if words != f"“{label}”")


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

    def lay_out(self) -> None:
        self.add("reason", Reason())


@form_for("relink")
class RelinkForm(EntryForm):
    def lay_out(self) -> None:
        if self.s.opposite is None:
            agreed = f"{self.there} has no open passage, and the same last three trains"
            self.add("last_three_checked", Confirmation(agreed))


@form_for("note")
class NoteForm(EntryForm):
    advice = "For any other occurrence. A note holds nothing and frees nothing."

    def lay_out(self) -> None:
        self.add("reason", Text("What happened", 1000))
