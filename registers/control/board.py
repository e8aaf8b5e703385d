"""The board: a row for each section in a person's charge, read with a fixed number of queries."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime
from functools import lru_cache
from typing import NamedTuple
from uuid import UUID

from django.template.loader import render_to_string

from registers.accounts import access
from registers.common import clock
from registers.control import ends, facts, failures
from registers.control.ends import End
from registers.control.facts import Fact, Level
from registers.control.failures import Failure
from registers.journal import chain, queries
from registers.models import Conflict, Register, Section, Staff
from registers.rules import terms
from registers.rules.state import SectionSetup
from registers.rules.times import booked
from registers.state import copies, set_up


class Title(NamedTuple):
    """All that a row shows of its section."""

    id: UUID
    codes: str
    names: str
    lines: str


class Listed(NamedTuple):
    """A section, with the register of each end that has one here. The UP trains' start is first."""

    section: Section
    title: Title
    registers: tuple[Register | None, ...]
    layouts: tuple[SectionSetup | None, ...]

    @classmethod
    def of(cls, section: Section, *registers: Register | None) -> "Listed":
        names = f"{section.up_from.name} to {section.up_to.name}"
        layouts = tuple(each.layout if each else None for each in registers)
        return cls(
            section, Title(section.id, str(section), names, section.lines), registers, layouts
        )


@dataclass(frozen=True)
class Row:
    section: Section
    ends: tuple[End, End]
    level: Level
    in_doubt: bool
    failures: list[Failure]
    html: str
    version: str

    @property
    def order(self) -> tuple[Level, bool, Level]:
        """Alarms, troubles, old news, cautions. A train does not move its row."""
        grave = min(self.level, Level.CAUTION)
        return grave, not self.in_doubt, min(self.level, Level.TRAIN)


@lru_cache(maxsize=64)
def _listing(staff: Staff) -> Callable[[str], list[Listed]]:
    """His sections at a version of the set-up. Threads share them, so never change one.

    Only the last is kept, since a zone's takes megabytes.
    """
    return lru_cache(maxsize=1)(lambda set_up_version: _listed(staff))


def _listed(staff: Staff) -> list[Listed]:
    # His charge may have changed since this request read it, and the cache would keep that.
    among = access.sections_of(Staff.objects.get(id=staff.id))
    sections = {each.id: each for each in among.order_by("up_from__code", "up_to__code")}
    found = {}
    for register in Register.objects.filter(section__in=among):
        if section := sections.get(register.section_id):
            register.section = section
            found[section.id, register.station_id] = register
    return [
        Listed.of(each, found.get((each.id, each.up_from_id)), found.get((each.id, each.up_to_id)))
        for each in sections.values()
    ]


@lru_cache(maxsize=4096)
def _drawn(
    title: Title,
    style: str,
    lines: tuple[tuple[str, tuple[Fact, ...]], ...],
    both: tuple[End, End],
    today: date,
) -> tuple[str, str]:
    """A row's HTML and its digest. A new minute leaves most of them as they were."""
    context = {"title": title, "lines": dict(lines), "ends": both, "style": style, "today": today}
    html = render_to_string("control/row.html", context)
    return html, chain.digest(html)


# Most of a zone's rows are as they were a second ago, and drawing one costs more than reading it.
@lru_cache(maxsize=4096)
def _row(
    section: Section,
    title: Title,
    both: tuple[End, End],
    conflicts: tuple[tuple[str, datetime], ...],
    minute: datetime,
) -> Row:
    lines = tuple(
        (terms.LINES[name], tuple(facts.of_line(both, name, dict(conflicts).get(name), minute)))
        for name in terms.LAYOUTS[title.lines]
    )
    level = min(fact.level for _, each in lines for fact in each)
    if any(end.second_sender for end in both):
        level = Level.ALARM
    drawn = _drawn(title, level.name.lower(), lines, both, minute.date())
    in_doubt = any(end.in_doubt for end in both)
    return Row(section, both, level, in_doubt, failures.standing(both), *drawn)


def rows(staff: Staff) -> list[Row]:
    """His sections, troubles first."""
    listed = _listing(staff)(set_up.version())
    registers = [register for each in listed for register in each.registers if register]
    # Before the books, so that a book is never taken to reach further than it does.
    contacts = copies.contacts(registers)
    journals = queries.journals([register.id for register in registers], lock=False)
    conflicts = defaultdict[UUID, list[tuple[str, datetime]]](list)
    for section_id, line, since in Conflict.objects.values_list("section", "line", "since"):
        conflicts[section_id].append((line, since))
    now = clock.now()
    minute, found = booked(now), []
    for section, title, (first, second), layouts in listed:
        both = (
            ends.read(section.up_from, first, layouts[0], journals, contacts, now),
            ends.read(section.up_to, second, layouts[1], journals, contacts, now),
        )
        found.append(_row(section, title, both, tuple(conflicts[section.id]), minute))
    return sorted(found, key=lambda row: row.order)
