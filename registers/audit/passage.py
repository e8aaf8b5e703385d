"""One passage, as both ends recorded it."""

from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property
from typing import Any
from uuid import UUID

from django.db.models import Q, QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from registers.access import SignedIn, for_supervisors, registers_of
from registers.audit.findings import findings_of
from registers.audit.timeline import Event, timeline
from registers.books import tsr
from registers.books.secrecy import secret_from, veiled
from registers.models import Correction, Passage, Staff, TrainSignalRow
from registers.models.forms import FORMS
from registers.paper.forms import Sheet, form_sheets
from tickets.models import TICKETS, Ticket, in_order_of_issue

# Where nothing links the two ends' records, the same train at about the same time does.
SAME_ATTEMPT = timedelta(hours=1)


def passages_of(staff: Staff) -> QuerySet[Passage]:
    related = ("register__section__up_from", "register__section__up_to")
    return Passage.objects.filter(register__in=registers_of(staff)).select_related(*related)


def counterpart(passage: Passage, among: QuerySet[Passage]) -> Passage | None:
    across = among.filter(register__section=passage.register.section).exclude(end=passage.end)
    if passage.link == "linked" and passage.working == "paper":
        return across.filter(Q(id=passage.answers) | Q(answers=passage.id)).first()
    row = TrainSignalRow.objects.filter(id=passage.id).first()
    if row is None:
        return None
    near = TrainSignalRow.objects.filter(
        train_key=row.train_key, at__range=(row.at - SAME_ATTEMPT, row.at + SAME_ATTEMPT)
    )
    same = across.filter(id__in=near.values("id"), line=passage.line, direction=passage.direction)
    return min(
        same,
        key=lambda each: (each.outcome != passage.outcome, abs(each.opened_at - passage.opened_at)),
        default=None,
    )


@dataclass
class End:
    passage: Passage
    reader: Staff
    secret: set[UUID]

    def _own(self, model: Any) -> list[Any]:
        return veiled(model.objects.filter(subject=self.passage.id), self.secret)

    @cached_property
    def corrections(self) -> list[Correction]:
        return self._own(Correction)

    @cached_property
    def forms(self) -> list[Any]:
        return self._own(FORMS[self.passage.end])

    @property
    def sheets(self) -> list[Sheet]:
        return form_sheets(self.forms, self.corrections)

    @cached_property
    def tickets(self) -> list[Ticket]:
        tickets = self._own(TICKETS[self.passage.direction])
        return in_order_of_issue(tickets)

    @cached_property
    def written(self) -> list[tsr.Written]:
        rows = TrainSignalRow.objects.filter(subject=self.passage.id).order_by("position", "place")
        return tsr.read_rows(list(rows), self.reader)

    @property
    def train(self) -> str:
        named = (each.cells["train"].value for each in self.written if each.cells)
        return str(next(named, ""))


class Attempt:
    """Both ends of a passage, X first, as far as they are in the reader's charge."""

    def __init__(self, passage: Passage, reader: Staff) -> None:
        other = counterpart(passage, passages_of(reader))
        self.passages = sorted(filter(None, (passage, other)), key=lambda each: each.end)
        self.secret = secret_from(reader, (each.id for each in self.passages))
        self.ends = [End(each, reader, self.secret) for each in self.passages]
        self.first = self.passages[0]

    @property
    def train(self) -> str:
        return next(filter(None, (end.train for end in self.ends)), "")

    @cached_property
    def events(self) -> list[Event]:
        return timeline(self.passages, bool(self.secret))


@for_supervisors
def passage_page(request: SignedIn, passage_id: UUID) -> HttpResponse:
    attempt = Attempt(get_object_or_404(passages_of(request.user), id=passage_id), request.user)
    findings = findings_of(request.user, subject__in=[p.id for p in attempt.passages])
    return render(request, "audit/passage.html", {"attempt": attempt, "findings": findings})
