"""The database as it stood at one moment, while the server goes on writing."""

import shutil
import sqlite3
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from django.conf import settings
from django.db import connection, connections, transaction
from django.db.backends.base.base import BaseDatabaseWrapper

from plcr.backup.archive import BackupError

ALIAS = "snapshot"
PREFIX = ".snapshot-"
# 4 MB, after which a waiting writer gets its turn.
FIRST_STEP = 1024
LOCKED_SECONDS = 60
ABANDONED_SECONDS = 24 * 3600


class _Restarted(Exception):
    pass


def _copy_in_steps(source: sqlite3.Connection, target: sqlite3.Connection, pages: int) -> None:
    left: int | None = None

    def watch(status: int, remaining: int, total: int) -> None:
        nonlocal left
        if status in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
            raise BackupError(f"Another program kept the database locked for {LOCKED_SECONDS} s.")
        if remaining and left is not None and remaining >= left:
            raise _Restarted
        left = remaining

    source.backup(target, pages=pages, progress=watch)


def copy_sqlite(path: Path, copy: Path) -> None:
    with (
        closing(sqlite3.connect(path, timeout=LOCKED_SECONDS)) as source,
        closing(sqlite3.connect(copy)) as target,
    ):
        # Writers would otherwise wait while a file that is soon thrown away is flushed.
        target.execute("PRAGMA synchronous=OFF")
        target.execute("PRAGMA journal_mode=MEMORY")
        # Each write between two steps starts the copy again, so a busy server could starve
        # it. The steps therefore grow, at worst to one that takes the whole file.
        for pages in (FIRST_STEP, FIRST_STEP * 8, FIRST_STEP * 64, -1):
            with suppress(_Restarted):
                return _copy_in_steps(source, target, pages)


def _remove_abandoned(home: Path) -> None:
    """A copy left by a power cut would keep records past their disposal."""
    for folder in home.glob(f"{PREFIX}*"):
        with suppress(OSError):
            if time.time() - folder.stat().st_mtime > ABANDONED_SECONDS:
                shutil.rmtree(folder)


@contextmanager
def _registered(reader: BaseDatabaseWrapper) -> Iterator[None]:
    connections[ALIAS] = reader
    try:
        yield
    finally:
        reader.close()
        del connections[ALIAS]


@contextmanager
def taken() -> Iterator[BaseDatabaseWrapper]:
    reader = connection.copy(ALIAS)
    if reader.vendor != "sqlite":
        with _registered(reader), transaction.atomic(ALIAS):
            with reader.cursor() as cursor:
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
            yield reader
        return
    path = Path(reader.settings_dict["NAME"])
    if not path.is_file():
        raise BackupError(f"There is no installation to back up: {path} does not exist.")
    _remove_abandoned(settings.PLCR_HOME)
    # Not beside the backup, which may be on a slow drive, nor in a /tmp that is held in memory.
    with tempfile.TemporaryDirectory(prefix=PREFIX, dir=settings.PLCR_HOME) as folder:
        copy = Path(folder) / "copy.sqlite3"
        copy_sqlite(path, copy)
        reader.settings_dict.update(NAME=copy, OPTIONS={})
        with _registered(reader):
            yield reader
