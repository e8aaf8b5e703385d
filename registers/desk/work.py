"""The one form on the desk: which box has the cursor, and what went wrong last time."""

from dataclasses import dataclass

from django import forms
from django.forms import BoundField

from registers.actions import Result
from registers.common.fields import Confirmation, Gate
from registers.forms import EntryForm
from registers.journal import chain

# The box that mends each refusal.
_MENDED_IN = {
    "train-mismatch": "train",
    "pn-mismatch": "pn",
    "pn-repeated": "pn",
    "wrong-code": "code",
    "bad-time": "time",
    "vhf-supervisor": "supervisor",
    "vhf-not-permitted": "means",
    "certificate-needed": "certified_by",
    "ticket-not-recovered": "ticket_recovered",
    "train-in-section": "train_returned",
    "serial-used": "serial_reason",
}
_USUALLY_FILLED = ("signals", "starter_number", "certified_by", "t1_train", "code")


@dataclass
class Work:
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
        for box in self.form.visible_fields():
            if box.name in self.form.folded:
                continue
            expected = isinstance(box.field, Confirmation | Gate | forms.BooleanField)
            wanted = box.field.required or expected or box.name in _USUALLY_FILLED
            if wanted and not box.initial:
                return box
        return next(iter(self.boxes), None)

    @property
    def boxes(self) -> list[BoundField]:
        form = self.form
        boxes = form.visible_fields()
        return [box for box in boxes if box.name not in form.folded and not form.in_grid(box.name)]

    @property
    def folded(self) -> list[BoundField]:
        return [self.form[name] for name in self.form.folded]

    @property
    def unfold(self) -> bool:
        if self.result is None:
            return False
        return any(box.errors or box.data or box is self.mend for box in self.folded)

    @property
    def turn(self) -> str:
        return f"{self.form.step.name} {self.form['page'].value()}"

    @property
    def known(self) -> str:
        """Changes when the register learns something that the form shows."""
        drawn = {name: value for name, value in self.form.as_drawn().items() if name != "key"}
        return chain.digest(chain.canonical([drawn, self.form.facts]))[:12]

    @property
    def mend(self) -> BoundField | None:
        """The box that a refusal links to."""
        code, form = self.result.outcome if self.result else "", self.form
        for box in form.visible_fields():
            missing = {"not-confirmed": Confirmation, "gate-open": Gate}.get(code)
            if box.name == _MENDED_IN.get(code) or (
                missing and isinstance(box.field, missing) and not box.data
            ):
                return box
        return None
