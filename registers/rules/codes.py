"""Spoken check codes on a paired section: what each covers, and which the desk shows.

The codes for asking, granting and cancelling on paper cover the inquiry. Since version 2 of the
pairing, the others cover the train and its private number, which both ends know however the
passage began.
"""

from collections.abc import Iterable
from datetime import datetime, timedelta
from hmac import compare_digest

from msgspec.structs import replace

from registers.rules import terms, two_books
from registers.rules.situation import Particulars, Situation, train_key
from registers.rules.state import RAN, ClosedPassage, Line, OpenPassage, PastTrain, Stage, Statement

# An inquiry's day is read from a time of day, so older days can never be named again.
DAYS_REMEMBERED = 4
# This near to midnight, the other end's clock may be on the other day.
MIDNIGHT_MARGIN = timedelta(hours=1)


def day(moment: datetime) -> str:
    return f"{moment.astimezone(terms.IST):%Y-%m-%d}"


def days_around(*moments: datetime) -> set[str]:
    return {day(each + side * MIDNIGHT_MARGIN) for each in moments for side in (-1, 1)}


def covers_trains(s: Situation) -> bool:
    """False for a pairing of version 1, whose other end may know only its four codes."""
    return s.layout.pairing_version >= 2


def _direction(s: Situation, end: str) -> str:
    return s.layout.sends if end == "X" else s.layout.receives


def inquiry(s: Situation, end: str, asked_at: datetime | None, number: int | None) -> str:
    """The section is in the key."""
    return f"{s.line_name}|{_direction(s, end)}|{day(asked_at) if asked_at else ''}|{number}"


def inquiry_of(s: Situation, passage: OpenPassage | ClosedPassage) -> str:
    return inquiry(s, passage.end, passage.coded_at or passage.asked_at, passage.message_number)


def asking(inquiry: str, train: str) -> str:
    return f"ask|{inquiry}|{train_key(train)}"


def granting(inquiry: str, train: str, pn: int | None) -> str:
    return f"grant|{inquiry}|{pn}|{train_key(train)}"


def run(s: Situation, end: str, train: str, pn: int | None) -> str:
    """Names one line clear within its day."""
    return f"{_direction(s, end)}|{pn}|{train_key(train)}"


def about_run(s: Situation, kind: str, run: str, day: str) -> str:
    return f"train {kind}|{s.line_name}|{day}|{run}"


def fits(s: Situation, code: str, messages: Iterable[str]) -> bool:
    """Whether the other end made this code for any of the messages."""
    signer = s.signer
    if signer is None or not code or not code.isascii():
        return False
    return any(compare_digest(signer(False, message), code) for message in messages)


def fits_run(s: Situation, code: str, kind: str, run: str, since: datetime | None = None) -> bool:
    days = days_around(s.now, since or s.now)
    return fits(s, code, (about_run(s, kind, run, each) for each in days))


def departure_pn(s: Situation, code: str) -> int | None:
    """At Y, the private number with which X is known to have entered the departure, if any."""
    passage = s.passage
    if passage.departure_pn or not covers_trains(s):
        return passage.departure_pn
    for pn in (passage.pn, *passage.earlier_pns):
        if fits_run(s, code, "left", run(s, "Y", passage.train, pn), passage.asked_at):
            return pn
    return None


def arrival_in_code(s: Situation, code: str) -> str:
    """At X, the outcome that Y's code vouches for, or "". Version 1 has one code for both."""
    passage = s.passage
    ours, since = run(s, "X", passage.train, passage.pn), passage.asked_at or passage.at
    return next((kind for kind in RAN if fits_run(s, code, kind, ours, since)), "")


def open_code(s: Situation) -> str:
    """The code of the open passage's last message.

    An end that has gone voice only still says its codes, for the other end may still check them.
    """
    passage = s.line.passage
    if s.signer is None or passage is None:
        return ""
    if passage.working == "paper" and passage.stage == Stage.ASKED:
        return s.signer(True, asking(inquiry_of(s, passage), passage.train))
    if passage.working == "paper" and passage.stage == Stage.GRANTED:
        return s.signer(True, granting(inquiry_of(s, passage), passage.train, passage.pn))
    kind = {Stage.GRANTED: "clear", Stage.DEPARTED: "left"}.get(passage.stage)
    if kind is None or not covers_trains(s):
        return ""
    ours = run(s, passage.end, passage.train, passage.pn)
    return s.signer(True, about_run(s, kind, ours, day(s.now)))


