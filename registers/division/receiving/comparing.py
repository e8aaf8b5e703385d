"""The second pair of eyes: the two ends of each section, compared as their entries arrive.

Nothing here refuses an entry. Two ends are compared only up to when both were last heard.
"""

from dataclasses import dataclass
from datetime import datetime, timedelta
from uuid import UUID

from registers.actions import division_alarms
from registers.common import clock
from registers.journal import queries, sql
from registers.models import (
    Conflict,
    Contact,
    Entry,
    Journal,
    Passage,
    Register,
    Review,
    TrainSignalRow,
)
from registers.network import changes
from registers.rules import alarms, terms
from registers.rules.context import RuleContext
from registers.rules.times import CLOCKS_MAY_DIFFER
from registers.state import copies, snapshots, stored
from registers.state.stored import RegisterState

# No train waits longer than this between its inquiry and its line clear.
LONGEST_INQUIRY = timedelta(hours=6)
Pair = tuple[Register, Register]
_ENTRIES, _PASSAGES, _ROWS = (each._meta.db_table for each in (Entry, Passage, TrainSignalRow))


def with_opposites(registers: list[Register], set_up_version: str) -> list[Pair]:
    """Each that has one here, with the register at its section's other end."""
    return [
        (ours, theirs)
        for ours in registers
        for theirs in snapshots.registers_of_station(ours.there.id, set_up_version)
        if theirs.section_id == ours.section_id
    ]


def _opened(condition: str, *values: object) -> list[datetime]:
    """When each closed passage that meets this was opened."""
    closed = sql.select(Passage, f"WHERE closed_at IS NOT NULL AND {condition}", *values)
    return [each.opened_at for each in closed]


def newly_comparable(other: Register, since: datetime | None) -> list[datetime]:
    """When the other end opened each passage of which this end's silence meant nothing before."""
    if since is None:
        return _opened("register_id = %s", other.id)
    # Clocks that differ widen it, and comparing a passage twice does no harm.
    since -= 3 * CLOCKS_MAY_DIFFER
    recent = "register_id = %s AND opened_at >= %s AND closed_at >= %s"
    granted = f"SELECT line_clear_at FROM {_ROWS} WHERE {_ROWS}.id = {_PASSAGES}.id"
    return _opened(
        f"{recent} AND ({granted}) >= %s", other.id, since - LONGEST_INQUIRY, since, since
    )


def closed_since(register: Register, since: datetime | None) -> list[datetime]:
    """When each closed passage was opened that has an entry since then, by the station's clock."""
    subjects = f"SELECT subject FROM {_ENTRIES} WHERE journal_id = %s"
    if since is None:
        return _opened(f"id IN ({subjects})", register.id)
    return _opened(f"id IN ({subjects} AND at >= %s)", register.id, since)


@dataclass
class _End:
    """A register's state, and the time for which it is known to have stood, by this clock."""

    state: RegisterState
    since: datetime | None
    until: datetime | None

    @classmethod
    def of(cls, register: Register, journal: Journal, heard: dict[UUID, Contact]) -> "_End":
        state, contact = stored.register_state(journal), heard.get(register.station_id)
        until = copies.known_until(register, heard) if register.imported else clock.now()
        since = state.last_entry_at
        if since and contact:
            since = min(since - contact.clock_ahead, contact.heard_at)
        return cls(state, since, until)


def _stood_together(ends: tuple[_End, _End]) -> bool:
    return all(
        each.since and end.until and each.since <= end.until for each in ends for end in ends
    )


def _raise(register: Register, line: str) -> None:
    with changes.changing("raise_alarm") as writer:
        _, new = Conflict.objects.get_or_create(
            section_id=register.section_id, line=line, defaults={"since": writer.at}
        )
        if not new:
            return
        text = (
            f"{register.here.code}'s and {register.there.code}'s books gave the "
            f"{terms.LINES[line]} to two things at once."
        )
        about = {"register_id": register.id, "subject": register.id}
        writer.add(Review(kind="conflict", at=writer.at, text=text, **about))


def _clash(register: Register, ours: RegisterState, theirs: RegisterState, line: str) -> bool:
    return alarms.two_things(
        RuleContext(register.layout, ours.book, theirs.book, line, clock.now())
    )


def _clashed_at_one_time(pair: Pair, line: str) -> bool:
    # Before the books, so that a book is never taken to reach further than it does.
    heard = copies.contacts(pair)
    journals = queries.journals([each.id for each in pair], lock=False)
    ours, theirs = (_End.of(each, journals[each.id], heard) for each in pair)
    return _clash(pair[0], ours.state, theirs.state, line) and _stood_together((ours, theirs))


def conflicts(pairs: list[Pair]) -> dict[UUID, list[str]]:
    """Raises and ends the alarms of these sections, and gives each first register's lines."""
    journals = queries.journals({each.id for pair in pairs for each in pair}, lock=False)
    raised = sql.rows_with(Conflict, "section_id", [each.section_id for each, _ in pairs])
    standing = {(each.section_id, each.line): each for each in raised}
    found: dict[UUID, list[str]] = {}
    for register, other in pairs:
        ours, theirs = (stored.register_state(journals[each.id]) for each in (register, other))
        lines = found[register.id] = []
        for line in register.layout.lines:
            stood = standing.get((register.section_id, line))
            clash = _clash(register, ours, theirs, line)
            if stood and not (clash or ours.partial or theirs.partial):
                stood.delete()
            elif stood:
                lines.append(line)
            elif clash and _clashed_at_one_time((register, other), line):
                _raise(register, line)
                lines.append(line)
        if not other.imported:
            division_alarms.enter(other, journals[other.id], lines)
    return found
