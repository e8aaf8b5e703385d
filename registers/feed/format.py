"""What the feed answers. These docstrings and descriptions are published as its OpenAPI schemas."""

from datetime import datetime
from typing import Annotated, Literal
from uuid import UUID

from msgspec import Meta, Struct

USUAL_LIMIT, LARGEST_LIMIT = 100, 1000

Time = Annotated[datetime, Meta(tz=True)]
Line = Literal["single", "up", "dn", "third"]
Direction = Literal["up", "dn"]
Outcome = Literal["incomplete", "cancelled", "inferred", "stale"]
State = Literal[
    "suspended",
    "resumed",
    "obstructed",
    "freed",
    "blocked",
    "cleared",
    "single_line_working",
    "single_line_ended",
    "interrupted",
    "communication_restored",
    "awaiting_recovery",
    "recovered",
]
Code = Literal[
    "bad-request",
    "bad-cursor",
    "token-needed",
    "bad-token",
    "method-not-allowed",
    "cursor-gone",
    "unavailable",
]
EventId = Annotated[str, Meta(description="The id of the earlier event.")]


class Event(Struct, kw_only=True, tag_field="type"):
    id: Annotated[str, Meta(description="The same at a station, at its division, and for good.")]
    at: Annotated[Time, Meta(description="When it happened, as the register books it.")]
    recorded_at: Annotated[Time, Meta(description="When it was entered, by the station's clock.")]
    recorded_by: Annotated[str, Meta(description="The code of the station whose register it is.")]
    station: Annotated[str, Meta(description="The code of the station where it happened.")]
    section: Annotated[str, Meta(description="Its two stations' codes, as an UP train meets them.")]
    line: Annotated[Line | None, Meta(description="Null for the whole section.")]


class TrainEvent(Event, kw_only=True):
    movement: Annotated[
        UUID, Meta(description="Shared by one register's events about one trip over the section.")
    ]
    train: Annotated[str, Meta(description="The number of the train or unit, as it then stood.")]
    direction: Annotated[Direction, Meta(description="The direction in which it set out.")]
    unit_kind: Annotated[
        str | None,
        Meta(description="For what ran under a block or in an interruption, such as tower_wagon."),
    ]


class Run(TrainEvent, kw_only=True):
    attached: Annotated[str | None, Meta(description="A train that went with a messenger.")]


class Departure(Run, kw_only=True, tag="departure"):
    """A train or unit left this station."""


class ReportedDeparture(Departure, kw_only=True, tag="departure_reported"):
    """This station was told that a train left the other end."""


class Arrival(Run, kw_only=True, tag="arrival"):
    """A train or unit arrived complete at this station."""

    returned: Annotated[bool, Meta(description="It came back to the station that sent it.")]


class ReportedArrival(Arrival, kw_only=True, tag="arrival_reported"):
    """This station was told that a train or unit arrived complete at the other end."""


class Closure(TrainEvent, kw_only=True, tag="closure"):
    """A trip ended in this register with no complete arrival."""

    outcome: Annotated[
        Outcome,
        Meta(
            description="incomplete: it did not arrive complete, and the line was certified clear. "
            "cancelled: it came back, or had never left. inferred: a later movement showed that "
            "it had arrived. stale: it was closed at a recovery."
        ),
    ]


class Retraction(TrainEvent, kw_only=True, tag="retraction"):
    """An arrival or departure was struck out. The true one may follow as a new event."""

    retracts: EventId


class TrainCorrection(TrainEvent, kw_only=True, tag="train_correction"):
    """The number of a train or unit was corrected, in every event of its movement."""

    was: str


class TimeCorrection(Event, kw_only=True, tag="time_correction"):
    """The time of an earlier event was corrected to `at`."""

    corrects: EventId
    train: Annotated[str | None, Meta(description="Null if that event is a line's state.")]


class LineState(Event, kw_only=True, tag="line_state"):
    """A line's state changed, in this station's register."""

    state: State
    detail: Annotated[
        str | None,
        Meta(
            description="A fixed word: the cause of a suspension, the kind of a block, or the way "
            "of single line working."
        ),
    ]
    block: Annotated[UUID | None, Meta(description="Pairs blocked with cleared.")]


class Unreadable(Event, kw_only=True, tag="unreadable"):
    """An entry cannot be read, so it may hide an event. A supervisor should verify the register."""


AnyEvent = (
    Departure
    | ReportedDeparture
    | Arrival
    | ReportedArrival
    | Closure
    | Retraction
    | TrainCorrection
    | TimeCorrection
    | LineState
    | Unreadable
)


class Page(Struct):
    """The events after a cursor."""

    events: list[AnyEvent]
    next_cursor: Annotated[str, Meta(description="Send it as `cursor` in the next request.")]
    more: Annotated[bool, Meta(description="Ask again at once, even if `events` is empty.")]
    waiting_for: Annotated[
        str | None,
        Meta(description="The station whose copy is being rebuilt, if the feed waits for that."),
    ]


class Problem(Struct):
    """Why a request was refused."""

    error: Code
    message: Annotated[str, Meta(description="For people. Its words may change.")]


class Refused(Exception):
    def __init__(self, error: Code, message: str) -> None:
        self.problem = Problem(error, message)


STATUS: dict[Code, int] = {
    "bad-request": 400,
    "bad-cursor": 400,
    "token-needed": 401,
    "bad-token": 401,
    "method-not-allowed": 405,
    "cursor-gone": 410,
    "unavailable": 503,
}
