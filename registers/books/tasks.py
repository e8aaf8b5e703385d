"""The books as long PDFs."""

from collections.abc import Iterable
from datetime import date
from uuid import UUID

from registers.accounts import access
from registers.books import failures, tsr
from registers.books.printing import file_name
from registers.books.secrecy import secret_from, veiled
from registers.common.batches import in_batches
from registers.history.period import Period
from registers.jobs.task import PDF, Output, Task, Working
from registers.models import Correction, Staff
from registers.models.forms import FORMS
from registers.paper.forms import FORMS_A_PIECE, forms_pieces
from tickets.worker import Piece, render_apart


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

    def printed(self, name: str, pieces: Iterable[Piece], work: Working) -> Output:
        return Output(
            file_name(f"{name} {self.first} {self.last}"), PDF, render_apart(pieces, work.watch)
        )


class PrintRegister(BookTask):
    there: str

    @property
    def title(self) -> str:
        return f"Train Signal Register of {self.here}, to {self.there}, {self.period}"

    def do(self, work: Working) -> Output:
        register = access.register_between(work.staff, self.here, self.there)
        pieces = tsr.pieces(
            register, tsr.days_to_print(register, self.first, self.last), work.staff
        )
        return self.printed(f"register {self.here} {self.there}", pieces, work)


class PrintFailures(BookTask):
    @property
    def title(self) -> str:
        return f"Failure register of {self.here}, {self.period}"

    def do(self, work: Working) -> Output:
        pieces = failures.pieces(
            access.registers_at(work.staff, self.here), self.period, work.staff
        )
        return self.printed(f"failures {self.here}", pieces, work)


class PrintForms(BookTask):
    there: str
    # In the order in which they print.
    passages: list[UUID]

    @property
    def title(self) -> str:
        return f"Closed T/A and T/B forms of {self.here}, to {self.there}, {self.period}"

    def _pieces(self, reader: Staff) -> Iterable[Piece]:
        for batch in in_batches(self.passages, FORMS_A_PIECE):
            found = {
                pk: form
                for model in FORMS.values()
                for pk, form in model.objects.in_bulk(batch).items()
            }
            secret = secret_from(reader, batch)
            corrections = veiled(Correction.objects.filter(subject__in=batch), secret)
            yield from forms_pieces(
                veiled((found[pk] for pk in batch if pk in found), secret), corrections
            )

    def do(self, work: Working) -> Output:
        return self.printed(f"forms {self.here} {self.there}", self._pieces(work.staff), work)
