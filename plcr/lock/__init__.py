"""The lock that keeps a database from being changed under a running server.

Servers share it. Whatever needs them all stopped takes it alone. The operating system or
PostgreSQL frees it when its holder ends, so a crash or a power cut leaves nothing to clear.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from contextvars import ContextVar

from django.core.management.base import CommandError
from django.db import connection

from plcr import database
from plcr.lock.postgresql import AdvisoryLock
from plcr.lock.sqlite import FileLock
from registers.state.installed import is_installed

# In seconds. A killed holder's lock lingers a moment, and so does a virus scanner's look at a file.
PATIENCE = 3.0

_held_alone = ContextVar("held_alone", default=False)


class InUse(CommandError):
    pass


def _lock() -> FileLock | AdvisoryLock:
    return FileLock() if connection.vendor == "sqlite" else AdvisoryLock()


def _soon(holds: Callable[[], bool]) -> bool:
    deadline = time.monotonic() + PATIENCE
    while not holds():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.1)
    return True


@contextmanager
def shared() -> Iterator[None]:
    """Held by each server for as long as it runs."""
    with closing(_lock()) as lock:
        if not _soon(lock.take_shared):
            raise InUse(
                f"Another PLCR is upgrading or changing {database.place()}. "
                "Start the server when that has finished."
            )
        yield


@contextmanager
def alone(work: str) -> Iterator[None]:
    """Held while no server may run. `work` is as in "An upgrade". A holder may take it again."""
    with closing(_lock()) as lock:
        if not (_held_alone.get() or _soon(lock.take_alone)):
            raise InUse(
                f"{work} needs every server stopped, and another PLCR is using "
                f"{database.place()}. Stop it, and run this again."
            )
        # Release 1.0 takes no lock, but from its first page on it keeps the database open.
        if is_installed() and not _soon(lambda: not lock.other_user()):
            raise InUse(
                f"{work} needs every server stopped, and {lock.other_user() or 'a program'} has "
                f"{database.place()} open. It may be PLCR 1.0. Stop it, and run this again."
            )
        before = _held_alone.set(True)
        try:
            yield
        finally:
            _held_alone.reset(before)
