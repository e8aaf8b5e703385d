"""The words to say on the phone now.

Their numbers come from this end's own book alone. The other book can only take words away, once
they have stopped being true.
"""

from collections.abc import Iterator

from registers.desk.line_status import LineStatus
from registers.rules import alarms, codes, no_exchange, other_end, terms, times, two_books, wording
from registers.rules.context import RuleContext, clock_time
from registers.rules.state import RAN, ClosedPassage, OpenPassage, SentMessage, Stage
from registers.rules.terms import COUNTER_INQUIRY
from tickets.words import in_words

_DETAINED = "is and shall be detained."


def _because(reason: str) -> str:
    if reason == COUNTER_INQUIRY:
        return " Counter inquiry: a more important train is to go the other way."
    return f" Reason: {reason}." if reason else ""


def _with_code(words: str, code: str) -> str:
    return f"{words} Check code {wording.spoken(code)}." if code else words


def _cannot_go(ctx: RuleContext) -> str:
    """Why the open passage's train may not be sent, as a clause, or ""."""
    if unsafe := alarms.line_unsafe(ctx):
        return unsafe
    if two_books.in_conflict(ctx):
        return "our registers give the line to two trains"
    far = ctx.stored_other_line
    if ctx.passage.working == "instrument" and (ctx.on_paper or (far and far.suspended)):
        return "block working is suspended"
    return ""


def _is_live(ctx: RuleContext) -> bool:
    """Whether line clear may still be asked or given for the open passage."""
    far = ctx.stored_other_line
    if (
        _cannot_go(ctx)
        or alarms.stopped(ctx)
        or alarms.interrupted(ctx)
        or two_books.ending(ctx.line, far)
    ):
        return False
    if far and two_books.shown_as_sent(ctx.line, far):
        return False
    if ctx.linked_other_end is None or far is None:
        return True
    return not far.recovering and (
        ctx.passage.working != "paper" or ctx.matching_passage is not None
    )


def _while_open(ctx: RuleContext, passage: OpenPassage) -> str:
    named = f"train {passage.train} {passage.description}".strip()
    going = terms.DIRECTIONS[passage.direction]
    if passage.stage in (Stage.OPENED, Stage.REPLIED):
        return f"Last train: {wording.last_train(ctx)}." if ctx.line.recent else ""
    if passage.stage == Stage.DEPARTED:
        at = f" at {clock_time(passage.left_at)}" if passage.left_at else ""
        words = f"Train {passage.train} entered the block section{at}."
        return _with_code(words, codes.open_code(ctx) if other_end.freed_as_on_paper(ctx) else "")
    if passage.stage == Stage.WITHDRAWN and alarms.train_left(ctx):
        return f"Line clear for {named} was withdrawn, but it has left. Tell me where it is."
    if passage.stage == Stage.WITHDRAWN:
        return (
            f"Line clear for {named} is withdrawn.{_because(passage.reason)} "
            f"Tell me that the train {_DETAINED}"
        )
    if passage.stage == Stage.ASKED and _is_live(ctx):
        number = f"Message number {passage.message_number}. " if passage.message_number else ""
        at = clock_time(passage.asked_at or passage.at)
        words = f"{number}Is line clear for {named}, {going} direction? Asked at {at}."
        return _with_code(words, codes.open_code(ctx))
    if passage.stage != Stage.GRANTED:
        return ""
    if _is_live(ctx):
        pn = f"Private number {passage.pn}, {in_words(passage.pn or 0).lower()}."
        code = codes.open_code(ctx) if passage.working == "paper" else ""
        return _with_code(f"Line is clear for {named}, {going} direction. {pn}", code)
    why = _cannot_go(ctx)
    return f"Do not send {named}: {why}. Tell me where it is." if why else ""


