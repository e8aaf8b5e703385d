"""The second pair of eyes: the two ends of each section, compared as their entries arrive.

Nothing here refuses an entry. Two ends are compared only up to when both were last heard.
"""

from dataclasses import dataclass
from datetime import datetime, timedelta
from uuid import UUID

from registers.actions import division_alarms
from registers.common import clock
from registers.journal import queries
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


def with_opposites(registers: list[Register], set_up_version: str) -> list[Pair]:
    """Each that has one here, with the register at its section's other end."""
    return [
        (ours, theirs)
        for ours in registers
        for theirs in snapshots.registers_of_station(ours.there.id, set_up_version)
        if theirs.section_id == ours.section_id
    ]


def newly_comparable(other: Register, since: datetime | None) -> list[datetime]:
    """When the other end opened each passage of which this end's silence meant nothing before."""
    passages = Passage.objects.filter(register=other, closed_at__isnull=False)
    if since:
        # Clocks that differ widen it, and comparing a passage twice does no harm.
        since -= 3 * CLOCKS_MAY_DIFFER
        passages = passages.filter(opened_at__gte=since - LONGEST_INQUIRY, closed_at__gte=since)
        granted = TrainSignalRow.objects.filter(id__in=passages.values("id"))
        passages = passages.filter(id__in=granted.filter(line_clear_at__gte=since).values("id"))
    return list(passages.values_list("opened_at", flat=True))


def closed_since(register: Register, since: datetime | None) -> list[datetime]:
    """When each closed passage was opened that has an entry since then, by the station's clock."""
    passages = Passage.objects.filter(closed_at__isnull=False)
    entries = Entry.objects.filter(journal=register.id)
    subjects = (entries.filter(at__gte=since) if since else entries).values("subject")
    return list(passages.filter(id__in=subjects).values_list("opened_at", flat=True))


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
    raised = queries.rows_with(Conflict, "section_id", [each.section_id for each, _ in pairs])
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
