"""Which journals are copies, and how far a copy is known to reach."""

from collections.abc import Iterable
from datetime import datetime
from uuid import UUID

from django.db.models import QuerySet

from registers.journal import sql
from registers.models import Contact, Journal, Register, Station


def contacts(registers: Iterable[Register]) -> dict[UUID, Contact]:
    """The latest sending of each of these copies' stations, by the station's id."""
    stations = {each.station_id for each in registers if each.imported}
    found = sql.rows_with(Contact, "station_id", stations, defer="outline")
    return {each.station_id: each for each in found}


def known_until(register: Register, heard: dict[UUID, Contact] | None = None) -> datetime | None:
    """Until when a copy is known to be whole, by a bundle or a sending. `heard` saves a query.

    It is None for a register that is kept here, and for a copy that has never been whole.
    """
    if not register.imported:
        return None
    contact = (contacts([register]) if heard is None else heard).get(register.station_id)
    sent_at = contact.complete_at if contact else None
    return max(filter(None, (register.copied_at, sent_at)), default=None)


def own_journals() -> QuerySet[Journal]:
    """Every journal but the copies, which have their station's key and clock."""
    registers = Register.objects.filter(imported=True).values("id")
    duty = Station.objects.filter(duty_journal__isnull=False).values("duty_journal")
    return Journal.objects.exclude(id__in=registers).exclude(id__in=duty)
