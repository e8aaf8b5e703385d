"""A long list of ids, in parts that are small enough for one query or one lock."""

from collections.abc import Iterable, Iterator
from uuid import UUID


def in_batches(subjects: Iterable[UUID], size: int = 500) -> Iterator[list[UUID]]:
    listed = list(subjects)
    for start in range(0, len(listed), size):
        yield listed[start : start + size]
