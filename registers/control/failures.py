"""The failures that stand on a section, and which records of the two ends are one failure.

Each end enters a failure under its own id, and may do so later than the other, or never. So the
two are matched by their lines and times. Where that is in doubt they count as two, since a second
acknowledgement costs a click, and a missing one hides a failure.
"""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import NamedTuple
from uuid import UUID

import msgspec

from registers.control.ends import End
from registers.models import Acknowledgement
from registers.rules import terms
from registers.rules.state import OpenSuspension
from registers.rules.times import CLOCKS_MAY_DIFFER
from tickets.times import ddmmyyyy, hhmm

# How long after one end fell silent the other may still enter the same failure.
ENTERED_WITHIN = timedelta(hours=1)


class FailureRecord(msgspec.Struct, frozen=True):
    """One end's record of a failure. Acknowledgements store these, so a field is never renamed."""

    station: UUID
    id: str
    # Empty for a total interruption.
    lines: tuple[str, ...]
    since: datetime
    # When this end last resumed these lines before it.
    after: datetime | None = None
    cause: str = ""


class Failure(NamedTuple):
    records: tuple[FailureRecord, ...]
    # Where no current book shows it, the one that does and how far that reaches.
    as_at: str

    @property
    def id(self) -> str:
        return self.records[0].id

    @property
    def words(self) -> str:
        first = min(self.records, key=lambda each: each.since)
        since = f"since {hhmm(first.since)} on {ddmmyyyy(first.since)}"
        if not first.lines:
            return f"Total interruption, {since}"
        names = {name for each in self.records for name in each.lines}
        lines = " and ".join(words for name, words in terms.LINES.items() if name in names)
        return f"{terms.CAUSES[first.cause]}, {lines}, {since}"


def _records(end: End) -> Iterator[FailureRecord]:
    if not (end.is_known and end.known_at):
        return
    book = end.state.book
    if book.interrupted:
        # An end that learnt of it from an arrival has entered no time.
        learnt = (each.at for line in book.lines for each in line.movements)
        since = book.interrupted_at or max(learnt, default=end.known_at)
        # The id alone outlasts a restoration, while anything is still out.
        entered = f"{book.interrupted_at:%Y%m%d%H%M}" if book.interrupted_at else ""
        yield FailureRecord(end.station, f"{book.interruption}/{entered}", (), since)
    suspensions: dict[str, OpenSuspension] = {
        line.suspended.id: line.suspended for line in book.lines if line.suspended
    }
    for each in suspensions.values():
        lines = [line for line in book.lines if line.suspended and line.suspended.id == each.id]
        after = max((line.resumed_at for line in lines if line.resumed_at), default=None)
        names = tuple(line.name for line in lines)
        yield FailureRecord(end.station, each.id, names, each.since, after, each.causes[-1])


def _lasted_until(record: FailureRecord, end: End) -> datetime:
    """The latest time at which the other end could have begun a record of the same failure."""
    if not (end.is_known and end.known_at):
        return record.since + ENTERED_WITHIN
    if any(each.id == record.id for each in _records(end)):
        return end.known_at + ENTERED_WITHIN
    book = end.state.book
    ended = [book.line(name).resumed_at for name in record.lines] or [book.restored_at]
    return min(each or record.since for each in ended)


def _are_one(one: FailureRecord, other: FailureRecord, ends: tuple[End, End]) -> bool:
    """Whether these are the two ends' records of the same failure."""
    by_station = {end.station: end for end in ends}
    if {one.station, other.station} != set(by_station):
        return False
    if (one.lines or other.lines) and not set(one.lines) & set(other.lines):
        return False
    return all(
        # An end that has resumed since the other's began is in a later failure.
        (ours.after is None or ours.after <= theirs.since + CLOCKS_MAY_DIFFER)
        and ours.since <= _lasted_until(theirs, by_station[theirs.station])
        for ours, theirs in ((one, other), (other, one))
    )


def standing(ends: tuple[End, End]) -> list[Failure]:
    groups: list[list[FailureRecord]] = []
    for record in (each for end in ends for each in _records(end)):
        same = (each for each in groups if any(_are_one(record, other, ends) for other in each))
        if group := next(same, None):
            group.append(record)
        else:
            groups.append([record])
    return [Failure(tuple(group), _as_at(group, ends)) for group in groups]


def _as_at(records: list[FailureRecord], ends: tuple[End, End]) -> str:
    showing = [end for end in ends if any(each.station == end.station for each in records)]
    if any(end.is_current for end in showing):
        return ""
    return f"{showing[0].code}, as at {showing[0].as_at}"


def is_answered(failure: Failure, given: Acknowledgement, ends: tuple[End, End]) -> bool:
    """Whether an acknowledgement is of this failure: of every record that now shows it."""
    seen = msgspec.convert(given.records, list[FailureRecord])

    def answered(record: FailureRecord) -> bool:
        if own := [each.id for each in seen if each.station == record.station]:
            return record.id in own
        # This end had not yet entered it.
        lines = {name for each in seen for name in each.lines}
        return set(record.lines) <= lines and any(_are_one(record, each, ends) for each in seen)

    return all(map(answered, failure.records))
