"""What each accepted step of a passage does to this end's book."""

from typing import Any

from msgspec.structs import replace

from registers.rules import codes, watch
from registers.rules.situation import Particulars, Situation
from registers.rules.state import (
    IN_SECTION,
    Book,
    ClosedPassage,
    Line,
    Obstruction,
    OpenPassage,
    PastTrain,
    Stage,
)


def with_line(book: Book, line: Line) -> Book:
    lines = [*(each for each in book.lines if each.name != line.name), line]
    return replace(book, lines=tuple(sorted(lines, key=lambda each: each.name)))


def with_means(book: Book, means: str, p: Particulars) -> Book:
    since = (book.vhf_since or p.at) if means == "vhf" else None
    return replace(book, means=means, vhf_since=since)


def _hold(s: Situation, passage: OpenPassage) -> Book:
    return with_line(s.book, replace(s.line, passage=passage))


def _advance(s: Situation, p: Particulars, stage: Stage, **changes: Any) -> Book:
    return _hold(s, replace(s.passage, stage=stage, at=p.at, silent_gate="", **changes))


def _close(s: Situation, p: Particulars, outcome: str) -> Book:
    passage = s.passage
    closed = ClosedPassage(
        id=passage.id,
        end=passage.end,
        outcome=outcome,
        working=passage.working,
        at=p.at,
        answers=passage.answers,
        train=passage.train,
        description=passage.description,
        reason=p.reason or passage.reason,
        message_number=passage.message_number,
        asked_at=passage.asked_at,
        message=p.number if passage.end == "Y" and arrival_message_due(s) else "",
    )
    line = replace(s.line, passage=None, closed=closed)
    if passage.answers:
        line = replace(line, answered=closed)
    if outcome in ("arrived", "cleared"):
        assert passage.pn is not None
        past = PastTrain(
            passage.train, passage.pn, passage.direction, passage.left_at, p.at, passage.id
        )
        line = replace(line, recent=(*line.recent, past)[-3:])
    return with_line(s.book, line)


def arrival_message_due(s: Situation) -> bool:
    """The instrument failed with this train in the section (BWM A 8.6)."""
    in_section = s.passage.stage in IN_SECTION
    return in_section and s.passage.working != "paper" and s.line.suspended is not None


def open_inquiry(s: Situation, p: Particulars) -> Book:
    passage = OpenPassage(p.id, "X", Stage.OPENED, "paper", s.layout.sends, p.at)
    return with_means(_hold(s, passage), p.means or s.means, p)


def open_reply(s: Situation, p: Particulars) -> Book:
    answers = s.their_passage.id if s.their_passage else ""
    passage = OpenPassage(p.id, "Y", Stage.REPLIED, "paper", s.layout.receives, p.at, answers)
    return with_means(_hold(s, passage), p.means or s.means, p)


def ask(s: Situation, p: Particulars) -> Book:
    return _advance(
        s,
        p,
        Stage.ASKED,
        train=p.train,
        description=p.description,
        message_number=p.message_number,
        asked_at=p.at,
    )


def grant(s: Situation, p: Particulars) -> Book:
    book = _advance(
        s,
        p,
        Stage.GRANTED,
        train=p.train,
        description=p.description,
        message_number=p.message_number,
        asked_at=p.asked_at or p.at,
        pn=p.pn,
    )
    if s.layout.link == "paired" and s.passage.working == "paper":
        book = with_line(book, codes.with_grant(book.line(s.line_name), p))
    return replace(book, last_pn_given=p.pn)


def ask_on_instrument(s: Situation, p: Particulars) -> Book:
    passage = OpenPassage(p.id, "X", Stage.OPENED, "instrument", s.layout.sends, p.at)
    return ask(s.after(_hold(s, passage)), p)


def grant_on_instrument(s: Situation, p: Particulars) -> Book:
    passage = OpenPassage(p.id, "Y", Stage.REPLIED, "instrument", s.layout.receives, p.at)
    return grant(s.after(_hold(s, passage)), p)


def replace_pn(s: Situation, p: Particulars) -> Book:
    return replace(_advance(s, p, Stage.GRANTED, pn=p.pn), last_pn_given=p.pn)


def receive(s: Situation, p: Particulars) -> Book:
    return replace(_advance(s, p, Stage.RECEIVED, pn=p.pn), last_pn_received=p.pn)


def issue(s: Situation, p: Particulars) -> Book:
    grant = s.counterpart.id if s.counterpart else ""
    return _advance(s, p, Stage.ISSUED, ticket=p.id, grant=grant)


def spoil(s: Situation, p: Particulars) -> Book:
    return _advance(s, p, Stage.RECEIVED, ticket="", grant="", too_late=False)


def deliver(s: Situation, p: Particulars) -> Book:
    return _advance(s, p, Stage.DELIVERED, too_late=watch.stopped(s))


def depart(s: Situation, p: Particulars) -> Book:
    return _advance(s, p, Stage.DEPARTED, left_at=p.at, too_late=watch.stopped(s))


def record_departure(s: Situation, p: Particulars) -> Book:
    return _advance(s, p, Stage.ENTERED, left_at=p.at, too_late=watch.stopped(s))


def arrive(s: Situation, p: Particulars) -> Book:
    return _close(s, p, "arrived")


def clear_section(s: Situation, p: Particulars) -> Book:
    return _close(s, p, "cleared")


def refuse(s: Situation, p: Particulars) -> Book:
    return _close(s, p, "refused")


def cancel(s: Situation, p: Particulars) -> Book:
    return _close(s, p, "cancelled")


def cancel_reply(s: Situation, p: Particulars) -> Book:
    if s.passage.stage == Stage.REPLIED:
        return cancel(s, p)
    # The previous step's time stays, since a train may prove to have left before the withdrawal.
    withdrawn = replace(
        s.passage, stage=Stage.WITHDRAWN, left_at=None, reason=p.reason, too_late=False
    )
    return _hold(s, withdrawn)


def gate_silent(s: Situation, p: Particulars) -> Book:
    return _hold(s, replace(s.passage, silent_gate=p.gate))


def retract_arrival(s: Situation, p: Particulars) -> Book:
    obstruction = Obstruction(p.id, p.at, p.reason, retracted=s.line.recent[-1].passage)
    return with_line(s.book, replace(s.line, obstructions=(*s.line.obstructions, obstruction)))


def nothing(s: Situation, p: Particulars) -> Book:
    return s.book
