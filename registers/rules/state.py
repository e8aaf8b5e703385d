"""What one end's register knows now. These are stored, so a field is never renamed."""

from datetime import datetime
from enum import StrEnum

from msgspec import Struct


class Value(Struct, frozen=True, omit_defaults=True, cache_hash=True):
    pass


class Stage(StrEnum):
    # At X, which sends the train.
    OPENED = "opened"
    ASKED = "asked"
    RECEIVED = "received"
    ISSUED = "issued"
    DELIVERED = "delivered"
    DEPARTED = "departed"
    # At Y, which receives it.
    REPLIED = "replied"
    GRANTED = "granted"
    ENTERED = "entered"
    WITHDRAWN = "withdrawn"


IN_SECTION = (Stage.DEPARTED, Stage.ENTERED)


class Layout(Value, frozen=True):
    """A section's set-up, as seen from one end."""

    here: str
    there: str
    sends: str
    lines: tuple[str, ...]
    instrument: str
    link: str
    means: tuple[str, ...]
    gsmr: bool = False

    @property
    def receives(self) -> str:
        return "dn" if self.sends == "up" else "up"


class OpenPassage(Value, frozen=True):
    id: str
    end: str
    stage: Stage
    working: str
    direction: str
    # The time booked for the previous step.
    at: datetime
    answers: str = ""
    train: str = ""
    description: str = ""
    pn: int | None = None
    message_number: int | None = None
    asked_at: datetime | None = None
    left_at: datetime | None = None
    ticket: str = ""
    # When linked, the other end's passage on whose grant the ticket was issued.
    grant: str = ""
    # The train was given its ticket, or left, against a withdrawal or an obstruction.
    too_late: bool = False
    reason: str = ""
    silent_gate: str = ""


class ClosedPassage(Value, frozen=True):
    id: str
    end: str
    outcome: str
    working: str
    at: datetime
    answers: str = ""
    train: str = ""
    description: str = ""
    reason: str = ""
    message_number: int | None = None
    asked_at: datetime | None = None
    # The number of the "arrived here complete" message, where one was due.
    message: str = ""


class PastTrain(Value, frozen=True):
    train: str
    pn: int
    direction: str
    left_at: datetime | None = None
    arrived_at: datetime | None = None
    # Empty for a train that this register only knows from a bringing forward.
    passage: str = ""


class Obstruction(Value, frozen=True):
    id: str
    at: datetime
    reason: str = ""
    # The passage whose arrival was retracted, if that is what holds the line.
    retracted: str = ""


class Sent(Value, frozen=True):
    """This end's latest numbered message about a line."""

    id: str
    number: str
    cause: str
    means: str
    acknowledged: bool = False


class Suspended(Value, frozen=True):
    id: str
    since: datetime
    # Every cause since the instrument last worked, the present one last.
    causes: tuple[str, ...]


class Line(Value, frozen=True):
    name: str
    suspended: Suspended | None = None
    sent: Sent | None = None
    # The other end's latest message that this end has acknowledged.
    acknowledged: str = ""
    messages_pending: bool = False
    passage: OpenPassage | None = None
    closed: ClosedPassage | None = None
    # This end's last closed reply, kept apart so that X can always learn how it ended.
    answered: ClosedPassage | None = None
    recent: tuple[PastTrain, ...] = ()
    obstructions: tuple[Obstruction, ...] = ()
    # On a paired section, the highest message number granted on each recent day.
    granted: tuple[tuple[str, int], ...] = ()
    # None of the above can be trusted until the SM has entered a recovery.
    recovering: bool = False


class Book(Value, frozen=True):
    lines: tuple[Line, ...] = ()
    means: str = ""
    vhf_since: datetime | None = None
    interrupted: bool = False
    last_pn_given: int | None = None
    last_pn_received: int | None = None
    # Odd while voice only. The higher count of two linked ends holds for both, so either can
    # change the link without writing in the other's book.
    link_changes: int = 0

    def line(self, name: str) -> Line:
        for line in self.lines:
            if line.name == name:
                return line
        return Line(name)
