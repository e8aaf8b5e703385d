"""Earlier trains on the line, which an entry would contradict."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from uuid import UUID

from registers.models import Correction, Passage, Register, TrainSignalRow
from registers.paper.corrections import overlay
from registers.rules.context import clock_time
from registers.rules.terms import IST
from registers.rules.text import gettext_noop as _
from tickets.times import ddmmyyyy

# A train's row is filed under the day on which it was asked, and may run on past that.
DAYS_EITHER_SIDE = timedelta(days=2)


def overlaps(
    register: Register,
    line: str,
    train: str,
    began: datetime,
    ended: datetime,
    but: UUID | None = None,
) -> Iterator[str]:
    """Other trains that held the line between these times, each from line clear to arrival."""
    days = [
        began.astimezone(IST).date() - DAYS_EITHER_SIDE,
        ended.astimezone(IST).date() + DAYS_EITHER_SIDE,
    ]
    found = TrainSignalRow.objects.filter(
        register=register, line=line, kind="train", day__range=days
    )
    rows = [row for row in found.order_by("position") if row.id != but]
    corrections = list(Correction.objects.filter(subject__in=found.values("id")))
    passages = Passage.objects.filter(id__in=found.values("id"))
    closed = dict(passages.values_list("id", "closed_at"))
    for row in rows:
        cells = {name: cell.value for name, cell in overlay(row, corrections).items()}
        left, until = cells["entered_at"], cells["cleared_at"] or closed.get(row.id)
        since = cells["line_clear_at"] or left
        if left and since < ended and (until is None or began < until):
            names = {
                "train": train,
                "other": cells["train"],
                "since": clock_time(since),
                "day": ddmmyyyy(since),
            }
            if until:
                yield _(
                    "Train {train} overlaps train {other}, which held the line from {since} on "
                    "{day} to {until}.",
                    until=clock_time(until),
                    **names,
                )
            else:
                yield _(
                    "Train {train} overlaps train {other}, which held the line from {since} on "
                    "{day} and has not arrived.",
                    **names,
                )
