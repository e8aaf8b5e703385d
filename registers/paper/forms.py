"""Forms T/A and T/B 1425 on paper, a page each.

To show one elsewhere, link `paper/form.css` and `{% include sheet.template %}`, with `sheet`
from `form_sheets`.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any
from uuid import UUID

from django.template.loader import render_to_string

from registers.models import Correction, InquiryForm, Passage
from registers.models.forms import LineClearForm
from registers.paper.corrections import Cell, Strike, overlay
from registers.rules import terms
from tickets.pdf import RenderError
from tickets.times import ddmmyyyy, hhmm
from tickets.words import in_words
from tickets.worker import Part

STYLESHEET = "paper/forms-pdf.css"
FORMS_A_PART = 20
GATE_ROWS = 4  # as on the specimen; more gates add rows
# With more characters than this, the form is set smaller, so that it keeps to its page.
ROOMY = 380
_LINE = 45  # characters, at their widest


@dataclass(frozen=True)
class Sheet:
    """A form with its corrections laid over it, and every value in the words that print."""

    form: LineClearForm
    cells: dict[str, Cell]
    strikes: list[Strike]

    @property
    def template(self) -> str:
        return f"paper/{'inquiry' if isinstance(self.form, InquiryForm) else 'reply'}.html"

    @property
    def number(self) -> str:
        """The form's serial, as corrected."""
        return self.cells["printed_serial"].value or self.form.number

    @property
    def entered_late(self) -> bool:
        return Passage.objects.filter(id=self.form.id, late=True).exists()

    @property
    def ended(self) -> bool:
        return bool(self.form.refused_at or self.form.cancelled_at)

    @property
    def no_line_clear(self) -> bool:
        return self.ended and self.form.private_number is None

    @property
    def no_gate_closed(self) -> bool:
        if self.form.gates is None:
            return self.ended
        return not any(gate.get("pn") for gate in self.form.gates)

    @property
    def gates(self) -> list[dict[str, Any] | None]:
        gates = [{**gate, "reason": _why_not_affected(gate)} for gate in self.form.gates or []]
        return [*gates, *[None] * (GATE_ROWS - len(gates))]

    @property
    def tight(self) -> bool:
        columns = (getattr(self.form, name) for name in self.cells)
        length = sum(len(value) for value in columns if isinstance(value, str))
        length += sum(len(gate.get("reason") or "") for gate in self.form.gates or [])
        length += _LINE * (len(self.gates) - GATE_ROWS)
        for strike in self.strikes:
            each = strike.correction
            length += _LINE + len(each.new) + len(each.by) + len(each.reason)
        return length > ROOMY


def _why_not_affected(gate: dict[str, Any]) -> str:
    """The form prints "Not affected" itself, and the SM may have typed that too."""
    return re.sub(r"(?i)^not[ -]*affected\b[\s:;,.–—-]*", "", gate.get("reason") or "")


def _written(name: str, value: Any, day: str) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime):
        # The form has one date, so a time on any other day carries its own.
        return hhmm(value) if ddmmyyyy(value) == day else f"{hhmm(value)} ({ddmmyyyy(value)})"
    if name == "private_number" and isinstance(value, int):
        return f"{value} ({in_words(value)})"
    labels = {"means": terms.MEANS, "direction": terms.DIRECTIONS}.get(name)
    return labels.get(value, value) if labels else str(value)


def _sheet(form: LineClearForm, corrections: list[Correction]) -> Sheet:
    day = ddmmyyyy(form.opened_at)
    cells = {
        name: Cell(
            _written(name, cell.value, day),
            [Strike(_written(name, each.old, day), each.correction) for each in cell.strikes],
        )
        for name, cell in overlay(form, corrections).items()
    }
    strikes = [strike for cell in cells.values() for strike in cell.strikes]
    return Sheet(form, cells, sorted(strikes, key=lambda strike: strike.correction.position))


def form_sheets(
    forms: Iterable[LineClearForm], corrections: Iterable[Correction] = ()
) -> list[Sheet]:
    by_subject: dict[UUID, list[Correction]] = defaultdict(list)
    for correction in corrections:
        by_subject[correction.subject].append(correction)
    return [_sheet(form, by_subject[form.subject]) for form in forms]


def forms_pdf(forms: Sequence[LineClearForm], corrections: Iterable[Correction] = ()) -> bytes:
    if not forms:
        raise RenderError("There are no forms to print.")
    return _part(form_sheets(forms, corrections)).render()


def forms_parts(
    forms: Sequence[LineClearForm], corrections: Sequence[Correction] = ()
) -> Iterator[Part]:
    """The forms in batches, for `render_in_subprocess`."""
    for start in range(0, len(forms), FORMS_A_PART):
        yield _part(form_sheets(forms[start : start + FORMS_A_PART], corrections))


def _part(sheets: list[Sheet]) -> Part:
    # Corrections have no limit, so a form that has some may run on to another page.
    fit_pages = None if any(sheet.strikes for sheet in sheets) else len(sheets)
    return Part(render_to_string("paper/forms.html", {"sheets": sheets}), STYLESHEET, fit_pages)
