"""Giving a place in the feed to the entries that the registers have gained.

An entry gets its number here, after it has been committed, and under one lock. So no lower number
can appear behind a cursor, and neither a desk nor an import does any work for the feed.
"""

import heapq
import secrets
from datetime import datetime
from itertools import islice
from typing import NamedTuple
from uuid import UUID

from django.db import connection, transaction
from django.db.models import Exists, F, Max, OuterRef, Subquery

from registers.common.batches import in_batches
from registers.models import Entry, FeedItem, FeedPosition, Journal, Register

# In one round, which is one short transaction.
MOST_ENTRIES, MOST_REGISTERS = 2000, 100
# The commonest steps that move nothing. Any other entry is numbered, though it may give no event.
SILENT = {
    *("open_inquiry", "open_reply", "ask", "grant", "receive", "issue", "print_ticket", "deliver"),
    *("ask_on_instrument", "grant_on_instrument"),
}
_ADVISORY_LOCK = int.from_bytes(b"plcrfeed")


class Envelope(NamedTuple):
    journal_id: UUID
    sequence: int
    hash: str
    at: datetime
    kind: str
    refusal: str


class Gain(NamedTuple):
    # The hash in the register's stored position, when its entries were read.
    since: str
    entries: list[Envelope]


def collect() -> bool:
    """Does one round, and returns whether it left some for the next.

    All is read before the lock is taken, and with nothing new it takes none.
    """
    behind = _behind()
    share = max(1, MOST_ENTRIES // max(1, min(len(behind), MOST_REGISTERS)))
    gains = list(islice(filter(None, (_gain(each, share) for each in behind)), MOST_REGISTERS))
    if gains and not _number(gains):
        return True
    return len(gains) == MOST_REGISTERS or any(len(each.entries) == share for each in gains)


def _behind() -> list[FeedPosition]:
    """The positions that are not at their journal's head, the oldest first."""
    stored = FeedPosition.objects.filter(register_id=OuterRef("id"))
    journals = (
        Journal.objects.filter(id__in=Register.objects.filter(arriving="").values("id"))
        .filter(~Exists(stored.filter(entry_hash=OuterRef("head"))), sequence__gt=0)
        .annotate(
            seen=Subquery(stored.values("sequence")),
            seen_hash=Subquery(stored.values("entry_hash")),
            seen_at=Subquery(stored.values("at")),
        )
        .order_by(F("seen_at").asc(nulls_first=True), "id")
    )
    return [
        FeedPosition(register_id=pk, sequence=sequence or 0, entry_hash=entry_hash or "")
        for pk, sequence, entry_hash in journals.values_list("id", "seen", "seen_hash")
    ]


def _after(register: UUID, sequence: int, entry_hash: str, most: int) -> list[Envelope] | None:
    """The entries that follow this one, or None if the journal no longer has it."""
    rows = Entry.objects.filter(journal_id=register, sequence__gte=sequence).order_by("sequence")
    # With the entry itself, so that one query sees both, whatever is being replaced meanwhile.
    found = [Envelope(*row) for row in rows.values_list(*Envelope._fields)[: most + 1]]
    if not sequence:
        return found[:most]
    return found[1:] if found and found[0].hash == entry_hash else None


def _gain(position: FeedPosition, most: int) -> Gain | None:
    register = position.register_id
    entries = _after(register, position.sequence, position.entry_hash, most)
    if entries is None:
        # Others have taken the place of lost entries. A hash covers all before it, so everything
        # up to the last numbered entry that remains has been looked at.
        numbered = Exists(FeedItem.objects.filter(entry_hash=OuterRef("hash")))
        remaining = Entry.objects.filter(numbered, journal_id=register).order_by("-sequence")
        sequence, entry_hash = remaining.values_list("sequence", "hash").first() or (0, "")
        entries = _after(register, sequence, entry_hash, most)
    return Gain(position.entry_hash, entries) if entries else None


def _lock() -> None:
    # On SQLite the transaction is the lock. No journal's row will do, since others wait for those.
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock(%s)", [_ADVISORY_LOCK])


@transaction.atomic
def _number(gains: list[Gain]) -> bool:
    """Returns False if another request has collected one of the registers meanwhile."""
    _lock()
    positions = FeedPosition.objects.filter(pk__in=[each.entries[0].journal_id for each in gains])
    stored = dict(positions.values_list("register_id", "entry_hash"))
    runs = [run for since, run in gains if stored.get(run[0].journal_id, "") == since]
    # A merge keeps each register's own order, even if its clock went back.
    merged = heapq.merge(*runs, key=lambda entry: entry.at)
    wanted = {each.hash: each for each in merged if not each.refusal and each.kind not in SILENT}
    for hashes in in_batches(wanted):
        known = FeedItem.objects.filter(entry_hash__in=hashes)
        for entry_hash in known.values_list("entry_hash", flat=True):
            del wanted[entry_hash]
    last, mark = FeedItem.objects.aggregate(n=Max("number"))["n"] or 0, secrets.token_hex(8)
    FeedItem.objects.bulk_create(
        FeedItem(number=number, entry_hash=each.hash, register_id=each.journal_id, mark=mark)
        for number, each in enumerate(wanted.values(), last + 1)
    )
    ends = (run[-1] for run in runs)
    FeedPosition.objects.bulk_create(
        (FeedPosition(end.journal_id, end.sequence, end.hash, end.at) for end in ends),
        update_conflicts=True,
        unique_fields=["register_id"],
        update_fields=["sequence", "entry_hash", "at"],
    )
    return len(runs) == len(gains)
