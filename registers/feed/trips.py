"""The events of a passage's train, and of the units of a block or an interruption."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any
from uuid import UUID

from registers.feed import format
from registers.feed.format import Direction, Line, Outcome, TrainEvent
from registers.feed.written import (
    Action,
    CorrectionRow,
    PassageRow,
    RegisterRow,
    Told,
    UnitRow,
    time_of,
    train_number,
)
from registers.rules.context import same_train

_CLOSURES: dict[str, Outcome] = {
    "cleared": "incomplete",
    "incomplete": "incomplete",
    "cancelled": "cancelled",
    "stale": "stale",
    "in_there": "inferred",
}
_REPORTS = ("record_unit_arrived", "record_train_arrived")


@dataclass
class Trip:
    """One trip over the section, as far as the entries so far have told it."""

    id: UUID
    name: str
    line: Line | None
    direction: Direction
    from_here: bool
    unit_kind: str | None = None
    # The events that stand.
    departure: format.Departure | None = None
    arrival: format.Arrival | None = None
    retracted: bool = False
    ends_here: bool = False
    known: bool = False

    def tell(self, action: Action, kind: type[Told], at: datetime, here: bool, **more: Any) -> Told:
        self.known = True
        about = {"movement": self.id, "direction": self.direction, "unit_kind": self.unit_kind}
        return action.tell(
            kind, at, self.line, here, train=train_number(self.name), **about, **more
        )

    def depart(self, action: Action, at: datetime) -> None:
        kind = format.Departure if self.from_here else format.ReportedDeparture
        self.departure = self.tell(action, kind, at, self.from_here, attached=_attached(action))

    def arrive(self, action: Action, at: datetime) -> None:
        here = self.ends_here
        kind = format.Arrival if here else format.ReportedArrival
        more = {"returned": here == self.from_here, "attached": _attached(action)}
        self.arrival, self.retracted = self.tell(action, kind, at, here, **more), False

    def close(self, action: Action, at: datetime, outcome: Outcome) -> None:
        if self.departure or self.retracted or outcome == "incomplete":
            self.tell(action, format.Closure, at, True, outcome=outcome)
        self.retracted = False

    def retract(self, action: Action, at: datetime, event: TrainEvent | None) -> None:
        if event:
            here = event.station == event.recorded_by
            self.tell(action, format.Retraction, at, here, retracts=event.id)

    def retract_arrival(self, action: Action, at: datetime) -> None:
        self.retract(action, at, self.arrival)
        self.arrival, self.retracted = None, True

    def rename(self, action: Action, correction: CorrectionRow) -> None:
        was, self.name = train_number(self.name), correction.new
        if self.known:
            self.tell(action, format.TrainCorrection, correction.at, True, was=was)


def _attached(action: Action) -> str | None:
    return train_number(action.detail.typed.attached) or None


def correct_time(action: Action, event: format.Event, to: str, train: str | None) -> None:
    here = event.station == event.recorded_by
    more = {"corrects": event.id, "train": train}
    action.tell(format.TimeCorrection, time_of(to), event.line, here, **more)


class Train:
    """Follows the train of a passage."""

    trip: Trip | None = None

    def follow(self, action: Action) -> None:
        rows = [row for pk, row in action.rows(RegisterRow) if pk == action.entry.subject]
        for row in (row for row in rows if row.kind == "train"):
            sent = row.end == "X"
            self.trip = Trip(action.entry.subject, row.train, row.line, row.direction, sent)
            self.trip.ends_here = not sent
        if (trip := self.trip) is None:
            return
        closed = next((row for _, row in action.rows(PassageRow) if row.closed_at), PassageRow())
        if closed.outcome == "returned":
            trip.ends_here = trip.from_here
        for row in rows:
            if row.entered_at:
                trip.depart(action, row.entered_at)
            if row.cleared_at and closed.outcome not in _CLOSURES:
                trip.arrive(action, row.cleared_at)
        if closed.closed_at and closed.outcome in _CLOSURES:
            trip.close(action, closed.closed_at, _CLOSURES[closed.outcome])
        for _, correction in action.rows(CorrectionRow):
            self._correct(action, trip, correction)
        if action.kind == "remove_obstruction" and trip.retracted:
            # No true arrival came with it, so the train never ran.
            trip.close(action, action.at, "cancelled")

    def _correct(self, action: Action, trip: Trip, correction: CorrectionRow) -> None:
        if correction.field == "train":
            trip.rename(action, correction)
        if correction.field not in ("entered_at", "cleared_at"):
            return
        leaving = correction.field == "entered_at"
        event = trip.departure if leaving else trip.arrival
        if not correction.old:
            (trip.depart if leaving else trip.arrive)(action, time_of(correction.new))
        elif correction.new:
            if event:
                correct_time(action, event, correction.new, train_number(trip.name))
        elif leaving:
            trip.retract(action, correction.at, event)
            trip.departure = None
        else:
            trip.retract_arrival(action, correction.at)


class Units:
    """Follows the units of a block, or what runs in an interruption."""

    def __init__(self) -> None:
        self.trips: dict[UUID, Trip] = {}
        # In the order in which they came in.
        self.came_in: list[Trip] = []

    def follow(self, action: Action) -> None:
        for pk, row in action.rows(UnitRow):
            if row.name:
                up = row.from_here == (action.register.sends == "up")
                direction: Direction = "up" if up else "dn"
                line = row.line or action.detail.line
                self.trips[pk] = Trip(pk, row.name, line, direction, row.from_here, row.kind)
            self._move(action, self.trips[pk], row)
        for _, correction in action.rows(CorrectionRow):
            for trip in self.trips.values() if correction.field == "unit" else ():
                if trip.name == correction.old:
                    trip.rename(action, correction)
        self._after_arrival(action)

    def _move(self, action: Action, trip: Trip, row: UnitRow) -> None:
        # A recovery declares that a unit is out, but not when it left.
        if row.sent_at and action.kind != "recover":
            trip.depart(action, row.sent_at)
        if row.closed_at is None:
            return
        if row.outcome == "in_here" or (row.outcome == "in_there" and action.kind in _REPORTS):
            trip.ends_here = row.outcome == "in_here"
            trip.arrive(action, row.closed_at)
        else:
            trip.close(action, row.closed_at, _CLOSURES[row.outcome])
        if row.outcome not in ("cancelled", "stale"):
            self.came_in.append(trip)

    def _after_arrival(self, action: Action) -> None:
        """A unit's row is closed once, so a retraction and what follows it write none."""
        named = action.detail.typed.unit
        meant = [each for each in self.came_in if not named or same_train(each.name, named)]
        if action.kind == "retract_arrival" and meant:
            meant[-1].retract_arrival(action, action.at)
        for trip in (each for each in meant if each.retracted):
            if action.kind == "remove_obstruction":
                trip.arrive(action, action.at)
            elif action.kind == "cancel_unit":
                trip.close(action, action.at, "cancelled")
