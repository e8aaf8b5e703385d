"""Carrying a station's disposals over to its copy, as far as the holds here allow."""

from collections.abc import Collection, Iterable
from datetime import date, datetime
from uuid import UUID

from django.db.models import Exists, Max, OuterRef

from registers.common.batches import in_batches
from registers.jobs import store
from registers.journal import sql
from registers.models import (
    Certificate,
    Disposed,
    DivisionHold,
    Entry,
    Installation,
    Register,
    SetAside,
)
from registers.network import changes
from registers.retention import holds
from registers.retention.disposal import erase
from registers.rules import retention
from registers.rules.terms import IST
from registers.state import locking

# The kind of the set-up's entry for records that went when a hold here was released.
ERASED = "dispose_of_copy"


def erase_unless_held(register: UUID, subjects: Collection[UUID]) -> None:
    erase(set(subjects) - holds.covered(holds.of_copy(register), subjects))


def spared(register: UUID) -> list[UUID]:
    """The subjects that the station has disposed of, and that are still here."""
    remains = Entry.objects.filter(subject=OuterRef("gone"), content__isnull=False)
    disposed = Disposed.objects.filter(Exists(remains), register=register)
    return list(disposed.values_list("gone", flat=True))


def day_of(aside: SetAside) -> date:
    at = aside.envelope.at
    if at is None:
        raise ValueError(f"The set-aside entry {aside.id} has no time.")
    return at.astimezone(IST).date()


def has_set_aside(registers: Iterable[Register], first: date, last: date) -> bool:
    kept = SetAside.objects.filter(register__in=list(registers), disposed_at=None).only("entry")
    return any(first <= day_of(each) <= last for each in kept)


def covers(in_force: Iterable[DivisionHold], day: date) -> bool:
    """Whether a hold reaches what was set aside on this day, whatever its train."""
    return any((hold.first_day or day) <= day <= (hold.last_day or day) for hold in in_force)


def _dispose_of_set_aside(register: UUID) -> None:
    """What was set aside goes when the station disposes of the records of its half year."""
    last = Certificate.objects.filter(register=register).aggregate(at=Max("at"))["at"]
    if last is None:
        return
    month = Installation.objects.get().half_year_month
    limit, in_force = (
        retention.kept_from(last.astimezone(IST).date(), month),
        holds.of_copy(register),
    )
    kept = SetAside.objects.filter(register=register, content__isnull=False).defer("content")
    due = [each for each in kept if (day := day_of(each)) < limit and not covers(in_force, day)]
    for batch in in_batches(due):
        with changes.changing("dispose_of_set_aside") as writer:
            for each in batch:
                changes.change(writer, each, disposed_at=writer.at)
            SetAside.objects.filter(id__in=[each.id for each in batch]).update(content=None)


def disposed_since(registers: Collection[Register], since: datetime | None) -> set[UUID]:
    """The registers with a disposal since then, or ever."""
    certificates = sql.rows_with(Certificate, "register_id", [each.id for each in registers])
    return {each.register_id for each in certificates if since is None or each.at >= since}


def after_disposal(registers: Iterable[Register], but: UUID | None = None) -> None:
    """Removes what else holds the disposed records: entries set aside, and jobs' files."""
    for register in registers:
        _dispose_of_set_aside(register.id)
        store.delete_about(register.here.code, but=but)


def after_release(registers: Collection[Register]) -> None:
    for register in registers:
        subjects = spared(register.id)
        due = set(subjects) - holds.covered(holds.of_copy(register.id), subjects)
        for batch in in_batches(due, 100):
            with changes.changing(ERASED):
                locking.lock([register.id])
                erase_unless_held(register.id, batch)
    after_disposal(registers)
