"""Entering the division's alarms in a register, so that its desk sounds them."""

from collections.abc import Collection

from django.db import transaction

from registers.actions.register_writer import RegisterWriter
from registers.models import Journal, Register
from registers.rules.division_alarms import CONFLICT, RECORDED, SECOND_SENDER
from registers.state import locking, stored


def enter(
    register: Register, seen: Journal, conflicts: Collection[str], second_sender: bool = False
) -> bool:
    """Makes these the alarms that stand, and returns whether they were others.

    `seen` is the journal as lately read, which saves a lock.
    """
    lines = register.layout.lines
    wanted: dict[str, tuple[str, ...]] = {line: (CONFLICT,) for line in lines if line in conflicts}
    if second_sender:
        wanted[lines[0]] = (*wanted.get(lines[0], ()), SECOND_SENDER)
    if stored.register_state(seen).division_alarms == wanted:
        return False
    with transaction.atomic():
        journal = locking.lock_one(register.id)
        state = stored.register_state(journal)
        if state.division_alarms == wanted:
            return False
        writer = RegisterWriter(journal, kind="division_alarm", staff=None)
        for line, codes in wanted.items():
            for code in sorted(set(codes) - set(state.division_alarms.get(line, ()))):
                writer.add_register_row(RECORDED[code], line=line if code == CONFLICT else "")
        state.division_alarms = wanted
        writer.journal_writer.append_entry(writer.subject, state=state)
    return True
