"""One run of a train or messenger, as each end's book has it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum
from uuid import UUID

from registers.models import Passage, Register, Station, Unit
from registers.paper.corrections import Cell
from registers.rules import terms
from registers.rules.context import train_key
from registers.rules.movements import MESSENGER, RETURN, TRAIN
from registers.rules.state import End, Outcome

# The kind of a train that had line clear. The other kinds are those of `movements`.
ON_LINE_CLEAR = "on_line_clear"
_TITLES = {MESSENGER: "Messenger", RETURN: "Messenger, going back"}


class Fate(StrEnum):
    """How a book accounts for a run."""

    OPEN = "open"
    ARRIVED = "arrived"
    CAME_BACK = "came_back"
    NOT_RUN = "not_run"
    INCOMPLETE = "incomplete"
    STALE = "stale"


_FATES: dict[str, Fate] = {
    "": Fate.OPEN,
    Outcome.ARRIVED: Fate.ARRIVED,
    Outcome.RETURNED: Fate.CAME_BACK,
    Outcome.CLEARED: Fate.INCOMPLETE,
    Outcome.STALE: Fate.STALE,
}


@dataclass(eq=False)
class Booked:
    """What one book says of a run, as corrected."""

    register: Register
    name: str
    kind: str
    line: str
    # True in the book of the end that it was to leave.
    sends: bool
    # The first time that the book has for it.
    at: datetime
    fate: Fate = Fate.OPEN
    closed_at: datetime | None = None
    granted_at: datetime | None = None
    left_at: datetime | None = None
    arrived_at: datetime | None = None
    # When the sender was told of an arrival whose time his book does not have.
    reported_at: datetime | None = None
    # The form that let it go, and any others that went with it, each with its serial.
    authority: str = ""
    papers: list[str] = field(default_factory=list)
    attached: str = ""
    # Only for telling which of the other book's runs this is. No report shows it.
    pn: int | None = field(default=None, repr=False)
    passage: UUID | None = None
    unit: Unit | None = field(default=None, repr=False)
    findings: list[UUID] = field(default_factory=list)


def on_line_clear(passage: Passage, register: Register, cells: Mapping[str, Cell]) -> Booked:
    """What a passage's row says. `cells` are its columns as corrected."""
    cleared_at = cells["cleared_at"].value
    fate = _FATES.get(passage.outcome, Fate.NOT_RUN)
    return Booked(
        register,
        cells["train"].value or "",
        ON_LINE_CLEAR,
        passage.line,
        sends=passage.end == End.X,
        at=passage.opened_at,
        # An arrival that was retracted has no time.
        fate=Fate.OPEN if fate == Fate.ARRIVED and cleared_at is None else fate,
        closed_at=cleared_at or passage.closed_at,
        granted_at=cells["line_clear_at"].value,
        left_at=cells["entered_at"].value,
        arrived_at=cleared_at if fate == Fate.ARRIVED else None,
        pn=cells["private_number"].value,
        passage=passage.id,
    )


def once_each(books: list[Booked]) -> list[Booked]:
    """Without a run that was closed at a recovery, where the same book then declared it again."""

    def numbers(each: Booked) -> tuple[object, ...]:
        return each.register.id, train_key(each.name), each.pn

    again = {numbers(each) for each in books if each.fate != Fate.STALE}
    return [each for each in books if each.fate != Fate.STALE or numbers(each) not in again]


@dataclass(eq=False)
class Trip:
    """At least one of the two books has it."""

    sent: Booked | None
    received: Booked | None
    # The last to leave the same end on the same line.
    ahead: str = ""
    minutes_behind: int | None = None
    breaches: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def books(self) -> list[Booked]:
        return [each for each in (self.sent, self.received) if each]

    @property
    def first(self) -> Booked:
        return self.books[0]

    @property
    def name(self) -> str:
        return self.first.name

    @property
    def kind(self) -> str:
        """An end that only heard of a messenger has it as a train."""
        return next((each.kind for each in self.books if each.kind != TRAIN), TRAIN)

    @property
    def title(self) -> str:
        return _TITLES.get(self.kind, "")

    @property
    def origin(self) -> Station:
        return self.first.register.here if self.first.sends else self.first.register.there

    @property
    def destination(self) -> Station:
        return self.first.register.there if self.first.sends else self.first.register.here

    @property
    def direction(self) -> str:
        return "up" if self.origin == self.first.register.section.up_from else "dn"

    @property
    def line(self) -> str:
        return terms.LINES[self.first.line]

    @property
    def wrong_way(self) -> bool:
        return self.first.line in terms.DIRECTIONS and self.first.line != self.direction

    @property
    def left_at(self) -> datetime | None:
        return next((each.left_at for each in self.books if each.left_at), None)

    @property
    def arrived_at(self) -> datetime | None:
        return next((each.arrived_at for each in self.books[::-1] if each.arrived_at), None)

    @property
    def ran(self) -> bool:
        return bool(self.left_at or self.arrived_at)

    @property
    def at(self) -> datetime:
        closed = (each.closed_at for each in self.books if each.closed_at)
        return self.left_at or self.arrived_at or min(closed, default=self.first.at)

    def has(self, *fates: Fate) -> Booked | None:
        return next((each for each in self.books if each.fate in fates), None)

    @property
    def is_out(self) -> bool:
        """Whether it left, and neither book says what became of it."""
        return bool(self.left_at and all(each.fate == Fate.OPEN for each in self.books))
