"""The version of the set-up, under which servers keep stations, sections and charges in memory."""

import msgspec

from registers.journal import queries, sql, tables
from registers.models import Acknowledgement, Entry, Review, TakeOver

# These rows share the set-up's journal. A division adds them all day, and nothing keeps them.
_NOT_KEPT = {tables.table_name(model) for model in (Review, Acknowledgement, TakeOver)}
# Beyond these, reading the set-up afresh costs less than finding that it has not changed.
MOST_ENTRIES, LONGEST_CONTENT = 20, 10_000
# The journal's head when it was last read, and the version then.
_last = ("", "")


class _Change(msgspec.Struct):
    table: str


class _Content(msgspec.Struct):
    rows: list[_Change]


def version() -> str:
    """The hash of an entry of the set-up's journal, after which nothing that is kept has changed.

    Two servers may name different entries.
    """
    global _last
    (known, found), head = _last, queries.set_up_version()
    if head != known:
        found = found if known and _unchanged_between(known, head) else head
        _last = head, found
    return found


def _unchanged_between(earlier: str, later: str) -> bool:
    query = f"SELECT previous, content FROM {Entry._meta.db_table} WHERE hash = %s"
    for _ in range(MOST_ENTRIES):
        found = sql.rows(f"{query} AND LENGTH(content) < {LONGEST_CONTENT}", later)
        if not found or not _changes_nothing_kept(found[0][1]):
            return False
        if (later := found[0][0]) == earlier:
            return True
    return False


def _changes_nothing_kept(content: str) -> bool:
    try:
        rows = msgspec.json.decode(content, type=_Content).rows
    except msgspec.MsgspecError:
        return False
    # An entry that lists nothing may stand for anything, such as a restore.
    return bool(rows) and all(each.table in _NOT_KEPT for each in rows)
