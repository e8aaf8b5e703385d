"""An official's holds and disposals (Ann 1.3; BWM 2.9; GR 14.21)."""

import uuid
from datetime import date
from time import sleep
from typing import Any
from uuid import UUID

from django.core.exceptions import PermissionDenied
from django.db import transaction

from registers.accounts import access
from registers.actions.register_writer import RegisterWriter
from registers.actions.result import OK, Result, first_result, invalid
from registers.common import clock
from registers.common.batches import PAUSE, in_batches
from registers.history.period import Period
from registers.history.selection import select
from registers.jobs import store
from registers.journal.form_keys import key_of
from registers.models import Hold, Journal, Register, Staff, Station
from registers.network.succession import answers_for
from registers.retention import due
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
    registers = _registers(staff, station)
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
    with transaction.atomic():
        journals = locking.lock(cover)
        if repeated := _repeated(registers, key):
            return repeated
        # Today's page may still be written.
        if all(each["subjects"] == [] for each in cover.values()) and last < clock.today():
            refusal = Refusal(
                "nothing-to-hold",
                f"{station.name} has no record {f'of train {train} ' if train else ''}from "
                f"{ddmmyyyy(first)} to {ddmmyyyy(last)}. Check what was typed.",
            )
            return _refuse(registers, "hold", staff, refusal, typed, form)
        placing, key = uuid.uuid4(), form.cleaned_data["key"]
        made = _made(hold=str(placing))
        for register in registers:
            writer = RegisterWriter(journals[register.id], kind="hold", staff=staff)
            signed = {"official": staff.id, "placed_by": staff.name, "placed_at": writer.at}
            writer.add(
                Hold, id=writer.subject, placing=placing, **signed, **typed, **cover[register.id]
            )
            writer.journal_writer.append_entry(writer.subject, key=key, detail={"made": made})
            key = None
        return Result(OK, form=form, made=made)


def release_hold(
    *,
    staff: Staff,
    station: Station,
    reference: str,
    placing: UUID | None = None,
    key: UUID | str | None = None,
) -> Result:
    """Releases the hold that `placing` names, or else each of his with the reference."""
    registers, reference = _registers(staff, station), " ".join(reference.split())[:60]
    with transaction.atomic():
        journals = locking.lock(register.id for register in registers)
        if repeated := _repeated(registers, key):
            return repeated
        in_force = Hold.objects.filter(register__in=registers, released_at=None).defer("subjects")
        in_force = in_force.filter(placing=placing) if placing else in_force
        named = [hold for hold in in_force if hold.reference.casefold() == reference.casefold()]
        officials = answers_for(staff)
        own = [hold for hold in named if hold.official in officials]
        if not own:
            refusal = _not_releasable(station, reference, named)
            return _refuse(registers, "release_hold", staff, refusal, {"reference": reference})
        made = _made()
        for hold in own:
            writer = RegisterWriter(journals[hold.register_id], kind="release_hold", staff=staff)
            writer.journal_writer.set_columns(
                Hold, hold.id, hold.subject, released_at=writer.at, released_by=staff.name
            )
            writer.journal_writer.append_entry(hold.subject, key=key_of(key), detail={"made": made})
            key = None
        return Result(OK, made=made)


def _not_releasable(station: Station, reference: str, named: list[Hold]) -> Refusal:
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

    `previewed` is the token of `due.preview(station)`.
    """
    registers = _registers(staff, station)
    if repeated := _repeated(registers, key):
        return repeated
    preview = due.preview(station)
    if refusal := _not_disposable(station, preview, previewed):
        return _refuse(registers, "dispose", staff, refusal)
    # Before, in case the power fails, and after, for any job that began meanwhile.
    store.delete_about(station.code)
    try:
        return _dispose(staff, registers, preview, key)
    finally:
        store.delete_about(station.code)


def _dispose(
    staff: Staff, registers: list[Register], preview: due.Preview, key: UUID | str | None
) -> Result:
    disposal, removed, limit = uuid.uuid4(), 0, due.kept_from()
    made = _made(certificate=str(disposal))
    for share in preview.shares:
        register = share.register
        for batch in in_batches(share.due, SUBJECTS_AT_A_TIME):
            if removed:
                sleep(PAUSE)
            with transaction.atomic():
                journals = locking.lock(locking.journal_ids(register))
                if not removed and (repeated := _repeated(registers, key)):
                    return repeated
                # A hold, a finding or a correction may have come since the survey.
                part = due.assess(register, journals, batch, limit)
                if unchanged := len(part.due) == len(batch):
                    writer = RegisterWriter(journals[register.id], kind="dispose", staff=staff)
                    state = remove(writer, part, disposal=disposal, previewed=preview.due)
                    spent = None if removed else key_of(key)
                    writer.journal_writer.append_entry(
                        writer.subject, state=state, key=spent, detail={"made": made}
                    )
                    removed += len(batch)
            if not unchanged:
                if removed:
                    return Result(OK, made=made)
                return _refuse(registers, "dispose", staff, CHANGED)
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


def _registers(staff: Staff, station: Station) -> list[Register]:
    if not access.supervises(staff, station.id):
        raise PermissionDenied("Only a supervisor in charge of the station holds or disposes.")
    if registers := due.own_registers(station):
        return registers
    raise PermissionDenied(f"{station.name} has no register that is written on this installation.")


def _made(**more: str) -> dict[str, Any]:
    return {"time": booked(clock.now()).isoformat(), **more}


def _repeated(registers: list[Register], key: UUID | str | None) -> Result | None:
    """The first result of a form that is sent again, or None if its key is new.

    A key is spent in one of the station's registers, and is an old page to the others.
    """
    results = [result for each in registers if (result := first_result(each.id, key))]
    return max(results, key=lambda result: result.accepted, default=None)


@transaction.atomic
def _refuse(
    registers: list[Register],
    kind: str,
    staff: Staff,
    refusal: Refusal,
    typed: dict[str, Any] | None = None,
    form: HoldForm | None = None,
) -> Result:
    detail = {"message": refusal.message, "typed": typed or {}}
    for journal in locking.lock(register.id for register in registers).values():
        writer = RegisterWriter(journal, kind=kind, staff=staff)
        writer.journal_writer.append_entry(writer.subject, refusal=refusal.code, detail=detail)
    return Result(refusal.code, refusal.message, form)
