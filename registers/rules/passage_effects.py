"""What each accepted step of a passage does to this end's book."""

from typing import Any

from msgspec.structs import replace

from registers.rules import alarms, codes, two_books
from registers.rules.situation import Particulars, Situation, same_train
from registers.rules.state import (
    IN_SECTION,
    RAN,
    Book,
    ClosedPassage,
    Line,
    Obstruction,
    OpenPassage,
    PastTrain,
    Stage,
    Statement,
)


def with_means(book: Book, means: str, p: Particulars) -> Book:
    since = (book.vhf_since or p.at) if means == "vhf" else None
    return replace(book, means=means, vhf_since=since)


def with_closed(line: Line, passage: str, **changes: Any) -> Line:
    """Changes a closed passage wherever the line remembers it."""
    closed, answered = (
        replace(each, **changes) if each and each.id == passage else each
        for each in (line.closed, line.answered)
    )
    return replace(line, closed=closed, answered=answered)


def _hold(s: Situation, passage: OpenPassage) -> Book:
    return s.book.with_line(replace(s.line, passage=passage))


def begin(s: Situation, passage: OpenPassage) -> Book:
    return s.book.with_line(replace(s.line, passage=passage, statement=None))


def _advance(s: Situation, p: Particulars, stage: Stage, **changes: Any) -> Book:
    return _hold(s, replace(s.passage, stage=stage, at=p.at, silent_gate="", **changes))


def _tied_to(s: Situation, outcome: str) -> str:
    """The other end's open passage for this attempt, where no form names it."""
    ours, theirs = s.passage, s.opposite_line and s.opposite_line.passage
    if not theirs or not two_books.same_attempt(ours, theirs):
        return ""
    # An arrival frees X, so it is tied only to a train that has left, with the very same numbers.
    same = same_train(theirs.train, ours.train) and theirs.pn == ours.pn
    frees = ours.end == "Y" and outcome in RAN
    return theirs.id if not frees or (same and theirs.stage == Stage.DEPARTED) else ""


def _close(s: Situation, p: Particulars, outcome: str) -> Book:
    passage = s.passage
    closed = ClosedPassage(
        id=passage.id,
        end=passage.end,
        outcome=outcome,
        working=passage.working,
        at=p.at,
        answers=passage.answers or _tied_to(s, outcome),
        train=passage.train,
        description=passage.description,
        reason=p.reason or passage.reason,
        message_number=passage.message_number,
        asked_at=passage.asked_at,
        message=p.number if passage.end == "Y" and arrival_message_due(s) else "",
        pn=passage.pn,
        coded_at=passage.coded_at,
    )
    line = codes.with_closing(s, p, replace(s.line, passage=None, closed=closed))
    if closed.answers:
        line = replace(line, answered=closed)
    if outcome in RAN:
        assert passage.pn is not None
        past = PastTrain(
            passage.train, passage.pn, passage.direction, passage.left_at, p.at, passage.id
        )
        past = replace(past, earlier_pns=passage.earlier_pns, incomplete=outcome == "cleared")
        line = replace(line, recent=(*line.recent, past)[-3:])
    return s.book.with_line(line)


def arrival_message_due(s: Situation) -> bool:
    """The instrument failed with this train in the section (BWM A 8.6)."""
    in_section = s.passage.stage in IN_SECTION
    return in_section and s.passage.working != "paper" and s.line.suspended is not None


def open_inquiry(s: Situation, p: Particulars) -> Book:
    passage = OpenPassage(p.id, "X", Stage.OPENED, "paper", s.layout.sends, p.at)
    return with_means(begin(s, passage), p.means or s.means, p)


def open_reply(s: Situation, p: Particulars) -> Book:
    answers = s.their_passage.id if s.their_passage else ""
    passage = OpenPassage(p.id, "Y", Stage.REPLIED, "paper", s.layout.receives, p.at, answers)
    return with_means(begin(s, passage), p.means or s.means, p)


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
    # The other end's clock may be ahead, but nothing is granted before it is asked.
    asked_at = min(p.asked_at or p.at, p.at)
    book = _advance(
        s,
        p,
        Stage.GRANTED,
        train=p.train,
        description=p.description,
        message_number=p.message_number,
        asked_at=asked_at,
        coded_at=None if asked_at == p.asked_at else p.asked_at,
        pn=p.pn,
    )
    if s.layout.link == "paired" and s.passage.working == "paper":
        book = book.with_line(codes.with_grant(book.line(s.line_name), p))
    return replace(book, last_pn_given=p.pn)


