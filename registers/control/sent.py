"""The tables that this server lately sent, so that a page is sent only the rows that differ."""

from collections import deque

from registers.control.board import Row

# A version is a digest of its rows, so it names the same ones for every person and server.
_lately: deque[tuple[str, list[Row]]] = deque(maxlen=256)


def note(version: str, rows: list[Row]) -> None:
    _lately.append((version, rows))


def differing(rows: list[Row], seen: list[str]) -> list[Row] | None:
    """None if the page needs the whole table: its version is not known here, or a row has moved."""
    before = next((table for version, table in _lately.copy() if version in seen), None)
    if before is None or [row.section.id for row in before] != [row.section.id for row in rows]:
        return None
    return [row for row, old in zip(rows, before, strict=True) if row.version != old.version]
