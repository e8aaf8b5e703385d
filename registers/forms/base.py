"""What every entry's form has in common."""

import uuid
from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeVar

from django import forms

from registers.common.fields import CheckCode, Confirmation, PickSeveral, TimeOfDay
from registers.rules import terms, times
from registers.rules.situation import Particulars, Situation
from registers.rules.step import Step
from registers.state.snapshots import Position

FORMS: dict[str, type["EntryForm"]] = {}
FormClass = TypeVar("FormClass", bound=type["EntryForm"])


def form_for(*steps: str) -> Callable[[FormClass], FormClass]:
    def register(form: FormClass) -> FormClass:
        FORMS.update(dict.fromkeys(steps, form))
        return form

    return register


class EntryForm(forms.Form):
    """A subclass lays out its boxes in `lay_out`, in the order that the SM fills them in.

    A box with the name of a field of `Particulars` reaches the rules by itself.
    """

    # Boxes whose values are offered again next time.
    remember: tuple[str, ...] = ()
    advice = ""
    # Whether the entry can be given an earlier time than now.
    may_be_earlier = True

    def __init__(
        self,
        step: Step,
        position: Position,
        data: Mapping[str, Any] | None = None,
        preset: Mapping[str, Any] | None = None,
    ):
        # The rules refuse what is missing, in words; the browser's own bubbles would get between.
        super().__init__(data, label_suffix="", use_required_attribute=False)
        self.step, self.position = step, position
        self.s, self.section = position.situation, position.register.section
        self.there = self.s.layout.there
        # What the link to this form said that it is about.
        self.preset = preset or data or {}
        self.folded: list[str] = []
        # What the register already knows, shown above the boxes.
        self.facts: list[tuple[str, str]] = []
        self.fields["key"] = forms.UUIDField(widget=forms.HiddenInput, initial=uuid.uuid4())
        self.fields["page"] = forms.CharField(widget=forms.HiddenInput, initial=position.page(step))
        self.lay_out()
        if not self.may_be_earlier:
            self.add("time", TimeOfDay(widget=forms.HiddenInput))
        elif "time" not in self.fields:
            self.fold("time", TimeOfDay("Actual time, if earlier than now"))

    def lay_out(self) -> None:
        pass

    def add(self, name: str, field: forms.Field) -> None:
        if name in self.remember and not field.initial:
            field.initial = self.position.state.remembered.get(name)
        self.fields[name] = field

    def fold(self, name: str, field: forms.Field) -> None:
        """Add a box that is seldom needed, out of the way of the next step."""
        self.add(name, field)
        self.folded.append(name)

    def add_lines(self, names: list[str] | None = None, ticked: list[str] | None = None) -> None:
        names = names or list(self.s.layout.lines)
        choices = {name: terms.LINES[name] for name in self.s.layout.lines}
        field = PickSeveral("Lines", choices, initial=ticked or names)
        if len(names) == 1:
            field.widget = forms.MultipleHiddenInput()
        self.add("lines", field)

    def add_code(self, needed: Callable[[Situation], bool]) -> None:
        if needed(self.s):
            self.add("code", CheckCode())

    def in_grid(self, name: str) -> bool:
        """Whether the page shows this box in a table, rather than on a line of its own."""
        return False

    def bounds(self) -> Iterator[times.Bound]:
        """The times before which this entry cannot have happened."""
        lines = self.s.layout.lines if self.step.scope == "section" else (self.s.line_name,)
        return self.step.bounds(self.s, self.cleaned_data.get("lines", lines))

    def withheld(self) -> Iterator[str]:
        for name, field in self.fields.items():
            if isinstance(field, Confirmation) and not self.cleaned_data[name]:
                yield f"“{field.label}”"

    def particulars(self) -> dict[str, Any]:
        given = {
            name: tuple(value) if isinstance(value, list) else value
            for name, value in self.cleaned_data.items()
            if name in Particulars.__struct_fields__
        }
        return {"lines": (self.s.line_name,), **given, "withheld": tuple(self.withheld())}

    def as_drawn(self) -> dict[str, Any]:
        """What a browser would send if nothing were typed."""
        initial = {name: field.initial for name, field in self.fields.items()}
        return {name: value for name, value in initial.items() if value not in (None, False, "")}
