"""Finds the queries that SQLite would answer by reading a whole history."""

import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from django.db import connection

from benchmarks.figures import Figure
from registers.journal.tables import record_models
from registers.models import Certificate, Entry

# An index that narrows only to the register, or to the journal, still reads all its history.
_WHOLE = re.compile(
    r"SCAN (\w+)|SEARCH (\w+) .*(?:AUTOMATIC|\((?:register|journal)_id=\?( AND \w+<\?)?\))"
)


def _partial_indexes() -> list[str]:
    """The names of the partial indexes, which hold only what is open now."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT name FROM sqlite_master WHERE type = 'index' AND sql LIKE '%WHERE%'")
        return [name for (name,) in cursor.fetchall()]


def scans(sql: str, values: Any) -> list[str]:
    # Certificates come with disposals, twice a year, and not with trains.
    history = {model._meta.db_table for model in record_models() if model is not Certificate}
    history.add(Entry._meta.db_table)
    # Django uses an alias again in each subquery, so it counts if it ever names the history.
    history |= {
        alias for table, alias in re.findall(r'"(\w+)" ([A-Z]\d+)', sql) if table in history
    }
    with connection.cursor() as cursor:
        cursor.execute(f"EXPLAIN QUERY PLAN {sql}", values)
        steps = [row[-1] for row in cursor.fetchall()]
    partial = _partial_indexes()
    # The last row in an index's own order is one seek.
    last_only = "DESC LIMIT 1" in re.sub(r"LIMIT 1\d", "", sql) and "B-TREE" not in str(steps)
    return [
        f"{step} in {sql}"
        for step in steps
        if (whole := _WHOLE.match(step))
        and (whole[1] or whole[2]) in history
        and not (last_only and whole[2] and "AUTOMATIC" not in step)
        and not any(name in step for name in partial)
    ]


@contextmanager
def watching(found: list[str]) -> Iterator[None]:
    """Adds to `found` the scans among the queries that are made inside."""
    queries = {}

    def note(execute: Callable[..., Any], sql: str, values: Any, many: bool, context: Any) -> Any:
        if not many and sql.startswith(("SELECT", "UPDATE", "DELETE", "WITH")):
            queries[sql] = values
        return execute(sql, values, many, context)

    with connection.execute_wrapper(note):
        yield
    for sql, values in queries.items():
        found += scans(sql, values)


def reported(found: list[str]) -> Figure:
    """Prints each scan, and counts them."""
    for scan in sorted(set(found)):
        print(f"A query scans the history: {scan}", file=sys.stderr)
    return Figure("scans of the history", len(set(found)), unit="", note="none")
