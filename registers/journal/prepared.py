"""Prepared statements on PostgreSQL, for the written-out queries alone."""

from functools import lru_cache, partial
from typing import Any, Self

import psycopg

# psycopg itself keeps this many statements prepared on a connection.
MOST_KEPT = 100


class Statement(psycopg.Cursor[Any]):
    """A cursor for one statement, which the server plans once. It keeps its values' adapters."""

    def __init__(self, connection: psycopg.Connection[Any], sql: str) -> None:
        super().__init__(connection)
        # Values go as text, so that the server checks their range, as it does for the ORM.
        self.statement = sql.replace("%s", "%t").encode()

    def execute(self, query: Any, params: Any = None, **options: Any) -> Self:
        # Only meanwhile, or psycopg would keep the ORM's statements too, with their values.
        usual, self.connection.prepare_threshold = self.connection.prepare_threshold, 0
        try:
            return super().execute(self.statement, params)
        finally:
            self.connection.prepare_threshold = usual


def statement(connection: psycopg.Connection[Any], sql: str) -> Statement:
    """This connection's cursor for it, which lasts as long as the connection does."""
    kept = vars(connection)
    if __name__ not in kept:
        kept[__name__] = lru_cache(MOST_KEPT)(partial(Statement, connection))
    return kept[__name__](sql)
