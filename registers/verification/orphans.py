"""Finds what belongs to no journal, and so would be met by no other check."""

from django.db.models import Model

from registers.journal import tables
from registers.models import Entry, Installation, Journal, Register, Station
from registers.verification import entries, stored, subjects
from registers.verification.report import BadRecord
from registers.verification.stored import Row, table


def _first_without(model: type[Model], column: str, owner: type[Model]) -> Row | None:
    """Steps from owner to owner along the index, so that no statement reads the whole table."""
    select, order = f"SELECT {column} FROM {table(model)}", f"ORDER BY {column} LIMIT 1"
    found = stored.query(model, f"{select} {order}")
    while found:
        value = found[0][0]
        if not stored.query(owner, f"SELECT 1 FROM {table(owner)} WHERE id = %s", [value]):
            clauses = f"WHERE {column} = %s OR {column} IS NULL LIMIT 1"
            return next(iter(stored.rows(model, clauses, value)), None)
        found = stored.query(model, f"{select} WHERE {column} > %s {order}", [value])
    return None


def check() -> None:
    owners = " UNION ".join(f"SELECT id FROM {table(m)}" for m in (Installation, Station, Register))
    owners += f" UNION SELECT duty_journal FROM {table(Station)} WHERE duty_journal IS NOT NULL"
    for journal in stored.rows(Journal, f"WHERE id NOT IN ({owners}) LIMIT 1"):
        raise BadRecord(f"The journal {journal['id']!s:.50} is of no register or station.")
    if entry := _first_without(Entry, "journal_id", Journal):
        raise BadRecord(f"No journal has {entries.named(entry)}.")
    for model in tables.record_models():
        if row := _first_without(model, "register_id", Register):
            raise BadRecord(f"{subjects.named(tables.table_name(model), row)} is of no register.")
