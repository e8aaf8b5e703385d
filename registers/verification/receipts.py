"""The division's receipts as checkpoints.

A receipt quotes each head under this installation's own signature. Only that can fail a journal,
so a division that is wrong can cause no more than a warning.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

from registers.journal import cover, keys
from registers.journal.chain import Seal
from registers.models import Installation
from registers.state import receipts
from registers.verification import entries, stored
from registers.verification.report import BadRecord

NAME = "Receipts from the division"


@dataclass
class Receipts:
    # By the journal's id, each with the time of its receipt.
    seals: dict[str, tuple[Seal, str]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def check(self, journal_id: str) -> Iterator[str]:
        """Yields any warning, and raises BadRecord if the journal has lost what it signed."""
        seal, when = self.seals.get(journal_id, (None, ""))
        if seal is None or entries.holds(journal_id, seal.sequence, seal.head):
            return
        epoch = entries.head_of(journal_id).epoch
        if epoch == seal.epoch:
            raise BadRecord(
                f"The division's receipt of {when} has entry {seal.sequence} under this "
                "installation's signature, and the journal does not. It was put back to an older "
                "copy, or rewritten, or a copy of it is in use on another computer."
            )
        if not isinstance(epoch, int) or epoch < seal.epoch:
            yield (
                f"By its receipt of {when}, the division holds this journal from a later restore. "
                "Another computer has been restored from a backup, or this one was put back."
            )


def read() -> Receipts:
    found, own, pinned = Receipts(), keys.stored_key(), set()
    with suppress(BadRecord):
        pinned = {row["division_key"] for row in stored.rows(Installation)} - {""}
    for path in receipts.paths():
        try:
            signed = receipts.read_file(path).receipt
            receipt = signed and cover.opened(signed, receipts.FORMAT, receipts.Receipt)
        except (OSError, ValueError):
            found.warnings.append(f"{path.name} is damaged, so it was not used.")
            continue
        if signed is None or not isinstance(receipt, receipts.Receipt):
            continue
        if pinned - {signed.public_key}:
            found.warnings.append(f"{path.name} is not signed by the division, so it was not used.")
            continue
        for seal in filter(None, (held.seal for held in receipt.journals.values())):
            if own and seal.fits(own.public_key()):
                found.seals[str(seal.id)] = seal, entries.when(receipt.at.isoformat())
            else:
                found.warnings.append(
                    f"{path.name} has a head that this installation's present key did not sign. "
                    "That head was not used."
                )
    return found
