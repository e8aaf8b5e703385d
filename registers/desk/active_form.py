"""The one form on the desk: which field has the cursor, and what went wrong last time."""

from dataclasses import dataclass

from django import forms
from django.forms import BoundField

from registers.actions import Result
from registers.actions.base_form import EntryForm
from registers.common.fields import Confirmation, Gate
from registers.journal import chain
from registers.rules.state import End
from registers.rules.text import gettext_noop as _
from registers.rules.text import joined


@dataclass
class ActiveForm:
    form: EntryForm
    result: Result | None = None
    # The SM chose this form, so the other end's progress never replaces it.
    pinned: bool = False
    takes_focus: bool = True

    def __post_init__(self) -> None:
        first = self._first_to_fill()
        if first and self.takes_focus and not self.result:
            first.field.widget.attrs["autofocus"] = True
        self.focus_on_button = self.takes_focus and not first and not self.result

    def _first_to_fill(self) -> BoundField | None:
        for bound in self.form.visible_fields():
            if bound.name in self.form.collapsed:
                continue
            expected = isinstance(bound.field, Confirmation | Gate | forms.BooleanField)
            wanted = bound.field.required or expected or bound.name in self.form.usually_filled
            if wanted and not bound.initial:
                return bound
        return next(iter(self.main_fields), None)

    @property
    def main_fields(self) -> list[BoundField]:
        form = self.form
        visible = form.visible_fields()
        return [
            bound
            for bound in visible
            if bound.name not in form.collapsed and not form.in_grid(bound.name)
        ]

    @property
    def collapsed(self) -> list[BoundField]:
        return [self.form[name] for name in self.form.collapsed]

    @property
    def expanded(self) -> bool:
        if self.result is None:
            return False
        return any(
            bound.errors or bound.data or bound is self.error_field for bound in self.collapsed
        )

    @property
    def turn(self) -> str:
        return f"{self.form.step.name} {self.form['page'].value()}"

    @property
    def content_hash(self) -> str:
        """A hash that changes when the register learns something that the form shows."""
        drawn = {name: value for name, value in self.form.initial_data().items() if name != "key"}
        return chain.digest(chain.canonical([drawn, self.form.facts]))[:12]

    @property
    def error_field(self) -> BoundField | None:
        """The field that a refusal links to."""
        code, form = self.result.outcome if self.result else "", self.form
        for bound in form.visible_fields():
            missing = {"not-confirmed": Confirmation, "gate-open": Gate}.get(code)
            if bound.name == form.mended_in.get(code) or (
                missing and isinstance(bound.field, missing) and not bound.data
            ):
                return bound
        return None

    @property
    def title(self) -> str:
        return self.form.title(self.form.step, self.form.ctx)

    @property
    def about(self) -> str:
        """The train, the neighbour and the line that the entry concerns."""
        step, ctx = self.form.step, self.form.ctx
        there, train = ctx.layout.there, ctx.passage.train if step.stages else ""
        words = {
            (End.X, True): _("Train {train} to {there}", train=train, there=there),
            (End.Y, True): _("Train {train} from {there}", train=train, there=there),
            ("", True): _("Train {train} with {there}", train=train, there=there),
            (End.X, False): _("to {there}", there=there),
            (End.Y, False): _("from {there}", there=there),
            ("", False): there,
        }[step.end, bool(train)]
        return joined([words, ctx.line_words if step.scope == "line" else ""], ", ")
