"""Which key a station with its own installation is known by."""

from django.core.exceptions import ValidationError

from registers.bundles.format import BundleError
from registers.journal import keys
from registers.journal.writer import JournalWriter
from registers.models import Installation, Journal, Register, Role, Staff, Station
from registers.network import changes


def answers_for(staff: Staff, code: str) -> bool:
    in_charge = staff.role == Role.SUPERVISOR and (staff.charge_of_all or code in staff.charge)
    return in_charge or staff.role == Role.ADMINISTRATOR


def require_foreign(station: Station | None, public_key: str, training: bool, noun: str) -> None:
    """Refuses books that this installation can hold no copy of."""
    if station and station.kept_here:
        raise BundleError(f"The books of {station} are kept here, so its {noun} is not imported.")
    if keys.public_key(public_key) == keys.signing_key().public_key():
        raise BundleError(f"This {noun} was signed with this installation's own key.")
    if training and not Installation.objects.get().training:
        raise BundleError(f"This {noun} is from a training installation, and this is not one.")


def is_trusted(station: Station, public_key: str) -> bool:
    return station.public_key == public_key and station.key_revoked_at is None


def is_awaited(station: Station, public_key: str) -> bool:
    return station.awaited_key == keys.key_id(keys.public_key(public_key))


def is_revoked(station: Station, public_key: str) -> bool:
    known = public_key == station.public_key or public_key in (station.former_keys or {})
    return known and not (is_trusted(station, public_key) or is_awaited(station, public_key))


def held_journals(station: Station) -> list[Journal]:
    """The heads of the copies of its journals."""
    ids = list(Register.objects.filter(station=station, imported=True).values_list("id", flat=True))
    return list(Journal.objects.filter(id__in=[*ids, *filter(None, [station.duty_journal])]))


def must_extend(station: Station) -> BundleError:
    return BundleError(
        f"A new key of {station} must carry on the journals that are held here, and this one "
        "does not. Rebuild the station from the division under its old key, and then change it."
    )


def adopt(writer: JournalWriter, station: Station, public_key: str) -> None:
    """Knows the station by this key from now on. Its old one is good for what is already held."""
    former = dict(station.former_keys or {})
    if station.public_key not in ("", public_key):
        signatures = [journal.signature for journal in held_journals(station)]
        former[station.public_key] = [*former.get(station.public_key, ()), *signatures]
    if not is_trusted(station, public_key):
        settled = {"awaited_key": "", "key_revoked_at": None, "former_keys": former or None}
        changes.change(writer, station, public_key=public_key, **settled)


def confirm(writer: JournalWriter, station: Station, fingerprint: str) -> None:
    """Accepts the key with this fingerprint, whenever it is first used."""
    if station.kept_here:
        raise ValidationError(f"The books of {station} are kept here, so it sends nothing.")
    wanted = keys.typed_key_id(fingerprint)
    if station.public_key and keys.key_id(keys.public_key(station.public_key)) == wanted:
        changes.change(writer, station, awaited_key="", key_revoked_at=None)
    else:
        changes.change(writer, station, awaited_key=wanted)


def revoke(writer: JournalWriter, station: Station) -> None:
    revoked_at = (station.key_revoked_at or writer.at) if station.public_key else None
    changes.change(writer, station, awaited_key="", key_revoked_at=revoked_at)
