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


def opposite(register: Register) -> Register | None:
    theirs = snapshots.registers_of_station(register.there.id)
    return next((each for each in theirs if each.section_id == register.section_id), None)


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


def conflicts(pairs: list[tuple[Register, Register]]) -> dict[UUID, list[str]]:
    """Raises and ends the alarms of these sections, and gives each first register's lines."""
    if not pairs:
        return {}
    both = [each for pair in pairs for each in pair]
    journals, heard = (
        queries.journals({each.id for each in both}, lock=False),
        copies.contacts(both),
    )
    raised = Conflict.objects.filter(section__in=[each.section_id for each, _ in pairs])
    standing = set(raised.values_list("section", "line"))
    found: dict[UUID, list[str]] = {}
    for register, other in pairs:
        ours, theirs = (_End.of(each, journals[each.id], heard) for each in (register, other))
        lines = found[register.id] = []
        for line in register.layout.lines:
            ctx = RuleContext(
                register.layout, ours.state.book, theirs.state.book, line, clock.now()
            )
            stood, clash = (register.section_id, line) in standing, alarms.two_things(ctx)
            if stood and not (clash or ours.state.partial or theirs.state.partial):
                raised.filter(section=register.section_id, line=line).delete()
            elif stood:
                lines.append(line)
            elif clash and _stood_together((ours, theirs)):
                _raise(register, line)
                lines.append(line)
        if not other.imported:
            division_alarms.enter(other, journals[other.id], lines)
    return found
