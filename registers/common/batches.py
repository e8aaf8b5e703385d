"""A long list of ids, in parts that are small enough for one query or one lock."""

from collections.abc import Iterable, Iterator
from typing import TypeVar

T = TypeVar("T")
# Between two batches of writes. SQLite has no queue for its lock, and a waiting writer tries again
# at least every 0.1 s.
PAUSE = 0.11


def in_batches(subjects: Iterable[T], size: int = 500) -> Iterator[list[T]]:
    listed = list(subjects)
    for start in range(0, len(listed), size):
        yield listed[start : start + size]
