"""Making a register wait for the SM's recovery entry."""

from collections.abc import Iterable

from django.db import transaction

from registers.actions.register_writer import RegisterWriter
from registers.common import clock
from registers.journal.writer import JournalWriter
from registers.models import Journal, Register, Station
from registers.rules.procedures import catching_up
from registers.state import locking, snapshots, stored

RESTORED = "restored"
EPOCHS_FROM = 1_700_000_000


def _begin_epoch(journal: Journal) -> None:
    # From the clock, so that two restores of one backup do not share an epoch.
    journal.epoch = max(journal.epoch + 1, int(clock.now().timestamp()) - EPOCHS_FROM)


def _restore_duty_journals() -> None:
    """A division may hold handovers that are now lost, and only a new epoch excuses that."""
    for station in Station.objects.filter(kept_here=True).values_list("id", flat=True):
        with transaction.atomic():
            for journal in locking.lock([station]).values():
                writer = JournalWriter(journal, kind=RESTORED, by=None, at=clock.now())
                _begin_epoch(journal)
                writer.append_entry(journal.id)


def await_recovery(
    registers: Iterable[Register] | None = None, why: str = "restored from a backup"
) -> None:
    """Makes these registers, or all that are kept here, wait for recovery.

    The new epoch begins here, so that nothing written since shares one with what was lost.
    """
    if registers is None:
        registers = snapshots.with_sections().filter(imported=False)
        _restore_duty_journals()
    for register in list(registers):
        with transaction.atomic():
            journal = locking.lock_one(register.id)
            state = stored.register_state(journal)
            state.book = catching_up.distrust(state.book, register.layout.lines)
            writer = RegisterWriter(journal, kind=RESTORED, staff=None)
            _begin_epoch(journal)
            writer.add_register_row(
                f"This register was {why}. It waits for the SM's recovery entry."
            )
            writer.journal_writer.append_entry(writer.subject, state=state)
