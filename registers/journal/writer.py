"""The only code that writes a journalled row: it writes the row and its entry together."""

import secrets
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime
from typing import Any, TypeVar
from uuid import UUID

from django.core.exceptions import PermissionDenied
from django.db import connection
from django.db.models import Model

from registers.journal import chain, keys, queries, sql
from registers.journal.draft import Prepared
from registers.journal.tables import filled_columns, listed
from registers.models import Entry, Journal, Register, Staff
from registers.models.base import SetUp

Row = TypeVar("Row", bound=Model)


def _is_signed_by_us(journal: Journal) -> bool:
    if chain.signature_fits(journal):
        return True
    # `plcr new_key` may have run since this process read the key.
    keys.read_again_if_sound()
    return chain.signature_fits(journal)


class JournalWriter:
    """Writes for one action, in one journal, whose row the caller has locked.

    Set-up rows have no subject of their own, and take the journal's id as theirs.
    """

    def __init__(self, journal: Journal, *, kind: str, by: Staff | None, at: datetime) -> None:
        self.journal, self.kind, self.by, self.at = journal, kind, by, at
        self._rows: dict[UUID, list[dict[str, Any]]] = defaultdict(list)
        self._note_any_break()

    @property
    def next_sequence(self) -> int:
        return self.journal.sequence + 1

    def add(self, row: Row) -> Row:
        sql.insert(row)
        self._list_new(row)
        return row

    def add_all(self, rows: Sequence[Model]) -> None:
        sql.insert_all(rows)
        for row in rows:
            self._list_new(row)

    def set_columns(self, model: type[Model], pk: UUID, subject: UUID, /, **values: Any) -> None:
        if sql.update(model, values, "id = %s", sql.stored(model, "id", pk)):
            self._rows[subject].append(listed(model, pk, values))

    def start_journal(self, journal_id: UUID, kind: str) -> None:
        chain.start(journal_id, kind)

    def rely_on(self, ids: Iterable[UUID]) -> dict[UUID, Journal]:
        """Locks and returns these journals, which stay as they are until the transaction ends."""
        return queries.journals(set(ids), lock=True)

    def then(self, work: Callable[[], None]) -> None:
        """Runs `work`, which needs the changes so far in the database. A `Draft` defers it."""
        work()

    def publish(self, prepared: Prepared) -> None:
        with connection.cursor() as cursor:
            for statement, values in prepared.statements.items():
                cursor.executemany(statement, values)
        self._rows[self.journal.id] += prepared.rows

    def append_entry(
        self,
        subject: UUID,
        *,
        state: Any = None,
        key: UUID | None = None,
        refusal: str = "",
        detail: dict[str, Any] | None = None,
    ) -> None:
        """Append an entry about `subject`, and one more for each other subject written to."""
        rows = self._rows.pop(subject, [])
        self._append(self.kind, subject, {"rows": rows, "detail": detail or {}}, key, refusal)
        for other, rows in self._rows.items():
            self._append(self.kind, other, {"rows": rows, "detail": {}})
        self._rows.clear()
        if state is not None:
            self.journal.state = chain.canonical(state)
        chain.sign(self.journal)
        queries.save_head(self.journal)

    def _list_new(self, row: Model) -> None:
        subject = self.journal.id if isinstance(row, SetUp) else row.subject  # type: ignore[attr-defined]
        self._rows[subject].append(listed(type(row), row.pk, filled_columns(row)))

    def _append(
        self,
        kind: str,
        subject: UUID,
        body: dict[str, Any],
        key: UUID | None = None,
        refusal: str = "",
    ) -> None:
        journal = self.journal
        content = chain.canonical(
            {
                "version": chain.VERSION,
                # Without a salt, disposed content could be guessed from its hash.
                "salt": secrets.token_hex(16),
                "by": self.by.name if self.by else "",
                "username": self.by.username if self.by else "",
                **body,
            }
        )
        entry = Entry(
            journal_id=journal.id,
            epoch=journal.epoch,
            sequence=journal.sequence + 1,
            at=self.at,
            kind=kind,
            refusal=refusal,
            subject=subject,
            key=key,
            content_hash=chain.digest(content),
            previous=journal.head,
            content=content,
        )
        entry.hash = chain.envelope_hash(*(getattr(entry, name) for name in chain.ENVELOPE))
        sql.insert(entry)
        journal.sequence, journal.head = entry.sequence, entry.hash

    def _note_any_break(self) -> None:
        """Appends a break entry if the head does not fit the last entry or its signature.

        An honest entry must not sign over tampering, nor may tampering stop a train.
        """
        journal = self.journal
        tail = queries.last_entry(journal.id)
        if tail == (journal.sequence, journal.head) and _is_signed_by_us(journal):
            return
        # An imported head is signed with its station's key, so it always comes this way.
        if Register.objects.filter(id=journal.id, imported=True).exists():
            raise PermissionDenied("This register is a copy from a bundle, and is only read.")
        detail = {"head": [journal.sequence, journal.head], "last_entry": list(tail)}
        journal.sequence, journal.head = tail
        self._append(chain.BREAK, journal.id, {"rows": [], "detail": detail})
