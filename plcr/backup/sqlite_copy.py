"""A consistent copy of a SQLite database, made without keeping a writer waiting.

Under the rollback journal a reader holds off every writer, and SQLite's own backup starts again at
each write. So the records are copied in short reads. Every change to one has a journal entry, and
a last short read copies again whatever was written about meanwhile, with the small tables.
"""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from plcr.backup.tables import LEFT_OUT
from registers.bundles.importing import IN_PARTS
from registers.journal.tables import record_models
from registers.models import Disposed, Entry, Register
from registers.retention.copies import ERASED

ROWS_AT_A_TIME = 2000
SUBJECTS_AT_A_TIME = 500
LOCKED_SECONDS = 60
_ENTRIES, _DISPOSED, _REGISTERS = (model._meta.db_table for model in (Entry, Disposed, Register))


class _StartAgain(Exception):
    """Restarts the copy, because the copy of a register was rewritten or erased meanwhile.

    That changes records with no entry about them to say so.
    """


class _Copy:
    def __init__(self, database: sqlite3.Connection) -> None:
        self.database = database
        unwanted = {"django_session", *(label.replace(".", "_") for label in LEFT_OUT)}
        listed = "SELECT name, sql FROM live.sqlite_master WHERE type = 'table'"
        self.schema = {
            name: sql
            for name, sql in database.execute(listed).fetchall()
            if not name.startswith("sqlite_") and name not in unwanted
        }
        long = (_ENTRIES, *(model._meta.db_table for model in record_models()))
        self.long = [table for table in long if table in self.schema]
        self.entries_seen = self._last_row(_ENTRIES)
        self.disposals_seen = self._last_row(_DISPOSED)
        self.stale: set[str] = set()

    def _column(self, query: str, *values: object) -> list[str]:
        return [row[0] for row in self.database.execute(query, values).fetchall()]

    def _last_row(self, table: str) -> int:
        if table not in self.schema:
            return 0
        return int(self._column(f'SELECT coalesce(max(rowid), 0) FROM live."{table}"')[0])

    def _take(self, table: str, where: str = "", *values: object) -> None:
        self.database.execute(
            f'INSERT OR REPLACE INTO main."{table}" SELECT * FROM live."{table}" {where}', values
        )

    @contextmanager
    def _one_moment(self) -> Iterator[None]:
        with self.database:
            self.database.execute("BEGIN")
            yield

    def _note_changes(self) -> None:
        if _ENTRIES not in self.schema:
            return
        since = f'FROM live."{_ENTRIES}" WHERE rowid > {self.entries_seen}'
        if {IN_PARTS, ERASED} & set(self._column(f"SELECT kind {since}")):
            raise _StartAgain
        self.stale.update(self._column(f"SELECT subject {since}"))
        gone = f'SELECT gone FROM live."{_DISPOSED}" WHERE rowid > {self.disposals_seen}'
        self.stale.update(self._column(gone))
        self.entries_seen, self.disposals_seen = self._last_row(_ENTRIES), self._last_row(_DISPOSED)

    def _take_some_again(self) -> None:
        subjects = [self.stale.pop() for _ in range(min(len(self.stale), SUBJECTS_AT_A_TIME))]
        where = f"WHERE subject IN ({', '.join('?' * len(subjects))})"
        for table in self.long:
            self.database.execute(f'DELETE FROM main."{table}" {where}', subjects)
            self._take(table, where, *subjects)

    def _empty_incomplete_registers(self) -> None:
        """Empties the copy's half-imported registers.

        They are in no state to be restored, and their next import rebuilds them.
        """
        if "arriving" in self.schema.get(_REGISTERS, ""):
            for register in self._column(f"SELECT id FROM main.{_REGISTERS} WHERE arriving <> ''"):
                for table in self.long:
                    owner = "journal_id" if table == _ENTRIES else "register_id"
                    self.database.execute(f"DELETE FROM main.{table} WHERE {owner} = ?", [register])

    def make(self) -> None:
        for sql in self.schema.values():
            self.database.execute(sql)
        for table in self.long:
            for after in range(0, self._last_row(table), ROWS_AT_A_TIME):
                self._take(table, "WHERE rowid > ? AND rowid <= ?", after, after + ROWS_AT_A_TIME)
            self.database.execute(f'CREATE INDEX main."{table}_by_subject" ON "{table}" (subject)')
        while True:
            with self._one_moment():
                self._note_changes()
                self._take_some_again()
                if not self.stale:
                    for table in self.schema.keys() - self.long:
                        self._take(table)
                    break
        self._empty_incomplete_registers()


def copy_sqlite(path: Path, copy: Path) -> None:
    while True:
        with closing(sqlite3.connect(copy, LOCKED_SECONDS, isolation_level=None)) as database:
            # Writers would otherwise wait while a file that is soon thrown away is flushed.
            database.execute("PRAGMA synchronous=OFF")
            database.execute("PRAGMA journal_mode=MEMORY")
            database.execute("ATTACH ? AS live", [str(path)])
            try:
                return _Copy(database).make()
            except _StartAgain:
                pass
        copy.unlink()
