"""Who is on duty at a station, and the handover."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.http import HttpRequest

from registers.actions.handover_form import TEST_RESULTS, HandoverForm
from registers.actions.register_writer import RegisterWriter
from registers.actions.result import OK, OLD_PAGE, Result, first_result, invalid
from registers.actions.run_once import Submission, run_once
from registers.common import clock
from registers.journal.writer import JournalWriter
from registers.models import Journal, Role, Staff
from registers.rules import cautions, duty, holds, movements, times
from registers.rules.block_holds import OwnBlock
from registers.rules.procedures.single_line import LineClosed
from registers.rules.state import IN_SECTION
from registers.state import locking, snapshots, stored
from registers.state.snapshots import LineSnapshot
from registers.state.stored import StationState
from tickets.times import ddmmyyyy


def _put_on_duty(state: StationState, staff: Staff, now: datetime) -> None:
    state.on_duty, state.on_duty_name = staff.id, staff.name
    state.on_duty_since, state.expiry_noted = times.booked(now), False


@transaction.atomic
def start_duty(staff: Staff) -> None:
    """Put an SM on duty with no handover, as a drill or a demo begins."""
    assert staff.station_id is not None
    journal = locking.lock_one(staff.station_id)
    state, now = stored.station_state(journal), clock.now()
    _put_on_duty(state, staff, now)
    JournalWriter(journal, kind="start_duty", by=staff, at=now).append_entry(
        journal.id, state=state
    )


def note_expired_certificate(writer: RegisterWriter, staff: Staff, state: StationState) -> bool:
    if state.expiry_noted or not staff.certificate_expired(writer.at.date()):
        return False
    writer.finding(
        "certificate-expired",
        f"{staff.name} is on duty with a competency certificate that expired on "
        f"{ddmmyyyy(staff.certificate_expires)}.",
    )
    state.expiry_noted = True
    return True


def hand_over(
    *, staff: Staff, data: Mapping[str, Any], request: HttpRequest | None = None
) -> Result:
    """Hands over duty, and writes the handover rows in each of the station's registers."""
    if staff.role != Role.STATION_MASTER or staff.station_id is None:
        raise PermissionDenied("Only a station master takes over a station.")
    registers = list(snapshots.with_sections().filter(station_id=staff.station_id))
    station, key = staff.station_id, data.get("key")
    if first := first_result([station], key):
        return first
    # Checking a password is slow, so it is done before any lock is taken.
    form = HandoverForm(staff, snapshots.read_all(registers), data, request)
    if not form.is_valid():
        return invalid(form)
    return run_once(
        lambda sent: _change_duty(sent, sent.journals[station], form),
        kind="hand_over",
        staff=staff,
        key=key,
        writes=[station],
        reads=(each for register in registers for each in locking.journal_ids(register)),
    )


def _change_duty(sent: Submission, journal: Journal, form: HandoverForm) -> Result:
    registers = [
        [LineSnapshot(register, sent.journals, line, sent.now) for line in register.layout.lines]
        for register in form.registers
    ]
    state, typed = stored.station_state(journal), form.cleaned_data
    # With nobody on duty there is nobody to sign, and nobody to finish a passage.
    reason = typed.get("reason", "") if form.outgoing else "Nobody was on duty"
    refusal = duty.handover_obstacle(
        (each.ctx for lines in registers for each in lines),
        signed=bool(typed.get("signature")),
        reason=reason,
    )
    if refusal := OLD_PAGE if state.on_duty != form.on_duty else refusal:
        return sent.refuse(refusal, form, journal.id)
    _put_on_duty(state, form.incoming, sent.now)
    raised = {kind for lines in registers for kind in _rule_off(lines, form, state)}
    made: dict[str, Any] = {
        "time": times.booked(sent.now).isoformat(),
        "incoming": form.incoming.username,
    }
    made |= {"findings": sorted(raised)} if raised else {}
    writer = JournalWriter(journal, kind=sent.kind, by=sent.staff, at=sent.now)
    writer.append_entry(journal.id, state=state, key=typed["key"], detail={"made": made})
    return Result(OK, form=form, made=made)


def _rule_off(lines: list[LineSnapshot], form: HandoverForm, state: StationState) -> list[str]:
    """Writes the handover in one register, and returns the kinds of finding raised."""
    snapshot, typed = lines[0], form.cleaned_data
    writer = RegisterWriter(
        snapshot.journal, kind="hand_over", staff=form.incoming, now=snapshot.now
    )
    for ctx in (each.ctx for each in lines):
        if ctx.line.passage and ctx.line.passage.stage in IN_SECTION:
            writer.add_register_row(
                f"Block section is still occupied by Train number {ctx.line.passage.train} and "
                f"description {ctx.line.passage.description or 'not recorded'}.",
                kind="still_occupied",
            )
        standing = [each.why for kind in (OwnBlock, LineClosed) for each in holds.holds(ctx, kind)]
        if out := movements.out(ctx.line):
            standing.append(f"Not accounted for in the interruption: {movements.names(out)}.")
        for words in standing:
            writer.add_register_row(f"On the {ctx.line_words}: {words}", kind="still_in_force")
    book = snapshot.ctx.book
    standing = [
        f"Caution: {cautions.in_words(each)}."
        for each in cautions.distinct(cautions.entered(snapshot.ctx))
    ]
    standing += [
        f"Running line {each.number} is blocked by: {each.load}." for each in book.running_lines
    ]
    if standing:
        writer.add_register_row(f"Still in force. {' '.join(standing)}", kind="still_in_force")
    signed, reason = bool(typed.get("signature")), typed.get("reason", "")
    if outgoing := form.outgoing:
        words = f"Handed over by {outgoing.name}, {'signed' if signed else 'who did not sign'}."
        by = outgoing.name if signed else writer.by
        red = snapshot.ctx.in_red or not signed
        writer.add_register_row(words, kind="handed_over", by=by, reason=reason, red=red)
        problems = [] if signed else [f"{outgoing.name} did not sign"]
        problems += [
            f"{hold.why[0].lower()}{hold.why[1:-1]}"
            for hold in duty.unfinished(each.ctx for each in lines)
        ]
        if problems:
            text = f"{form.incoming.name} took over although {', and '.join(problems)}: {reason}"
            writer.finding("forced-handover", text)
    words = f"Taken over by {form.incoming.name}, signed."
    writer.add_register_row(words, kind="taken_over", red=snapshot.ctx.in_red)
    there = snapshot.register.there.code
    if result := typed.get(f"test_{there}"):
        counters = snapshot.state.remembered["counters"] = typed[f"counters_{there}"]
        readings = f" Counters: {counters}." if counters else ""
        words = f"Block instrument test: {TEST_RESULTS[result].lower()}.{readings}"
        writer.add_register_row(words, kind="instrument_test")
    note_expired_certificate(writer, form.incoming, state)
    writer.journal_writer.append_entry(writer.subject, state=snapshot.state)
    return writer.raised
