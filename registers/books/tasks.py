"""The books as long PDFs."""

from collections.abc import Iterable
from datetime import date
from uuid import UUID

from registers.accounts import access
from registers.books import failures, tsr
from registers.books.printing import file_name
from registers.books.secrecy import redact, subjects_hidden_from
from registers.common.batches import in_batches
from registers.history.period import Period
from registers.jobs.task import PDF, Output, Task, Working
from registers.models import Correction, Staff
from registers.models.forms import FORM_MODEL_BY_END
from registers.paper.forms import FORMS_A_PART, forms_parts
from tickets.worker import Part, render_in_subprocess


class BookTask(Task):
    here: str
    first: date
    last: date

    @property
    def period(self) -> Period:
        return Period.of_days(self.first, self.last)

    @property
    def short(self) -> bool:
        return self.first == self.last

    def stations(self, staff: Staff) -> list[str]:
        return [self.here]

    def printed(self, name: str, parts: Iterable[Part], work: Working) -> Output:
        return Output(
            file_name(f"{name} {self.first} {self.last}"),
            PDF,
            render_in_subprocess(parts, work.watch),
        )


class PrintRegister(BookTask):
    there: str

    @property
    def title(self) -> str:
        return f"Train Signal Register of {self.here}, to {self.there}, {self.period}"

    def do(self, work: Working) -> Output:
        register = access.register_between(work.staff, self.here, self.there)
        parts = tsr.parts(register, tsr.days_to_print(register, self.first, self.last), work.staff)
        return self.printed(f"register {self.here} {self.there}", parts, work)


class PrintFailures(BookTask):
    @property
    def title(self) -> str:
        return f"Failure register of {self.here}, {self.period}"

    def do(self, work: Working) -> Output:
        parts = failures.parts(access.registers_at(work.staff, self.here), self.period, work.staff)
        return self.printed(f"failures {self.here}", parts, work)


class PrintForms(BookTask):
    there: str
    # In the order in which they print.
    passages: list[UUID]

    @property
    def title(self) -> str:
        return f"Closed T/A and T/B forms of {self.here}, to {self.there}, {self.period}"

    def _parts(self, reader: Staff) -> Iterable[Part]:
        for batch in in_batches(self.passages, FORMS_A_PART):
            found = {
                pk: form
                for model in FORM_MODEL_BY_END.values()
                for pk, form in model.objects.in_bulk(batch).items()
            }
            secret = subjects_hidden_from(reader, batch)
            corrections = redact(Correction.objects.filter(subject__in=batch), secret)
            yield from forms_parts(
                redact((found[pk] for pk in batch if pk in found), secret), corrections
            )

    def do(self, work: Working) -> Output:
        return self.printed(f"forms {self.here} {self.there}", self._parts(work.staff), work)
