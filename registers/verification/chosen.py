"""Verifying a few records of a register, without reading its whole journal."""

from collections import defaultdict
from collections.abc import Collection
from uuid import UUID

from registers.common.batches import in_batches
from registers.models import Entry
from registers.verification import entries, serials, stored, subjects
from registers.verification.report import BadRecord
from registers.verification.stored import Row, among, key


def unverified(register: UUID, chosen: Collection[UUID]) -> set[UUID]:
    """The subjects whose entries or rows are not as written. All, if the head does not fit."""
    journal, wanted = str(register), [str(subject) for subject in chosen]
    if not wanted:
        return set()
    try:
        stored.confirmed(journal, lambda: entries.check_head(journal, "register"))
        clauses = f"WHERE subject {among(wanted)} AND {subjects.OF_JOURNAL} ORDER BY t.sequence"
        about: dict[str, list[Row]] = defaultdict(list)
        for entry in stored.rows(Entry, clauses, *map(key, wanted), key(journal)):
            about[entry["subject"]].append(entry)
        failed = _out_of_chain(journal, [entry for each in about.values() for entry in each])
        failed |= set(subjects.compare(journal, about)[1])
    except BadRecord:
        return set(chosen)
    return set(map(UUID, failed))


def verifies_after(register: UUID, sequence: int) -> bool:
    """Whether the head, the serials, and every record that a later entry touches, are sound."""
    later = Entry.objects.filter(journal=register, sequence__gt=sequence)
    touched = set(later.values_list("subject", flat=True))
    try:
        entries.check_head(str(register), "register")
        serials.check(str(register))
    except BadRecord:
        return False
    return not any(unverified(register, batch) for batch in in_batches(touched))


def _out_of_chain(journal: str, chosen: list[Row]) -> set[str]:
    """The subjects of entries that do not fit their own hashes, or their neighbours."""
    chain = {entry["sequence"]: entry for entry in chosen}
    numbered = {sequence for sequence in chain if isinstance(sequence, int)}
    beside = sorted({sequence + step for sequence in numbered for step in (-1, 1)} - set(chain))
    for batch in in_batches(beside, entries.BATCH):
        listed = ", ".join(map(str, batch))
        found = stored.rows(
            Entry, f"WHERE journal_id = %s AND sequence IN ({listed})", key(journal)
        )
        chain |= {entry["sequence"]: entry for entry in found}
    chain[0] = entries.BEFORE_THE_FIRST

    def fits(entry: Row) -> bool:
        if entry["sequence"] not in numbered or entry["sequence"] - 1 not in chain:
            return False
        after = chain.get(entry["sequence"] + 1)
        followed = after is None or after["previous"] == entry["hash"]
        return followed and not entries.fault(entry, chain[entry["sequence"] - 1])

    return {entry["subject"] for entry in chosen if not fits(entry)}
