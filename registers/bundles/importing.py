"""Importing a bundle: whose it is, where its registers belong, and all of it or nothing."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import IO
from uuid import UUID

import msgspec
from django.core.exceptions import ValidationError
from django.db import DataError, IntegrityError

from registers.bundles import format, merging
from registers.bundles.format import BundleError, Copy, Place
from registers.bundles.reading import Bundle
from registers.bundles.reconciling import KIND, Tally, reconcile
from registers.jobs import store
from registers.journal import keys
from registers.journal.scribe import Scribe
from registers.models import (
    Certificate,
    Installation,
    Journal,
    Register,
    Role,
    Section,
    Staff,
    Station,
)
from registers.setup import changes, validation

# A signature says who wrote an entry, and not that its values are of the right kinds.
_UNREADABLE = (
    msgspec.MsgspecError,
    ValueError,
    TypeError,
    AttributeError,
    LookupError,
    OverflowError,
    RecursionError,
)


class Untrusted(BundleError):
    def __init__(self, station: Place, fingerprint: str) -> None:
        super().__init__(
            f"This is the first bundle from {station.name} ({station.code}). Its fingerprint is "
            f"{fingerprint}. Ring the station, and have the SM read out the one shown there."
        )


@dataclass
class Outcome:
    station: Place
    fingerprint: str
    registers: list[str] = field(default_factory=list)
    tally: Tally = field(default_factory=Tally)


def admitted(file: IO[bytes], *, by: Staff | None, trust: bool | str) -> Bundle:
    """Refuses what can be refused without reading the bundle's records."""
    bundle = Bundle(file)
    _admit(bundle, by, trust)
    return bundle


def import_bundle(
    file: IO[bytes],
    *,
    by: Staff | None = None,
    trust: bool | str = False,
    watch: Callable[[float], None] = lambda progress: None,
    job: UUID | None = None,
) -> Outcome:
    """`trust` accepts a station's first key: any key, or the one with this fingerprint."""
    bundle = admitted(file, by=by, trust=trust)
    outcome = Outcome(bundle.manifest.station, format.fingerprint(bundle.key))
    bundle.check(lambda done: watch(done / 2))
    watch(1 / 2)
    registers = []
    certificates = Certificate.objects.filter(register__station__code=outcome.station.code)
    disposals = certificates.count()
    try:
        with changes.changing(KIND, by=by) as scribe:
            # Again under the lock, or two first bundles could each bring a key.
            _admit(bundle, by, trust)
            station = _station(scribe, outcome.station)
            changes.change(scribe, station, public_key=bundle.public_key)
            for copy in bundle.manifest.registers:
                register = _register(scribe, station, copy)
                said = merging.merge(bundle, copy, register, scribe)
                outcome.registers.append(f"{register}: {said}")
                registers.append(register)
    except ValidationError as error:
        raise BundleError(f"This bundle cannot be used. {' '.join(error.messages)}") from error
    except (IntegrityError, DataError) as error:
        raise BundleError("This bundle's rows clash with each other or with rows here.") from error
    except _UNREADABLE as error:
        raise BundleError("This bundle is signed, but holds an unreadable entry.") from error
    if certificates.count() != disposals:
        store.delete_about(outcome.station.code, but=job)
    try:
        for register in registers:
            reconcile(register, outcome.tally, by)
    except _UNREADABLE as error:
        raise BundleError("This bundle is imported, but its books cannot be compared.") from error
    return outcome


def _may_import(staff: Staff, code: str) -> bool:
    in_charge = staff.role == Role.SUPERVISOR and (staff.charge_of_all or code in staff.charge)
    return in_charge or staff.role == Role.ADMINISTRATOR


def _admit(bundle: Bundle, by: Staff | None, trust: bool | str) -> None:
    place, fingerprint = bundle.manifest.station, format.fingerprint(bundle.key)
    if by and not _may_import(by, place.code):
        raise BundleError(f"This bundle is from {place.code}, which is not in your charge.")
    station = Station.objects.filter(code=place.code).first()
    if station and station.kept_here:
        raise BundleError(f"The books of {station} are kept here, so its bundle is not imported.")
    if bundle.key == keys.signing_key().public_key():
        raise BundleError("This bundle was signed with this installation's own key.")
    if bundle.manifest.training and not Installation.objects.get().training:
        raise BundleError("This bundle is from a training installation, and this is not one.")
    if station and station.public_key:
        if station.public_key != bundle.public_key:
            raise BundleError(
                f"This bundle is not signed with the key that is trusted for {station}. "
                f"Its fingerprint is {fingerprint}."
            )
    elif not trust:
        raise Untrusted(place, fingerprint)
    elif trust is not True and "".join(trust.split()).upper() != fingerprint.replace(" ", ""):
        raise BundleError(
            "The fingerprint that you typed is not this bundle's. Have it read out again. "
            f"If it still differs, this file is not from {place.code}."
        )


def _station(scribe: Scribe, place: Place) -> Station:
    return Station.objects.filter(code=place.code).first() or changes.add_station(
        scribe, code=place.code, name=place.name, kept_here=False
    )


def _section(scribe: Scribe, station: Station, copy: Copy) -> Section:
    neighbour = _station(scribe, copy.neighbour)
    up_from, up_to = (station, neighbour) if copy.sends_up else (neighbour, station)
    ends = validation.touching(station), validation.touching(neighbour)
    section = Section.objects.filter(*ends).first()
    if section is None or station == neighbour:
        section = Section(
            up_from=up_from, up_to=up_to, lines=copy.lines, instrument=copy.instrument
        )
        validation.check_section(section)
        changes.add_section(scribe, section)
    elif section.up_from_id != up_from.id:
        raise BundleError(
            f"The section {section} is set up differently: UP trains run from {up_from.code} "
            f"in this bundle, but from {up_to.code} here."
        )
    elif section.lines != copy.lines:
        raise BundleError(
            f"The section {section} is set up differently: it is a {copy.lines} line in this "
            f"bundle, but a {section.lines} line here."
        )
    return section


def _register(scribe: Scribe, station: Station, copy: Copy) -> Register:
    section, pk = _section(scribe, station, copy), copy.journal.id
    if register := Register.objects.filter(section=section, station=station).first():
        if register.id != pk:
            raise BundleError(
                f"This bundle contradicts an earlier one: its {register} was begun afresh."
            )
        return register
    if Journal.objects.filter(id=pk).exists() or Station.objects.filter(id=pk).exists():
        raise BundleError(f"This bundle gives {section} a journal that belongs elsewhere.")
    return scribe.add(
        Register(id=pk, section=section, station=station, link="voice", imported=True)
    )
