"""Reads a search newest first, a stretch of time at a go.

No query counts or sorts the whole history, and none keeps a writer waiting for long.
"""

import time
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from typing import Any
from uuid import UUID

from django.db.models import Max, Min, OuterRef, QuerySet, Subquery

from registers.audit.search.query import opened_outside, passages, registers_searched
from registers.history.period import Period
from registers.models import Passage, Register, Staff, TrainSignalRow
from registers.rules.context import train_key

# The opening time and id of the last passage read.
Place = tuple[datetime, UUID]
FIRST_STRETCH = timedelta(minutes=15)
LONGEST_STRETCH = timedelta(days=366)
# The next stretch is longer only if this one was read within these seconds.
QUICK = 0.1
FEW_RUNS = 50
_TICK = timedelta(microseconds=1)


def _latest(
    registers: QuerySet[Register],
    period: Period,
    beyond: Iterable[datetime],
    until: datetime | None,
) -> datetime | None:
    """When the newest passage up to `until` was opened: one index seek for each register."""
    end = min(until, period.end) if until else period.end
    own = Passage.objects.filter(register=OuterRef("id"), opened_at__range=(period.start, end))
    last = Subquery(own.order_by("-opened_at").values("opened_at")[:1])
    others = (at for at in beyond if until is None or at <= until)
    return max(filter(None, (registers.aggregate(at=Max(last))["at"], *others)), default=None)


def earliest(staff: Staff, asked: dict[str, Any]) -> datetime | None:
    """When the oldest passage of the days and stations searched was opened."""
    start = Period.of_days(asked.get("first_day"), None).start
    own = Passage.objects.filter(register=OuterRef("id"), opened_at__gte=start)
    first = Subquery(own.order_by("opened_at").values("opened_at")[:1])
    registers = registers_searched(staff, asked.get("station"), asked.get("section"))
    oldest: datetime | None = registers.aggregate(at=Min(first))["at"]
    return oldest


def _seldom_ran(train: str) -> bool:
    key = train_key(train)
    return bool(key) and not TrainSignalRow.objects.filter(train_key=key)[FEW_RUNS:].exists()


def batches(
    staff: Staff, asked: dict[str, Any], size: int, after: Place | None = None
) -> Iterator[list[Passage]]:
    """Yields the passages found, newest first, in lists of at most `size`.

    `asked` holds the keywords of `passages`.
    """
    until = after[0] if after else None
    registers = registers_searched(staff, asked.get("station"), asked.get("section"))
    days = asked.get("first_day"), asked.get("last_day")
    period = Period.of_days(*days)
    beyond = opened_outside(registers, period) if any(days) else {}
    # A serial, or a train that seldom ran, is found through its own index, whatever its age.
    at_once = bool(asked.get("serial")) or _seldom_ran(asked.get("train", ""))
    stretch = FIRST_STRETCH
    while until := _latest(registers, period, beyond.values(), until):
        began = time.monotonic()
        since = None if at_once else until - stretch
        found = passages(staff, **asked, since=since, beyond=beyond).filter(opened_at__lte=until)
        if after:
            found = found.exclude(opened_at=after[0], id__gte=after[1])
        batch = list(found[:size])
        quick = time.monotonic() - began < QUICK
        if batch:
            yield batch
        if len(batch) == size:
            after = (batch[-1].opened_at, batch[-1].id)
            until, stretch = after[0], max(stretch / 2, FIRST_STRETCH)
        elif since:
            until = since - _TICK
            stretch = min(stretch * 4, LONGEST_STRETCH) if quick else stretch
        else:
            return


def newest(
    staff: Staff, asked: dict[str, Any], size: int, after: Place | None = None
) -> list[Passage]:
    found: list[Passage] = []
    for batch in batches(staff, asked, size, after):
        found += batch
        if len(found) >= size:
            break
    return found[:size]
