"""Reading the small rows of current state. Nothing here touches the history."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property, lru_cache
from typing import Any
from uuid import UUID

import msgspec
from django.db.models import QuerySet

from registers import clock
from registers.journal import chain, quick
from registers.models import Journal, Register
from registers.pairing import keys
from registers.rules import recovery, terms
from registers.rules.situation import Situation
from registers.rules.state import Book
from registers.rules.step import Step


class Unexplained(msgspec.Struct):
    """An emergency entry whose reason is still to follow."""

    id: UUID
    kind: str
    at: datetime
    on_form: bool = False


class RegisterState(msgspec.Struct, omit_defaults=True):
    """Stored in the register's journal row, so a field is never renamed."""

    book: Book = Book()
    # The last serial used in each series, such as "main T/A 1425".
    serials: dict[str, int] = {}
    # The last message number of each recent day, such as "2026-03-10 main".
    message_numbers: dict[str, int] = {}
    # What was typed last time, to be offered again.
    remembered: dict[str, Any] = {}
    unexplained: list[Unexplained] = []
    advised: list[str] = []
    # How often the latest ticket of each line has been served as an authority.
    prints: dict[str, int] = {}
    last_entry_at: datetime | None = None
    # Refusals up to this sequence have been looked over for findings.
    reviewed_to: int = 0


class StationState(msgspec.Struct, omit_defaults=True):
    """Stored in the station's journal row."""

    on_duty: UUID | None = None
    on_duty_name: str = ""
    on_duty_since: datetime | None = None
    # So that an expired certificate is one finding for each turn of duty.
    expiry_noted: bool = False
    # The last numbered message of each month, such as "2026-03".
    messages: dict[str, int] = {}


_register_state = msgspec.json.Decoder(RegisterState)
_station_state = msgspec.json.Decoder(StationState)


def register_state(journal: Journal) -> RegisterState:
    """A state that cannot be read holds every line, until the SM recovers the register."""
    try:
        return _register_state.decode(journal.state)
    except msgspec.MsgspecError:
        return RegisterState(book=recovery.distrust(Book(), tuple(terms.LINES)))


def station_state(journal: Journal) -> StationState:
    try:
        return _station_state.decode(journal.state)
    except msgspec.MsgspecError:
        return StationState()


@dataclass
class Position:
    """How one line of one register stands, at one reading of the clock."""

    register: Register
    journals: dict[UUID, Journal]
    line: str
    now: datetime

    @property
    def journal(self) -> Journal:
        return self.journals[self.register.id]

    @cached_property
    def state(self) -> RegisterState:
        return register_state(self.journal)

    @cached_property
    def station(self) -> StationState:
        return station_state(self.journals[self.register.station_id])

    @property
    def other_master(self) -> str:
        journal = self.journals.get(self.register.there.id)
        return station_state(journal).on_duty_name if journal and self.situation.other else ""

    @cached_property
    def situation(self) -> Situation:
        opposite = self.register.opposite_id
        book = register_state(self.journals[opposite]).book if opposite else None
        pairing = self.register.pairing if self.register.paired else None
        signer = keys.signer(str(self.register.section), pairing) if pairing else None
        return Situation(self.register.layout, self.state.book, book, self.line, self.now, signer)

    def on(self, line: str) -> "Position":
        return replace(self, line=line)

    def page(self, step: Step) -> str:
        """Names what a form is drawn for, so that an old page is never applied to a new train."""
        s = self.situation
        drawn_for: list[object] = []
        if step.scope == "line":
            passage, closed = s.line.passage, s.line.closed
            idle: list[object] = [closed and closed.id, s.on_paper]
            drawn_for = [passage.id, passage.ticket] if passage else idle
        elif step.name == "acknowledge_suspension" and s.other:
            drawn_for = [line.sent and line.sent.id for line in s.other.lines]
        elif step.scope == "lines":
            for line in s.lines:
                drawn_for += [line.suspended and line.suspended.id, line.acknowledged]
                drawn_for += [each.id for each in line.obstructions]
        # Gates are boxes by position, so a changed list would put a PN against the wrong gate.
        return chain.digest(chain.canonical([self.journal.epoch, self.register.gates, drawn_for]))[
            :16
        ]


def with_sections() -> QuerySet[Register]:
    return Register.objects.select_related("section__up_from", "section__up_to")


def registers_of_station(station: UUID) -> tuple[Register, ...]:
    """Kept until the set-up next changes, and shared between threads, so never change one."""
    return _registers_of_station(station, quick.set_up_version())


@lru_cache(maxsize=2048)
def _registers_of_station(station: UUID, version: str) -> tuple[Register, ...]:
    registers = with_sections().filter(station_id=station)
    return tuple(sorted(registers, key=lambda register: register.there.code))


def journal_ids(register: Register) -> set[UUID]:
    ids = {register.id, register.station_id}
    if register.opposite_id:
        ids |= {register.opposite_id, register.there.id}
    return ids


def lock(ids: Iterable[UUID]) -> dict[UUID, Journal]:
    """The one kind of lock: journal rows, in order of id, inside a transaction."""
    return quick.journals(set(ids), lock=True)


def lock_one(journal_id: UUID) -> Journal:
    return lock([journal_id])[journal_id]


def read_all(registers: Iterable[Register]) -> list[Position]:
    """Every line of these registers, without a lock."""
    registers = list(registers)
    journals = quick.journals({each for r in registers for each in journal_ids(r)}, lock=False)
    now = clock.now()
    return [Position(r, journals, line, now) for r in registers for line in r.layout.lines]


def read(register: Register, line: str) -> Position:
    return read_all([register])[0].on(line)
