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
    # It went into the section, and came back to the station that sent it.
    RETURNED = "returned"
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


class UnitStage(StrEnum):
    # Asked for with its block, and not yet granted.
    NAMED = "named"
    PERMITTED = "permitted"
    WITHDRAWN = "withdrawn"
    SENT = "sent"
    # It came in at this end, or the other end reported that it came in there.
    ARRIVED = "arrived"
    REPORTED = "reported"
    CANCELLED = "cancelled"


class Way(StrEnum):
    """How the line in use is worked in a spell of single line working."""

    WRONG = "wrong"
    RIGHT = "right"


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
    # Whether this end writes every form in the printed books (SR 5.07).
    printed_books: bool = False

    @property
    def receives(self) -> str:
        return Direction.DOWN if self.sends == Direction.UP else Direction.UP


class PaperInHand(Value, frozen=True):
    """A caution order or a T/369(3b), for a train or unit that it is still good for."""

    id: str
    form: str
    train: str
    # On a caution order, the `key` of each caution that it lists.
    cautions: tuple[str, ...] = ()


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
    # A key of `trains.KINDS`. Empty in a passage that release 1.0 opened.
    kind: str = ""
    # When a train that is to come back must be out of the section.
    returns_by: datetime | None = None
    papers: tuple[PaperInHand, ...] = ()
    # It left without a caution order that listed every caution.
    unwarned: bool = False
    # It was brought forward on a line that a block held.
    into_block: bool = False
    # In single line working, its T/D 602. That is `ticket` too, unless it has a blue one as well.
    red_ticket: PaperInHand | None = None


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
    # Or the unit, by its id.
    retracted_unit: str = ""


class BlockUnit(Value, frozen=True):
    """One trip of an engine, train, machine or trolley under a block."""

    id: str
    name: str
    kind: str
    from_here: bool
    clears_here: bool
    stage: UnitStage
    # The time booked for its previous step.
    at: datetime
    pn: int | None = None
    # The other end's record of the same trip, where its book could be read.
    answers: str = ""
    # It was entered with no check against the other book, so only its name ties the two.
    unchecked: bool = False
    # The obstructions that stood when it was permitted.
    obstructions: tuple[str, ...] = ()
    # Its authority's form number and serial, once this end has sent it.
    form: str = ""
    serial: str = ""
    # It left although a check would have refused it.
    too_late: bool = False
    # It will never come in, and the line is certified clear of it.
    incomplete: bool = False
    # The private number that this end gave with its arrival.
    arrival_pn: int | None = None
    # When this end sent it.
    left_at: datetime | None = None


class NumberedArrival(Value, frozen=True):
    """An arrival with no private number: the day it was entered, and its place among that day's."""

    day: str
    number: int


class Movement(BlockUnit, frozen=True):
    """A train or a messenger that runs, or may, in a total interruption."""

    # The record of that interruption.
    interruption: str = ""
    # What a messenger carries: the trains waiting or granted, and the grants that it cancels.
    trains: tuple[str, ...] = ()
    cancels: tuple[str, ...] = ()
    # The private number of the grants that it takes back.
    reply_pn: int | None = None
    # A messenger's papers are answered or void, or the other end has a train's cancellation.
    done: bool = False
    # This end knows of it only from what the other said at the restoration.
    hearsay: bool = False
    # Its stage follows from another entry. The SM may still enter it himself.
    inferred: bool = False
    # What its arrival's check code covers, if it came in here with no private number.
    arrival: NumberedArrival | None = None


class SingleLine(Value, frozen=True):
    """Temporary single line working, and its present spell."""

    id: str
    line: str
    way: Way
    since: datetime
    spell_since: datetime
    # Of the obstruction on the other line.
    place: str = ""
    # Of two linked ends that differ, the one with more has sent the later message.
    spells: int = 0
    spell_has_run: bool = False
    trains_ran: bool = False


class LineBlock(Value, frozen=True):
    """A block of any kind, as one end knows it."""

    id: str
    kind: str
    # True at the end that proposed it.
    ours: bool
    # The time booked for its previous step.
    at: datetime
    until: datetime
    # False until this end has given or received its private number.
    granted: bool = False
    # The numbered message that asked for it.
    number: str = ""
    pn: int | None = None
    # As in `BlockUnit`.
    answers: str = ""
    unchecked: bool = False
    purpose: str = ""
    place: str = ""
    in_charge: str = ""
    units: tuple[BlockUnit, ...] = ()
    # The obstructions that stood when it was granted or received.
    obstructions: tuple[str, ...] = ()
    # For a following trolley: what it follows, and that record's id until it has left.
    behind: str = ""
    waits_for: str = ""
    papers: tuple[PaperInHand, ...] = ()


class CautionInForce(Value, frozen=True):
    id: str
    lines: tuple[str, ...]
    at: datetime
    reason: str
    from_km: str = ""
    to_km: str = ""
    speed: int | None = None
    precaution: str = ""
    power_block: bool = False
    asked_by: str = ""


class NoticeAdvice(Value, frozen=True):
    """The notice stations issue this caution, from the first train that they named."""

    caution: str
    train: str
    reached: bool = False


class BlockedRunningLine(Value, frozen=True):
    """A running line of the station, on which a load is stabled."""

    id: str
    number: str
    load: str
    at: datetime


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
    # What check codes have lately covered, and must not cover again, each with its day.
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
    blocks: tuple[LineBlock, ...] = ()
    # The last few to end here, oldest first, so that the other end can learn how they ended.
    closed_blocks: tuple[LineBlock, ...] = ()
    # The block or unit of this end's latest entry, until a passage begins.
    last_block_entry: str = ""
    # The unit whose arrival is the line's last, if no train has arrived since.
    last_unit_in: str = ""
    # Those of the last interruption, oldest first, and the papers that are in hand for them.
    movements: tuple[Movement, ...] = ()
    papers: tuple[PaperInHand, ...] = ()
    # When single line working ended, until the first train has run over this line again.
    mended_at: datetime | None = None

    @property
    def in_use(self) -> bool:
        """Whether a train, a block or a movement is being dealt with."""
        out = (each.stage in (UnitStage.PERMITTED, UnitStage.SENT) for each in self.movements)
        return bool(self.passage or self.blocks) or any(out)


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
    cautions: tuple[CautionInForce, ...] = ()
    notices: tuple[NoticeAdvice, ...] = ()
    running_lines: tuple[BlockedRunningLine, ...] = ()
    # The record of the interruption, until all that ran in it is accounted for.
    interruption: str = ""
    restored_at: datetime | None = None
    single_line: SingleLine | None = None
    # The linked other end's single line working, if this end was the first to end it.
    ended_single_line: str = ""

    def line(self, name: str) -> Line:
        for line in self.lines:
            if line.name == name:
                return line
        return Line(name)

    def with_line(self, line: Line) -> "SectionState":
        lines = [*(each for each in self.lines if each.name != line.name), line]
        return replace(self, lines=tuple(sorted(lines, key=lambda each: each.name)))
