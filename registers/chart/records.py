"""The records that a chart is drawn from, each found through an index."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import TypeVar
from uuid import UUID

from django.db.models import Q

from registers.common import clock
from registers.common.batches import in_batches
from registers.history.period import Period
from registers.journal import sql
from registers.journal.tables import plain
from registers.models import Block, Certificate, Correction, Passage, Register, Staff, Suspension
from registers.models.contact import STALE_AFTER
from registers.rules.times import booked
from registers.state import copies

Opened = TypeVar("Opened", Passage, Block)


def corrections_of(subjects: Iterable[UUID]) -> defaultdict[UUID, list[Correction]]:
    found = defaultdict(list)
    for batch in in_batches(subjects):
        for each in Correction.objects.filter(subject__in=batch):
            found[each.subject].append(each)
    return found


@dataclass
class Records:
    """What these registers hold of a period. The reader has charge of them all."""

    registers: dict[UUID, Register]
    period: Period
    reader: Staff

    @cached_property
    def now(self) -> datetime:
        return booked(clock.now())

    @cached_property
    def stale(self) -> dict[UUID, datetime | None]:
        """For each copy that is not up to date, until when it is whole. None is never."""
        registers, now = [each for each in self.registers.values() if each.imported], clock.now()
        heard = copies.contacts(registers)
        whole = {e.id: None if e.arriving else copies.known_until(e, heard) for e in registers}
        return {pk: until for pk, until in whole.items() if not until or now - until > STALE_AFTER}

    def last_known(self, register: UUID, begun: datetime) -> datetime:
        """How long something that is still open in this book is known to have lasted."""
        return max(begun, self.stale.get(register, self.now) or begun)

    @cached_property
    def _corrected(self) -> set[UUID]:
        """The subjects with a time that was corrected into the period."""
        # An occurrence's column is "at" and a number. A range, unlike a prefix, uses the index.
        columns = Q(field__in=("entered_at", "cleared_at")), Q(field__gte="at", field__lt="au")
        within = Correction.objects.filter(
            new__range=(plain(self.period.start), plain(self.period.end))
        )
        return {
            pk for each in columns for pk in within.filter(each).values_list("subject", flat=True)
        }

    def _open_during(self, model: type[Opened]) -> list[Opened]:
        found = [
            each
            for condition in self.period.overlaps("opened_at", "closed_at")
            for each in model.objects.filter(condition, register__in=self.registers)
        ]
        for batch in in_batches(self._corrected):
            found += model.objects.filter(id__in=batch)
        return [each for each in dict.fromkeys(found) if each.register_id in self.registers]

    @cached_property
    def certificates(self) -> list[Certificate]:
        """Those of the disposals that reach into the period."""
        days = self.period.days
        reaching = Certificate.objects.filter(first_day__lte=days[-1], last_day__gte=days[0])
        return list(reaching.filter(register__in=self.registers))

    @cached_property
    def passages(self) -> list[Passage]:
        return self._open_during(Passage)

    @cached_property
    def blocks(self) -> list[Block]:
        """With single line working and interruptions."""
        return self._open_during(Block)

    @cached_property
    def suspensions(self) -> list[Suspension]:
        """Those begun in the period, and each line's last before it, which may have ended."""
        start, every = self.period.start, Suspension.objects.order_by("-began_at")
        found = list(
            every.filter(register__in=self.registers, began_at__range=(start, self.period.end))
        )
        earlier = "WHERE register_id = %s AND line = %s AND began_at < %s"
        last = f"{earlier} ORDER BY began_at DESC LIMIT 1"
        for register in self.registers.values():
            for line in register.layout.lines:
                found += sql.select(Suspension, last, register.id, line, start)
        for batch in in_batches(self._corrected):
            found += Suspension.objects.filter(subject__in=batch)
        return [each for each in dict.fromkeys(found) if each.register_id in self.registers]
