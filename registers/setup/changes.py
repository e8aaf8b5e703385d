"""The only code that changes the set-up. Every change goes into the installation's journal."""

from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from typing import Any, TypeVar
from uuid import UUID

from django.core.exceptions import ValidationError
from django.db import transaction

from registers import clock, position
from registers.journal import chain
from registers.journal.scribe import Scribe
from registers.models import Installation, Register, Section, Staff, Station
from registers.models.base import SetUp
from registers.setup import validation

Row = TypeVar("Row", bound=SetUp)


@transaction.atomic
def found_installation(*, railway: str, training: bool = False) -> Installation:
    installation = Installation(railway=railway, training=training)
    journal = chain.start(installation.id, "installation")
    scribe = Scribe(journal, kind="found", by=None, at=clock.now())
    scribe.add(installation)
    scribe.seal(journal.id)
    return installation


@contextmanager
def changing(kind: str, *, by: Staff | None = None, key: UUID | None = None) -> Iterator[Scribe]:
    """One transaction and one journal entry for all that is changed inside."""
    with transaction.atomic():
        journal = position.lock_one(Installation.objects.get().id)
        scribe = Scribe(journal, kind=kind, by=by, at=clock.now())
        yield scribe
        scribe.seal(journal.id, key=key)


def change(scribe: Scribe, row: SetUp, **values: Any) -> None:
    """Foreign keys are given by id, as in `station_id=`."""
    changed = {name: value for name, value in values.items() if getattr(row, name) != value}
    if changed:
        scribe.fill(type(row), row.id, scribe.journal.id, **changed)
    for name, value in changed.items():
        setattr(row, name, value)


def add_station(scribe: Scribe, *, code: str, name: str, kept_here: bool) -> Station:
    station = scribe.add(Station(code=code, name=name, kept_here=kept_here))
    if kept_here:
        chain.start(station.id, "station")
    return station


def update_station(scribe: Scribe, station: Station, **values: Any) -> None:
    wanted, old_code = _as_changed(station, values), station.code
    validation.check_station(wanted)
    change(scribe, station, **{name: values[name] for name in values if name != "kept_here"})
    if wanted.kept_here:
        keep_here(scribe, station)
    if station.code != old_code:
        # A supervisor's charge is a list of codes.
        for staff in Staff.objects.exclude(charge=[]):
            charge = [station.code if code == old_code else code for code in staff.charge]
            change(scribe, staff, charge=charge)


def keep_here(scribe: Scribe, station: Station) -> list[Register]:
    """Opens the station's books. A section that is in use stays voice only, for `link` later."""
    station.refresh_from_db(fields=["kept_here"])
    if station.kept_here:
        return []
    if station.registers.filter(imported=True).exists():
        raise ValidationError(f"The books of {station.name} come here in its bundles.")
    sections = list(Section.objects.filter(validation.touching(station)))
    _lock(sections)
    change(scribe, station, kept_here=True)
    chain.start(station.id, "station")
    opened = []
    for section in sections:
        register = scribe.add(Register(section=section, station=station, link="voice"))
        chain.start(register.id, "register")
        if can_be_linked(section) and not validation.in_use(section):
            link(scribe, section)
            register.refresh_from_db()
        opened.append(register)
    return opened


def can_be_linked(section: Section) -> bool:
    return section.registers.filter(link__in=("voice", "paired"), imported=False).count() == 2


def link(scribe: Scribe, section: Section) -> None:
    """Linking in the middle of an exchange would check it against a book that never saw it."""
    _lock([section])
    if not can_be_linked(section):
        return
    if going_on := validation.in_use(section):
        raise ValidationError(f"The two ends cannot be linked while {going_on} on {section}.")
    registers = list(section.registers.all())
    for register, opposite in (registers, registers[::-1]):
        unpaired = {"pairing": None, "pairing_offer": None}
        change(scribe, register, link="linked", opposite_id=opposite.id, **unpaired)


def update_section(scribe: Scribe, section: Section, **values: Any) -> None:
    """Checks and changes it with its registers locked. Ends are given as in `up_from_id=`."""
    _lock([section])
    section.refresh_from_db()
    validation.check_section(_as_changed(section, values))
    change(scribe, section, **values)


def update_staff(scribe: Scribe, staff: Staff, **values: Any) -> None:
    validation.check_staff(_as_changed(staff, values))
    change(scribe, staff, **values)


def _as_changed(row: Row, values: dict[str, Any]) -> Row:
    wanted = copy(row)
    for name, value in values.items():
        setattr(wanted, name, value)
    return wanted


def _lock(sections: list[Section]) -> None:
    position.lock(Register.objects.filter(section__in=sections).values_list("id", flat=True))


def add_section(scribe: Scribe, section: Section) -> list[Register]:
    """Opens a register at each end that is kept here, and links them if there are two."""
    scribe.add(section)
    ends = [station for station in (section.up_from, section.up_to) if station.kept_here]
    kind = "linked" if len(ends) == 2 else "voice"
    registers = [scribe.add(Register(section=section, station=end, link=kind)) for end in ends]
    for register in registers:
        chain.start(register.id, "register")
    if kind == "linked":
        for register, opposite in (registers, registers[::-1]):
            change(scribe, register, opposite_id=opposite.id)
    return registers


def add_staff(scribe: Scribe, *, password: str | None = None, **fields: Any) -> Staff:
    staff = Staff(**fields)
    staff.set_password(password)
    return scribe.add(staff)
