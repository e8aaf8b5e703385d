"""The queries about journals that every entry, desk and sending makes, written out."""

from collections.abc import Collection
from uuid import UUID

from django.db import DatabaseError

from registers.journal import sql
from registers.models import Entry, Installation, Journal

_JOURNALS, _ENTRIES = Journal._meta.db_table, Entry._meta.db_table
_HEAD = [field.attname for field in Journal._meta.concrete_fields if not field.primary_key]


def journals(ids: Collection[UUID], *, lock: bool) -> dict[UUID, Journal]:
    if not ids:
        return {}
    # SQLite has no row locks. Its transactions all start IMMEDIATE instead.
    locking = " FOR UPDATE" if lock and sql.database().features.has_select_for_update else ""
    condition, values = sql.among("id", ids)
    found = sql.select(Journal, f"WHERE {condition} ORDER BY id{locking}", *values)
    return {journal.id: journal for journal in found}


def save_head(journal: Journal) -> None:
    head = {name: getattr(journal, name) for name in _HEAD}
    if sql.update(Journal, head, "id = %s", journal.id) != 1:
        raise DatabaseError("The journal's row is gone.")


def last_entry(journal: UUID) -> tuple[int, str]:
    query = f"SELECT sequence, hash FROM {_ENTRIES} WHERE journal_id = %s ORDER BY sequence DESC"
    return next(iter(sql.rows(f"{query} LIMIT 1", journal)), (0, ""))


def hash_at(journal: UUID, sequence: int) -> str | None:
    """The hash of this entry, which covers all before it. None if there is no such entry."""
    if not sequence:
        return ""
    query = f"SELECT hash FROM {_ENTRIES} WHERE journal_id = %s AND sequence = %s"
    return next((found for (found,) in sql.rows(query, journal, sequence)), None)


def entry_at(journal: UUID, sequence: int) -> Entry | None:
    """That entry, with its content left unread."""
    clauses = "WHERE journal_id = %s AND sequence = %s"
    return next(iter(sql.select(Entry, clauses, journal, sequence, defer="content")), None)


def entry_with_key(key: UUID) -> tuple[UUID, str | None] | None:
    """The journal id and content of the entry with this form key, or None."""
    query = f'SELECT journal_id, content FROM {_ENTRIES} WHERE "key" = %s'
    return next(((UUID(str(pk)), content) for pk, content in sql.rows(query, key)), None)


def set_up_version() -> str:
    """The head of the installation's journal."""
    installation = f"SELECT id FROM {Installation._meta.db_table}"
    return "".join(
        head for (head,) in sql.rows(f"SELECT head FROM {_JOURNALS} WHERE id IN ({installation})")
    )


def sequences() -> dict[str, int]:
    """How many entries each journal has, by its id in hex."""
    rows = sql.rows(f"SELECT CAST(id AS text), sequence FROM {_JOURNALS}")
    return {pk.replace("-", ""): sequence for pk, sequence in rows}
