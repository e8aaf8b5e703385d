"""Reads a search newest first, a stretch of time at a go.

No query counts or sorts the whole history, and none keeps a writer waiting for long.
"""

import time
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any
from uuid import UUID

from django.db.models import Max, OuterRef, Subquery

from registers import dates
from registers.audit.search.query import passages, registers_searched
from registers.models import Passage, Staff, TrainSignalRow
from registers.rules.situation import train_key

# The opening time and id of the last passage read.
Place = tuple[datetime, UUID]
FIRST_STRETCH = timedelta(minutes=15)
LONGEST_STRETCH = timedelta(days=366)
# The next stretch is longer only if this one was read within these seconds.
QUICK = 0.1
FEW_RUNS = 50
_TICK = timedelta(microseconds=1)


def _latest(staff: Staff, asked: dict[str, Any], until: datetime | None) -> datetime | None:
    """When the newest passage up to `until` was opened: one index seek for each register."""
    own = Passage.objects.filter(register=OuterRef("id"))
    if until:
        own = own.filter(opened_at__lte=until)
    if first := asked.get("first_day"):
        own = own.filter(opened_at__gte=dates.span(first, first)[0])
    last = Subquery(own.order_by("-opened_at").values("opened_at")[:1])
    registers = registers_searched(staff, asked.get("station"), asked.get("section"))
    latest: datetime | None = registers.aggregate(at=Max(last))["at"]
    return latest


def _seldom_ran(train: str) -> bool:
    key = train_key(train)
    return bool(key) and not TrainSignalRow.objects.filter(train_key=key)[FEW_RUNS:].exists()


def batches(
    staff: Staff, asked: dict[str, Any], size: int, after: Place | None = None
) -> Iterator[list[Passage]]:
    """Lists of at most `size`. `asked` holds the keywords of `passages`."""
    asked = dict(asked)
    until = after[0] if after else None
    if last := asked.pop("last_day", None):
        end = dates.span(last, last)[1]
        until = min(until, end) if until else end
    # A serial, or a train that seldom ran, is found through its own index, whatever its age.
    at_once = bool(asked.get("serial")) or _seldom_ran(asked.get("train", ""))
    stretch = FIRST_STRETCH
    while until := _latest(staff, asked, until):
        began = time.monotonic()
        since = None if at_once else until - stretch
        found = passages(staff, **asked, since=since).filter(opened_at__lte=until)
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
