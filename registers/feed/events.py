"""The events that entries give.

They are worked out at each reading, from the entries about one subject and the rows that those
list. So an event never changes, and nothing of it outlives a disposal.
"""

from collections import defaultdict

import msgspec

from registers.feed.format import AnyEvent, Event, TrainEvent, Unreadable
from registers.feed.lines import Lines
from registers.feed.trips import Train, Units, correct_time
from registers.feed.written import Action, CorrectionRow, RegisterRow, train_number
from registers.models import Entry, Register


class _Subject:
    def __init__(self) -> None:
        self.train, self.units, self.lines = Train(), Units(), Lines()
        # By the column that a correction of an occurrence's time names.
        self.timed: dict[str, list[Event]] = defaultdict(list)

    def follow(self, action: Action) -> None:
        action.read()
        for part in (self.train, self.units, self.lines):
            part.follow(action)
        written = (row for _, row in action.rows(RegisterRow) if row.kind not in ("", "train"))
        for position in {row.position for row in written}:
            self.timed[f"at {position}"] += action.events
        for _, correction in action.rows(CorrectionRow):
            for event in self.timed.get(correction.field, ()):
                correct_time(action, event, correction.new, self._train_of(event))

    def _train_of(self, event: Event) -> str | None:
        if not isinstance(event, TrainEvent):
            return None
        trip = self.units.trips.get(event.movement) or self.train.trip
        return train_number(trip.name) if trip else None


def events_by_entry(register: Register, entries: list[Entry]) -> dict[str, list[AnyEvent]]:
    """`entries` are the accepted ones about one subject, in order from its first."""
    subject, found = _Subject(), {}
    for entry in entries:
        action = Action(entry, register)
        try:
            if entry.content is not None:
                subject.follow(action)
        except (msgspec.MsgspecError, ValueError, LookupError, OverflowError, RecursionError):
            # One damaged entry must not stop the feed, nor be passed over in silence.
            action.events.clear()
            action.tell(Unreadable, entry.at, None)
        found[entry.hash] = action.events
    return found
