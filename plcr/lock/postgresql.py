"""The lock of a PostgreSQL database: an advisory one, since its servers may be far apart."""

import logging
from typing import Any

from django.db import OperationalError, connection
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.backends.signals import connection_created

# Every release must use this number. It is "plcrlock" in ASCII.
KEY = 0x706C63726C6F636B
# Later releases name their connections, as psql and pg_dump do.
_NAMELESS = """
    SELECT coalesce(host(client_addr), 'its own machine') FROM pg_stat_activity
    WHERE datname = current_database() AND usename = session_user AND application_name = ''
    AND backend_type = 'client backend' AND pid <> pg_backend_pid()
"""

log = logging.getLogger(__name__)


def _ask(link: BaseDatabaseWrapper, query: str) -> Any:
    with link.cursor() as cursor:
        cursor.execute(query)
        return (cursor.fetchone() or [None])[0]


def _migrations(link: BaseDatabaseWrapper) -> set[tuple[str, str]]:
    with link.cursor() as cursor:
        cursor.execute("SELECT app, name FROM django_migrations")
        return set(cursor.fetchall())


class AdvisoryLock:
    def __init__(self) -> None:
        # A connection of its own, since Django closes the usual one when it likes.
        self.link = connection.copy()
        self.migrations: set[tuple[str, str]] = set()

    def take_shared(self) -> bool:
        if not _ask(self.link, f"SELECT pg_try_advisory_lock_shared({KEY})"):
            return False
        self.migrations = _migrations(self.link)
        connection_created.connect(self._take_again)
        return True

    def _take_again(self, connection: BaseDatabaseWrapper, **more: Any) -> None:
        """A restart or a failover frees the lock, so each new connection takes it too.

        If the database was migrated in between, this server must not use it again.
        """
        if not _ask(connection, f"SELECT pg_try_advisory_lock_shared({KEY})"):
            trouble = "Another PLCR is upgrading or changing the database."
        elif _migrations(connection) != self.migrations:
            trouble = "The database was migrated while this server was cut off. Restart it."
        else:
            return
        connection.close()
        log.error(trouble)
        raise OperationalError(trouble)

    def take_alone(self) -> bool:
        return _ask(self.link, f"SELECT pg_try_advisory_lock({KEY})")

    def other_user(self) -> str:
        """A program that is connected as release 1.0 would be, or ""."""
        address = _ask(self.link, _NAMELESS)
        return f"a program on {address}" if address else ""

    def close(self) -> None:
        connection_created.disconnect(self._take_again)
        self.link.close()
