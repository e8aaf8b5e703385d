"""What every entry's form has in common."""

import uuid
from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeVar

from django import forms

from registers.common.fields import (
    CheckCode,
    Confirmation,
    PickSeveral,
    TimeOfDay,
)
from registers.rules import terms, times
from registers.rules.context import RuleContext, StepInput
from registers.rules.step import Step
from registers.state.snapshots import LineSnapshot

STEP_FORMS: dict[str, type["EntryForm"]] = {}
FormClass = TypeVar("FormClass", bound=type["EntryForm"])


def form_for(*steps: str) -> Callable[[FormClass], FormClass]:
    def register(form: FormClass) -> FormClass:
        STEP_FORMS.update(dict.fromkeys(steps, form))
        return form

    return register


class EntryForm(forms.Form):
    """A subclass lays out its fields in `add_fields`, in the order that the SM fills them in.

    A field with the name of a field of `StepInput` reaches the rules by itself.
    """

    # Fields whose values are offered again next time.
    remember: tuple[str, ...] = ()
    advice = ""
    # Whether the entry can be given an earlier time than now.
    may_be_earlier = True

    def __init__(
        self,
        step: Step,
        snapshot: LineSnapshot,
        data: Mapping[str, Any] | None = None,
        preset: Mapping[str, Any] | None = None,
    ):
        # The rules refuse what is missing, in words; the browser's own bubbles would get between.
        super().__init__(data, label_suffix="", use_required_attribute=False)
        self.step, self.snapshot = step, snapshot
        self.ctx, self.section = snapshot.ctx, snapshot.register.section
        self.there = self.ctx.layout.there
        # What the link to this form said that it is about.
        self.preset = preset or data or {}
        self.collapsed: list[str] = []
        # What the register already knows, shown above the fields.
        self.facts: list[tuple[str, str]] = []
        self.fields["key"] = forms.UUIDField(widget=forms.HiddenInput, initial=uuid.uuid4())
        self.fields["page"] = forms.CharField(
            widget=forms.HiddenInput, initial=snapshot.form_token(step)
        )
        self.add_fields()
        if not self.may_be_earlier:
            self.add("time", TimeOfDay(widget=forms.HiddenInput))
        elif "time" not in self.fields:
            self.add_collapsed("time", TimeOfDay("Actual time, if earlier than now"))

    def add_fields(self) -> None:
        pass

    def add(self, name: str, field: forms.Field) -> None:
        if name in self.remember and not field.initial:
            field.initial = self.snapshot.state.remembered.get(name)
        self.fields[name] = field

    def add_collapsed(self, name: str, field: forms.Field) -> None:
        """Add a field that is seldom needed, out of the way of the next step."""
        self.add(name, field)
        self.collapsed.append(name)

    def add_lines(self, names: list[str] | None = None, ticked: list[str] | None = None) -> None:
        names = names or list(self.ctx.layout.lines)
        choices = {name: terms.LINES[name] for name in self.ctx.layout.lines}
        field = PickSeveral("Lines", choices, initial=ticked or names)
        if len(names) == 1:
            field.widget = forms.MultipleHiddenInput()
        self.add("lines", field)

    def add_code(self, needed: Callable[[RuleContext], bool]) -> None:
        if needed(self.ctx):
            self.add("code", CheckCode())

    def in_grid(self, name: str) -> bool:
        """Whether the page shows this field in a table, rather than on a line of its own."""
        return False

    def bounds(self) -> Iterator[times.Bound]:
        """The times before which this entry cannot have happened."""
        lines = self.ctx.layout.lines if self.step.scope == "section" else (self.ctx.line_name,)
        return self.step.bounds(self.ctx, self.cleaned_data.get("lines", lines))

    def unconfirmed(self) -> Iterator[str]:
        for name, field in self.fields.items():
            if isinstance(field, Confirmation) and not self.cleaned_data[name]:
                yield f"“{field.label}”"

    def step_input(self) -> dict[str, Any]:
        given = {
            name: tuple(value) if isinstance(value, list) else value
            for name, value in self.cleaned_data.items()
            if name in StepInput.__struct_fields__
        }
        return {"lines": (self.ctx.line_name,), **given, "unconfirmed": tuple(self.unconfirmed())}

    def initial_data(self) -> dict[str, Any]:
        """What a browser would send if nothing were typed."""
        initial = {name: field.initial for name, field in self.fields.items()}
        return {name: value for name, value in initial.items() if value not in (None, False, "")}


MAY_FOLLOW = "In an emergency leave it empty. You will be asked for it afterwards."
