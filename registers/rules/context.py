"""What a rule is given, and what it answers."""

import unicodedata
from collections.abc import Callable
from datetime import datetime
from typing import Any

from msgspec import Struct

from registers.rules import terms
from registers.rules.state import (
    End,
    Line,
    Link,
    OpenPassage,
    PastTrain,
    SectionSetup,
    SectionState,
    Way,
    Working,
)
from tickets.times import hhmm


def western_digits(text: str) -> str:
    if text.isascii():
        return text
    return "".join(str(unicodedata.decimal(c)) if c.isdecimal() else c for c in text)


def train_key(number: str) -> str:
    """A train number in a form to compare: case and spacing do not make two differ."""
    return "".join(western_digits(number).split()).upper()


def same_train(one: str, other: str) -> bool:
    return one == other or train_key(one) == train_key(other)


def clock_time(moment: datetime) -> str:
    return hhmm(moment)


class StepInput(Struct, frozen=True, kw_only=True):
    """What the SM supplies with an entry."""

    # A fresh id for whatever the entry opens: a passage, ticket, message or obstruction.
    id: str
    at: datetime
    lines: tuple[str, ...] = ()
    train: str = ""
    description: str = ""
    # Of the train, or of the block.
    kind: str = ""
    unit: str = ""
    returns_by: datetime | None = None
    pn: int | None = None
    # Where private numbers are exchanged, `pn` is the one given.
    pn_received: int | None = None
    message_number: int | None = None
    asked_at: datetime | None = None
    # The number that a message made by this entry takes, and the one that it answers.
    number: str = ""
    refers_to: str = ""
    # The label of each confirmation that was left unticked.
    unconfirmed: tuple[str, ...] = ()
    open_gates: tuple[str, ...] = ()
    gate: str = ""
    means: str = ""
    cause: str = ""
    reason: str = ""
    supervisor: str = ""
    certified_by: str = ""
    ticket_recovered: bool = False
    train_returned: bool = False
    already_done: bool = False
    code: str = ""
    obstructed: bool = False
    trains: tuple[PastTrain, ...] = ()
    in_section: PastTrain | None = None
    # The earlier record that the entry is about.
    about: str = ""
    column: str = ""
    corrected_time: datetime | None = None
    # How the entry clashes with earlier records, in sentences. Only the form can look those up.
    clashes: tuple[str, ...] = ()
    # Likewise, how a serial fails to follow the last one of its printed book.
    serial_gaps: tuple[str, ...] = ()
    serial_reason: str = ""
    never_ran: bool = False
    incomplete: bool = False
    # What only one procedure reads, as a struct that it defines.
    details: Any = None


class Refusal(Struct, frozen=True):
    code: str
    message: str


class NewFinding(Struct, frozen=True):
    """A finding that an accepted entry raises."""

    kind: str
    text: str


class RuleContext(Struct, frozen=True):
    """One line of a section as one end knows it, at one reading of the clock."""

    layout: SectionSetup
    book: SectionState
    # The other end's book, where it is kept on this installation. Checks read `linked_other_end`.
    stored_other_end: SectionState | None
    line_name: str
    now: datetime
    # On a paired section, gives the code of a message said by this end (True) or the other.
    # None there means that this computer has lost the key that the pairing was made with.
    signer: Callable[[bool, str], str] | None = None

    @property
    def link_changes(self) -> int:
        return max(
            self.book.link_changes,
            self.stored_other_end.link_changes if self.stored_other_end else 0,
        )

    @property
    def link(self) -> str:
        return Link.VOICE if self.link_changes % 2 else self.layout.link

    @property
    def linked_other_end(self) -> SectionState | None:
        """The other end's book, only while the section is linked."""
        return self.stored_other_end if self.link == Link.LINKED else None

    @property
    def line(self) -> Line:
        return self.book.line(self.line_name)

    @property
    def lines(self) -> list[Line]:
        return [self.book.line(name) for name in self.layout.lines]

    @property
    def linked_other_line(self) -> Line | None:
        other = self.linked_other_end
        return other.line(self.line_name) if other else None

    @property
    def stored_other_line(self) -> Line | None:
        """The other end's line even while voice only, when it may alarm but refuses nothing."""
        return self.stored_other_end.line(self.line_name) if self.stored_other_end else None

    @property
    def views(self) -> list[tuple[Line, Line | None]]:
        """This book's line and then the other's, if it is kept here, each with the other."""
        line, far = self.line, self.stored_other_line
        return [(line, far), (far, line)] if far else [(line, None)]

    @property
    def passage(self) -> OpenPassage:
        """The open passage, for steps whose stage has already been checked."""
        passage = self.line.passage
        assert passage is not None
        return passage

    @property
    def their_passage(self) -> OpenPassage | None:
        line = self.linked_other_line
        return line.passage if line else None

    @property
    def matching_passage(self) -> OpenPassage | None:
        """The other end's open passage for the same attempt as ours."""
        ours, theirs = self.line.passage, self.their_passage
        if ours is None or theirs is None or ours.end == theirs.end:
            return None
        if Working.PAPER in (ours.working, theirs.working):
            sender, receiver = (ours, theirs) if ours.end == End.X else (theirs, ours)
            return theirs if receiver.answers == sender.id else None
        return theirs

    @property
    def on_paper(self) -> bool:
        return self.layout.instrument == "none" or self.line.suspended is not None or self.wrong_way

    @property
    def in_red(self) -> bool:
        """Whether even an ordinary entry is made in red (SR 6.02.1, para 6)."""
        return self.on_paper or self.book.single_line is not None

    @property
    def way(self) -> Way | None:
        """How this line is worked, if it is the one in use in single line working."""
        working = self.book.single_line
        return working.way if working and working.line == self.line_name else None

    @property
    def wrong_way(self) -> bool:
        return self.way == Way.WRONG

    @property
    def means(self) -> str:
        return self.book.means or self.layout.means[0]

    @property
    def line_words(self) -> str:
        return terms.LINES[self.line_name]

    def sends_on(self, name: str) -> bool:
        return name != (self.layout.sends if self.on(name).wrong_way else self.layout.receives)

    def receives_on(self, name: str) -> bool:
        return name != (self.layout.receives if self.on(name).wrong_way else self.layout.sends)

    def on(self, name: str) -> "RuleContext":
        return RuleContext(
            self.layout, self.book, self.stored_other_end, name, self.now, self.signer
        )

    def after(self, book: SectionState) -> "RuleContext":
        return RuleContext(
            self.layout, book, self.stored_other_end, self.line_name, self.now, self.signer
        )


Check = Callable[[RuleContext, StepInput], Refusal | None]
Effect = Callable[[RuleContext, StepInput], SectionState]


def first_refusal(ctx: RuleContext, entry: StepInput, *checks: Check) -> Refusal | None:
    for check in checks:
        if refusal := check(ctx, entry):
            return refusal
    return None
