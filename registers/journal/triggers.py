"""Triggers that refuse a second write to a record, and any deletion but a disposal's.

An imported copy may also lose records while it is marked as arriving, and a journal may be removed
while it has no entry.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from django.db import models, transaction
from django.db.backends.base.base import BaseDatabaseWrapper

from registers.journal.tables import record_models
from registers.models import Disposed, Entry, Journal, Register, Station

PREFIX = "plcr_"
REFUSAL = "a record is never changed or deleted"


class Guard(NamedTuple):
    table: str
    event: str
    condition: str

    @property
    def name(self) -> str:
        return f"{PREFIX}{self.table}_{self.event.lower()}"


def _guards(connection: BaseDatabaseWrapper) -> list[Guard]:
    postgres = connection.vendor == "postgresql"
    differs = "IS DISTINCT FROM" if postgres else "IS NOT"
    kept = f'NOT EXISTS (SELECT 1 FROM {Disposed._meta.db_table} WHERE gone = OLD."subject")'

    def changed(column: str | None) -> str:
        return f'NEW."{column}" {differs} OLD."{column}"'

    def settled(column: str) -> str:
        arriving = f"id = OLD.{column} AND imported AND arriving <> ''"
        return f"NOT EXISTS (SELECT 1 FROM {Register._meta.db_table} WHERE {arriving})"

    # The copy of a duty journal has no mark of its own, and goes by its station's registers.
    duty_settled = (
        f"NOT EXISTS (SELECT 1 FROM {Register._meta.db_table} r JOIN {Station._meta.db_table} s "
        "ON s.id = r.station_id WHERE s.duty_journal = OLD.journal_id AND r.imported "
        "AND r.arriving <> '')"
    )
    guards = [
        Guard(Entry._meta.db_table, "DELETE", f"{settled('journal_id')} AND {duty_settled}"),
        Guard(Journal._meta.db_table, "DELETE", "OLD.sequence <> 0"),
    ]
    envelope = [changed(f.column) for f in Entry._meta.concrete_fields if f.name != "content"]
    content = f"({changed('content')} AND (NEW.content IS NOT NULL OR {kept}))"
    guards.append(Guard(Entry._meta.db_table, "UPDATE", " OR ".join([*envelope, content])))

    for model in record_models():
        rewritten = []
        for field in model._meta.concrete_fields:
            is_text = isinstance(field, models.CharField | models.TextField)
            filled = "<> ''" if is_text else "IS NOT NULL"
            rewritten.append(f'(OLD."{field.column}" {filled} AND {changed(field.column)})')
        guards.append(Guard(model._meta.db_table, "UPDATE", " OR ".join(rewritten)))
        guards.append(Guard(model._meta.db_table, "DELETE", f"{kept} AND {settled('register_id')}"))
    if postgres:
        # TRUNCATE passes row triggers.
        guards += [Guard(table, "TRUNCATE", "TRUE") for table in {g.table for g in guards}]
    return guards


def _statements(guard: Guard, vendor: str) -> list[str]:
    name, (table, event, condition) = guard.name, guard
    if vendor == "sqlite":
        return [
            f"CREATE TRIGGER {name} BEFORE {event} ON {table} WHEN {condition} "
            f"BEGIN SELECT RAISE(ABORT, '{REFUSAL}'); END"
        ]
    return [
        f"CREATE OR REPLACE FUNCTION {name}() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN "
        f"IF {condition} THEN RAISE integrity_constraint_violation USING MESSAGE = '{REFUSAL}'; "
        f"END IF; RETURN {'OLD' if event == 'DELETE' else 'NEW'}; END $$",
        f"CREATE TRIGGER {name} BEFORE {event} ON {table} "
        f"FOR EACH {'STATEMENT' if event == 'TRUNCATE' else 'ROW'} EXECUTE FUNCTION {name}()",
    ]


def _installed(connection: BaseDatabaseWrapper) -> set[str]:
    query = (
        "SELECT name FROM sqlite_master WHERE type = 'trigger'"
        if connection.vendor == "sqlite"
        else "SELECT tgname FROM pg_trigger WHERE tgenabled <> 'D'"
    )
    with connection.cursor() as cursor:
        cursor.execute(query)
        return {name for (name,) in cursor.fetchall() if name.startswith(PREFIX)}


def missing(connection: BaseDatabaseWrapper) -> list[str]:
    return sorted({guard.name for guard in _guards(connection)} - _installed(connection))


def drop(connection: BaseDatabaseWrapper) -> None:
    names = _installed(connection) | {guard.name for guard in _guards(connection)}
    with transaction.atomic(connection.alias), connection.cursor() as cursor:
        for name in names:
            cursor.execute(
                f"DROP TRIGGER IF EXISTS {name}"
                if connection.vendor == "sqlite"
                else f"DROP FUNCTION IF EXISTS {name}() CASCADE"
            )


def install(connection: BaseDatabaseWrapper) -> None:
    tables = connection.introspection.table_names()
    with transaction.atomic(connection.alias), connection.cursor() as cursor:
        drop(connection)
        for guard in _guards(connection):
            if guard.table in tables:
                for statement in _statements(guard, connection.vendor):
                    cursor.execute(statement)


@contextmanager
def lifted(connection: BaseDatabaseWrapper) -> Iterator[None]:
    drop(connection)
    try:
        yield
    finally:
        install(connection)
