"""Single line working and total interruptions, each as one event with both ends' records."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from uuid import UUID

from django.db.models import Q, QuerySet
from django.http import Http404

from registers.accounts.access import registers_of
from registers.books.end_records import EndRecord, end_records
from registers.common import clock
from registers.history.period import Period
from registers.models import Block, Section, Staff
from registers.models.block import INTERRUPTION, WORKINGS
from registers.rules.terms import IST
from registers.rules.times import CLOCKS_MAY_DIFFER

# SR 6.02.1, para 18; 6.02.3, para 13; 6.02.4, para 24.
DUE_AFTER = timedelta(days=7)
# PLCR is not told when a report is sent, so the reminder has to end by itself.
REMINDED_AFTER_DUE = timedelta(days=7)


@dataclass
class Working:
    # Oldest first. An end has several after a recovery, or if a train came in after it had closed.
    records: list[EndRecord]

    @property
    def first(self) -> Block:
        return self.records[0].block

    @property
    def ids(self) -> list[UUID]:
        return [each.block.id for each in self.records]

    @property
    def blocks(self) -> list[Block]:
        return [each.block for each in self.records]

    @property
    def section(self) -> Section:
        return self.first.register.section

    @property
    def is_interruption(self) -> bool:
        return self.first.kind == INTERRUPTION

    @property
    def is_open(self) -> bool:
        return any(each.block.closed_at is None for each in self.records)

    @property
    def began_at(self) -> datetime:
        return min(each.began.at for each in self.records)

    @property
    def ended_at(self) -> datetime | None:
        """At the end that was the first to enter it, so that no report is late by PLCR's date."""
        latest = {each.block.register_id: each.ended for each in self.records}
        return min((each.at for each in latest.values() if each), default=None)

    @property
    def due(self) -> date | None:
        return (self.ended_at + DUE_AFTER).astimezone(IST).date() if self.ended_at else None

    @property
    def is_past_due(self) -> bool:
        return self.due is not None and self.due < clock.today()

    @property
    def period(self) -> Period:
        ends = [each.block.closed_at or clock.now() for each in self.records]
        return Period(self.began_at, max(self.began_at, *ends))


def _joined(blocks: QuerySet[Block]) -> list[Working]:
    """Records of one kind on one section are one working while their times overlap."""
    workings: list[Working] = []
    latest: dict[tuple[UUID, str], Working] = {}
    for record in end_records(blocks):
        block = record.block
        key = (block.register.section_id, block.kind)
        earlier = latest[key].records if key in latest else []
        if any(block.opened_at <= each.last_known + CLOCKS_MAY_DIFFER for each in earlier):
            earlier.append(record)
        else:
            latest[key] = Working([record])
            workings.append(latest[key])
    return workings[::-1]


def _in_charge(staff: Staff) -> QuerySet[Block]:
    return Block.objects.filter(register__in=registers_of(staff).values("id"), kind__in=WORKINGS)


def _having(staff: Staff, condition: Q) -> list[Working]:
    """The workings with a record that matches, newest first."""
    every = _in_charge(staff)
    wanted = dict(every.filter(condition).values_list("id", "register__section"))
    # A section has few of them, and only all of its records show which belong together.
    found = _joined(every.filter(register__section__in=set(wanted.values()))) if wanted else []
    return [each for each in found if wanted.keys() & each.ids]


def during(staff: Staff, period: Period) -> list[Working]:
    return _having(staff, period.touches("opened_at", "closed_at"))


def with_records(staff: Staff, ids: list[UUID]) -> list[Working]:
    return _having(staff, Q(id__in=ids))


def with_record(staff: Staff, record: UUID) -> Working:
    for working in with_records(staff, [record]):
        return working
    raise Http404


def to_remind_of(staff: Staff) -> list[Working]:
    """Those in force, and those whose report is due or lately was."""
    earliest = clock.today() - REMINDED_AFTER_DUE
    since = Period.of_days(earliest - DUE_AFTER, None).start
    found = _having(staff, Q(closed_at=None) | Q(closed_at__gte=since))
    return [each for each in found if each.due is None or each.due >= earliest]
