"""Reads rows as they are stored, and gives their values as the journal writes them.

Django's converters would hide a change. On SQLite they read a garbled time as an empty one, and
any flag but 1 as false.
"""

import json
from collections.abc import Callable, Collection, Sequence
from functools import cache
from typing import Any, TypeVar

from django.db import DatabaseError, connection, transaction
from django.db.models import Field, Model

from registers.journal.tables import journalled_fields, plain
from registers.models import Journal
from registers.verification.report import BadRecord

T = TypeVar("T")
Row = dict[str, Any]
Reader = Callable[[Any], Any]


def _garbled(value: Any) -> str:
    return f"garbled {value!r}"


def _uuid(v: Any) -> str:
    if isinstance(v, str) and len(v) == 32:
        return f"{v[:8]}-{v[8:12]}-{v[12:16]}-{v[16:20]}-{v[20:]}"
    return _garbled(v)


def _time(v: Any) -> str:
    if isinstance(v, str) and v[10:11] == " ":
        return f"{v[:10]}T{v[11:]}+00:00"
    return _garbled(v)


def _json(v: Any) -> Any:
    try:
        value = json.loads(v)
    except (TypeError, ValueError, RecursionError):
        return _garbled(v)
    return _garbled(v) if value is None else value


_READERS: dict[str, dict[str, Reader]] = {
    "sqlite": {"UUIDField": _uuid, "DateTimeField": _time, "JSONField": _json},
    "postgresql": {
        "UUIDField": str,
        "DateTimeField": plain,
        "DateField": plain,
        "JSONField": _json,
    },
}


def _kind(field: Field[Any, Any]) -> str:
    return str(getattr(field, "target_field", field).get_internal_type())


@cache
def _plan(model: type[Model], vendor: str) -> tuple[str, list[str], list[tuple[str, Reader]]]:
    fields = [model._meta.pk, *journalled_fields(model)]
    # SQLite's driver converts a column, but not an expression.
    bare = "+" if vendor == "sqlite" else ""
    columns = ", ".join(f'{bare}t."{field.column}"' for field in fields)
    readers = [(f.attname, read) for f in fields if (read := _READERS[vendor].get(_kind(f)))]
    return f"SELECT {columns} FROM {table(model)} t", [f.attname for f in fields], readers


def table(model: type[Model]) -> str:
    return f'"{model._meta.db_table}"'


def query(model: type[Model], sql: str, values: Sequence[Any] = ()) -> list[tuple[Any, ...]]:
    try:
        with connection.cursor() as cursor:
            cursor.execute(sql, values)
            return list(cursor.fetchall())
    except (DatabaseError, UnicodeError) as error:
        raise BadRecord(f"The table {table(model)} cannot be read: {error!s:.200}") from error


def rows(model: type[Model], clauses: str = "", *values: Any) -> list[Row]:
    """The model's rows that `clauses` selects. That is SQL, in which the table is called `t`."""
    select, names, readers = _plan(model, connection.vendor)
    found = [
        dict(zip(names, row, strict=True)) for row in query(model, f"{select} {clauses}", values)
    ]
    for name, read in readers:
        for row in found:
            if row[name] is not None:
                row[name] = read(row[name])
    return found


def key(uuid: Any) -> str:
    """A UUID as a query's parameter."""
    return str(uuid).replace("-", "")


def among(uuids: Collection[str]) -> str:
    return f"IN ({', '.join(['%s'] * len(uuids))})"


def confirmed(journal_id: str, check: Callable[[], T]) -> T:
    """Runs a check that an entry made between two of its queries could upset.

    Only a check that fails takes the journal's lock, to be run again with the writers held off.
    """
    try:
        return check()
    except BadRecord:
        with transaction.atomic():
            if connection.features.has_select_for_update:
                lock = f"SELECT 1 FROM {table(Journal)} WHERE id = %s FOR UPDATE"
                query(Journal, lock, [key(journal_id)])
            return check()
