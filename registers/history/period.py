"""What "in this period" means, for search, dossiers, holds and the failure register.

A record is in a period if it was open during any of it, was written to during it, or bears a time
that falls in it, as first booked or as corrected.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import reduce
from operator import or_
from typing import Any
from uuid import UUID

import msgspec
from django.db.models import Q, QuerySet

from registers.common import clock
from registers.common.dates import span
from registers.journal.tables import plain
from registers.models import Block, Caution, Correction, Entry, Passage, Suspension, TrainSignalRow
from registers.rules.terms import IST
from tickets.times import ddmmyyyy, hhmm

EARLIEST, LATEST = date(1900, 1, 1), date(2999, 12, 31)
# An official's later work on a record says nothing of the railway on that day.
_OFFICE_WORK = ("close_finding", "hold", "release_hold", "dispose")
# Each of these holds a line until the entry that goes with it.
_LIFTED_BY = {
    "obstruct": "remove_obstruction",
    "retract_arrival": "remove_obstruction",
    "interrupt": "restore",
}


@dataclass(frozen=True)
class Period:
    """The time from `start` to `end`, both included."""

    start: datetime
    end: datetime

    @classmethod
    def of_days(
        cls,
        first: date | None,
        last: date | None,
        since: time | None = None,
        until: time | None = None,
    ) -> "Period":
        """The period of these days, from `since` on the first to `until` on the last."""
        start, end = span(first or EARLIEST, last or LATEST)
        if since:
            start = datetime.combine(start.date(), since, IST)
        if until:
            end = datetime.combine(end.date(), until, IST) + timedelta(minutes=1, microseconds=-1)
        return cls(start, end)

    @classmethod
    def of_passage(cls, passage: Passage | Block) -> "Period":
        moments = passage.opened_at, passage.closed_at or clock.now() + timedelta(minutes=1)
        return cls(min(moments), max(moments))

    @property
    def days(self) -> tuple[date, date]:
        return self.start.astimezone(IST).date(), self.end.astimezone(IST).date()

    @property
    def is_whole_days(self) -> bool:
        return self == Period.of_days(*self.days)

    def by_day(self) -> Iterator["Period"]:
        first, last = self.days
        for day in (first + timedelta(days=n) for n in range((last - first).days + 1)):
            start, end = span(day, day)
            yield Period(max(start, self.start), min(end, self.end))

    def __str__(self) -> str:
        first, last = map(ddmmyyyy, self.days)
        if self.is_whole_days:
            return f"on {first}" if first == last else f"from {first} to {last}"
        if first == last:
            return f"on {first}, from {hhmm(self.start)} to {hhmm(self.end)}"
        return f"from {first} {hhmm(self.start)} to {last} {hhmm(self.end)}"

    def overlaps(self, began: str, ended: str) -> list[Q]:
        """Conditions on a record's two columns of time, any of which puts it in the period.

        They are kept apart so that each can use an index.
        """
        within = (self.start, self.end)
        conditions = [
            Q(**{f"{began}__range": within}),
            Q(**{f"{ended}__range": within}),
            Q(**{f"{ended}__gt": self.end, f"{began}__lt": self.start}),
        ]
        if self.start <= clock.now() + timedelta(minutes=1):
            conditions.append(Q(**{ended: None, f"{began}__lt": self.start}))
        return conditions

    def touches(self, began: str, ended: str) -> Q:
        """Any of `overlaps`, for a query that has few rows to choose from."""
        return reduce(or_, self.overlaps(began, ended))

    def rows(self) -> Q:
        """The register's rows that are on these days' pages, or within these hours."""
        if self.is_whole_days:
            return Q(day__range=self.days)
        return Q(day__range=self.days, at__range=(self.start, self.end))

    def sources(self, registers: Collection[UUID]) -> Iterator[QuerySet[Any]]:
        """Queries whose rows' subjects are, together, the records in this period."""
        for condition in self.overlaps("opened_at", "closed_at"):
            yield Passage.objects.filter(condition, register__in=registers)
            yield Block.objects.filter(condition, register__in=registers)
        for condition in self.overlaps("imposed_at", "cancelled_at"):
            yield Caution.objects.filter(condition, register__in=registers)
        for condition in self.overlaps("began_at", "resumed_at"):
            yield Suspension.objects.filter(condition, register__in=registers)
        yield TrainSignalRow.objects.filter(self.rows(), register__in=registers)
        entries = Entry.objects.filter(journal__in=registers, at__range=(self.start, self.end))
        yield entries.exclude(kind__in=_OFFICE_WORK).exclude(content=None)
        yield self.corrected_into(registers)

    def corrected_into(self, registers: Collection[UUID]) -> QuerySet[Correction]:
        # A corrected time is text, in a form that sorts as the times do.
        of_times = Q(field__endswith="_at") | Q(field__startswith="at ")
        corrected = Q(new__range=(plain(self.start), plain(self.end)))
        return Correction.objects.filter(of_times, corrected, register__in=registers)

    def subjects(self, register: UUID, among: Collection[UUID] | None = None) -> set[UUID]:
        """The register's records in this period, or only those of `among`."""
        found: set[UUID] = set()
        for rows in self.sources([register]):
            rows = rows if among is None else rows.filter(subject__in=among)
            found |= set(rows.values_list("subject", flat=True))
        return found | standing_at(register, self.start) if among is None else found


class _Typed(msgspec.Struct):
    lines: list[str] = []


class _Detail(msgspec.Struct):
    line: str = ""
    typed: _Typed = msgspec.field(default_factory=_Typed)


class _Content(msgspec.Struct):
    detail: _Detail


def standing_at(register: UUID, moment: datetime) -> set[UUID]:
    """The obstructions and interruptions that had been entered by then, and not yet lifted."""
    kinds = {*_LIFTED_BY, *_LIFTED_BY.values()}
    rows = TrainSignalRow.objects.filter(register=register, kind__in=kinds, at__lt=moment)
    standing: dict[tuple[str, str], set[UUID]] = {}
    entries = Entry.objects.filter(journal=register, sequence__in=rows.values("position"))
    for kind, subject, content in entries.order_by("sequence").values_list(
        "kind", "subject", "content"
    ):
        if content is None or kind not in kinds:
            continue
        detail = msgspec.json.decode(content, type=_Content).detail
        for line in (
            ("",) if kind in ("interrupt", "restore") else detail.typed.lines or [detail.line]
        ):
            if kind in _LIFTED_BY:
                standing.setdefault((_LIFTED_BY[kind], line), set()).add(subject)
            else:
                standing.pop((kind, line), None)
    return set().union(*standing.values())
