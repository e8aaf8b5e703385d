"""One end of a section as the board knows it, and how old that knowledge is."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from functools import cached_property, lru_cache
from uuid import UUID

from django.utils.timesince import timesince

from registers.models import Contact, Journal, Register, Station
from registers.models.contact import STALE_AFTER
from registers.rules.state import SectionSetup
from registers.rules.times import CLOCKS_MAY_DIFFER, booked
from registers.state import copies, stored
from registers.state.stored import RegisterState
from tickets.templatetags.railway import on_day

MINUTE = timedelta(minutes=1)


@dataclass(frozen=True)
class End:
    """All that the board draws an end from. Two that are equal are drawn alike."""

    station: UUID
    code: str
    # None if its books are not on this server.
    layout: SectionSetup | None = None
    sequence: int = 0
    stored_state: str = "{}"
    is_copy: bool = False
    reads_opposite: bool = False
    # The minute up to which its book is known, by its own clock. None if it is not known at all.
    known_at: datetime | None = None
    is_current: bool = False
    # Of a copy: `known_at` in words, and how long ago that was.
    as_at: str = ""
    age: str = ""
    heard: str = ""
    second_sender: bool = False
    warnings: tuple[str, ...] = ()

    @cached_property
    def state(self) -> RegisterState:
        return _decoded(self.stored_state)

    @property
    def is_known(self) -> bool:
        return self.known_at is not None and not self.state.partial

    @property
    def in_doubt(self) -> bool:
        """Whether its books are here, and yet do not say how things stand now."""
        return self.layout is not None and not (self.is_known and self.is_current)


@lru_cache(maxsize=2048)
def _decoded(state: str) -> RegisterState:
    """Each minute makes every end anew, with the same books. They are shared: never change one."""
    return stored.register_state(Journal(state=state))


def at_minute(moment: datetime, now: datetime) -> str:
    """A time, with its date if that is not today."""
    return _in_words(moment.timestamp() // 60, booked(now).date())


@lru_cache(maxsize=1024)
def _in_words(minute: float, today: date) -> str:
    return on_day(datetime.fromtimestamp(minute * 60, UTC), today)


def read(
    station: Station,
    register: Register | None,
    layout: SectionSetup | None,
    journals: dict[UUID, Journal],
    contacts: dict[UUID, Contact],
    now: datetime,
) -> End:
    if register is None:
        return End(station.id, station.code)
    journal = journals.get(register.id)
    sequence, state = (journal.sequence, journal.state) if journal else (0, "{}")
    book = station.id, station.code, layout, sequence, state
    if not register.imported:
        opposite = register.opposite_id is not None
        return End(*book, reads_opposite=opposite, known_at=booked(now), is_current=True)

    contact = contacts.get(station.id)
    # A bundle is dated by its station's clock, which may be ahead. Only a sending is current.
    whole_at = copies.known_until(register, contacts)
    until, known = min(whole_at or now, now), whole_at and journal and not register.arriving
    sent_at = contact.complete_at if contact and not station.key_revoked_at else None
    current = sent_at is not None and now - sent_at <= STALE_AFTER
    ahead = contact.clock_ahead if contact else timedelta()
    return End(
        *book,
        is_copy=True,
        known_at=booked(until + ahead) if known else None,
        is_current=current,
        as_at=at_minute(until, now),
        age="" if current else _age(until, (now - until) // MINUTE),
        heard=at_minute(contact.heard_at, now) if contact else "",
        second_sender=contact is not None and contact.has_second_sender(now),
        warnings=_warnings(station, ahead),
    )


@lru_cache(maxsize=2048)
def _age(until: datetime, minutes: int) -> str:
    return timesince(until, until + minutes * MINUTE) if minutes else "under a minute"


def _warnings(station: Station, ahead: timedelta) -> tuple[str, ...]:
    found = ["Its key is revoked, so nothing more is taken from it."] * bool(station.key_revoked_at)
    if abs(ahead) > CLOCKS_MAY_DIFFER:
        way = "fast" if ahead > timedelta() else "slow"
        found.append(f"Its clock is {round(abs(ahead) / MINUTE)} minutes {way}.")
    return tuple(found)
