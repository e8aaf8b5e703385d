"""Taking a copy back to the last entry that it shares with a station that was restored."""

import uuid

from registers.bundles import folding, merging
from registers.bundles.exporting import lines_about, lines_of
from registers.bundles.format import BundleError
from registers.bundles.importing import IN_PARTS
from registers.common.batches import in_batches
from registers.journal import chain, tables
from registers.journal.writer import JournalWriter
from registers.models import Disposed, Entry, Journal, Register, Review
from registers.network import changes

# A backup knows this kind as one that rewrites a copy.
KIND = IN_PARTS


def rewind(writer: JournalWriter, held: Journal, register: Register, to: int) -> set[uuid.UUID]:
    """Sets aside the entries after `to`, and returns the subjects that they were about.

    `register` is the journal's own or, for a duty journal, any of its station's.
    """
    register = Register.objects.get(id=register.id)
    if register.arriving:
        raise BundleError("The import of its bundle is not finished. Import its latest.")
    lost = Entry.objects.filter(journal=held.id, sequence__gt=to)
    subjects = set(lost.values_list("subject", flat=True))
    if Disposed.objects.filter(register=held.id, subject__in=lost.values("subject")).exists():
        raise BundleError(
            "The restore has undone a disposal, whose records are gone here. Import a bundle of "
            "the station once, and sending carries on."
        )
    for batch in lines_of(held.id, to + 1, held.sequence):
        merging.set_aside(writer, register.id, batch, chain.seal(held))
    changes.change(writer, register, arriving=uuid.uuid4().hex)
    lost.delete()
    if held.kind == "register":
        _make_rows_again(held.id, subjects)
    changes.change(writer, register, arriving="")
    name = "this register" if held.kind == "register" else "its duty journal"
    text = (
        f"{register.station.code} was restored from a backup, and lost entries {to + 1} to "
        f"{held.sequence} of {name}. They are set aside here."
    )
    gap = {"kind": "declared-gap", "at": writer.at, "text": text}
    writer.add(Review(register=register, subject=register.id, **gap))
    return subjects


def _make_rows_again(register: uuid.UUID, subjects: set[uuid.UUID]) -> None:
    """All go before any is made, since only one passage of a line may be open at a time."""
    for batch in in_batches(subjects):
        for model in tables.record_models():
            model._default_manager.filter(register_id=register, subject__in=batch).delete()
    for batch in in_batches(subjects):
        folding.add_rows(lines_about(register, batch))
