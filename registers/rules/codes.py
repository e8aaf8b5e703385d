"""Spoken check codes on a paired section: what each covers, and which the desk shows.

The codes for asking, granting and cancelling on paper cover the inquiry. Since version 2 of the
pairing, the others cover the train and its private number, which both ends know however the
passage began.
"""

from collections.abc import Iterable
from datetime import datetime, timedelta
from hmac import compare_digest

from msgspec.structs import replace

from registers.rules import movements, terms, two_books
from registers.rules.context import RuleContext, StepInput, train_key
from registers.rules.state import (
    RAN,
    ClosedPassage,
    End,
    Line,
    OpenPassage,
    PastTrain,
    Stage,
    Statement,
    Working,
)

# An inquiry's day is read from a time of day, so older days can never be named again.
DAYS_REMEMBERED = 4
# This near to midnight, the other end's clock may be on the other day.
MIDNIGHT_MARGIN = timedelta(hours=1)


def day(moment: datetime) -> str:
    return f"{moment.astimezone(terms.IST):%Y-%m-%d}"


def days_around(*moments: datetime) -> set[str]:
    return {day(each + side * MIDNIGHT_MARGIN) for each in moments for side in (-1, 1)}


def covers_trains(ctx: RuleContext) -> bool:
    """False for a pairing of version 1, whose other end may know only its four codes."""
    return ctx.layout.pairing_version >= 2


def _direction(ctx: RuleContext, end: str) -> str:
    return ctx.layout.sends if end == End.X else ctx.layout.receives


def inquiry(ctx: RuleContext, end: str, asked_at: datetime | None, number: int | None) -> str:
    """An inquiry as its codes name it. The section is in the key."""
    return f"{ctx.line_name}|{_direction(ctx, end)}|{day(asked_at) if asked_at else ''}|{number}"


def inquiry_of(ctx: RuleContext, passage: OpenPassage | ClosedPassage) -> str:
    return inquiry(ctx, passage.end, passage.coded_at or passage.asked_at, passage.message_number)


def asking(inquiry: str, train: str) -> str:
    return f"ask|{inquiry}|{train_key(train)}"


def granting(inquiry: str, train: str, pn: int | None) -> str:
    return f"grant|{inquiry}|{pn}|{train_key(train)}"


def run(ctx: RuleContext, end: str, train: str, pn: int | None) -> str:
    """Names one line clear within its day."""
    return f"{_direction(ctx, end)}|{pn}|{train_key(train)}"


def about_run(ctx: RuleContext, kind: str, run: str, day: str) -> str:
    return f"train {kind}|{ctx.line_name}|{day}|{run}"


def fits(ctx: RuleContext, code: str, messages: Iterable[str]) -> bool:
    """Whether the other end made this code for any of the messages."""
    signer = ctx.signer
    if signer is None or not code or not code.isascii():
        return False
    return any(compare_digest(signer(False, message), code) for message in messages)


def fits_run(
    ctx: RuleContext, code: str, kind: str, run: str, since: datetime | None = None
) -> bool:
    days = days_around(ctx.now, since or ctx.now)
    return fits(ctx, code, (about_run(ctx, kind, run, each) for each in days))


def departure_pn(ctx: RuleContext, code: str) -> int | None:
    """At Y, the private number with which X is known to have entered the departure, if any."""
    passage = ctx.passage
    if passage.departure_pn or not covers_trains(ctx):
        return passage.departure_pn
    for pn in (passage.pn, *passage.earlier_pns):
        if fits_run(ctx, code, "left", run(ctx, End.Y, passage.train, pn), passage.asked_at):
            return pn
    return None


def arrival_in_code(ctx: RuleContext, code: str) -> str:
    """At X, the outcome that Y's code vouches for, or "". Version 1 has one code for both."""
    passage = ctx.passage
    ours, since = run(ctx, End.X, passage.train, passage.pn), passage.asked_at or passage.at
    return next((kind for kind in RAN if fits_run(ctx, code, kind, ours, since)), "")


def open_code(ctx: RuleContext) -> str:
    """The code of the open passage's last message.

    An end that has gone voice only still says its codes, for the other end may still check them.
    """
    passage = ctx.line.passage
    if ctx.signer is None or passage is None:
        return ""
    if passage.working == Working.PAPER and passage.stage == Stage.ASKED:
        return ctx.signer(True, asking(inquiry_of(ctx, passage), passage.train))
    if passage.working == Working.PAPER and passage.stage == Stage.GRANTED:
        return ctx.signer(True, granting(inquiry_of(ctx, passage), passage.train, passage.pn))
    kind = {Stage.GRANTED: "clear", Stage.DEPARTED: "left"}.get(passage.stage)
    if kind is None or not covers_trains(ctx):
        return ""
    ours = run(ctx, passage.end, passage.train, passage.pn)
    return ctx.signer(True, about_run(ctx, kind, ours, day(ctx.now)))


