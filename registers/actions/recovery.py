"""Making a register wait for recovery, and the SM's entry that ends the wait."""

import uuid
from collections.abc import Iterable

from django.db import transaction

from registers.actions.register_writer import RegisterWriter
from registers.actions.section import bring_forward
from registers.actions.step_writer import StepWriter, action
from registers.common import clock
from registers.forms.recovery import serial_fields
from registers.models import Passage, Register, SerialGap
from registers.rules import recovery
from registers.state import locking, numbers, snapshots, stored

RESTORED = "restored"
EPOCHS_FROM = 1_700_000_000


def await_recovery(
    registers: Iterable[Register] | None = None, why: str = "restored from a backup"
) -> None:
    """The new epoch begins here, so that nothing written since shares one with what was lost."""
    if registers is None:
        registers = snapshots.with_sections().filter(imported=False)
    for register in list(registers):
        with transaction.atomic():
            journal = locking.lock_one(register.id)
            state = stored.register_state(journal)
            state.book = recovery.distrust(state.book, register.layout.lines)
            writer = RegisterWriter(journal, kind=RESTORED, staff=None)
            # From the clock, so that two restores of one backup do not share an epoch.
            journal.epoch = max(journal.epoch + 1, int(clock.now().timestamp()) - EPOCHS_FROM)
            writer.add_register_row(
                f"This register was {why}. It waits for the SM's recovery entry."
            )
            writer.journal_writer.append_entry(writer.subject, state=state)


def _declare_serials(writer: StepWriter) -> list[str]:
    snapshot, skipped = writer.snapshot, []
    for field, model in serial_fields(writer.before.layout.sends).items():
        name = numbers.series(numbers.book_of(snapshot.line), model.form_name)
        first, last = numbers.last_serial(snapshot, model) + 1, writer.cleaned_data[field]
        if last >= first:
            # A subject of its own, which outlives the disposal of this entry.
            gap = {"series": name, "first": first, "last": last, "cause": "declared"}
            writer.add(SerialGap, subject=uuid.uuid4(), **gap)
            skipped.append(f"{model.form_name} serials {first} to {last}")
        if last:
            snapshot.state.serials[name] = last
    return skipped


@action("recover")
def recover(writer: StepWriter) -> None:
    stale = Passage.objects.filter(
        register=writer.snapshot.register, line=writer.line, closed_at=None
    )
    closed = list(stale.values_list("id", flat=True))
    for passage in closed:
        writer.journal_writer.set_columns(
            Passage, passage, passage, closed_at=writer.at, outcome="stale"
        )
        writer.remark("Closed at recovery. How it ended is not in this register.", subject=passage)
    skipped = _declare_serials(writer)
    numbers.declare_messages(
        writer.snapshot,
        writer.at,
        today=writer.cleaned_data["last_message_number"],
        month=writer.cleaned_data["last_message"],
    )
    writer.station_changed = True

    words = [f"The {writer.before.line_words} is recovered."]
    if skipped:
        words.append(f"Used but not in this register: {', '.join(skipped)}.")
    if closed:
        words.append("A stale passage was closed.")
    if skipped or closed:
        writer.finding("declared-gap", " ".join(words))
    if writer.input.obstructed:
        words.append("The line is obstructed.")
    writer.add_register_row(" ".join(words))
    bring_forward(writer)
