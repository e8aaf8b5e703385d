"""Changes to the set-up, worked out with no lock held, for a `JournalWriter` to publish."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, TypeVar
from uuid import UUID

from django.db import DEFAULT_DB_ALIAS, connections
from django.db.models import Model

from registers.common.batches import in_batches
from registers.journal import chain, queries, tables
from registers.models import Journal

Row = TypeVar("Row", bound=Model)
Key = tuple[type[Model], UUID]


class Prepared(NamedTuple):
    """All that can be made ready before the lock is taken."""

    statements: dict[str, list[list[Any]]]
    # As the journal's entry lists them.
    rows: list[dict[str, Any]]


class Draft:
    """Collects changes through the methods of a `JournalWriter`, but writes nothing.

    So a query does not see its rows.
    """

    def __init__(self, journal: Journal) -> None:
        self.journal = journal
        # The head of each journal whose state the changes were checked against.
        self.heads = {journal.id: journal.head}
        self.afterwards: list[Callable[[], None]] = []
        self._new: dict[Key, Model] = {}
        self._changed: dict[Key, dict[str, Any]] = defaultdict(dict)
        self._removed: list[Key] = []

    @property
    def is_empty(self) -> bool:
        return not (self._new or self._changed or self._removed)

    def add(self, row: Row) -> Row:
        self._new[type(row), row.pk] = row
        return row

    def set_columns(self, model: type[Model], pk: UUID, subject: UUID, /, **values: Any) -> None:
        # A new row is written as its object stands in the end.
        if (model, pk) not in self._new:
            self._changed[model, pk] |= values

    def remove(self, row: Model) -> None:
        self._removed.append((type(row), row.pk))

    def start_journal(self, journal_id: UUID, kind: str) -> None:
        self.add(chain.empty(journal_id, kind))

    def rely_on(self, ids: Iterable[UUID]) -> dict[UUID, Journal]:
        found: dict[UUID, Journal] = {}
        for batch in in_batches(set(ids)):
            found |= queries.journals(batch, lock=False)
        self.heads = {pk: journal.head for pk, journal in found.items()} | self.heads
        return found

    def then(self, work: Callable[[], None]) -> None:
        self.afterwards.append(work)

    def prepared(self) -> Prepared:
        database, ready = connections[DEFAULT_DB_ALIAS], Prepared(defaultdict(list), [])

        def run(sql: str, model: type[Model], values: dict[str, Any]) -> None:
            fields: Any = map(model._meta.get_field, values)
            ready.statements[sql.format(table=model._meta.db_table)].append(
                [field.get_db_prep_save(values[field.attname], database) for field in fields]
            )

        def list_row(model: type[Model], pk: UUID, values: dict[str, Any] | None) -> None:
            if model is not Journal:
                ready.rows.append(tables.listed(model, pk, values))

        # In order of id, an index is filled from one end.
        for (model, _), row in sorted(self._new.items(), key=lambda each: each[0][1]):
            values = {each.attname: getattr(row, each.attname) for each in model._meta.fields}
            names, marks = '", "'.join(values), ", ".join(["%s"] * len(values))
            run(f'INSERT INTO {{table}} ("{names}") VALUES ({marks})', model, values)
        for (model, pk), row in self._new.items():
            list_row(model, pk, tables.filled_columns(row))
        for (model, pk), values in self._changed.items():
            columns = ", ".join(f'"{name}" = %s' for name in values)
            run(f"UPDATE {{table}} SET {columns} WHERE id = %s", model, {**values, "id": pk})
            list_row(model, pk, values)
        for model, pk in self._removed:
            run("DELETE FROM {table} WHERE id = %s", model, {"id": pk})
            list_row(model, pk, None)
        return ready
