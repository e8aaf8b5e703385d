"""Whose a bundle is, and where its registers belong in the set-up."""

from registers.bundles import trust
from registers.bundles.format import BundleError, Copy, Place
from registers.bundles.reading import Bundle
from registers.journal import keys
from registers.journal.writer import JournalWriter
from registers.models import Journal, Register, Section, Staff, Station
from registers.network import changes, validation


class Untrusted(BundleError):
    def __init__(self, station: Place, fingerprint: str) -> None:
        super().__init__(
            f"This is the first bundle from {station.name} ({station.code}). Its fingerprint is "
            f"{fingerprint}. Ring the station, and have the SM read out the one shown there."
        )


def admit(bundle: Bundle, by: Staff | None, trusting: bool | str) -> None:
    sender, fingerprint = bundle.manifest.station, keys.fingerprint(bundle.key)
    if by and not trust.answers_for(by, sender.code):
        raise BundleError(f"This bundle is from {sender.code}, which is not in your charge.")
    station, key = Station.objects.filter(code=sender.code).first(), bundle.public_key
    trust.require_foreign(station, key, bundle.manifest.training, bundle.noun)
    if station and (trust.is_trusted(station, key) or trust.is_awaited(station, key)):
        return
    if station and station.public_key:
        revoked = " That key is revoked." * trust.is_revoked(station, key)
        raise BundleError(
            f"This bundle is not signed with the key that is trusted for {station}. "
            f"Its fingerprint is {fingerprint}.{revoked}"
        )
    if not trusting:
        raise Untrusted(sender, fingerprint)
    if trusting is not True and keys.typed_key_id(trusting) != keys.key_id(bundle.key):
        raise BundleError(
            "The fingerprint that you typed is not this bundle's. Have it read out again. "
            f"If it still differs, this file is not from {sender.code}."
        )


def place(writer: JournalWriter, bundle: Bundle) -> list[Register]:
    """The bundle's registers, in its order. Whatever of the set-up is missing is added."""
    station = station_named(writer, bundle.manifest.station)
    trust.adopt(writer, station, bundle.public_key)
    return [register_for(writer, station, copy) for copy in bundle.manifest.registers]


def station_named(writer: JournalWriter, named: Place) -> Station:
    return Station.objects.filter(code=named.code).first() or changes.add_station(
        writer, code=named.code, name=named.name, kept_here=False
    )


def section_for(
    writer: JournalWriter, station: Station, copy: Copy, with_registers: bool = True
) -> Section:
    """One that is added gets, `with_registers`, a register at each end that is kept here."""
    neighbour = station_named(writer, copy.neighbour)
    up_from, up_to = (station, neighbour) if copy.sends_up else (neighbour, station)
    ends = validation.touching(station), validation.touching(neighbour)
    section = Section.objects.filter(*ends).first()
    if section is None or station == neighbour:
        section = Section(
            up_from=up_from, up_to=up_to, lines=copy.lines, instrument=copy.instrument
        )
        validation.check_section(section)
        if with_registers:
            changes.add_section(writer, section)
        else:
            writer.add(section)
    elif section.up_from_id != up_from.id:
        raise BundleError(
            f"The section {section} is set up differently: UP trains run from {up_from.code} "
            f"at {station.code}, but from {up_to.code} at the division, which has that from its "
            f"own set-up or from {neighbour.code}. Correct each that is wrong, under Sections."
        )
    elif section.lines != copy.lines:
        raise BundleError(
            f"The section {section} is set up differently: it is a {copy.lines} line at "
            f"{station.code}, but a {section.lines} line at the division."
        )
    return section


def register_for(writer: JournalWriter, station: Station, copy: Copy) -> Register:
    section, pk = section_for(writer, station, copy), copy.journal.id
    if register := Register.objects.filter(section=section, station=station).first():
        if register.id != pk:
            raise BundleError(
                f"This bundle contradicts an earlier one: its {register} was begun afresh."
            )
        return register
    if Journal.objects.filter(id=pk).exists() or Station.objects.filter(id=pk).exists():
        raise BundleError(f"This bundle gives {section} a journal that belongs elsewhere.")
    return writer.add(
        Register(id=pk, section=section, station=station, link="voice", imported=True)
    )