def ask_on_instrument(s: Situation, p: Particulars) -> Book:
    passage = OpenPassage(p.id, "X", Stage.OPENED, "instrument", s.layout.sends, p.at)
    return ask(s.after(begin(s, passage)), p)


def grant_on_instrument(s: Situation, p: Particulars) -> Book:
    passage = OpenPassage(p.id, "Y", Stage.REPLIED, "instrument", s.layout.receives, p.at)
    return grant(s.after(begin(s, passage)), p)


def replace_pn(s: Situation, p: Particulars) -> Book:
    passage = s.passage
    earlier = {*passage.earlier_pns, passage.pn} - {p.pn} if codes.covers_trains(s) else set()
    book = _advance(s, p, Stage.GRANTED, pn=p.pn, earlier_pns=tuple(sorted(filter(None, earlier))))
    return replace(book, last_pn_given=p.pn)


def receive(s: Situation, p: Particulars) -> Book:
    return replace(_advance(s, p, Stage.RECEIVED, pn=p.pn), last_pn_received=p.pn)


def issue(s: Situation, p: Particulars) -> Book:
    if s.passage.stage == Stage.ASKED:
        # A ticket that was written before the line clear could be entered.
        s = s.after(receive(s, p))
    grant = s.counterpart.id if s.counterpart else ""
    return _advance(s, p, Stage.ISSUED, ticket=p.id, grant=grant, too_late=alarms.stopped(s))


def spoil(s: Situation, p: Particulars) -> Book:
    return _advance(s, p, Stage.RECEIVED, ticket="", grant="", too_late=False)


def deliver(s: Situation, p: Particulars) -> Book:
    return _advance(s, p, Stage.DELIVERED, too_late=alarms.stopped(s))


def depart(s: Situation, p: Particulars) -> Book:
    return _advance(s, p, Stage.DEPARTED, left_at=p.at, too_late=alarms.stopped(s))


def record_departure(s: Situation, p: Particulars) -> Book:
    known = {"too_late": alarms.stopped(s), "departure_pn": codes.departure_pn(s, p.code)}
    return _advance(s, p, Stage.ENTERED, left_at=p.at, **known)


def arrive(s: Situation, p: Particulars) -> Book:
    return _close(s, p, "arrived")


def record_arrival(s: Situation, p: Particulars) -> Book:
    """Y's book or code is believed over what was ticked here."""
    far = s.other_line
    arrival = two_books.arrival_shown(s.line, far) if far else None
    closed = [each for each in (far.closed, far.answered) if each] if far else []
    known = [each.outcome for each in closed if arrival and each.id == arrival.passage]
    coded = codes.arrival_in_code(s, p.code)
    return _close(s, p, known[0] if known else coded or ("cleared" if p.incomplete else "arrived"))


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
    return s.book.with_line(replace(s.line, obstructions=(*s.line.obstructions, obstruction)))


def confirm_arrival(s: Situation, p: Particulars) -> Book:
    last = s.line.recent[-1]
    line = replace(s.line, vouched_for=codes.run(s, "Y", last.train, last.pn))
    if codes.covers_trains(s):
        run = codes.run(s, "Y", last.train, codes.last_departure_pn(s, p.code))
        closed = s.line.closed
        kind = closed.outcome if closed and closed.id == last.passage else "arrived"
        return s.book.with_line(codes.vouching(s, line, kind, last.train, run, last.passage))
    message = f"arrived|{codes.inquiry(s, 'Y', p.asked_at, p.message_number)}"
    said = Statement("arrived", last.train, message, last.passage)
    return s.book.with_line(replace(line, statement=said))


def state_detained(s: Situation, p: Particulars) -> Book:
    run = codes.run(s, "X", p.train, p.pn)
    return s.book.with_line(codes.vouching(s, s.line, "detained", p.train, run))


def nothing(s: Situation, p: Particulars) -> Book:
    return s.book
