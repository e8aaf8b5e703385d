"""The way of one entry: lock, read, check, write, journal."""

import uuid
from collections.abc import Mapping
from datetime import datetime
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db import IntegrityError, transaction

from registers.actions.base_form import STEP_FORMS, EntryForm
from registers.actions.recovery import await_recovery
from registers.actions.result import OK, OLD_PAGE, Result, first_result, invalid
from registers.actions.step_writer import ACTIONS, StepWriter
from registers.common import clock
from registers.journal.writer import JournalWriter
from registers.models import Passage, Register, Role, Staff
from registers.rules import duty, times
from registers.rules.context import Refusal, StepInput
from registers.rules.step import Step
from registers.rules.steps import step_for
from registers.state import locking, snapshots
from registers.state.numbers import next_message, next_message_number
from registers.state.snapshots import LineSnapshot


def blank_form(
    snapshot: LineSnapshot, action: str, preset: Mapping[str, Any] | None = None
) -> EntryForm | None:
    """The empty form for an action, or None while it is out of turn."""
    step = step_for(action, snapshot.ctx)
    if step.check_stage(snapshot.ctx):
        return None
    return STEP_FORMS[step.name](step, snapshot, preset=preset)


def enter(
    *, staff: Staff, register: Register, line: str, action: str, data: Mapping[str, Any]
) -> Result:
    """Accepted or refused, it commits, since refused attempts are journalled too."""
    if staff.role != Role.STATION_MASTER or staff.station_id != register.station_id:
        raise PermissionDenied("A station master writes only his own station's books.")
    try:
        return _enter(staff, register, line, action, data)
    except IntegrityError:
        # The database's own constraint met an open passage that the state has forgotten.
        held = Passage.objects.filter(register=register, line=line, closed_at=None).exists()
        if not held or snapshots.read(register, line).ctx.line.passage:
            raise
    await_recovery([register], "found damaged")
    return _enter(staff, register, line, action, data)


def _enter(
    staff: Staff, register: Register, line: str, action: str, data: Mapping[str, Any]
) -> Result:
    with transaction.atomic():
        journals = locking.lock(locking.journal_ids(register))
        snapshot = LineSnapshot(register, journals, line, clock.now())
        if first := first_result(register.id, data.get("key")):
            return first
        step = step_for(action, snapshot.ctx)
        if refusal := _obstacle(snapshot, step, staff, data):
            return _refuse(snapshot, step, staff, refusal)
        form = STEP_FORMS[step.name](step, snapshot, data)
        if not form.is_valid():
            return invalid(form)
        at = times.settle(form.cleaned_data["time"], snapshot.now, form.bounds())
        if isinstance(at, Refusal):
            return _refuse(snapshot, step, staff, at, form)
        entry = _particulars(snapshot, form, at)
        decision = step.decide(snapshot.ctx, entry)
        if isinstance(decision, Refusal):
            return _refuse(snapshot, step, staff, decision, form)

        writer = StepWriter(snapshot, step, staff, entry, form.cleaned_data, decision)
        ACTIONS[step.name](writer)
        snapshot.state.remembered |= {
            name: form.cleaned_data[name] for name in form.remember if name in form.fields
        }
        return Result(OK, made=writer.finish(_typed(form)))


def _obstacle(
    snapshot: LineSnapshot, step: Step, staff: Staff, data: Mapping[str, Any]
) -> Refusal | None:
    if snapshot.station.on_duty != staff.id:
        return duty.not_on_duty(snapshot.station.on_duty_name)
    if refusal := step.check_stage(snapshot.ctx):
        return refusal
    if step.urgent:
        return None
    if data.get("page") != snapshot.form_token(step):
        return OLD_PAGE
    if step.end and not step.stages:
        # The set-up was read before the lock, and it may change until a passage is open.
        fresh = snapshots.registers_of_station(snapshot.register.station_id)
        same = any(
            each == snapshot.register and each.layout == snapshot.ctx.layout for each in fresh
        )
        return None if same else OLD_PAGE
    return None


def _particulars(snapshot: LineSnapshot, form: EntryForm, at: datetime) -> StepInput:
    # Numbers are only looked at here. An action takes them, so a refusal uses none.
    numbers: dict[str, Any] = {"number": next_message(snapshot, at)}
    if form.step.name == "ask":
        numbers["message_number"] = next_message_number(snapshot, at)
    return StepInput(id=str(uuid.uuid4()), at=at, **{**numbers, **form.step_input()})


def _typed(form: EntryForm) -> dict[str, Any]:
    return {
        name: form.cleaned_data[name]
        for name in form.fields
        if name not in ("key", "page") and form.cleaned_data[name] not in (None, "")
    }


def _refuse(
    snapshot: LineSnapshot,
    step: Step,
    staff: Staff,
    refusal: Refusal,
    form: EntryForm | None = None,
) -> Result:
    passage = snapshot.ctx.line.passage
    subject = uuid.UUID(passage.id) if passage and step.scope == "line" else uuid.uuid4()
    detail = {
        "line": snapshot.line,
        "message": refusal.message,
        "typed": _typed(form) if form else {},
    }
    journal_writer = JournalWriter(snapshot.journal, kind=step.name, by=staff, at=snapshot.now)
    journal_writer.append_entry(subject, refusal=refusal.code, detail=detail)
    return Result(refusal.code, refusal.message, form)
