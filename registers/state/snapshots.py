"""Reading the small rows of current state. Nothing here touches the history."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property, lru_cache
from typing import Any
from uuid import UUID

from django.db.models import QuerySet

from registers.common import clock
from registers.journal import chain, queries
from registers.models import Journal, Register
from registers.rules.context import RuleContext
from registers.state import code_keys, locking, set_up, stored
from registers.state.stored import RegisterState, StationState


@dataclass
class LineSnapshot:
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
        return stored.register_state(self.journal)

    @cached_property
    def station(self) -> StationState:
        return stored.station_state(self.journals[self.register.station_id])

    @property
    def other_master(self) -> str:
        journal = self.journals.get(self.register.there.id)
        return (
            stored.station_state(journal).on_duty_name
            if journal and self.ctx.linked_other_end
            else ""
        )

    @cached_property
    def ctx(self) -> RuleContext:
        opposite = self.register.opposite_id
        book = stored.register_state(self.journals[opposite]).book if opposite else None
        pairing = self.register.pairing if self.register.paired else None
        signer = code_keys.signer(str(self.register.section), pairing) if pairing else None
        return RuleContext(self.register.layout, self.state.book, book, self.line, self.now, signer)

    @property
    def remembered_there(self) -> dict[str, Any]:
        """The answers that the other end's desk offers again, if its book is kept here."""
        opposite = self.register.opposite_id
        return stored.register_state(self.journals[opposite]).remembered if opposite else {}

    def on(self, line: str) -> "LineSnapshot":
        return replace(self, line=line)

    def other_sections(self) -> list["LineSnapshot"]:
        """Every line of the station's other registers. A desk has read their journals already."""
        others = [r for r in registers_of_station(self.register.station_id) if r != self.register]
        return read_all(others, self.journals)

    def form_token(self, drawn_for: list[object]) -> str:
        """Names what a form is drawn for, so that an old page is never applied to a new train."""
        # Gates are fields by position, so a changed list would put a PN against the wrong gate.
        named = [self.journal.epoch, self.register.gates, drawn_for]
        return chain.digest(chain.canonical(named))[:16]


def with_sections() -> QuerySet[Register]:
    return Register.objects.select_related("section__up_from", "section__up_to")


def registers_of_station(station: UUID, version: str = "") -> tuple[Register, ...]:
    """A station's registers, cached until the set-up next changes.

    They are shared between threads, so never change one. The set-up's `version` saves a query.
    """
    return _registers_of_station(station, version or set_up.version())


@lru_cache(maxsize=2048)
def _registers_of_station(station: UUID, version: str) -> tuple[Register, ...]:
    registers = with_sections().filter(station_id=station)
    return tuple(sorted(registers, key=lambda register: register.there.code))


def read_all(
    registers: Iterable[Register], already_read: dict[UUID, Journal] | None = None
) -> list[LineSnapshot]:
    """Every line of these registers, without a lock."""
    registers, known = list(registers), already_read or {}
    wanted = {each for r in registers for each in locking.journal_ids(r)}
    journals = known | queries.journals(wanted - known.keys(), lock=False)
    now = clock.now()
    return [LineSnapshot(r, journals, line, now) for r in registers for line in r.layout.lines]


def read(register: Register, line: str) -> LineSnapshot:
    return read_all([register])[0].on(line)
