"""Bringing an imported register up to its copy in a bundle."""

import uuid
from collections.abc import Iterable

from django.db import connection

from registers.actions.recovery import RESTORED
from registers.audit.verification import verifies_after, verify_register
from registers.bundles import folding
from registers.bundles.exporting import head_of, lines_of
from registers.bundles.format import BundleError, Copy, Line
from registers.bundles.reading import Bundle, journal_of
from registers.journal import chain, tables, triggers
from registers.journal.scribe import Scribe
from registers.models import Entry, Journal, Register, Review, SetAside
from registers.setup import changes


def merge(bundle: Bundle, copy: Copy, register: Register, scribe: Scribe) -> str:
    """Says what was done. The caller holds the set-up's lock, so imports take turns."""
    ours, theirs = Journal.objects.filter(id=register.id).first(), copy.journal
    shared = _shared(bundle, copy, ours) if ours else 0
    if ours is None or shared == ours.sequence:
        new = theirs.sequence - shared
        said = f"{new} new entries." if new or not ours else "already imported. Nothing changed."
    elif shared == theirs.sequence:
        return "older than what is already here. Nothing changed."
    elif _restored_since(register, shared, theirs.epoch):
        after = folding.batches(bundle.lines(copy, after=shared))
        _set_aside(scribe, register, after, chain.canonical(theirs))
        return "from before a recovery that is already here. The register is unchanged."
    else:
        _require_recovery(bundle, copy, ours, shared)
        said, shared = _make_way(scribe, register, ours, shared), 0
    if ours is None or theirs.head != ours.head:
        _extend(bundle, copy, register, shared)
    at = bundle.manifest.at
    changes.change(scribe, register, copied_at=max(at, register.copied_at or at))
    return said


def _shared(bundle: Bundle, copy: Copy, ours: Journal) -> int:
    """How many entries the two begin with in common."""
    shared, held = 0, Entry.objects.filter(journal_id=copy.journal.id)
    # An entry's hash covers all before it, so one that fits saves reading the history.
    if most := min(ours.sequence, copy.journal.sequence):
        last = next(bundle.lines(copy, after=most - 1))
        if held.filter(sequence=most, hash=last.hash).exists():
            return most
    for batch in folding.batches(bundle.lines(copy)):
        window = held.filter(sequence__range=(batch[0].sequence, batch[-1].sequence))
        hashes = set(window.values_list("hash", flat=True))
        for line in batch:
            if line.hash not in hashes:
                return shared
            shared = line.sequence
    return shared


def _restored_since(register: Register, shared: int, epoch: int) -> bool:
    later = Entry.objects.filter(journal_id=register.id, sequence__gt=shared)
    return later.filter(kind=RESTORED, epoch__gt=epoch).exists()


def _require_recovery(bundle: Bundle, copy: Copy, ours: Journal, shared: int) -> None:
    restored = False
    for line in bundle.lines(copy, after=shared):
        restored = restored or (line.kind == RESTORED and line.epoch > ours.epoch)
        if restored and line.kind == "recover" and not line.refusal:
            return
    why = (
        "The station was restored from a backup. Its SM must enter the recovery and export again."
        if restored
        else "No recovery is declared, so the station's records were put back or rewritten."
    )
    raise BundleError(
        f"This bundle contradicts an earlier one, from entry {shared + 1} of "
        f"{bundle.name(copy)}. {why}"
    )


def _set_aside(
    scribe: Scribe, register: Register, batches: Iterable[list[Line]], head: str
) -> None:
    for batch in batches:
        ids = {uuid.uuid5(register.id, line.hash): line for line in batch}
        held = set(SetAside.objects.filter(id__in=ids).values_list("id", flat=True))
        scribe.add_all(
            [
                SetAside(
                    id=pk,
                    register=register,
                    sequence=line.sequence,
                    entry=chain.canonical(line),
                    head=head if line.hash in head else "",
                )
                for pk, line in ids.items()
                if pk not in held
            ]
        )
        scribe.seal(scribe.journal.id)


def _make_way(scribe: Scribe, register: Register, ours: Journal, shared: int) -> str:
    """Empties the copy, since the lost entries may have filled or disposed of earlier rows."""
    lost = lines_of(register.id, shared + 1, ours.sequence)
    _set_aside(scribe, register, lost, chain.canonical(head_of(ours)))
    said = (
        f"Entries {shared + 1} to {ours.sequence}, from an earlier bundle, were lost at the "
        "station in a declared recovery. They are set aside here."
    )
    scribe.add(
        Review(register=register, subject=register.id, kind="declared-gap", at=scribe.at, text=said)
    )
    with triggers.lifted(connection), connection.cursor() as cursor:
        pk = register.id.hex
        for model in tables.record_models():
            cursor.execute(f"DELETE FROM {model._meta.db_table} WHERE register_id = %s", [pk])
        cursor.execute(f"DELETE FROM {Entry._meta.db_table} WHERE journal_id = %s", [pk])
    return said


def _extend(bundle: Bundle, copy: Copy, register: Register, shared: int) -> None:
    journal_of(copy).save()
    for batch in folding.batches(bundle.lines(copy, after=shared)):
        folding.add_entries(register.id, batch)
    for batch in folding.batches(bundle.lines(copy, after=shared)):
        folding.add_rows(batch)
    if shared and verifies_after(register.id, shared):
        return
    for problem in verify_register(register).problems:
        # A break is the station's true history, and `verify` goes on reporting it here.
        if not problem.startswith("The journal records a break"):
            raise BundleError(f"{bundle.name(copy)} does not verify. {problem}")
