"""What a hold covers."""

from collections.abc import Collection, Iterable, Iterator
from uuid import UUID

from django.db.models import QuerySet

from registers.history.period import Period
from registers.history.selection import select
from registers.models import (
    Block,
    DivisionHold,
    Entry,
    Hold,
    Journal,
    Passage,
    Role,
    Staff,
)
from registers.models.retention import BaseHold
from registers.network.succession import answers_for

ENTRIES_AT_A_TIME = 5000


def entries_in_batches(register_id: UUID) -> Iterator[QuerySet[Entry]]:
    """What has not been disposed of, in reads too short to hold up a train."""
    last = Journal.objects.get(id=register_id).sequence
    entries = Entry.objects.filter(journal_id=register_id, content__isnull=False)
    for start in range(1, last + 1, ENTRIES_AT_A_TIME):
        window = (start, start + ENTRIES_AT_A_TIME - 1)
        yield entries.filter(sequence__range=window).order_by("sequence")


def of_copy(register_id: UUID) -> list[DivisionHold]:
    return list(DivisionHold.objects.filter(register_id=register_id, released_at=None))


def in_force(register_id: UUID) -> list[Hold | DivisionHold]:
    own = Hold.objects.filter(register_id=register_id, released_at=None)
    return [*own, *of_copy(register_id)]


def covered(holds: Iterable[BaseHold], subjects: Collection[UUID]) -> set[UUID]:
    """Those of these subjects, all of the holds' own register, that any of the holds covers."""
    found: set[UUID] = set()
    for hold in holds:
        if hold.subjects is None:
            begun = Entry.objects.filter(subject__in=subjects).values_list("subject", "sequence")
            found |= {subject for subject, sequence in begun if sequence <= hold.through}
            continue
        listed = set(hold.subjects)
        found |= {subject for subject in subjects if str(subject) in listed}
        # Its days are covered whenever they are written of, even after it was placed.
        period = Period.of_days(hold.first_day, hold.last_day)
        if later := period.subjects(hold.register_id, among=subjects) - found:
            found |= later & select(hold.register_id, period, hold.train) if hold.train else later
    return found


def now_covering(hold: BaseHold) -> set[UUID] | None:
    """All that a hold on days has come to cover. None for a hold on everything so far."""
    if hold.subjects is None:
        return None
    period = Period.of_days(hold.first_day, hold.last_day)
    return {*map(UUID, hold.subjects), *select(hold.register_id, period, hold.train)}


def holds_passage(staff: Staff, passage: Passage | Block) -> bool:
    if staff.role != Role.SUPERVISOR:
        return False
    officials = answers_for(staff)
    own = (hold for hold in in_force(passage.register_id) if hold.official in officials)
    return bool(covered(own, [passage.id]))
