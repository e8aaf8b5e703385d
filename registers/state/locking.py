"""The one kind of lock: journal rows, in order of id, inside a transaction."""

from collections.abc import Iterable
from uuid import UUID

from registers.journal import queries
from registers.models import Journal, Register


def journal_ids(register: Register) -> set[UUID]:
    ids = {register.id, register.station_id}
    if register.opposite_id:
        ids |= {register.opposite_id, register.there.id}
    return ids


def lock(ids: Iterable[UUID]) -> dict[UUID, Journal]:
    """The one kind of lock: journal rows, in order of id, inside a transaction."""
    return queries.journals(set(ids), lock=True)


def lock_one(journal_id: UUID) -> Journal:
    return lock([journal_id])[journal_id]
