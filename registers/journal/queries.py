"""The few queries that every entry, desk and sending makes, written out.

Building one with the ORM takes several times as long as running it.
"""

from collections.abc import Collection
from typing import Any, TypeVar
from uuid import UUID

from django.db import DEFAULT_DB_ALIAS, DatabaseError, connection, connections
from django.db.models import Field, Model

from registers.common.batches import in_batches
from registers.models import Entry, Installation, Journal

Row = TypeVar("Row", bound=Model)
_JOURNALS, _ENTRIES = Journal._meta.db_table, Entry._meta.db_table
_COLUMNS = [field.attname for field in Journal._meta.concrete_fields]


def _stored(values: Collection[Any]) -> list[Any]:
    native = connection.features.has_native_uuid_field
    return [v.hex if isinstance(v, UUID) and not native else v for v in values]


def _rows(sql: str, *values: Any) -> list[tuple[Any, ...]]:
    with connection.cursor() as cursor:
        cursor.execute(sql, _stored(values))
        return cursor.fetchall()


def _uuid(stored: UUID | str) -> UUID:
    return stored if isinstance(stored, UUID) else UUID(stored)


def rows_with(
    model: type[Row], column: str, values: Collection[str | UUID], defer: str = ""
) -> list[Row]:
    """The rows that have one of these values in that column, in no order."""
    columns = ", ".join(f'"{f.column}"' for f in model._meta.concrete_fields if f.name != defer)
    sql = f'SELECT {columns} FROM {model._meta.db_table} WHERE "{column}" IN'
    found: list[Row] = []
    for batch in in_batches(_stored(values)):
        found += model._default_manager.raw(f"{sql} ({', '.join(['%s'] * len(batch))})", batch)
    return found


def journals(ids: Collection[UUID], *, lock: bool) -> dict[UUID, Journal]:
    if not ids:
        return {}
    # SQLite has no row locks. Its transactions all start IMMEDIATE instead.
    locking = " FOR UPDATE" if lock and connection.features.has_select_for_update else ""
    marks = ", ".join(["%s"] * len(ids))
    sql = f"SELECT {', '.join(_COLUMNS)} FROM {_JOURNALS} WHERE id IN ({marks}) ORDER BY id"
    rows = ((_uuid(pk), *rest) for pk, *rest in _rows(sql + locking, *ids))
    alias = connection.alias
    return {row[0]: Journal.from_db(alias, _COLUMNS, row) for row in rows}


def _values(row: Model, fields: Collection["Field[Any, Any]"]) -> list[Any]:
    database = connections[DEFAULT_DB_ALIAS]
    return [field.get_db_prep_save(getattr(row, field.attname), database) for field in fields]


def add_entry(entry: Entry) -> None:
    fields = Entry._meta.concrete_fields
    columns, marks = ", ".join(f'"{f.column}"' for f in fields), ", ".join(["%s"] * len(fields))
    with connection.cursor() as cursor:
        sql = f'INSERT INTO "{_ENTRIES}" ({columns}) VALUES ({marks})'
        cursor.execute(sql, _values(entry, fields))


def save_head(journal: Journal) -> None:
    key, *fields = Journal._meta.concrete_fields
    columns = ", ".join(f'"{f.column}" = %s' for f in fields)
    with connection.cursor() as cursor:
        sql = f'UPDATE "{_JOURNALS}" SET {columns} WHERE id = %s'
        cursor.execute(sql, _values(journal, [*fields, key]))
        if cursor.rowcount != 1:
            raise DatabaseError("The journal's row is gone.")


def last_entry(journal: UUID) -> tuple[int, str]:
    sql = f"SELECT sequence, hash FROM {_ENTRIES} WHERE journal_id = %s ORDER BY sequence DESC"
    return next(iter(_rows(f"{sql} LIMIT 1", journal)), (0, ""))


def entry_with_key(key: UUID) -> tuple[UUID, str | None] | None:
    """The journal id and content of the entry with this form key, or None."""
    for journal, content in _rows(
        f'SELECT journal_id, content FROM {_ENTRIES} WHERE "key" = %s', key
    ):
        return _uuid(journal), content
    return None


def set_up_version() -> str:
    installation = f"SELECT id FROM {Installation._meta.db_table}"
    return "".join(
        head for (head,) in _rows(f"SELECT head FROM {_JOURNALS} WHERE id IN ({installation})")
    )


def sequences() -> dict[str, int]:
    """How many entries each journal has, by its id in hex."""
    rows = _rows(f"SELECT CAST(id AS text), sequence FROM {_JOURNALS}")
    return {pk.replace("-", ""): sequence for pk, sequence in rows}
