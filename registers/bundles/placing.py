"""Whose a bundle is, and where its registers belong in the set-up."""

from registers.bundles import format
from registers.bundles.format import BundleError, Copy, Place
from registers.bundles.reading import Bundle
from registers.journal import keys
from registers.journal.writer import JournalWriter
from registers.models import Installation, Journal, Register, Role, Section, Staff, Station
from registers.network import changes, validation


class Untrusted(BundleError):
    def __init__(self, station: Place, fingerprint: str) -> None:
        super().__init__(
            f"This is the first bundle from {station.name} ({station.code}). Its fingerprint is "
            f"{fingerprint}. Ring the station, and have the SM read out the one shown there."
        )


def _may_import(staff: Staff, code: str) -> bool:
    in_charge = staff.role == Role.SUPERVISOR and (staff.charge_of_all or code in staff.charge)
    return in_charge or staff.role == Role.ADMINISTRATOR


def admit(bundle: Bundle, by: Staff | None, trust: bool | str) -> None:
    sender, fingerprint = bundle.manifest.station, format.fingerprint(bundle.key)
    if by and not _may_import(by, sender.code):
        raise BundleError(f"This bundle is from {sender.code}, which is not in your charge.")
    station = Station.objects.filter(code=sender.code).first()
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
        raise Untrusted(sender, fingerprint)
    elif trust is not True and "".join(trust.split()).upper() != fingerprint.replace(" ", ""):
        raise BundleError(
            "The fingerprint that you typed is not this bundle's. Have it read out again. "
            f"If it still differs, this file is not from {sender.code}."
        )


def place(writer: JournalWriter, bundle: Bundle) -> list[Register]:
    """The bundle's registers, in its order. Whatever of the set-up is missing is added."""
    station = _station(writer, bundle.manifest.station)
    changes.change(writer, station, public_key=bundle.public_key)
    return [_register(writer, station, copy) for copy in bundle.manifest.registers]


def _station(writer: JournalWriter, named: Place) -> Station:
    return Station.objects.filter(code=named.code).first() or changes.add_station(
        writer, code=named.code, name=named.name, kept_here=False
    )


def _section(writer: JournalWriter, station: Station, copy: Copy) -> Section:
    neighbour = _station(writer, copy.neighbour)
    up_from, up_to = (station, neighbour) if copy.sends_up else (neighbour, station)
    ends = validation.touching(station), validation.touching(neighbour)
    section = Section.objects.filter(*ends).first()
    if section is None or station == neighbour:
        section = Section(
            up_from=up_from, up_to=up_to, lines=copy.lines, instrument=copy.instrument
        )
        validation.check_section(section)
        changes.add_section(writer, section)
    elif section.up_from_id != up_from.id:
        raise BundleError(
            f"The section {section} is set up differently: UP trains run from {up_from.code} "
            f"in this bundle, but from {up_to.code} here. "
            "Correct whichever is wrong, under Sections."
        )
    elif section.lines != copy.lines:
        raise BundleError(
            f"The section {section} is set up differently: it is a {copy.lines} line in this "
            f"bundle, but a {section.lines} line here."
        )
    return section


def _register(writer: JournalWriter, station: Station, copy: Copy) -> Register:
    section, pk = _section(writer, station, copy), copy.journal.id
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
