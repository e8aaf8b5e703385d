"""The times that an entry cannot precede. The table of steps says which apply to each."""

from collections.abc import Iterator

from registers.rules import linked_checks, section_checks, two_books
from registers.rules.situation import Situation
from registers.rules.state import Stage
from registers.rules.times import Bound


def line_freed(s: Situation) -> Iterator[Bound]:
    """On the instrument each end keeps its own times. On paper the other end's count too."""
    for line in (s.line, s.other_line if s.on_paper else None):
        if line is None:
            continue
        for past in line.recent:
            yield past.arrived_at, f"the arrival of train {past.train}"
        if line.closed:
            yield line.closed.at, "the end of the last passage"
        yield line.freed_at, "the removal of the obstruction"
        yield line.resumed_at, "the last resumption"


def last_resumption(s: Situation) -> Iterator[Bound]:
    if s.line.suspended is None:
        yield s.line.resumed_at, "the last resumption"


def suspension(s: Situation) -> Iterator[Bound]:
    line = s.line
    if line.suspended:
        yield line.suspended.since, "the suspension"
        yield line.acknowledged_at, "the last acknowledgement"
    if line.sent:
        yield line.sent.at, f"message {line.sent.number}"


def suspension_began(s: Situation) -> Iterator[Bound]:
    if s.line.suspended:
        yield s.line.suspended.since, "the suspension"


def their_message(s: Situation) -> Iterator[Bound]:
    if sent := section_checks.unanswered(s):
        yield sent.at, f"message {sent.number}"


def their_acknowledgement(s: Situation) -> Iterator[Bound]:
    sent, theirs = s.line.sent, s.other_line
    if sent and theirs and theirs.acknowledged == sent.id:
        yield theirs.acknowledged_at, f"{s.layout.there}'s acknowledgement"


def their_step(s: Situation) -> Iterator[Bound]:
    """The other end's step that this one answers, wherever the two books are checked."""
    ours, far, there = s.line.passage, s.other_line, s.layout.there
    if far is None or (ours and not linked_checks.freed_as_on_paper(s)):
        return
    theirs = s.counterpart if ours else far.passage
    if theirs and (ours is None or two_books.same_attempt(ours, theirs)):
        left = theirs.stage == Stage.DEPARTED
        yield theirs.at, f"the train left {there}" if left else f"{there}'s last step"
    elif closed := two_books.ending(s.line, far):
        if ours and ours.stage != Stage.ENTERED:
            yield closed.at, f"{there} closed it"
    elif ours and ours.end == "X" and (arrival := two_books.arrival_shown(s.line, far)):
        yield arrival.arrived_at, f"the arrival that {there} entered"


def obstruction(s: Situation) -> Iterator[Bound]:
    """A retracted arrival is lifted with the true one, which may be earlier than the retraction."""
    for each in s.line.obstructions:
        if not each.retracted:
            yield each.at, "the obstruction"
        for past in s.line.recent:
            if each.retracted and past.passage == each.retracted:
                yield past.left_at, f"train {past.train} left"


def interruption(s: Situation) -> Iterator[Bound]:
    yield s.book.interrupted_at, "the interruption"
