"""The report of one working: every movement from both books, with its breaches."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from registers.accounts import access
from registers.audit.findings import findings_of
from registers.audit.reports import breaches, on_line_clear
from registers.audit.reports.workings import Working
from registers.books import absence, without_line_clear
from registers.books.blocks import BlockRow, read_blocks
from registers.books.end_records import EndRecord
from registers.books.printing import book_part
from registers.books.trips import Booked, Trip
from registers.common import clock
from registers.history.period import Period
from registers.models import Block, Register, Staff, Station
from registers.models.block import WORKINGS
from registers.rules.movements import INTERVAL, MESSENGER, RETURN
from tickets.worker import Part

# Of those in one minute, a messenger goes out before it comes back, and its trains after that.
_TURN = {MESSENGER: 0, RETURN: 1}


class Book(NamedTuple):
    """One end's book. `lacks` says why it may not have all of the working."""

    station: Station
    register: Register | None
    records: list[EndRecord]
    lacks: list[absence.Note]


@dataclass
class Report:
    working: Working
    reader: Staff

    def _book(self, station: Station) -> Book:
        register = self.working.section.registers.filter(station=station).first()
        if note := absence.of_other_end(station, register, self.reader):
            return Book(station, None, [], [note])
        assert register is not None
        records = [each for each in self.working.records if each.block.register == register]
        return Book(station, register, records, absence.of_period([register], self.working.period))

    @cached_property
    def books(self) -> list[Book]:
        return [self._book(self.working.section.up_from), self._book(self.working.section.up_to)]

    @property
    def notes(self) -> list[absence.Note]:
        return [note for book in self.books for note in book.lacks]

    @property
    def not_entered_at(self) -> list[Station]:
        return [book.station for book in self.books if not (book.records or book.lacks)]

    @cached_property
    def blocks(self) -> list[BlockRow]:
        """The section's blocks meanwhile, such as relief on the lost line."""
        period = Period(self.working.period.start - INTERVAL, self.working.period.end)
        registers = access.registers_of(self.reader).filter(section=self.working.section)
        found = Block.objects.filter(
            period.touches("opened_at", "closed_at"), register__in=registers.values("id")
        )
        return read_blocks(
            list(found.exclude(kind__in=WORKINGS).order_by("opened_at")), self.reader
        )

    @cached_property
    def _unmarked(self) -> list[Trip]:
        found = list(on_line_clear.trips(self.working, self.reader))
        if self.working.is_interruption:
            found += without_line_clear.trips(self.working.blocks, self.reader)
        return sorted(found, key=lambda each: (each.at, _TURN.get(each.kind, len(_TURN))))

    @cached_property
    def findings(self) -> list[Any]:
        passages = [each.passage for trip in self._unmarked for each in trip.books if each.passage]
        return list(findings_of(self.reader, subject__in=[*self.working.ids, *passages]))[::-1]

    @cached_property
    def trips(self) -> list[Trip]:
        whole = [book.station.id for book in self.books if not book.lacks]
        units = [unit for row in self.blocks for unit in row.units if unit.outcome != "cancelled"]
        breaches.mark(self._unmarked, self.working, whole, units)
        for trip in self._unmarked:
            titles = (
                finding.title
                for finding in self.findings
                for each in trip.books
                if finding.id in each.findings or finding.subject == each.passage
            )
            trip.breaches += [f"Finding: {title}." for title in dict.fromkeys(titles)]
        return self._unmarked

    @property
    def rows(self) -> Iterator[tuple[Trip, list[tuple[Book, Booked | None]]]]:
        """Each trip, with what each book says of it."""
        for trip in self.trips:
            booked = {each.register.station_id: each for each in trip.books}
            yield trip, [(book, booked.get(book.station.id)) for book in self.books]

    @property
    def ran(self) -> int:
        return sum(trip.ran for trip in self.trips)

    @property
    def breached(self) -> int:
        return sum(bool(trip.breaches) for trip in self.trips)

    def part(self) -> Part:
        part = book_part("audit/report_pdf.html", report=self, now=clock.now())
        return part._replace(stylesheet="paper/report-pdf.css")
