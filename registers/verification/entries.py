"""One journal's chain of entries, and its signed head."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

from registers.journal import chain, keys
from registers.models import Entry, Journal, Register, Station
from registers.verification import stored
from registers.verification.report import BadRecord
from registers.verification.stored import Row
from tickets.times import day_and_time

BATCH = 400
BEFORE_THE_FIRST: Row = {"sequence": 0, "hash": "", "epoch": 0}
NOT_BEYOND = "Nothing after it in this journal could be checked."
NO_KEY = f"The signing key, {keys.KEY_FILE} in the data folder, is missing or cannot be read."


def key_for(journal: Journal) -> Ed25519PublicKey | None:
    """The key that must have signed this journal's head."""
    owner = f"SELECT station_id FROM {stored.table(Register)} WHERE imported AND id = %s"
    clauses = "WHERE duty_journal = %s" if journal.kind == "station" else f"WHERE id IN ({owner})"
    for station in stored.rows(Station, clauses, stored.key(journal.id)):
        try:
            former = (station["former_keys"] or {}).items()
            then = (key for key, signatures in former if journal.signature in signatures)
            return keys.public_key(next(then, station["public_key"]))
        except (TypeError, ValueError, AttributeError) as error:
            raise BadRecord("The key of this imported register cannot be read.") from error
    key = keys.stored_key()
    return key.public_key() if key else None


def when(at: Any) -> str:
    try:
        return day_and_time(datetime.fromisoformat(at), "/")
    except (TypeError, ValueError, OverflowError):
        return "an unreadable time"


def named(entry: Row) -> str:
    return f"entry {entry['sequence']!s:.20} ({entry['kind']!s:.30}, {when(entry['at'])})"


def head_of(journal_id: str) -> Journal:
    for row in stored.rows(Journal, "WHERE id = %s", stored.key(journal_id)):
        return Journal(**row)
    raise BadRecord("The journal's head is missing.")


def last_entry(journal_id: str) -> Row | None:
    clauses = "WHERE journal_id = %s ORDER BY t.sequence DESC LIMIT 1"
    return next(iter(stored.rows(Entry, clauses, stored.key(journal_id))), None)


def hash_at(journal_id: str, sequence: int) -> str:
    clauses = "WHERE journal_id = %s AND sequence = %s"
    found = stored.rows(Entry, clauses, stored.key(journal_id), sequence)
    return str(found[0]["hash"]) if found else ""


def holds(journal_id: str, sequence: int, wanted: str) -> bool:
    """Whether the journal has this entry. Its hash covers all before it."""
    return hash_at(journal_id, sequence) == wanted


def check_head(journal_id: str, kind: str) -> None:
    journal = head_of(journal_id)
    key = key_for(journal)
    if key is None:
        raise BadRecord(NO_KEY)
    texts = (journal.state, journal.signature)
    if not all(isinstance(text, str) for text in texts) or not chain.signature_fits(journal, key):
        if journal.key_id != keys.key_id(key):
            raise BadRecord("The journal's head names another signing key than this one.")
        raise BadRecord("The journal's head or current state does not fit its signature.")
    if journal.kind != kind:
        raise BadRecord(f"The journal is of the kind {journal.kind!r}, not {kind!r}.")
    last = last_entry(journal_id) or BEFORE_THE_FIRST
    if (last["sequence"], last["hash"]) != (journal.sequence, journal.head):
        raise BadRecord(
            f"The journal ends at entry {last['sequence']!s:.20}, "
            f"which is not the entry {journal.sequence} that its head was signed for."
        )
    if not isinstance(last["epoch"], int) or last["epoch"] > journal.epoch:
        raise BadRecord("The journal's last entry is of a later epoch than its head.")


def _envelope_fits(entry: Row) -> bool:
    try:
        at = datetime.fromisoformat(entry["at"])
        envelope = (at if name == "at" else entry[name] for name in chain.ENVELOPE)
        return bool(chain.envelope_hash(*envelope) == entry["hash"])  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        return False


def fault(entry: Row, before: Row) -> str:
    expected, content = before["sequence"] + 1, entry["content"]
    if entry["sequence"] != expected:
        return f"Entry {expected} of the journal is missing: in its place is {named(entry)}."
    if not _envelope_fits(entry):
        return f"The journal's {named(entry)} does not fit its hash."
    if entry["previous"] != before["hash"]:
        return f"The journal's {named(entry)} does not follow from the entry before it."
    if entry["epoch"] < before["epoch"]:
        return f"The journal's {named(entry)} is of an earlier epoch than the entry before it."
    if content is not None and (
        not isinstance(content, str) or chain.digest(content) != entry["content_hash"]
    ):
        return f"The content of the journal's {named(entry)} was changed."
    return ""


def walk(journal_id: str) -> Iterator[list[Row]]:
    """Yields the sound entries in batches, up to the one that was last when it began."""
    last = last_entry(journal_id)
    before = BEFORE_THE_FIRST
    while last and before["sequence"] != last["sequence"]:
        # The first batch has no lower bound, or an entry could hide below number 1.
        after = f"AND sequence > {before['sequence']:d}" if before["sequence"] else ""
        clauses = f"WHERE journal_id = %s {after} ORDER BY t.sequence LIMIT {BATCH}"
        batch = stored.rows(Entry, clauses, stored.key(journal_id))
        if not batch:
            raise BadRecord(f"Entry {before['sequence'] + 1} of the journal is missing.")
        for place, entry in enumerate(batch):
            if problem := fault(entry, before):
                if place:
                    yield batch[:place]
                raise BadRecord(f"{problem} {NOT_BEYOND}")
            before = entry
            if entry["sequence"] == last["sequence"]:
                del batch[place + 1 :]
        yield batch
