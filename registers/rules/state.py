"""What one end's register knows now. These are stored, so a field is never renamed."""

from datetime import datetime
from enum import StrEnum

from msgspec import Struct
from msgspec.structs import replace


class Value(Struct, frozen=True, omit_defaults=True, cache_hash=True):
    pass


class End(StrEnum):
    """X sends the train, and Y receives it."""

    X = "X"
    Y = "Y"


class Direction(StrEnum):
    UP = "up"
    DOWN = "dn"


class Working(StrEnum):
    """How a passage began."""

    PAPER = "paper"
    INSTRUMENT = "instrument"
    BROUGHT_FORWARD = "brought_forward"


class Link(StrEnum):
    """How an end's entries are checked against the other end."""

    LINKED = "linked"
    PAIRED = "paired"
    VOICE = "voice"


class Outcome(StrEnum):
    ARRIVED = "arrived"
    # It did not arrive complete, and the line was certified clear.
    CLEARED = "cleared"
    REFUSED = "refused"
    CANCELLED = "cancelled"
    # Closed at a recovery.
    STALE = "stale"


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
# The outcomes of a passage whose train ran.
RAN = (Outcome.ARRIVED, Outcome.CLEARED)


class SectionSetup(Value, frozen=True):
    """A section's set-up, as seen from one end."""

    here: str
    there: str
    sends: str
    lines: tuple[str, ...]
    instrument: str
    link: str
    means: tuple[str, ...]
    gsmr: bool = False
    # Of the pairing in force, which decides the check codes. 0 if there is none.
    pairing_version: int = 0
    # A train's usual time through the section. 0 if it is not known.
    running_minutes: int = 0

    @property
    def receives(self) -> str:
        return Direction.DOWN if self.sends == Direction.UP else Direction.UP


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
    # The time asked as the check codes know it, where `asked_at` has since come to differ.
    coded_at: datetime | None = None
    # At Y, private numbers since replaced. A paired X may already have received one of them.
    earlier_pns: tuple[int, ...] = ()
    # At a paired Y, the private number that X's code for the departure was found to cover.
    departure_pn: int | None = None


class ClosedPassage(Value, frozen=True):
    id: str
    end: str
    outcome: str
    working: str
    at: datetime
    # The other end's passage for the same attempt.
    answers: str = ""
    train: str = ""
    description: str = ""
    reason: str = ""
    message_number: int | None = None
    asked_at: datetime | None = None
    # The number of the "arrived here complete" message, where one was due.
    message: str = ""
    pn: int | None = None
    coded_at: datetime | None = None


class Statement(Value, frozen=True):
    """What a paired end last vouched for, with a check code, to free the other end."""

    # "arrived", "cleared" or "detained".
    kind: str
    train: str
    # What the code is made from.
    message: str
    # The closed passage that it is about, if this book has one.
    passage: str = ""


class PastTrain(Value, frozen=True):
    train: str
    pn: int
    direction: str
    left_at: datetime | None = None
    arrived_at: datetime | None = None
    # Empty for a train that this register only knows from a bringing forward.
    passage: str = ""
    earlier_pns: tuple[int, ...] = ()
    # Then `arrived_at` is when the line was certified clear.
    incomplete: bool = False


class Obstruction(Value, frozen=True):
    id: str
    at: datetime
    reason: str = ""
    # The passage whose arrival was retracted, if that is what holds the line.
    retracted: str = ""


class SentMessage(Value, frozen=True):
    """This end's latest numbered message about a line."""

    id: str
    number: str
    cause: str
    means: str
    acknowledged: bool = False
    at: datetime | None = None
    certified_by: str = ""


class OpenSuspension(Value, frozen=True):
    id: str
    since: datetime
    # Every cause since the instrument last worked, the present one last.
    causes: tuple[str, ...]
    # Those of them that stopped line clear, and after which the line was certified safe.
    certified: tuple[str, ...] = ()


class Line(Value, frozen=True):
    name: str
    suspended: OpenSuspension | None = None
    sent: SentMessage | None = None
    # The other end's latest message that this end has acknowledged.
    acknowledged: str = ""
    messages_pending: bool = False
    passage: OpenPassage | None = None
    closed: ClosedPassage | None = None
    # The last passage closed while the other end's was open, so that it can learn how that ended.
    answered: ClosedPassage | None = None
    recent: tuple[PastTrain, ...] = ()
    obstructions: tuple[Obstruction, ...] = ()
    # On a paired section, the highest message number granted on each recent day.
    granted: tuple[tuple[str, int], ...] = ()
    # On a paired section, each train and private number lately used, with its day.
    used: tuple[tuple[str, str], ...] = ()
    statement: Statement | None = None
    # The last train received for which this end has given an arrival code.
    vouched_for: str = ""
    # When this end last acknowledged a message.
    acknowledged_at: datetime | None = None
    # When an obstruction was last removed, and block working last resumed.
    freed_at: datetime | None = None
    resumed_at: datetime | None = None
    # None of the above can be trusted until the SM has entered a recovery.
    recovering: bool = False


class SectionState(Value, frozen=True):
    lines: tuple[Line, ...] = ()
    means: str = ""
    vhf_since: datetime | None = None
    interrupted: bool = False
    interrupted_at: datetime | None = None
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

    def with_line(self, line: Line) -> "SectionState":
        lines = [*(each for each in self.lines if each.name != line.name), line]
        return replace(self, lines=tuple(sorted(lines, key=lambda each: each.name)))
