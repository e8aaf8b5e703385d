"""An official's holds and disposals (Ann 1.3; BWM 2.9; GR 14.21)."""

import uuid
from collections.abc import Sequence
from datetime import date
from functools import partial
from time import sleep
from typing import Any
from uuid import UUID

from django.core.exceptions import PermissionDenied

from registers.accounts import access
from registers.actions.result import OK, Result, first_result, invalid
from registers.actions.run_once import Submission, run_once
from registers.common import clock
from registers.common.batches import PAUSE, in_batches
from registers.history.period import Period
from registers.history.selection import select
from registers.jobs import store
from registers.journal.form_keys import key_of
from registers.journal.writer import JournalWriter
from registers.models import DivisionHold, Hold, Installation, Journal, Register, Staff, Station
from registers.models.retention import BaseHold
from registers.network.succession import answers_for
from registers.retention import copies, due, holds
from registers.retention.disposal import remove
from registers.retention.forms import HoldForm
from registers.retention.serials import serials_of
from registers.rules.context import Refusal
from registers.rules.times import booked
from registers.state import locking
from tickets.times import ddmmyyyy

SUBJECTS_AT_A_TIME = 100
CHANGED = Refusal(
    "preview-changed",
    "What is due has changed since that preview, so nothing was disposed of. "
    "Look at the new preview, and confirm again.",
)


def place_hold(
    *,
    staff: Staff,
    station: Station,
    reference: str,
    first_day: date | str | None = None,
    last_day: date | str | None = None,
    train: str = "",
    key: UUID | str | None = None,
) -> Result:
    """Places a hold on a station's records. With no days, it holds all that there is so far."""
    registers = _registers(staff, station, or_copies=True)
    given = {"reference": reference, "first_day": first_day, "last_day": last_day, "train": train}
    form = HoldForm({**given, "key": key})
    if not form.is_valid():
        return invalid(form)
    typed = {name: form.cleaned_data[name] for name in given}
    first, last, train = typed["first_day"], typed["last_day"], typed["train"]
    # The history is read before any lock is taken.
    cover = {}
    for register in registers:
        through = Journal.objects.get(id=register.id).sequence
        subjects = select(register.id, Period.of_days(first, last), train) if first else None
        cover[register.id] = {
            "through": through,
            "subjects": None if subjects is None else sorted(map(str, subjects)),
            "serials": serials_of(register.id, subjects),
        }

    empty = all(each["subjects"] == [] for each in cover.values())
    empty = empty and not copies.has_set_aside(registers, first, last)

    def place(sent: Submission) -> Result:
        # Today's page may still be written.
        if empty and last < clock.today():
            refusal = Refusal(
                "nothing-to-hold",
                f"{station.name} has no record {f'of train {train} ' if train else ''}from "
                f"{ddmmyyyy(first)} to {ddmmyyyy(last)}. Check what was typed.",
            )
            return sent.refuse(refusal, form, typed=typed)
        placing, key = uuid.uuid4(), form.cleaned_data["key"]
        made = _made(hold=str(placing))
        for register in registers:
            signed = {"official": staff.id, "placed_by": staff.name, "placed_at": booked(sent.now)}
            columns = {"register_id": register.id, "placing": placing, **signed, **typed}
            hold = _new_hold(register, **columns, **cover[register.id])
            writer, subject = _writer(sent, hold)
            writer.add(hold)
            writer.append_entry(subject, key=key, detail={"made": made})
            key = None
        return Result(OK, form=form, made=made)

    return run_once(place, kind="hold", staff=staff, key=key, writes=_journals(registers))


def _new_hold(register: Register, **columns: Any) -> Hold | DivisionHold:
    pk = uuid.uuid4()
    return DivisionHold(**columns) if register.imported else Hold(id=pk, subject=pk, **columns)


def _writer(sent: Submission, hold: Hold | DivisionHold) -> tuple[JournalWriter, UUID]:
    """The writer and subject for a hold. Nothing is written in a copy, so the set-up takes it."""
    if isinstance(hold, Hold):
        return sent.writer(hold.register_id).journal_writer, hold.subject
    set_up = Installation.objects.get().id
    journal = sent.journals.get(set_up) or locking.lock_one(set_up)
    return JournalWriter(journal, kind=sent.kind, by=sent.staff, at=sent.now), set_up


def _journals(registers: list[Register]) -> list[UUID]:
    return [Installation.objects.get().id] if registers[0].imported else _ids(registers)


