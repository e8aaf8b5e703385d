"""The lock of a SQLite database, which is on an empty file beside it."""

import os
import sys
import threading
from contextlib import suppress
from pathlib import Path

from django.core.management.base import CommandError
from django.db import connection
from fasteners import InterProcessReaderWriterLock

SUFFIX = ".lock"
_SHARING_VIOLATION = 32


def lock_file(database: Path) -> Path:
    return database.resolve().with_name(database.resolve().name + SUFFIX)


class FileLock:
    def __init__(self) -> None:
        self.database = Path(connection.settings_dict["NAME"]).resolve()
        self.lock = InterProcessReaderWriterLock(lock_file(self.database))

    def take_shared(self) -> bool:
        return self._take(alone=False)

    def take_alone(self) -> bool:
        return self._take(alone=True)

    def _take(self, *, alone: bool) -> bool:
        acquire = self.lock.acquire_write_lock if alone else self.lock.acquire_read_lock
        try:
            taken = acquire(blocking=False)
        except threading.ThreadError as error:
            raise CommandError(f"{error} Keep the database on a local disk.") from error
        if not taken:
            # Or the holder would take this process for a server of release 1.0.
            connection.close()
        return taken

    def other_user(self) -> str:
        """Another process that has the database open, or "". macOS has no way to tell here."""
        return _user_on_windows(self.database) or _user_on_linux(self.database)

    def close(self) -> None:
        # Even if it was not taken: on POSIX, a close that came later would free a later lock.
        if self.lock.lockfile:
            self.lock.lockfile.close()


def _user_on_windows(database: Path) -> str:
    if sys.platform == "win32":
        import _winapi

        connection.close()
        shared_with_nobody = 0
        how = (_winapi.GENERIC_READ, shared_with_nobody, 0, _winapi.OPEN_EXISTING, 0, 0)
        try:
            _winapi.CloseHandle(_winapi.CreateFile(str(database), *how))
        except OSError as error:
            if error.winerror != _SHARING_VIOLATION:
                raise
            return "another program"
    return ""


def _user_on_linux(database: Path) -> str:
    for process in Path("/proc").glob("[0-9]*"):
        # It may be another user's, or have just ended.
        with suppress(OSError):
            if int(process.name) != os.getpid() and database in _open_files(process):
                return f"process {process.name}"
    return ""


def _open_files(process: Path) -> list[Path]:
    found = []
    for descriptor in (process / "fd").iterdir():
        with suppress(OSError):
            found.append(descriptor.readlink())
    return found
