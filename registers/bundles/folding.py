"""Making an imported register's rows from its entries. It can reach no other register."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any
from uuid import UUID

import msgspec
from django.db.models import Model

from registers.bundles.format import LONGEST_LINE, BundleError, Line
from registers.common.batches import in_batches
from registers.journal import sql, tables
from registers.models import Disposed, Entry
from registers.retention import copies
from registers.verification.subjects import Content

BATCH = 400
# One entry of a disposal deletes a hundred records, so a batch is bounded by its size too.
BYTES_IN_A_BATCH = 256 * 1024
Rows = dict[UUID, dict[str, Any]]
Written = dict[type[Model], Rows]
_content = msgspec.json.Decoder(Content)


def batches(lines: Iterable[Line]) -> Iterator[list[Line]]:
    """Splits entries into batches, between one action and the next where it can.

    Of one action's entries, one may open a passage and the next close another.
    """
    batch: list[Line] = []
    size = 0
    for line in lines:
        new_action = batch and (line.at, line.kind) != (batch[-1].at, batch[-1].kind)
        full = len(batch) >= BATCH or size > BYTES_IN_A_BATCH
        if (new_action and full) or len(batch) >= 2 * BATCH or size > LONGEST_LINE:
            yield batch
            batch, size = [], 0
        batch.append(line)
        size += len(line.content or "")
    if batch:
        yield batch


def _outside(what: str) -> BundleError:
    return BundleError(f"This bundle or sending writes outside its own register: {what}.")


@cache
def _models() -> dict[str, type[Model]]:
    return {tables.table_name(model): model for model in tables.record_models()}


def written_by(batch: list[Line]) -> Written:
    written: Written = defaultdict(dict)
    for line in batch:
        own = {"register_id": str(line.journal_id), "subject": str(line.subject)}
        for change in _content.decode(line.content).rows if line.content is not None else ():
            if (model := _models().get(change.table)) is None:
                raise _outside(f"entry {line.sequence} names the table {change.table!r:.40}")
            if not change.set.keys() <= {f.attname for f in tables.journalled_fields(model)}:
                raise BundleError(
                    f"Entry {line.sequence} has a column that this release of PLCR does not know."
                )
            row = written[model].setdefault(UUID(change.id), dict(own))
            row.update(change.set)
            if any(row[name] != value for name, value in own.items()):
                raise _outside(f"entry {line.sequence} names another register or subject")
    return written


def _require_own(register_id: UUID, subjects: Iterable[UUID]) -> None:
    """Refuses subjects of another journal, since pages gather a passage's rows by subject alone."""
    condition, values = sql.among("subject", set(subjects))
    others = f"SELECT 1 FROM {Entry._meta.db_table} WHERE {condition} AND journal_id <> %s LIMIT 1"
    if sql.rows(others, *values, register_id):
        raise _outside("it names a record of another journal")


def check_against_others(batch: list[Line]) -> None:
    """Refuses, without writing, what would clash with another register's records."""
    register_id, written = batch[0].journal_id, written_by(batch)
    _require_own(register_id, (line.subject for line in batch))
    for gone in in_batches(UUID(row["gone"]) for row in written.get(Disposed, {}).values()):
        _require_own(register_id, gone)
    keyed = Entry.objects.filter(key__in=[line.key for line in batch if line.key])
    if keyed.exclude(journal_id=register_id).exists():
        raise _outside("it has the key of an entry of another journal")
    for model, rows in written.items():
        for ids in in_batches(rows):
            if model._default_manager.filter(pk__in=ids).exclude(register_id=register_id).exists():
                raise _outside("it names a row of another register")


def add_entries(batch: list[Line], written: Written | None = None) -> None:
    """Stores the entries, and carries out their disposals. `written` saves decoding them again.

    The disposals must free their lines before later passages are made.
    """
    register_id = batch[0].journal_id
    _require_own(register_id, (line.subject for line in batch))
    sql.insert_all([Entry(**msgspec.structs.asdict(line)) for line in batch])
    disposed = (written_by(batch) if written is None else written).get(Disposed, {})
    _write(Disposed, disposed)
    for gone in in_batches([UUID(row["gone"]) for row in disposed.values()]):
        _require_own(register_id, gone)
        copies.erase_unless_held(register_id, gone)


def add_rows(batch: list[Line], written: Written | None = None) -> None:
    for model, rows in (written_by(batch) if written is None else written).items():
        if model is not Disposed:
            _write(model, rows)


def _write(model: type[Model], rows: Rows) -> None:
    new = dict(rows)
    for ids in in_batches(rows):
        condition, values = sql.among("id", ids)
        for (pk,) in sql.rows(f"SELECT id FROM {model._meta.db_table} WHERE {condition}", *values):
            row = new.pop(UUID(str(pk)))
            own = pk, UUID(row["register_id"]), UUID(row["subject"])
            if not sql.update(model, row, "id = %s AND register_id = %s AND subject = %s", *own):
                raise _outside("it names a row of another register or subject")
    sql.insert_all([model(pk=pk, **row) for pk, row in new.items()])
