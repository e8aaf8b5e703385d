"""Reading and writing rows without the ORM's compiler, which takes longer than the query.

Everything still passes through Django's connection, so its transactions and wrappers apply.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from datetime import datetime
from functools import cache
from typing import Any, NamedTuple, TypeVar
from uuid import UUID

from django.db import DEFAULT_DB_ALIAS, connections
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models import Field, Model

from registers.common.batches import in_batches

Row = TypeVar("Row", bound=Model)
# A longer list goes to PostgreSQL as one array, so that it is one statement at any length.
LONGEST_LIST = 16
# Up to this many are added faster one by one than in a statement that the ORM must build.
FEW_ROWS = 4
ROWS_IN_A_STATEMENT = 500


def database() -> BaseDatabaseWrapper:
    return connections[DEFAULT_DB_ALIAS]


def _for_sqlite(db: BaseDatabaseWrapper, value: Any) -> Any:
    if isinstance(value, datetime):
        return db.ops.adapt_datetimefield_value(value)
    return value.hex if isinstance(value, UUID) else value


def _run(db: BaseDatabaseWrapper, sql: str, values: Sequence[Any], reads: bool) -> Any:
    """The rows that it read, or how many it changed."""
    if db.vendor != "postgresql":
        with db.cursor() as cursor:
            cursor.execute(sql, [_for_sqlite(db, value) for value in values])
            return cursor.fetchall() if reads else cursor.rowcount
    # A station on SQLite need not load the driver.
    from registers.journal import prepared

    db.close_if_health_check_failed()
    db.ensure_connection()
    statement: Any = prepared.statement(db.connection, sql)
    (db.make_debug_cursor if db.queries_logged else db.make_cursor)(statement).execute(sql, values)
    return statement.fetchall() if reads else statement.rowcount


def rows(sql: str, *values: Any) -> list[tuple[Any, ...]]:
    """The rows as the driver gives them. Of the values, only UUIDs and times are converted."""
    return _run(database(), sql, values, reads=True)


def among(column: str, values: Collection[Any]) -> tuple[str, list[Any]]:
    """The condition that a column has one of these values, and what to give for its marks."""
    if len(values) > LONGEST_LIST and database().vendor == "postgresql":
        return f'"{column}" = ANY(%s)', [list(values)]
    return f'"{column}" IN ({", ".join(["%s"] * len(values))})', list(values)


class _Selection(NamedTuple):
    sql: str
    names: list[str]
    # Where the driver's value is not yet the field's: the place, the function and its column.
    converters: list[tuple[int, Callable[..., Any], Any]]


@cache
def _selection(model: type[Model], defer: str, vendor: str) -> _Selection:
    db, table = database(), model._meta.db_table
    fields = [field for field in model._meta.concrete_fields if field.name != defer]
    converters = [
        (place, convert, column)
        for place, column in enumerate(field.get_col(table) for field in fields)
        for convert in db.ops.get_db_converters(column) + column.get_db_converters(db)
    ]
    columns = ", ".join(f'"{field.column}"' for field in fields)
    return _Selection(f"SELECT {columns} FROM {table}", [f.attname for f in fields], converters)


def select(model: type[Row], clauses: str, *values: Any, defer: str = "") -> list[Row]:
    """The model's rows, with `clauses` after FROM."""
    db = database()
    sql, names, converters = _selection(model, defer, db.vendor)
    found = []
    for row in map(list, _run(db, f"{sql} {clauses}", values, reads=True)):
        for place, convert, column in converters:
            row[place] = convert(row[place], column, db)
        found.append(model.from_db(db.alias, names, row))
    return found


def rows_with(
    model: type[Row], column: str, values: Collection[str | UUID], defer: str = ""
) -> list[Row]:
    """The rows that have one of these values in that column, in no order."""
    found: list[Row] = []
    for batch in in_batches(values):
        condition, given = among(column, batch)
        found += select(model, f"WHERE {condition}", *given, defer=defer)
    return found


def _field(model: type[Model], name: str) -> "Field[Any, Any]":
    field = model._meta.get_field(name)
    assert isinstance(field, Field)
    return field


def stored(model: type[Model], name: str, value: Any) -> Any:
    """A value as that column stores it."""
    return _field(model, name).get_db_prep_save(value, database())


@cache
def _insertion(model: type[Model]) -> str:
    fields = model._meta.concrete_fields
    columns, marks = ", ".join(f'"{f.column}"' for f in fields), ", ".join(["%s"] * len(fields))
    return f'INSERT INTO "{model._meta.db_table}" ({columns}) VALUES ({marks})'


def insert(row: Model) -> None:
    """Adds a row that already has its primary key."""
    db, fields = database(), row._meta.concrete_fields
    values = [field.get_db_prep_save(getattr(row, field.attname), db) for field in fields]
    _run(db, _insertion(type(row)), values, reads=False)
    row._state.adding, row._state.db = False, db.alias


def insert_all(rows: Sequence[Model]) -> None:
    """Adds rows of one model."""
    if len(rows) > FEW_ROWS:
        type(rows[0])._default_manager.bulk_create(rows, batch_size=ROWS_IN_A_STATEMENT)
        return
    for row in rows:
        insert(row)


def update(model: type[Model], columns: Mapping[str, Any], condition: str, *values: Any) -> int:
    """Sets these columns wherever the condition holds, and returns in how many rows."""
    if not columns:
        return 0
    db, fields = database(), [(_field(model, name), value) for name, value in columns.items()]
    settings = ", ".join(f'"{field.column}" = %s' for field, _ in fields)
    given = [field.get_db_prep_save(value, db) for field, value in fields]
    sql = f'UPDATE "{model._meta.db_table}" SET {settings} WHERE {condition}'
    return _run(db, sql, [*given, *values], reads=False)
