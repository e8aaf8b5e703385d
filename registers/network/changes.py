"""The only code that changes the set-up. Every change goes into the installation's journal."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from copy import copy
from typing import Any, TypeVar
from uuid import UUID

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone

from registers.common import clock
from registers.journal import chain
from registers.journal.draft import Draft
from registers.journal.writer import JournalWriter
from registers.models import Installation, Journal, Register, Section, Staff, Station
from registers.models.base import SetUp
from registers.network import validation
from registers.state import locking, stored

T = TypeVar("T")
Row = TypeVar("Row", bound=SetUp)
Changer = JournalWriter | Draft
DRAFTS_TRIED = 4
# Whether these may change depends on what the section's registers hold.
_BOUND_BY_THE_BOOKS = ("up_from_id", "lines", "instrument")


@transaction.atomic
def found_installation(
    *, railway: str, training: bool = False, division: bool = False
) -> Installation:
    installation = Installation(railway=railway, training=training, division=division or None)
    journal = chain.start(installation.id, "installation")
    writer = JournalWriter(journal, kind="found", by=None, at=clock.now())
    writer.add(installation)
    writer.append_entry(journal.id)
    return installation


@contextmanager
def changing(
    kind: str, *, by: Staff | None = None, key: UUID | None = None
) -> Iterator[JournalWriter]:
    """One transaction and one journal entry for all that is changed inside."""
    with transaction.atomic():
        journal = locking.lock_one(Installation.objects.get().id)
        writer = JournalWriter(journal, kind=kind, by=by, at=clock.now())
        yield writer
        writer.append_entry(journal.id, key=key)


def draft() -> Draft:
    return Draft(Journal.objects.get(id=Installation.objects.get().id))


class _Overtaken(Exception):
    pass


def publish(
    kind: str, work: Callable[[Draft], T], *, by: Staff | None = None, key: UUID | None = None
) -> T:
    """Drafts changes to many rows with no lock, then writes them in one transaction.

    `work` drafts them, and is called again if others changed what it relied on.
    """
    for _ in range(DRAFTS_TRIED):
        result = work(drafted := draft())
        if drafted.is_empty:
            return result
        prepared = drafted.prepared()
        with suppress(_Overtaken), changing(kind, by=by, key=key) as writer:
            journals = locking.lock(drafted.heads)
            if {pk: journal.head for pk, journal in journals.items()} != drafted.heads:
                raise _Overtaken
            writer.publish(prepared)
            for deferred in drafted.afterwards:
                deferred()
            return result
    raise ValidationError("What this changes kept being changed by others meanwhile. Try again.")


def change(writer: Changer, row: SetUp, **values: Any) -> None:
    """Sets and journals the values that differ. Give foreign keys by id, as in `station_id=`."""
    changed = {name: value for name, value in values.items() if getattr(row, name) != value}
    if changed:
        writer.set_columns(type(row), row.id, writer.journal.id, **changed)
    for name, value in changed.items():
        setattr(row, name, value)


def add_station(writer: Changer, *, code: str, name: str, kept_here: bool) -> Station:
    station = writer.add(Station(code=code, name=name, kept_here=kept_here))
    if kept_here:
        writer.start_journal(station.id, "station")
    return station


def update_station(writer: JournalWriter, station: Station, **values: Any) -> None:
    old_code = station.code
    validation.check_station(_as_changed(station, values))
    change(writer, station, **values)
    if station.code != old_code:
        # A charge is a list of codes.
        for staff in Staff.objects.exclude(charge=[]):
            charge = [station.code if code == old_code else code for code in staff.charge]
            change(writer, staff, charge=charge)


def open_register(writer: Changer, section: Section, station: Station) -> Register:
    register = writer.add(Register(section=section, station=station, link="voice"))
    writer.start_journal(register.id, "register")
    return register


def can_be_linked(section: Section) -> bool:
    return section.registers.filter(link__in=("voice", "paired"), imported=False).count() == 2


def link(writer: JournalWriter, section: Section) -> None:
    """Links a section's two ends if they can be, but refuses while anything is going on there.

    Linking in the middle of an exchange would check it against a book that never saw it.
    """
    registers = list(section.registers.all())
    journals = writer.rely_on(register.id for register in registers)
    if not can_be_linked(section):
        return
    if going_on := validation.going_on(journals.values()):
        raise ValidationError(f"The two ends cannot be linked while {going_on} on {section}.")
    link_registers(writer, registers)


def link_registers(writer: Changer, registers: list[Register]) -> None:
    for register, opposite in (registers, registers[::-1]):
        unpaired = {"pairing": None, "pairing_offer": None}
        change(writer, register, link="linked", opposite_id=opposite.id, **unpaired)


def update_section(writer: Changer, section: Section, **values: Any) -> None:
    """Checks and changes a section. Ends are given as in `up_from_id=`."""
    wanted = _as_changed(section, values)
    if any(getattr(wanted, name) != getattr(section, name) for name in _BOUND_BY_THE_BOOKS):
        writer.rely_on(section.registers.values_list("id", flat=True))
    validation.check_section(wanted)
    change(writer, section, **values)


class OnDuty(ValidationError):
    """The change would take a station master from the station where he is on duty."""


def update_staff(
    writer: Changer,
    staff: Staff,
    roster: validation.Roster | None = None,
    *,
    despite_duty: bool = False,
    **values: Any,
) -> None:
    """Checks and changes an account. A new station is given as `station=`."""
    wanted = _as_changed(staff, values)
    if "station" in values:
        del values["station"]
        values["station_id"] = wanted.station_id
    roster = roster or validation.Roster()
    validation.check_staff(wanted, roster)
    post = staff.station_id if staff.is_active else None
    if post and not despite_duty and (wanted.station_id != post or not wanted.is_active):
        for journal in writer.rely_on([post]).values():
            if stored.station_state(journal).on_duty == staff.id:
                raise OnDuty(f"{staff.name} is on duty at {staff.station}.")
    roster.note(wanted)
    if wanted.is_active != staff.is_active:
        values["service_changed_at"] = timezone.now()
    change(writer, staff, **values)
    staff.station = wanted.station


def _as_changed(row: Row, values: dict[str, Any]) -> Row:
    wanted = copy(row)
    for name, value in values.items():
        setattr(wanted, name, value)
    return wanted


def add_section(writer: Changer, section: Section) -> list[Register]:
    """Opens a register at each end that is kept here, and links them if there are two."""
    writer.add(section)
    ends = [station for station in (section.up_from, section.up_to) if station.kept_here]
    registers = [open_register(writer, section, end) for end in ends]
    if len(registers) == 2:
        link_registers(writer, registers)
    return registers


def add_staff(writer: JournalWriter, *, password: str | None = None, **fields: Any) -> Staff:
    staff = Staff(**fields)
    staff.set_password(password)
    return writer.add(staff)
