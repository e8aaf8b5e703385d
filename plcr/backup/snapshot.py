"""The database as it stood at one moment, while the server goes on writing."""

import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from django.conf import settings
from django.db import connection, connections, transaction
from django.db.backends.base.base import BaseDatabaseWrapper

from plcr.backup.archive import BackupError
from plcr.backup.sqlite_copy import copy_sqlite

ALIAS = "snapshot"
PREFIX = ".snapshot-"
ABANDONED_SECONDS = 24 * 3600


def _remove_abandoned(home: Path) -> None:
    """Removes old copies left by a power cut, which would keep records past their disposal."""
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
