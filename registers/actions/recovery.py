"""Making a register wait for recovery, and the SM's entry that ends the wait."""

import uuid
from collections.abc import Iterable

from django.db import transaction

from registers.actions.pen import Pen, action
from registers.actions.section import bring_forward
from registers.actions.writer import Writer
from registers.common import clock
from registers.forms.recovery import serial_boxes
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
            writer = Writer(journal, kind=RESTORED, staff=None)
            # From the clock, so that two restores of one backup do not share an epoch.
            journal.epoch = max(journal.epoch + 1, int(clock.now().timestamp()) - EPOCHS_FROM)
            writer.occurrence(f"This register was {why}. It waits for the SM's recovery entry.")
            writer.scribe.seal(writer.subject, state=state)


def _declare_serials(pen: Pen) -> list[str]:
    where, skipped = pen.where, []
    for box, model in serial_boxes(pen.s.layout.sends).items():
        name = numbers.series(numbers.book_of(where.line), model.form_name)
        first, last = numbers.last_serial(where, model) + 1, pen.typed[box]
        if last >= first:
            # A subject of its own, which outlives the disposal of this entry.
            gap = {"series": name, "first": first, "last": last, "cause": "declared"}
            pen.add(SerialGap, subject=uuid.uuid4(), **gap)
            skipped.append(f"{model.form_name} serials {first} to {last}")
        if last:
            where.state.serials[name] = last
    return skipped


@action("recover")
def recover(pen: Pen) -> None:
    stale = Passage.objects.filter(register=pen.where.register, line=pen.line, closed_at=None)
    closed = list(stale.values_list("id", flat=True))
    for passage in closed:
        pen.scribe.fill(Passage, passage, passage, closed_at=pen.at, outcome="stale")
        pen.remark("Closed at recovery. How it ended is not in this register.", subject=passage)
    skipped = _declare_serials(pen)
    numbers.declare_messages(
        pen.where, pen.at, today=pen.typed["last_message_number"], month=pen.typed["last_message"]
    )
    pen.station_changed = True

    words = [f"The {pen.s.line_words} is recovered."]
    if skipped:
        words.append(f"Used but not in this register: {', '.join(skipped)}.")
    if closed:
        words.append("A stale passage was closed.")
    if skipped or closed:
        pen.finding("declared-gap", " ".join(words))
    if pen.p.obstructed:
        words.append("The line is obstructed.")
    pen.occurrence(" ".join(words))
    bring_forward(pen)
