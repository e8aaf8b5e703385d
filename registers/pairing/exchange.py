"""The steps of pairing. Only the last one changes the keys that are in force."""

from collections.abc import Iterator
from contextlib import contextmanager

import msgspec
from django.core.exceptions import ValidationError

from registers.actions.register_writer import RegisterWriter
from registers.journal.writer import JournalWriter
from registers.models import Register, Staff
from registers.network import changes
from registers.pairing import file
from registers.rules import duty
from registers.state import code_keys, locking, snapshots
from registers.state.snapshots import LineSnapshot


class _DoneBefore(Exception):
    """Rolls back the journal entry that a repeated step would add."""


@contextmanager
def _step(kind: str, register: Register, by: Staff) -> Iterator[tuple[JournalWriter, Register]]:
    """Gives the register as it stands once the set-up is locked."""
    try:
        with changes.changing(kind, by=by) as writer:
            fresh = snapshots.with_sections().get(id=register.id)
            if reason := not_pairable(fresh):
                raise ValidationError(reason)
            yield writer, fresh
    except _DoneBefore:
        pass


def not_pairable(register: Register) -> str:
    if register.there.kept_here:
        return f"The books of {register.there} are kept here too, so there is nothing to pair."
    return ""


def fingerprint(register: Register, pairing: dict[str, str] | None) -> str:
    """The pairing's fingerprint, or "" until both keys are known."""
    if pairing and "theirs" in pairing:
        return code_keys.fingerprint(str(register.section), pairing)
    return ""


def _offer(register: Register) -> dict[str, str]:
    offer = register.pairing_offer
    return offer if offer and code_keys.is_ours(offer) else code_keys.new_offer()


def _with_version(offer: dict[str, str], offered: int) -> dict[str, str]:
    """The offer with its version set, which is the lower of the two files' versions."""
    theirs = file.read(offer["file"].encode()).version if "file" in offer else offered
    return {**offer, "offered": str(offered), "version": str(min(offered, theirs))}


def our_file(register: Register, *, by: Staff, version: int = code_keys.VERSION) -> bytes:
    """Records this end's offer, and returns its file.

    Version 1 is for a neighbour that has not upgraded.
    """
    with _step("offer_pairing", register, by) as (writer, register):
        offer = _with_version(_offer(register), version)
        if offer == register.pairing_offer:
            raise _DoneBefore
        changes.change(writer, register, pairing_offer=offer)
    return file.write(file.ours(register, offer["ours"], code_keys.version(offer)))


def take_their_file(register: Register, content: bytes, *, by: Staff) -> None:
    theirs = file.read(content)
    with _step("take_pairing_file", register, by) as (writer, register):
        file.check(register, theirs)
        try:
            offer = code_keys.agree(_offer(register), theirs.public_key)
        except ValueError:
            raise ValidationError("The key in that file is not usable. Ask for it again.") from None
        # The file is kept, since the section may be changed before the pairing is confirmed.
        offer["file"] = msgspec.json.encode(theirs).decode()
        offer = _with_version(offer, int(offer.get("offered") or code_keys.version(offer)))
        if offer == register.pairing_offer:
            raise _DoneBefore
        changes.change(writer, register, pairing_offer=offer)


def start_afresh(register: Register, *, by: Staff) -> None:
    with _step("abandon_pairing", register, by) as (writer, register):
        if not register.pairing_offer:
            raise _DoneBefore
        changes.change(writer, register, pairing_offer=None)


def obstacle(lines: list[LineSnapshot], staff: Staff) -> str:
    """Why this person cannot confirm now. An open passage needs the keys that it began with."""
    station = lines[0].station
    if station.on_duty != staff.id:
        if staff.station_id:
            return duty.not_on_duty(station.on_duty_name).message
        return "Only the station master on duty confirms. It is under “More for this section”."
    if any(snapshot.ctx.line.recovering for snapshot in lines):
        return "This register awaits recovery. Enter that at the desk first."
    if any(snapshot.ctx.line.in_use for snapshot in lines):
        return "A train or block is being dealt with. Complete or cancel that first, then confirm."
    return ""


def confirm(register: Register, read_out: str, *, by: Staff) -> None:
    """Puts the offered keys in force. `read_out` is the fingerprint that the SM had before him."""
    with _step("confirm_pairing", register, by) as (writer, register):
        if read_out and read_out == fingerprint(register, register.pairing):
            raise _DoneBefore
        offer = dict(register.pairing_offer or {})
        if not read_out or read_out != fingerprint(register, offer):
            raise ValidationError("The files have changed since that page was drawn. Look again.")
        journals = locking.lock(locking.journal_ids(register))
        lines = [
            LineSnapshot(register, journals, line, writer.at) for line in register.layout.lines
        ]
        if reason := obstacle(lines, by):
            raise ValidationError(reason)
        if not code_keys.is_ours(offer):
            raise ValidationError("This computer's signing key has changed. Start afresh.")
        file.check(register, file.read(offer.pop("file").encode()))
        offer.pop("offered", None)

        words = (
            f"Paired {'again ' if register.pairing else ''}with {register.there.name}. "
            f"Fingerprint {read_out} read to each other, and it matched."
        )
        changes.change(writer, register, link="paired", pairing=offer, pairing_offer=None)
        journal = journals[register.id]
        books = RegisterWriter(journal, kind="pair", staff=by, now=writer.at)
        books.add_register_row(words, red=True)
        books.journal_writer.append_entry(books.subject)
