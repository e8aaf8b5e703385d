"""How far the copy of a register is known to reach."""

from collections.abc import Iterable
from datetime import datetime
from uuid import UUID

from registers.models import Contact, Register


def contacts(registers: Iterable[Register]) -> dict[UUID, Contact]:
    """The latest sending of each of these copies' stations, by the station's id."""
    stations = {each.station_id for each in registers if each.imported}
    return Contact.objects.defer("outline").in_bulk(stations)


def known_until(register: Register, heard: dict[UUID, Contact] | None = None) -> datetime | None:
    """Until when a copy is known to be whole, by a bundle or a sending. `heard` saves a query.

    It is None for a register that is kept here, and for a copy that has never been whole.
    """
    if not register.imported:
        return None
    contact = (contacts([register]) if heard is None else heard).get(register.station_id)
    sent_at = contact.complete_at if contact else None
    return max(filter(None, (register.copied_at, sent_at)), default=None)
