"""Intervals, and the breaches that the books show. Silence counts only in a book that is whole."""

from collections.abc import Collection, Iterator
from datetime import datetime, timedelta
from itertools import combinations
from typing import NamedTuple
from uuid import UUID

from registers.audit.reports.workings import Working
from registers.books.trips import ON_LINE_CLEAR, Fate, Trip
from registers.models import Unit
from registers.rules.context import same_train
from registers.rules.movements import INTERVAL, MESSENGER, TRAIN
from registers.rules.terms import DIRECTIONS
from registers.rules.times import CLOCKS_MAY_DIFFER

MINUTE = timedelta(minutes=1)


class _Departure(NamedTuple):
    at: datetime
    name: str
    kind: str


def _intervals(trips: list[Trip], units: list[Unit]) -> None:
    for place, trip in enumerate(trips):
        if trip.left_at is None:
            continue
        route = (trip.origin.id, trip.first.line)
        earlier = [
            _Departure(unit.sent_at, unit.name, "")
            for unit in units
            if (unit.register.station_id, unit.line) == route
            if unit.sent_at and unit.sent_at <= trip.left_at
        ]
        earlier += [
            _Departure(each.left_at, each.name, each.kind)
            for each in trips[:place]
            if each.left_at and (each.origin.id, each.first.line) == route
        ]
        earlier.sort(key=lambda each: each.at)
        if earlier:
            trip.ahead = earlier[-1].name
            trip.minutes_behind = (trip.left_at - earlier[-1].at) // MINUTE
        # A train leaves only once its messenger is back, so for it a messenger does not count.
        counted = [each for each in earlier if trip.kind == MESSENGER or each.kind != MESSENGER]
        if trip.kind in (TRAIN, MESSENGER) and counted:
            gap = trip.left_at - counted[-1].at
            if gap < INTERVAL:
                words = f"it left {gap // MINUTE} min behind {counted[-1].name}"
                trip.breaches.append(f"Under 30 minutes: {words}.")


def _out_until(trip: Trip, whole: Collection[UUID], last: datetime) -> datetime | None:
    """When it was last in the section, if the books show that."""
    if trip.arrived_at:
        return trip.arrived_at
    if cleared := trip.has(Fate.CAME_BACK, Fate.INCOMPLETE):
        return cleared.closed_at
    return last if trip.is_out and {trip.origin.id, trip.destination.id} <= {*whole} else None


def _meetings(trips: list[Trip], whole: Collection[UUID], last: datetime) -> None:
    for one, other in combinations(trips, 2):
        until = _out_until(one, whole, last)
        if not (until and one.left_at and other.left_at and one.first.line == other.first.line):
            continue
        opposed, kinds = one.direction != other.direction, {one.kind, other.kind}
        # Of two that follow each other, the arrival and the departure are by different clocks.
        if other.left_at >= until - (timedelta(0) if opposed else CLOCKS_MAY_DIFFER):
            continue
        for trip, met in ((one, other), (other, one)):
            if opposed and kinds == {MESSENGER}:
                trip.notes.append(f"Messenger {met.name} was coming the other way (SR 6.02.4).")
            elif opposed:
                trip.breaches.append(f"Meeting: {met.name} was on the line, the other way.")
            elif kinds == {ON_LINE_CLEAR}:
                trip.breaches.append(f"Two trains on the line: {met.name} was on it too.")


def _in_one_book(trip: Trip, whole: Collection[UUID]) -> Iterator[str]:
    sent, received = trip.sent, trip.received
    if trip.ran and trip.origin.id in whole and not (sent and sent.left_at):
        yield f"In one book only: {trip.origin.code}'s does not show that it left."
    came = received and (received.arrived_at or received.fate == Fate.INCOMPLETE)
    if sent and sent.fate == Fate.ARRIVED and trip.destination.id in whole and not came:
        yield f"In one book only: {trip.destination.code}'s does not show that it arrived."
    if sent and received and not same_train(sent.name, received.name):
        yield f"The books disagree: {trip.destination.code}'s has it as {received.name}."


def _without_authority(trip: Trip, working: Working, whole: Collection[UUID]) -> Iterator[str]:
    sent = trip.sent
    if not trip.ran or (trip.kind == ON_LINE_CLEAR and working.is_interruption):
        return
    if not (sent and sent.authority):
        if trip.origin.id in whole:
            form = "" if working.is_interruption else " on T/D 602"
            yield f"No authority{form} is in {trip.origin.code}'s book."
    elif trip.kind == TRAIN and trip.first.line not in DIRECTIONS and not sent.granted_at:
        yield "No authority: it had no conditional line clear."
    if trip.wrong_way and working.is_interruption:
        yield f"No authority: it ran against the direction of the {trip.line}."


def _accounting(trip: Trip, working: Working) -> None:
    codes = [each.register.here.code for each in trip.books if each.fate == Fate.OPEN]
    if trip.has(Fate.INCOMPLETE):
        trip.breaches.append("It never came in complete. The line was certified clear of it.")
    elif any(each.fate not in (Fate.OPEN, Fate.STALE) for each in trip.books):
        trip.notes += [f"Still open in {code}'s book." for code in codes]
    elif trip.has(Fate.STALE):
        trip.breaches.append("Never accounted for: its record was closed at a recovery.")
    elif working.ended_at:
        trip.breaches.append("Not accounted for in the books that are here.")
    else:
        trip.notes.append("No arrival is entered yet." if trip.ran else "No departure is entered.")


def mark(trips: list[Trip], working: Working, whole: Collection[UUID], units: list[Unit]) -> None:
    """Fills in the intervals, breaches and notes of these trips, which are in order of time.

    `whole` has the stations whose books lack nothing of the period, and `units` those of blocks.
    """
    _intervals(trips, units)
    _meetings(trips, whole, working.period.end + MINUTE)
    for trip in trips:
        trip.breaches += [*_in_one_book(trip, whole), *_without_authority(trip, working, whole)]
        _accounting(trip, working)
