"""The only code that changes the set-up. Every change goes into the installation's journal."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.db import transaction

from registers import clock, position
from registers.journal import chain
from registers.journal.scribe import Scribe
from registers.models import Installation, Register, Section, Staff, Station
from registers.models.base import SetUp


@transaction.atomic
def found_installation(*, railway: str, training: bool = False) -> Installation:
    installation = Installation(railway=railway, training=training)
    journal = chain.start(installation.id, "installation")
    scribe = Scribe(journal, kind="found", by=None, at=clock.now())
    scribe.add(installation)
    scribe.seal(journal.id)
    return installation


@contextmanager
def changing(kind: str, *, by: Staff | None = None) -> Iterator[Scribe]:
    """One transaction and one journal entry for all that is changed inside."""
    with transaction.atomic():
        installation_id = Installation.objects.get().id
        journal = position.lock([installation_id])[installation_id]
        scribe = Scribe(journal, kind=kind, by=by, at=clock.now())
        yield scribe
        scribe.seal(journal.id)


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


def add_section(scribe: Scribe, section: Section) -> list[Register]:
    """Opens a register at each end that is kept here, and links them if there are two."""
    scribe.add(section)
    ends = [station for station in (section.up_from, section.up_to) if station.kept_here]
    link = "linked" if len(ends) == 2 else "voice"
    registers = [scribe.add(Register(section=section, station=end, link=link)) for end in ends]
    for register in registers:
        chain.start(register.id, "register")
    if link == "linked":
        for register, opposite in (registers, registers[::-1]):
            change(scribe, register, opposite_id=opposite.id)
    return registers


def add_staff(scribe: Scribe, *, password: str | None = None, **fields: Any) -> Staff:
    staff = Staff(**fields)
    staff.set_password(password)
    return scribe.add(staff)
