"""The PDFs that a kept drill leaves."""

from pathlib import Path

from django.utils.text import slugify

from registers.actions import Result
from registers.drill import filling
from registers.drill.script import DrillStep
from registers.drill.setup import DrillSetup
from registers.models import Correction
from registers.models.forms import LineClearForm
from registers.paper.printed_forms import as_printed, by_form_name, papers, printed_forms
from tickets.models import Authority
from tickets.paper import CopyKind


class Papers:
    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.folder = folder
        self._forms: list[tuple[str, Path]] = []

    def file_for(self, setup: DrillSetup, step: DrillStep, result: Result) -> Path | None:
        """The file of the paper that this step made, if it took a serial."""
        if not result.made.get("serial"):
            return None
        staff, register = setup.staff[step.by], setup.registers[step.by, step.other]
        made = result.made
        models = [by_form_name(made["form"])] if "form" in made else printed_forms()
        found = papers(models, subject=made["subject"], serial=made["serial"])
        paper = max(found, key=lambda each: isinstance(each, Authority))
        name = slugify(f"{step.number:04d} {step.by} {paper.form_name} {paper.serial:06d}")
        path = self.folder / f"{name}.pdf"
        if isinstance(paper, Authority):
            # Each printing of an authority is logged, as at the desk.
            filling.perform(
                staff=staff,
                register=register,
                action=paper.print_step,
                line=step.line,
                about=str(paper.id),
            )
            path.write_bytes(as_printed(paper, CopyKind.AUTHORITY).render())
        else:
            self._forms.append((paper.subject, path))
        return path

    def write_forms(self) -> None:
        """Writes each T/A and T/B as it stands at the end."""
        for subject, path in self._forms:
            for form in papers(printed_forms(LineClearForm), subject=subject):
                corrections = Correction.objects.filter(subject=subject).order_by("position")
                path.write_bytes(as_printed(form, CopyKind.RECORD, corrections).render())