def release_hold(
    *,
    staff: Staff,
    station: Station,
    reference: str,
    placing: UUID | None = None,
    key: UUID | str | None = None,
) -> Result:
    """Releases the hold that `placing` names, or else each of his with the reference."""
    registers = _registers(staff, station, or_copies=True)
    reference = " ".join(reference.split())[:60]

    def release(sent: Submission) -> Result:
        standing = (hold for register in registers for hold in holds.in_force(register.id))
        in_force = (hold for hold in standing if placing in (None, hold.placing))
        named = [hold for hold in in_force if hold.reference.casefold() == reference.casefold()]
        officials = answers_for(staff)
        own = [hold for hold in named if hold.official in officials]
        if not own:
            refusal = _not_releasable(station, reference, named)
            return sent.refuse(refusal, typed={"reference": reference})
        made, unspent = _made(), key_of(key)
        for hold in own:
            writer, subject = _writer(sent, hold)
            released = {"released_at": booked(sent.now), "released_by": staff.name}
            writer.set_columns(type(hold), hold.id, subject, **released)
            writer.append_entry(subject, key=unspent, detail={"made": made})
            unspent = None
        return Result(OK, made=made)

    result = run_once(
        release, kind="release_hold", staff=staff, key=key, writes=_journals(registers)
    )
    if result.accepted and (registers[0].imported or DivisionHold.objects.exists()):
        copies.after_release(registers)
    return result


def _not_releasable(station: Station, reference: str, named: Sequence[BaseHold]) -> Refusal:
    if not named:
        return Refusal("no-such-hold", f"No hold “{reference}” is in force at {station.name}.")
    return Refusal(
        "not-your-hold",
        f"{named[0].placed_by} placed the hold “{reference}”, and only that official may release "
        "it. After a transfer, ask the administrator to name the successor.",
    )


def dispose(
    *, staff: Staff, station: Station, previewed: str, key: UUID | str | None = None
) -> Result:
    """Disposes of the station's records that are due. Each batch commits by itself.

    So a station master waits for one batch, not for the whole. Each is checked again under the
    register's lock, and writes its own part of the certificate.

    `previewed` is the token of `due.preview(station)`.
    """
    registers = _registers(staff, station)
    if repeated := first_result(_ids(registers), key):
        return repeated
    preview = due.preview(station)
    if refusal := _not_disposable(station, preview, previewed):
        return _refuse_disposal(registers, staff, refusal)
    # Before, in case the power fails, and after, for any job that began meanwhile.
    store.delete_about(station.code)
    try:
        return _dispose(staff, registers, preview, key)
    finally:
        store.delete_about(station.code)


def _dispose(
    staff: Staff, registers: list[Register], preview: due.Preview, key: UUID | str | None
) -> Result:
    disposal, limit = uuid.uuid4(), due.kept_from()
    made = _made(certificate=str(disposal))

    def remove_batch(
        register: Register, batch: list[UUID], key: UUID | None, sent: Submission
    ) -> Result:
        # A hold, a finding or a correction may have come since the survey.
        part = due.assess(register, sent.journals, batch, limit)
        if len(part.due) != len(batch):
            return Result(CHANGED.code)
        writer = sent.writer(register.id)
        state = remove(writer, part, disposal=disposal, previewed=preview.due)
        writer.journal_writer.append_entry(
            writer.subject, state=state, key=key, detail={"made": made}
        )
        return Result(OK, made=made)

    batches = (
        (share.register, batch)
        for share in preview.shares
        for batch in in_batches(share.due, SUBJECTS_AT_A_TIME)
    )
    for done, (register, batch) in enumerate(batches):
        if done:
            sleep(PAUSE)
        unspent = None if done else key_of(key)
        result = run_once(
            partial(remove_batch, register, batch, unspent),
            kind="dispose",
            staff=staff,
            key=unspent,
            writes=_ids(registers),
            reads=locking.journal_ids(register),
        )
        if result.outcome == CHANGED.code:
            return Result(OK, made=made) if done else _refuse_disposal(registers, staff, CHANGED)
        if result.repeated or not result.accepted:
            return result
    return Result(OK, made=made)


def _not_disposable(station: Station, preview: due.Preview, previewed: str) -> Refusal | None:
    if preview.due:
        return None if previewed == preview.token else CHANGED
    if preview.kept[due.UNVERIFIED]:
        return Refusal(
            "not-verified",
            f"What is due at {station.name} fails verification, so it is kept as evidence. "
            "Verify the records to see which.",
        )
    if preview.kept[due.HELD]:
        return Refusal(
            "on-hold",
            f"All that is due at {station.name} is held for an enquiry. "
            "The official who placed the hold must release it first.",
        )
    return Refusal(
        "nothing-due",
        f"Nothing is due at {station.name}. What is still open, and what was completed on or "
        f"after {ddmmyyyy(due.kept_from())}, must be kept (BWM 2.9).",
    )


def _registers(staff: Staff, station: Station, or_copies: bool = False) -> list[Register]:
    if not access.supervises(staff, station.id):
        raise PermissionDenied("Only a supervisor in charge of the station holds or disposes.")
    if registers := due.own_registers(station):
        return registers
    if or_copies and (registers := access.registers_at(staff, station.code)):
        return registers
    raise PermissionDenied(f"{station.name} has no register that is written on this installation.")


def _made(**more: str) -> dict[str, Any]:
    return {"time": booked(clock.now()).isoformat(), **more}


def _ids(registers: list[Register]) -> list[UUID]:
    return [register.id for register in registers]


def _refuse_disposal(registers: list[Register], staff: Staff, refusal: Refusal) -> Result:
    return run_once(
        lambda sent: sent.refuse(refusal, typed={}),
        kind="dispose",
        staff=staff,
        key=None,
        writes=_ids(registers),
    )
