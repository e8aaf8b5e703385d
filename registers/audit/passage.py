"""One passage, as both ends recorded it."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import groupby
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from registers.accounts.access import SignedIn, for_supervisors, registers_of
from registers.audit.counterpart import counterpart, why_missing
from registers.audit.findings import findings_of
from registers.audit.timeline import Event, of_passages
from registers.books import absence, outcomes, tsr
from registers.books.secrecy import redact, subjects_hidden_from
from registers.history.period import Period
from registers.history.selection import occurrences_during
from registers.models import Certificate, Correction, Disposed, Passage, Staff, TrainSignalRow
from registers.models.forms import FORM_MODEL_BY_END
from registers.paper.forms import Sheet, form_sheets
from registers.paper.printed_forms import authorities
from tickets.models import Authority, in_order_of_issue


def passages_of(staff: Staff) -> QuerySet[Passage]:
    related = ("register__section__up_from", "register__section__up_to")
    return Passage.objects.filter(register__in=registers_of(staff)).select_related(*related)


@dataclass
class End:
    passage: Passage
    reader: Staff
    secret: set[UUID]

    def _own(self, model: Any) -> list[Any]:
        return redact(model.objects.filter(subject=self.passage.id), self.secret)

    @cached_property
    def corrections(self) -> list[Correction]:
        return self._own(Correction)

    @cached_property
    def forms(self) -> list[Any]:
        return self._own(FORM_MODEL_BY_END[self.passage.end])

    @property
    def sheets(self) -> list[Sheet]:
        return form_sheets(self.forms, self.corrections)

    @cached_property
    def tickets(self) -> list[Authority]:
        tickets = [each for model in authorities() for each in self._own(model)]
        return in_order_of_issue(tickets)

    @cached_property
    def written(self) -> list[tsr.Written]:
        rows = TrainSignalRow.objects.filter(subject=self.passage.id).order_by("position", "place")
        return tsr.read_rows(list(rows), self.reader)

    @property
    def pages(self) -> list[tuple[date, list[tsr.Written]]]:
        """Its rows, under the day of the page that each is on."""
        return [(day, list(rows)) for day, rows in groupby(self.written, lambda each: each.row.day)]

    @property
    def cells(self) -> dict[str, Any]:
        return next((each.cells for each in self.written if each.cells), {})

    @property
    def train(self) -> str:
        return str(
            self.cells["train"].value if self.cells else self.forms[0].train if self.forms else ""
        )

    @property
    def outcome(self) -> str:
        return outcomes.in_words(self.passage, self.cells, outcomes.never_complete([self.passage]))


class Attempt:
    """Both ends of a passage, X first, as far as they are in the reader's charge."""

    def __init__(self, passage: Passage, reader: Staff) -> None:
        other = counterpart(passage, passages_of(reader))
        self.passages = sorted(filter(None, (passage, other)), key=lambda each: each.end)
        self.secret = subjects_hidden_from(reader, (each.id for each in self.passages))
        self.ends = [End(each, reader, self.secret) for each in self.passages]
        self.first, self.reader = self.passages[0], reader

    @property
    def days(self) -> tuple[date, date]:
        days = [day for each in self.passages for day in Period.of_passage(each).days]
        return min(days), max(days)

    @property
    def missing(self) -> list[absence.Note]:
        return why_missing(self.first, self.reader) if len(self.passages) == 1 else []

    @cached_property
    def findings(self) -> list[Any]:
        """The findings about the passage, and about the line meanwhile, such as an obstruction."""
        subjects = [each.id for each in self.passages]
        subjects += [row.subject for each in self.passages for row in occurrences_during(each)]
        return list(findings_of(self.reader, subject__in=subjects))

    @property
    def train(self) -> str:
        return next(filter(None, (end.train for end in self.ends)), "")

    @cached_property
    def events(self) -> list[Event]:
        return of_passages(self.passages, self.reader, bool(self.secret))


@for_supervisors
def passage_page(request: SignedIn, passage_id: UUID) -> HttpResponse:
    gone = Disposed.objects.filter(gone=passage_id, register__in=registers_of(request.user))
    if certificate := Certificate.objects.filter(id__in=gone.values("subject")).first():
        messages.info(request, "That record was disposed of, under this certificate.")
        return redirect("certificate", certificate.register.here.code, certificate.disposal)
    attempt = Attempt(get_object_or_404(passages_of(request.user), id=passage_id), request.user)
    return render(request, "audit/passage.html", {"attempt": attempt})
