"""Writing one journal's part of a sending into its copy, in one transaction."""

from dataclasses import dataclass, field
from uuid import UUID

from django.db import transaction

from registers.bundles import folding, placing
from registers.bundles.format import BundleError, Line
from registers.bundles.reading import as_journal
from registers.division.format import Outline, Part, kind_of
from registers.division.receiving import rewinding
from registers.division.receiving.admission import Admitted
from registers.journal import queries, sql
from registers.journal.writer import JournalWriter
from registers.models import Disposed, Journal, Passage, Register, Section, Station
from registers.network import changes
from registers.state import locking

PLACED = "receive_journal"


@dataclass
class Taken:
    """What the new entries of a register were about."""

    subjects: set[UUID] = field(default_factory=set)
    disposal: bool = False


def _write(part: Part, kind: str, lines: list[Line]) -> Taken:
    assert part.head is not None
    queries.save_head(as_journal(part.head, kind))
    if not lines:
        return Taken()
    written = folding.written_by(lines)
    if kind == "station" and (written or any(line.subject != part.id for line in lines)):
        raise BundleError("A duty journal writes no record, and this one does.")
    folding.add_entries(lines, written)
    folding.add_rows(lines, written)
    return Taken({line.subject for line in lines}, Disposed in written)


def note_running_times(outline: Outline, registers: dict[UUID, Register]) -> None:
    """The board needs them to call a train overdue. An end that is kept here sets its own."""
    for side in (each for each in outline.registers if each.running_minutes):
        register = registers.get(side.id)
        if register is None or register.there.kept_here:
            continue
        if register.section.running_minutes != side.running_minutes:
            with changes.changing("receive_running_time") as writer:
                section = Section.objects.get(id=register.section_id)
                changes.change(writer, section, running_minutes=side.running_minutes)


def _place_duty_journal(writer: JournalWriter, station: Station, part: Part) -> None:
    if station.duty_journal:
        raise BundleError(f"The duty journal of {station} was begun afresh.")
    if Station.objects.filter(id=part.id).exclude(id=station.id).exists():
        raise BundleError("This sending names a journal that belongs elsewhere.")
    changes.change(writer, station, duty_journal=part.id)


def begin(sent: Admitted, part: Part, lines: list[Line]) -> Taken:
    """Makes the copy of a journal that is not held yet."""
    if part.head is None or part.after or part.previous:
        return Taken()
    side = next((each for each in sent.outline.registers if each.id == part.id), None)
    kind = kind_of(part, sent.outline)
    with changes.changing(PLACED) as writer:
        if Journal.objects.filter(id=part.id).exists():
            raise BundleError("This sending names a journal that belongs elsewhere.")
        station = Station.objects.get(id=sent.station.id)
        if kind == "station":
            _place_duty_journal(writer, station, part)
        elif side:
            placing.register_for(writer, station, side.as_copy(part.head))
        else:
            raise BundleError("This sending has a journal that its outline does not name.")
        sql.insert(Journal(id=part.id, kind=kind))
        return _write(part, kind, lines)


def extend(part: Part, seen: Journal, lines: list[Line]) -> Taken:
    """Adds whatever follows the copy's head. A repeated or overtaken part adds nothing."""
    with transaction.atomic():
        held = locking.lock_one(part.id)
        new = [line for line in lines if line.sequence > held.sequence]
        if not new or (new[0].sequence, new[0].previous) != (held.sequence + 1, held.head):
            return Taken()
        assert part.head is not None
        if part.head.epoch < held.epoch:
            return Taken()
        if any(
            each.arriving or not each.imported for each in sql.rows_with(Register, "id", [part.id])
        ):
            raise BundleError("The import of its bundle is not finished. Import its latest.")
        return _write(part, seen.kind, new)


def replace_lost(part: Part, seen: Journal, register: Register, lines: list[Line]) -> Taken:
    """Sets aside what a restored station has lost, and writes what it has in their place."""
    if queries.hash_at(part.id, part.after) != part.previous:
        return Taken()
    with changes.changing(rewinding.KIND) as writer:
        held = locking.lock_one(part.id)
        if held.head != seen.head:
            raise BundleError("Another sending came meanwhile.")
        subjects = rewinding.rewind(writer, held, register, part.after)
        taken = _write(part, seen.kind, lines)
        return Taken(taken.subjects | subjects, taken.disposal)


def closed_passages(taken: Taken) -> list[Passage]:
    return [each for each in sql.rows_with(Passage, "id", taken.subjects) if each.closed_at]
