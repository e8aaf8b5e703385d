"""The way of one entry: lock, read, check, write, journal."""

import uuid
from collections.abc import Mapping
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db import IntegrityError

from registers.actions.base_form import STEP_FORMS, EntryForm, FollowUp
from registers.actions.recovery import await_recovery
from registers.actions.result import OK, OLD_PAGE, Result, invalid
from registers.actions.run_once import Submission, run_once
from registers.actions.step_writer import STEP_WRITERS, StepWriter
from registers.models import Passage, Register, Role, Staff
from registers.rules import duty, times
from registers.rules.context import Refusal, StepInput
from registers.rules.step import Step
from registers.rules.steps import STEPS, step_for
from registers.rules.text import gettext_noop as _
from registers.rules.text import joined
from registers.state import locking, snapshots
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
    """Makes one entry from a form's data. A refusal commits too, since it is journalled."""
    if staff.role != Role.STATION_MASTER or staff.station_id != register.station_id:
        raise PermissionDenied("A station master writes only his own station's books.")
    result = _enter_or_await_recovery(staff, register, line, action, data)
    if result.accepted and result.follow_up:
        _follow_up(staff, result.follow_up, result.made)
    return result


def _follow_up(staff: Staff, then: FollowUp, made: dict[str, Any]) -> None:
    """Makes the second entry, and adds what came of it to the first's `made`, for the desk."""
    form = blank_form(snapshots.read(then.register, then.line), then.action)
    data = (form.initial_data() if form else {}) | then.typed
    second = enter(
        staff=staff, register=then.register, line=then.line, action=then.action, data=data
    )
    if second.accepted:
        made["followed_by"] = second.title
        made["warnings"] = [*made.get("warnings", ()), *second.made.get("warnings", ())]
    else:
        not_entered = _("“{step}” was not entered with it.", step=STEPS[then.action].title)
        made["advice"] = joined([made.get("advice", ""), not_entered, second.message])


def _enter_or_await_recovery(
    staff: Staff, register: Register, line: str, action: str, data: Mapping[str, Any]
) -> Result:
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
    return run_once(
        lambda sent: _take_step(sent, LineSnapshot(register, sent.journals, line, sent.now), data),
        kind=action,
        staff=staff,
        key=data.get("key"),
        writes=[register.id],
        reads=locking.journal_ids(register),
    )


def _take_step(sent: Submission, snapshot: LineSnapshot, data: Mapping[str, Any]) -> Result:
    step, passage = step_for(sent.kind, snapshot.ctx), snapshot.ctx.line.passage
    sent.kind = step.name

    def refuse(refusal: Refusal, form: EntryForm | None = None) -> Result:
        subject = uuid.UUID(passage.id) if passage and step.scope == "line" else None
        subject, typed = (form.subject(), _typed(form)) if form else (subject, {})
        return sent.refuse(refusal, form, subject, line=snapshot.line, typed=typed)

    if refusal := _obstacle(snapshot, step, sent.staff, data):
        return refuse(refusal)
    form = STEP_FORMS[step.name](step, snapshot, data)
    if not form.is_valid():
        return invalid(form)
    at = times.settle(form.cleaned_data["time"], snapshot.now, form.bounds())
    if isinstance(at, Refusal):
        return refuse(at, form)
    entry = StepInput(id=str(uuid.uuid4()), at=at, **form.next_numbers(at) | form.step_input())
    decision = step.decide(snapshot.ctx, entry)
    if isinstance(decision, Refusal):
        return refuse(decision, form)

    title = form.title(step, snapshot.ctx)
    writer = StepWriter(snapshot, step, sent.staff, entry, form.cleaned_data, decision)
    STEP_WRITERS[step.name](writer)
    if form.in_books and form.serial_fields:
        writer.take_from_books(form.serials_used())
    snapshot.state.remembered |= {
        name: form.cleaned_data[name] for name in form.remember if name in form.fields
    }
    return Result(OK, made=writer.finish(_typed(form)), title=title, follow_up=form.follow_up(at))


def _obstacle(
    snapshot: LineSnapshot, step: Step, staff: Staff, data: Mapping[str, Any]
) -> Refusal | None:
    if snapshot.station.on_duty != staff.id:
        return duty.not_on_duty(snapshot.station.on_duty_name)
    if refusal := step.check_stage(snapshot.ctx):
        return refusal
    if step.urgent:
        return None
    if data.get("page") != STEP_FORMS[step.name].token(step, snapshot):
        return OLD_PAGE
    if step.opens or (step.end and not step.stages):
        # The set-up was read before the lock, and it may change until a passage or block is open.
        fresh = snapshots.registers_of_station(snapshot.register.station_id)
        same = any(
            each == snapshot.register and each.layout == snapshot.ctx.layout for each in fresh
        )
        return None if same else OLD_PAGE
    return None


def _typed(form: EntryForm) -> dict[str, Any]:
    return {
        name: form.cleaned_data[name]
        for name in form.fields
        if name not in ("key", "page") and form.cleaned_data[name] not in (None, "")
    }
