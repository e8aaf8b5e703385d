"""One volume of an enquiry dossier: all that the books hold of one day, as the parts of a PDF."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any
from uuid import UUID

from django.template.loader import render_to_string

from registers.accounts import access
from registers.audit import timeline
from registers.audit.findings import findings_of
from registers.audit.passage import Attempt, passages_of
from registers.audit.reports import workings
from registers.audit.reports.report import Report
from registers.books import absence, tsr
from registers.books.blocks import read_blocks
from registers.books.secrecy import redact, subjects_hidden_from
from registers.chart import printing
from registers.chart.chart import Chart
from registers.chart.runs import Network
from registers.common import clock
from registers.common.batches import in_batches
from registers.history.period import Period
from registers.history.selection import select
from registers.models import Block, Installation, Passage, Register, Staff, TrainSignalRow
from registers.models.block import WORKINGS
from registers.paper.printed_forms import as_printed, other_authorities, papers
from tickets.models import in_order_of_issue
from tickets.paper import CopyKind
from tickets.worker import Part

# So that no part is too much to lay out in memory.
TIMELINES_A_PART = 20
ROWS_A_PART = 150


def with_other_ends(registers: list[Register], reader: Staff) -> list[Register]:
    others = access.registers_of(reader).filter(section__in=[each.section_id for each in registers])
    return list(dict.fromkeys([*registers, *others.order_by("station__code")]))


@dataclass
class Volume:
    reader: Staff
    # The station's own registers.
    own: list[Register]
    period: Period
    train: str

    @cached_property
    def subjects(self) -> dict[Register, set[UUID]]:
        """Its subjects by register, at both ends as far as they are in the reader's charge."""
        registers = with_other_ends(self.own, self.reader)
        return {each: select(each.id, self.period, self.train) for each in registers}

    @cached_property
    def passages(self) -> list[Passage]:
        every = [subject for its in self.subjects.values() for subject in its]
        found = [
            each
            for batch in in_batches(every)
            for each in passages_of(self.reader).filter(id__in=batch)
        ]
        return sorted(found, key=lambda each: (each.opened_at, each.end))

    @cached_property
    def attempts(self) -> list[Attempt]:
        attempts, seen = [], set[Passage]()
        for passage in self.passages:
            if passage not in seen:
                attempts.append(Attempt(passage, self.reader))
                seen.update(attempts[-1].passages)
        return attempts

    @cached_property
    def notes(self) -> list[absence.Note]:
        return absence.of_period(self.subjects, self.period)

    @property
    def is_empty(self) -> bool:
        return not any(self.subjects.values())

    def _findings(self) -> list[Any]:
        """The findings about its records, with those raised by the division or by time alone."""
        every = {subject for its in self.subjects.values() for subject in its}
        found = [
            each
            for batch in in_batches(every)
            for each in findings_of(self.reader, subject__in=batch)
        ]
        found += [each for attempt in self.attempts for each in attempt.findings]
        return sorted({each.id: each for each in found}.values(), key=lambda each: each.at)

    def _register_days(self) -> dict[Register, list[date]]:
        """Each page with a row of these records. A suspension's other days are left out."""
        day, pages = self.period.days[0], {}
        passages = [each for attempt in self.attempts for each in attempt.passages]
        for register, subjects in self.subjects.items():
            days = {day} if subjects or not self.train else set()
            its = [each.id for each in passages if each.register == register]
            for batch in in_batches(its):
                days |= set(
                    TrainSignalRow.objects.filter(subject__in=batch).values_list("day", flat=True)
                )
            pages[register] = sorted(days)
        return pages

    def _passage_parts(self, page: Any) -> Iterator[Part]:
        """The parts for the passages: each timeline, then its forms and tickets.

        A train on the instrument has only a timeline, so several share a page.
        """
        waiting: list[Attempt] = []
        for attempt in self.attempts:
            waiting.append(attempt)
            printed = [
                as_printed(paper, CopyKind.RECORD, end.corrections)
                for kind in ("forms", "tickets")
                for end in attempt.ends
                for paper in getattr(end, kind)
            ]
            if printed or len(waiting) == TIMELINES_A_PART or attempt is self.attempts[-1]:
                yield page("timeline", attempts=waiting)
                yield from printed
                waiting = []

    def _charts(self) -> Iterator[Part]:
        """A chart of its whole hours for each run of the station's sections."""
        hours = Period(
            self.period.start.replace(minute=0),
            self.period.end.replace(minute=59),
        )
        for run in Network(each.section for each in self.own).runs:
            yield printing.part(Chart(run, hours, self.reader, self.train))

    def parts(self, **heading: Any) -> Iterator[Part]:
        """The volume's parts, in order. `heading` is what the cover says of the whole dossier."""
        common = {
            "volume": self,
            "installation": Installation.objects.get(),
            "now": clock.now(),
            **heading,
        }

        def page(part: str, **context: Any) -> Part:
            html = render_to_string(f"audit/dossier_{part}.html", common | context)
            return Part(html, "paper/dossier.css")

        unseen = [
            each.there
            for each in self.own
            if not any(o.section == each.section and o != each for o in self.subjects)
        ]
        listed = list(in_batches(self.attempts, ROWS_A_PART)) or [[]]
        yield page("cover", findings=self._findings(), unseen=unseen, attempts=listed[0])
        for attempts in listed[1:]:
            yield page("passages", attempts=attempts)
        yield from self._charts()
        passages = {each.id for each in self.passages}
        every = {subject for its in self.subjects.values() for subject in its} - passages
        blocks = [
            each for batch in in_batches(every) for each in Block.objects.filter(id__in=batch)
        ]
        ordinary = (each for each in blocks if each.kind not in WORKINGS)
        for some in in_batches(sorted(ordinary, key=lambda each: each.opened_at), ROWS_A_PART):
            yield page("blocks", blocks=read_blocks(some, self.reader))
        for working in workings.with_records(self.reader, [each.id for each in blocks])[::-1]:
            yield Report(working, self.reader).part()
        others = timeline.of_others(
            {each: its - passages for each, its in self.subjects.items()}, self.reader
        )
        for events in in_batches(others, ROWS_A_PART):
            yield page("others", events=events)
        for subjects in self.subjects.values():
            for batch in in_batches(subjects - passages):
                found = papers(other_authorities(), subject__in=batch)
                for paper in in_order_of_issue(
                    redact(found, subjects_hidden_from(self.reader, batch))
                ):
                    yield as_printed(paper, CopyKind.RECORD)
        yield from self._passage_parts(page)
        for register, days in self._register_days().items():
            yield from tsr.parts(register, days, self.reader)
