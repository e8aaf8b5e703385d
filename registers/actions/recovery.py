"""Making a register wait for the SM's recovery entry."""

from collections.abc import Iterable

from django.db import transaction

from registers.actions.register_writer import RegisterWriter
from registers.common import clock
from registers.models import Register
from registers.rules.procedures import catching_up
from registers.state import locking, snapshots, stored

RESTORED = "restored"
EPOCHS_FROM = 1_700_000_000


def await_recovery(
    registers: Iterable[Register] | None = None, why: str = "restored from a backup"
) -> None:
    """Makes these registers, or all that are kept here, wait for recovery.

    The new epoch begins here, so that nothing written since shares one with what was lost.
    """
    if registers is None:
        registers = snapshots.with_sections().filter(imported=False)
    for register in list(registers):
        with transaction.atomic():
            journal = locking.lock_one(register.id)
            state = stored.register_state(journal)
            state.book = catching_up.distrust(state.book, register.layout.lines)
            writer = RegisterWriter(journal, kind=RESTORED, staff=None)
            # From the clock, so that two restores of one backup do not share an epoch.
            journal.epoch = max(journal.epoch + 1, int(clock.now().timestamp()) - EPOCHS_FROM)
            writer.add_register_row(
                f"This register was {why}. It waits for the SM's recovery entry."
            )
            writer.journal_writer.append_entry(writer.subject, state=state)
