"""The PDFs that a kept drill leaves."""

from pathlib import Path

from django.utils.text import slugify

from registers.actions import Result
from registers.drill import filling
from registers.drill.script import DrillStep
from registers.drill.setup import DrillSetup
from registers.models import Correction, InquiryForm, ReplyForm
from registers.paper.forms import forms_pdf
from tickets.models import TICKETS
from tickets.paper import CopyKind, ticket_pdf

FormModel = type[InquiryForm] | type[ReplyForm]
_OPENS: dict[str, FormModel] = {"open_inquiry": InquiryForm, "open_reply": ReplyForm}


class Papers:
    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.folder = folder
        self._forms: list[tuple[FormModel, str, Path]] = []

    def file_for(self, setup: DrillSetup, step: DrillStep, result: Result) -> Path | None:
        if model := _OPENS.get(step.action):
            path = self._path(step, model.form_name, result)
            self._forms.append((model, result.made["subject"], path))
            return path
        if step.action != "issue":
            return None
        staff, register = setup.staff[step.by], setup.registers[step.by, step.other]
        # Each printing of an authority is logged, as at the desk.
        filling.perform(staff=staff, register=register, action="print_ticket", line=step.line)
        ticket = TICKETS[register.sends].objects.get(id=result.made["ticket"])
        path = self._path(step, ticket.form_name, result)
        path.write_bytes(ticket_pdf(ticket, CopyKind.AUTHORITY))
        return path

    def write_forms(self) -> None:
        for model, subject, path in self._forms:
            if form := model.objects.filter(id=subject).first():
                corrections = Correction.objects.filter(subject=subject).order_by("position")
                path.write_bytes(forms_pdf([form], corrections))

    def _path(self, step: DrillStep, form_name: str, result: Result) -> Path:
        name = slugify(f"{step.number:04d} {step.by} {form_name} {result.made['serial']:06d}")
        return self.folder / f"{name}.pdf"