def _about_inquiry(s: Situation, closed: ClosedPassage) -> Statement | None:
    ran = closed.outcome in RAN
    if closed.message_number is None or not closed.asked_at or ran == (closed.end == "X"):
        return None
    kind = "arrived" if ran else "detained"
    return Statement(kind, closed.train, f"{kind}|{inquiry_of(s, closed)}", closed.id)


def statement(s: Situation) -> Statement | None:
    """What this end now vouches for to free the other."""
    line = s.line
    said = line.statement
    if said is None and line.closed and line.passage is None and not covers_trains(s):
        said = _about_inquiry(s, line.closed)
    return None if said and said.kind in RAN and two_books.is_retracted(line) else said


def closing_code(s: Situation) -> str:
    """The code that frees the other end."""
    said = statement(s)
    return s.signer(True, said.message) if s.signer and said else ""


def last_received(s: Situation) -> PastTrain | None:
    """The line's last train, if it came to this end and its arrival stands."""
    last = s.line.recent[-1] if s.line.recent else None
    came = last is not None and last.direction == s.layout.receives
    return last if came and not two_books.is_retracted(s.line) else None


def last_departure_pn(s: Situation, code: str) -> int | None:
    """As `departure_pn`, for a train whose arrival is already entered."""
    last = s.line.recent[-1]
    pns = (last.pn, *last.earlier_pns)
    return next((pn for pn in pns if fits_run(s, code, "left", run(s, "Y", last.train, pn))), None)


def arrival_code_owed(s: Situation) -> bool:
    """Whether this end has shown no code for the arrival of the last train."""
    last, closed = last_received(s), s.line.closed
    if s.signer is None or last is None or s.line.vouched_for == run(s, "Y", last.train, last.pn):
        return False
    given = closed is not None and closed.id == last.passage and closed.message_number is not None
    return covers_trains(s) or not given


def with_used(s: Situation, line: Line, runs: Iterable[str]) -> Line:
    """A code for a train is good all day, so its private number must not come round again."""
    earliest = day(s.now - 2 * MIDNIGHT_MARGIN)
    used = dict.fromkeys((*line.used, *((day(s.now), each) for each in runs)))
    return replace(line, used=tuple(each for each in used if each[0] >= earliest))


def vouching(s: Situation, line: Line, kind: str, train: str, run: str, passage: str = "") -> Line:
    said = Statement(kind, train, about_run(s, kind, run, day(s.now)), passage)
    return with_used(s, replace(line, statement=said), [run])


def with_closing(s: Situation, p: Particulars, line: Line) -> Line:
    """`line` has just closed the passage that `s` still shows."""
    passage, closed = s.passage, line.closed
    line = replace(line, statement=None)
    if closed is None or not covers_trains(s):
        return line
    end, train, pn = passage.end, passage.train, passage.pn or p.pn
    line = with_used(
        s, line, (run(s, end, train, each) for each in (pn, *passage.earlier_pns) if each)
    )
    if end == "X" and closed.outcome not in RAN:
        if passage.working == "paper" or pn is None:
            return replace(line, statement=_about_inquiry(s, closed))
        return vouching(s, line, "detained", train, run(s, end, train, pn), closed.id)
    if end == "Y" and closed.outcome in RAN and (left_with := departure_pn(s, p.code)):
        line = replace(line, vouched_for=run(s, end, train, pn))
        return vouching(s, line, closed.outcome, train, run(s, end, train, left_with), closed.id)
    return line


def with_grant(line: Line, p: Particulars) -> Line:
    if not p.code:
        # Voice only. A number misheard as too high would bar every inquiry up to it that day.
        return line
    granted, asked = dict(line.granted), day(p.asked_at or p.at)
    granted[asked] = max(granted.pop(asked, 0), p.message_number or 0)
    return replace(line, granted=tuple(granted.items())[-DAYS_REMEMBERED:])