def _once_closed(closed: ClosedPassage) -> str:
    at = clock_time(closed.at)
    train = f"Train {closed.train}" if closed.train else "The train"
    if closed.end == "X":
        if closed.outcome == "refused":
            return f"Refusal understood. {train} {_DETAINED}"
        if closed.outcome != "cancelled":
            return ""
        return f"Cancelled at {at}.{_because(closed.reason)} {train} {_DETAINED}"
    number = f"Message number {closed.message}. " if closed.message else ""
    return {
        "arrived": f"{number}{train} arrived here complete at {at}.",
        "cleared": f"{number}{train} did not arrive complete. The line is certified clear at {at}.",
        "refused": f"Line clear is refused.{_because(closed.reason)}",
        "cancelled": "" if closed.train else f"My reply is cancelled.{_because(closed.reason)}",
    }[closed.outcome]


def _still_to_be_heard(status: LineStatus, closed: ClosedPassage) -> bool:
    ctx = status.ctx
    # When linked, it has been heard once the other end has closed its passage too.
    unheard = ctx.linked_other_end is None or (
        ctx.their_passage is not None and status.next_step.waiting_for != ""
    )
    since = ctx.line.suspended.since if ctx.line.suspended else None
    before = since is not None and times.binds(since, ctx.now) and closed.at < since
    return unheard and ctx.on_paper and not before


def _about_the_last_train(status: LineStatus) -> str:
    ctx, closed, said = status.ctx, status.ctx.line.closed, codes.statement(status.ctx)
    retracted = two_books.is_retracted(ctx.line)
    if retracted and closed and closed.outcome in RAN and said is None:
        return ""
    if said and closed and said.passage == closed.id:
        return _with_code(_once_closed(closed), codes.closing_code(ctx))
    if said:
        what = {"arrived": "is here complete.", "cleared": "is out of the section."}.get(
            said.kind, _DETAINED
        )
        return _with_code(f"Train {said.train} {what}", codes.closing_code(ctx))
    if closed and ctx.line.passage is None and _still_to_be_heard(status, closed):
        return _once_closed(closed)
    return ""


def _message(ctx: RuleContext, sent: SentMessage) -> str:
    names = [each.name for each in ctx.lines if each.sent == sent]
    words = [f"Message number {sent.number}.", wording.suspension_message(ctx, names, sent.means)]
    if sent.certified_by:
        words.append(f"The line is certified safe by {sent.certified_by}.")
    # The prescribed words have no place for it, and an end that cannot read this book must know.
    if sent.cause not in terms.NO_EXCHANGE and ctx.linked_other_end is None:
        words.append(f"Cause: {terms.CAUSES[sent.cause]}.")
    for cause in no_exchange.standing(ctx.line):
        words.append(f"{terms.CAUSES[cause]}: no line clear is to be exchanged.")
    return " ".join(words)


def _sentences(status: LineStatus, name: str) -> Iterator[str]:
    ctx, line = status.ctx, status.ctx.line
    if line.sent and line.messages_pending:
        yield _message(ctx, line.sent)
    if two_books.is_retracted(line):
        yield f"The arrival of train {line.recent[-1].train} was entered wrongly. Send nothing."
    elif line.obstructions and line.passage is None and ctx.linked_other_end is None:
        yield "The line is obstructed. Send nothing."
    yield _about_the_last_train(status)
    if line.passage:
        yield _while_open(ctx, line.passage)
    elif status.next_step.step in ("open_inquiry", "open_reply"):
        yield f"This is {ctx.layout.here}, Station Master {name}. Give your station and name."


def to_say(status: LineStatus, name: str) -> list[str]:
    return [] if status.ctx.line.recovering else list(filter(None, _sentences(status, name)))


def code_on_request(ctx: RuleContext) -> tuple[str, str] | None:
    """When to say it, and a code that a train on the instrument's own signal does not need."""
    passage, there = ctx.line.passage, ctx.layout.there
    if passage is None or ctx.line.recovering or other_end.freed_as_on_paper(ctx):
        return None
    code = wording.spoken(codes.open_code(ctx)) if codes.open_code(ctx) else ""
    if code and passage.stage == Stage.GRANTED and _is_live(ctx):
        return f"Only if {there} says that it is issuing a ticket", code
    if code and passage.stage == Stage.DEPARTED:
        return f"Only if {there} asks for the code of the departure", code
    return None
