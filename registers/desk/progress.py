"""The six steps and what follows them, with how far the passage has come."""

from typing import NamedTuple

from registers.desk.line_status import LineStatus
from registers.rules.context import RuleContext
from registers.rules.state import End, Link, Stage, Working
from registers.rules.text import gettext_noop as _

# Each with the end that takes it, the stage that it leads to, and its actions.
_WAY = (
    (_("1 Inquiry"), End.X, Stage.OPENED, ("open_inquiry",)),
    (_("2 Reply"), End.Y, Stage.REPLIED, ("open_reply",)),
    (_("3 Ask"), End.X, Stage.ASKED, ("ask",)),
    (_("4 Grant"), End.Y, Stage.GRANTED, ("grant",)),
    (_("5 Receive"), End.X, Stage.RECEIVED, ("receive",)),
    (_("6 Ticket"), End.X, Stage.ISSUED, ("issue",)),
    (_("Deliver"), End.X, Stage.DELIVERED, ("deliver",)),
    (_("Depart"), End.X, Stage.DEPARTED, ("depart", "record_departure")),
    (_("Arrive"), End.Y, Stage.ENTERED, ("arrive", "record_arrival")),
)
_DONE = {stage: count for count, (_, _, stage, _) in enumerate(_WAY[:-1], start=1)}
_DONE[Stage.ENTERED] = _DONE[Stage.DEPARTED]


class Mark(NamedTuple):
    label: str
    who: str
    state: str


def _known_of_them(ctx: RuleContext) -> int:
    """How far the other end is known to have come: from its book, or from a code that fitted."""
    passage, theirs = ctx.line.passage, ctx.matching_passage
    if passage is None:
        return _DONE[Stage.OPENED] if ctx.their_passage else 0
    if ctx.linked_other_end:
        # Y's stage shows nothing of what X has done since, and X's own book is at hand.
        return len(_WAY) if passage.end == End.X else _DONE.get(theirs.stage, 0) if theirs else 0
    if passage.departure_pn:
        return _DONE[Stage.DEPARTED]
    coded = ctx.link == Link.PAIRED and passage.pn is not None
    return _DONE[Stage.GRANTED] if coded else 0


def progress(status: LineStatus) -> list[Mark]:
    ctx, passage = status.ctx, status.ctx.line.passage
    if status.alarms:
        return []
    if passage and (passage.working != Working.PAPER or passage.stage == Stage.WITHDRAWN):
        return []
    own_turn = [
        index for index, (*_, actions) in enumerate(_WAY) if status.next_step.step in actions
    ]
    if own_turn:
        current = own_turn[0]
    elif passage and not status.next_step.step:
        current = max(_DONE.get(each.stage, 0) for each in (passage, ctx.matching_passage) if each)
    else:
        return []
    our_end = passage.end if passage else _WAY[current][1]
    known = _known_of_them(ctx)
    marks = []
    for index, (label, end, *_rest) in enumerate(_WAY):
        done = "done" if end == our_end or index < known else "unknown"
        state = done if index < current else "current" if index == current else "later"
        marks.append(
            Mark(label, _("You") if end == our_end else status.snapshot.register.there.code, state)
        )
    return marks