def _about_inquiry(ctx: RuleContext, closed: ClosedPassage) -> Statement | None:
    ran = closed.outcome in RAN
    if closed.message_number is None or not closed.asked_at or ran == (closed.end == End.X):
        return None
    kind = "arrived" if ran else "detained"
    return Statement(kind, closed.train, f"{kind}|{inquiry_of(ctx, closed)}", closed.id)


def statement(ctx: RuleContext) -> Statement | None:
    """What this end now vouches for to free the other."""
    line = ctx.line
    said = line.statement
    if said is None and line.closed and line.passage is None and not covers_trains(ctx):
        said = _about_inquiry(ctx, line.closed)
    return None if said and said.kind in RAN and two_books.is_retracted(line) else said


def closing_code(ctx: RuleContext) -> str:
    """The code that frees the other end."""
    said = statement(ctx)
    return ctx.signer(True, said.message) if ctx.signer and said else ""


def last_received(ctx: RuleContext) -> PastTrain | None:
    """The line's last train, if it came to this end and its arrival stands."""
    last = ctx.line.recent[-1] if ctx.line.recent else None
    came = last is not None and last.direction == ctx.layout.receives
    return last if came and not two_books.is_retracted(ctx.line) else None


def last_departure_pn(ctx: RuleContext, code: str) -> int | None:
    """As `departure_pn`, for a train whose arrival is already entered."""
    last = ctx.line.recent[-1]
    pns = (last.pn, *last.earlier_pns)
    return next(
        (pn for pn in pns if fits_run(ctx, code, "left", run(ctx, End.Y, last.train, pn))), None
    )


def arrival_code_owed(ctx: RuleContext) -> bool:
    """Whether this end has shown no code for the arrival of the last train."""
    last, closed = last_received(ctx), ctx.line.closed
    if (
        ctx.signer is None
        or last is None
        or ctx.line.vouched_for == run(ctx, End.Y, last.train, last.pn)
    ):
        return False
    given = closed is not None and closed.id == last.passage and closed.message_number is not None
    return covers_trains(ctx) or not given


def with_used(ctx: RuleContext, line: Line, runs: Iterable[str], on: str = "") -> Line:
    """`line` with these runs noted as used, on that day or today.

    A code for a train is good all day, so its private number must not come round again. For what
    is still out from an interruption, the codes of every day since it left are good.
    """
    since = min([ctx.now, *(each.at for each in movements.out(line))])
    earliest = day(since - 2 * MIDNIGHT_MARGIN)
    used = dict.fromkeys((*line.used, *((on or day(ctx.now), each) for each in runs)))
    return replace(line, used=tuple(each for each in used if each[0] >= earliest))


def vouching(
    ctx: RuleContext, line: Line, kind: str, train: str, run: str, passage: str = ""
) -> Line:
    said = Statement(kind, train, about_run(ctx, kind, run, day(ctx.now)), passage)
    return with_used(ctx, replace(line, statement=said), [run])


def with_closing(ctx: RuleContext, entry: StepInput, line: Line) -> Line:
    """`line` with the statement that frees the other end.

    `line` has just closed the passage that `ctx` still shows.
    """
    passage, closed = ctx.passage, line.closed
    line = replace(line, statement=None)
    if closed is None or not covers_trains(ctx):
        return line
    end, train, pn = passage.end, passage.train, passage.pn or entry.pn
    line = with_used(
        ctx, line, (run(ctx, end, train, each) for each in (pn, *passage.earlier_pns) if each)
    )
    if end == End.X and closed.outcome not in RAN:
        if passage.working == Working.PAPER or pn is None:
            return replace(line, statement=_about_inquiry(ctx, closed))
        return vouching(ctx, line, "detained", train, run(ctx, end, train, pn), closed.id)
    if end == End.Y and closed.outcome in RAN and (left_with := departure_pn(ctx, entry.code)):
        line = replace(line, vouched_for=run(ctx, end, train, pn))
        return vouching(
            ctx, line, closed.outcome, train, run(ctx, end, train, left_with), closed.id
        )
    return line


def with_grant(line: Line, entry: StepInput) -> Line:
    if not entry.code:
        # Voice only. A number misheard as too high would bar every inquiry up to it that day.
        return line
    granted, asked = dict(line.granted), day(entry.asked_at or entry.at)
    granted[asked] = max(granted.pop(asked, 0), entry.message_number or 0)
    return replace(line, granted=tuple(granted.items())[-DAYS_REMEMBERED:])
