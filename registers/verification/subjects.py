"""Compares rows with what the entries about their subject wrote. It knows no action or table."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from functools import cache
from typing import Any

import msgspec
from django.db.models import CharField, Model, TextField

from registers.journal import tables
from registers.models import Disposed, DivisionHold, Entry
from registers.verification import entries, stored
from registers.verification.report import BadRecord
from registers.verification.stored import Row, among, key

# Rows by their table's name and their id.
Rows = dict[tuple[str, str], Row]
# `IS TRUE` keeps SQLite to the index of subjects. The other index would read the whole register.
OF_JOURNAL = "(journal_id = %s) IS TRUE"
OF_REGISTER = "(register_id = %s) IS TRUE"
# A report may be read while the passage is still open.
SECRET = ("private_number", "gates", "trains", "text", "old", "new")
NOT_JOURNALLED = "is in the books, but not in the journal."


class Written(msgspec.Struct):
    table: str
    id: str
    set: dict[str, Any]
    # Only of the set-up, for a register that never had an entry.
    removed: bool = False


class Content(msgspec.Struct):
    rows: list[Written]


_content = msgspec.json.Decoder(Content)


@cache
def _models() -> dict[str, type[Model]]:
    return {tables.table_name(m): m for m in (*tables.record_models(), *tables.set_up_models())}


@cache
def _empty(table: str) -> Row:
    return {
        field.attname: "" if isinstance(field, CharField | TextField) and not field.null else None
        for field in tables.journalled_fields(_models()[table])
    }


_TITLES = {"trainsignalrow": "Train Signal Register row", "serialgap": "Gap in the serials"}


def named(table: str, row: Row, train: str = "") -> str:
    """A row's name in a report.

    `train` is that of the row's record, since most rows do not bear one themselves.
    """
    model = _models()[table]
    title = getattr(model, "form_name", None) or _TITLES.get(table)
    known = [
        f"{name} {value!s:.40}"
        for name in ("serial", "train", "code", "username")
        if (value := row.get(name) or (name == "train" and train))
    ]
    known += [
        entries.when(row[n]) for n in ("at", "opened_at", "issued_at", "began_at") if row.get(n)
    ]
    known.append(f"id {row['id']!s:.50}")
    return f"{title or str(model._meta.verbose_name).capitalize()} ({', '.join(known)})"


def _fold(about: Iterable[Row], disposed: bool, spared: bool = False) -> Rows:
    written: Rows = {}
    for entry in about:
        if entry["content"] is None:
            if disposed:
                continue
            raise BadRecord(f"The content of {entries.named(entry)} is gone, without a disposal.")
        try:
            changes = _content.decode(entry["content"]).rows
        except (msgspec.MsgspecError, TypeError, RecursionError) as error:
            raise BadRecord(f"The content of {entries.named(entry)} cannot be read.") from error
        if disposed and changes and not spared:
            raise BadRecord(f"The content of {entries.named(entry)} outlived its disposal.")
        for change in changes:
            if change.table not in _models():
                raise BadRecord(f"The journal's {entries.named(entry)} names an unknown table.")
            if (change.table, change.id) not in written:
                written[change.table, change.id] = {**_empty(change.table), "id": change.id}
            written[change.table, change.id].update(change.set)
            if change.removed:
                del written[change.table, change.id]
    return written


def _in_words(column: str, value: Any) -> str:
    if value in (None, ""):
        return "empty"
    return entries.when(value) if column == "at" or column.endswith("_at") else f"{value!r:.80}"


def _difference(column: str, found: Any, written: Any) -> str:
    if column in SECRET:
        return f"{column} is not what the journal has"
    is_now, was = _in_words(column, found), _in_words(column, written)
    if is_now == was:
        return f"{column} differs from the journal's {was} by less than a minute"
    return f"{column} is {is_now}, but the journal has {was}"


def _compare(written: Rows, found: Rows) -> int:
    def name(table: str, row: Row) -> str:
        # Only a register's record has one train. The set-up has a list of them.
        trains = (each.get("train") for each in written.values() if "subject" in each)
        return named(table, row, next(filter(None, trains), ""))

    for (table, pk), row in written.items():
        actual = found.get((table, pk))
        if actual is None:
            raise BadRecord(f"{name(table, row)} is in the journal, but missing from the books.")
        if actual != row:
            for column, value in actual.items():
                if value != row[column]:
                    difference = _difference(column, value, row[column])
                    raise BadRecord(f"{name(table, row)} was changed: {difference}.")
    for (table, pk), row in found.items():
        if (table, pk) not in written:
            raise BadRecord(f"{name(table, row)} {NOT_JOURNALLED}")
    return len(found)


def not_journalled(table: str, row: Row) -> BadRecord:
    return BadRecord(f"{named(table, row)} {NOT_JOURNALLED}")


def _records(journal_id: str, subjects: Collection[str]) -> dict[str, Rows]:
    found: dict[str, Rows] = defaultdict(dict)
    clauses = f"WHERE subject {among(subjects)} AND {OF_REGISTER}"
    values = [*map(key, subjects), key(journal_id)]
    for model in tables.record_models():
        table = tables.table_name(model)
        for row in stored.rows(model, clauses, *values):
            found[row["subject"]][table, row["id"]] = row
    return found


def _disposed(journal_id: str, subjects: Collection[str]) -> set[str]:
    clauses = f"WHERE gone {among(subjects)} AND {OF_REGISTER}"
    return {r["gone"] for r in stored.rows(Disposed, clauses, *map(key, subjects), key(journal_id))}


def _spares(journal_id: str) -> bool:
    """Whether a hold on this copy may have kept what its station disposed of."""
    clauses = "WHERE register_id = %s AND released_at IS NULL LIMIT 1"
    return bool(stored.rows(DivisionHold, clauses, key(journal_id)))


def _entries_about(journal_id: str, subject: str) -> Iterator[Row]:
    # A journal's own subject gathers entries for good, so it is read along the chain, in batches.
    where = (
        "journal_id = %s AND (subject = %s) IS TRUE"
        if subject == journal_id
        else f"{OF_JOURNAL} AND subject = %s"
    )
    clauses = f"WHERE {where} AND sequence > %s ORDER BY t.sequence LIMIT {entries.BATCH}"
    after = 0
    while batch := stored.rows(Entry, clauses, key(journal_id), key(subject), after):
        yield from batch
        after = batch[-1]["sequence"]


def check_one(journal_id: str, subject: str) -> int:
    disposed = bool(_disposed(journal_id, [subject]))
    written = _fold(_entries_about(journal_id, subject), disposed, disposed and _spares(journal_id))
    return _compare(written, _records(journal_id, [subject])[subject])


def check_set_up(journal_id: str) -> int:
    written = _fold(_entries_about(journal_id, journal_id), disposed=False)
    found = {
        (tables.table_name(model), row["id"]): row
        for model in tables.set_up_models()
        for row in stored.rows(model)
    }
    try:
        return _compare(written, found)
    except BadRecord as error:
        raise BadRecord(f"{error} The check of the set-up stops at its first bad row.") from None


def check_batch(journal_id: str, batch: list[Row]) -> tuple[int, dict[str, str]]:
    """As `compare`, for each subject whose first entry is in this batch."""
    about: dict[str, list[Row]] = defaultdict(list)
    for entry in batch:
        if entry["subject"] != journal_id:
            about[entry["subject"]].append(entry)
    if not about:
        return 0, {}
    first, last = batch[0]["sequence"], batch[-1]["sequence"]
    clauses = (
        f"WHERE subject {among(about)} AND (journal_id = %s AND sequence NOT BETWEEN %s AND %s) "
        "IS TRUE ORDER BY t.sequence"
    )
    for entry in stored.rows(Entry, clauses, *map(key, about), key(journal_id), first, last):
        if isinstance(entry["sequence"], int) and entry["sequence"] < first:
            about.pop(entry["subject"], None)
        elif entry["subject"] in about:
            about[entry["subject"]].append(entry)
    return compare(journal_id, about)


def compare(journal_id: str, about: dict[str, list[Row]]) -> tuple[int, dict[str, str]]:
    """How many rows are as these subjects' entries wrote them, and what is wrong with the rest."""
    if not about:
        return 0, {}
    found, disposed = _records(journal_id, about), _disposed(journal_id, about)
    count, problems, spared = 0, {}, bool(disposed) and _spares(journal_id)
    for subject, its_entries in about.items():
        try:
            count += _compare(_fold(its_entries, subject in disposed, spared), found[subject])
        except BadRecord:
            try:
                count += _check_afresh(journal_id, subject)
            except BadRecord as error:
                problems[subject] = str(error)
    return count, problems


def _check_afresh(journal_id: str, subject: str) -> int:
    return stored.confirmed(journal_id, lambda: check_one(journal_id, subject))


def check_no_other_subjects(journal_id: str) -> None:
    """Finds a row that no entry leads to. One statement sees one moment, so it needs no lock."""
    clauses = (
        f"WHERE register_id = %s AND NOT EXISTS (SELECT 1 FROM {stored.table(Entry)} e "
        f"WHERE e.subject = t.subject AND {OF_JOURNAL}) LIMIT 1"
    )
    for model in tables.record_models():
        for row in stored.rows(model, clauses, key(journal_id), key(journal_id)):
            problem = not_journalled(tables.table_name(model), row)
            raise BadRecord(f"{problem} This check stops at the first such row.")
