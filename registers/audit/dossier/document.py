"""An enquiry dossier: all that the books hold about a train or a period, as one PDF/A."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import IO

from django.template.loader import render_to_string

from registers import clock
from registers.audit import verification
from registers.audit.passage import Attempt, passages_of
from registers.audit.search.query import passages
from registers.books import tsr
from registers.models import Installation, Register, Staff, Station
from registers.paper.forms import forms_pieces
from registers.rules.terms import IST
from tickets import paper
from tickets.worker import Piece, render_apart

# Each passage is about five pages.
MOST_PASSAGES = 100


@dataclass
class Dossier:
    reader: Staff
    station: Station
    first_day: date
    last_day: date
    train: str = ""
    reference: str = ""

    def __post_init__(self) -> None:
        found = passages(
            self.reader,
            station=self.station.code,
            first_day=self.first_day,
            last_day=self.last_day,
            train=self.train,
        )
        ids = list(found.values_list("id", flat=True)[: MOST_PASSAGES + 1])
        self.too_long = len(ids) > MOST_PASSAGES
        chosen = passages_of(self.reader).filter(id__in=[] if self.too_long else ids)
        self.attempts = [Attempt(each, self.reader) for each in chosen.order_by("opened_at")]

    @property
    def register_days(self) -> dict[Register, set[date]]:
        """The register pages on which either end wrote of these passages."""
        days: dict[Register, set[date]] = {}
        for attempt in self.attempts:
            for each in attempt.passages:
                moments = filter(None, (each.opened_at, each.closed_at))
                days.setdefault(each.register, set()).update(
                    moment.astimezone(IST).date() for moment in moments
                )
        return days

    @property
    def stations(self) -> list[Station]:
        return list(dict.fromkeys([self.station, *(each.here for each in self.register_days)]))

    def _own_page(self, template: str, **context: object) -> Piece:
        context |= {"dossier": self, "installation": Installation.objects.get(), "now": clock.now()}
        return Piece(render_to_string(template, context), "paper/dossier.css")

    def pieces(self) -> Iterator[Piece]:
        days = self.register_days
        reports = [verification.verify_register(register) for register in days]
        yield self._own_page("audit/dossier_cover.html", reports=reports)
        for attempt in self.attempts:
            yield self._own_page("audit/dossier_timeline.html", attempt=attempt)
            for end in attempt.ends:
                yield from forms_pieces(end.forms, end.corrections)
            for ticket in attempt.ends[0].tickets:
                yield Piece(paper.ticket_html(ticket, paper.Mark.RECORD), paper.STYLESHEET, 2)
        for register, written in days.items():
            for day in sorted(written):
                yield from tsr.pieces(register, day, day, self.reader)

    def pdf(self) -> IO[bytes]:
        return render_apart(self.pieces(), pdf_variant="pdf/a-2b")
