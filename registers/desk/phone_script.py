"""The words to say on the phone now.

Their numbers come from this end's own book alone. The other book can only take words away, once
they have stopped being true.
"""

from collections.abc import Iterator
from datetime import timedelta

from registers.desk import block_script
from registers.desk.line_status import LineStatus
from registers.rules import (
    alarms,
    blocks,
    codes,
    no_exchange,
    other_end,
    terms,
    times,
    two_books,
    wording,
)
from registers.rules.context import RuleContext, clock_time
from registers.rules.state import (
    RAN,
    ClosedPassage,
    End,
    OpenPassage,
    Outcome,
    SentMessage,
    Stage,
    Working,
)
from registers.rules.terms import COUNTER_INQUIRY
from registers.rules.text import gettext_noop as _
from registers.rules.text import joined

OLD_NEWS = timedelta(hours=12)


def _because(reason: str) -> str:
    if reason == COUNTER_INQUIRY:
        return _("Counter inquiry: a more important train is to go the other way.")
    return wording.reason(reason)


def _numbered(number: int | str | None) -> str:
    return _("Message number {number}.", number=number) if number else ""


def _detained(train: str) -> str:
    if train:
        return _("Train {train} is and shall be detained.", train=train)
    return _("The train is and shall be detained.")


def _return(passage: OpenPassage) -> str:
    if passage.returns_by is None:
        return ""
    return _("It will come back here by {time}.", time=clock_time(passage.returns_by))


def _cannot_go(ctx: RuleContext) -> str:
    """Why the open passage's train may not be sent, as a sentence, or ""."""
    if unsafe := alarms.line_unsafe(ctx):
        return unsafe
    if two_books.in_conflict(ctx):
        return _("Our registers give the line to two trains.")
    far = ctx.stored_other_line
    if ctx.passage.working == Working.INSTRUMENT and (ctx.on_paper or (far and far.suspended)):
        return _("Block working is suspended.")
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
        ctx.passage.working != Working.PAPER or ctx.matching_passage is not None
    )


def _while_open(ctx: RuleContext, passage: OpenPassage) -> str:
    train, direction = (
        f"{passage.train} {passage.description}".strip(),
        terms.DIRECTIONS[passage.direction],
    )
    if passage.stage in (Stage.OPENED, Stage.REPLIED):
        return _("Last train: {train}.", train=wording.last_train(ctx)) if ctx.line.recent else ""
    if passage.stage == Stage.DEPARTED:
        if not codes.open_code(ctx) and blocks.with_several_units(ctx.line.blocks):
            # With relief in hand, that is old news.
            return ""
        words = _("Train {train} entered the block section.", train=passage.train)
        if passage.left_at:
            words = _(
                "Train {train} entered the block section at {time}.",
                train=passage.train,
                time=clock_time(passage.left_at),
            )
        return wording.with_code(
            words, codes.open_code(ctx) if other_end.freed_as_on_paper(ctx) else ""
        )
    if passage.stage == Stage.WITHDRAWN and alarms.train_left(ctx):
        return _(
            "Line clear for train {train} was withdrawn, but it has left. Tell me where it is.",
            train=train,
        )
    if passage.stage == Stage.WITHDRAWN:
        words = _("Line clear for train {train} is withdrawn.", train=train)
        return joined(
            [words, _because(passage.reason), _("Tell me that the train is and shall be detained.")]
        )
    if passage.stage == Stage.ASKED and _is_live(ctx):
        words = _(
            "Is line clear for train {train}, {direction} direction? Asked at {time}.",
            train=train,
            direction=direction,
            time=clock_time(passage.asked_at or passage.at),
        )
        return wording.with_code(
            joined([_numbered(passage.message_number), words, _return(passage)]),
            codes.open_code(ctx),
        )
    if passage.stage != Stage.GRANTED:
        return ""
    if _is_live(ctx):
        words = _(
            "Line is clear for train {train}, {direction} direction.",
            train=train,
            direction=direction,
        )
        words = joined([words, wording.private_number(passage.pn)])
        return wording.with_code(
            words, codes.open_code(ctx) if passage.working == Working.PAPER else ""
        )
    why = _cannot_go(ctx)
    return why and _("Do not send train {train}. {why} Tell me where it is.", train=train, why=why)


def _once_closed(closed: ClosedPassage) -> str:
    time, train, because = clock_time(closed.at), closed.train, _because(closed.reason)
    number = _numbered(closed.message)
    match closed.end, closed.outcome:
        case End.X, Outcome.REFUSED:
            return joined([_("Refusal understood."), _detained(train)])
        case End.X, Outcome.CANCELLED:
            return joined([_("Cancelled at {time}.", time=time), because, _detained(train)])
        case End.X, Outcome.RETURNED:
            return _("Train {train} is back here complete, at {time}.", train=train, time=time)
        case End.Y, Outcome.ARRIVED:
            return joined(
                [
                    number,
                    _("Train {train} arrived here complete at {time}.", train=train, time=time),
                ]
            )
        case End.Y, Outcome.CLEARED:
            return joined(
                [
                    number,
                    _(
                        "Train {train} did not arrive complete. The line is certified clear at "
                        "{time}.",
                        train=train,
                        time=time,
                    ),
                ]
            )
        case End.Y, Outcome.REFUSED:
            return joined([_("Line clear is refused."), because])
        case End.Y, Outcome.CANCELLED if not train:
            return joined([_("My reply is cancelled."), because])
    return ""


def _still_to_be_heard(status: LineStatus, closed: ClosedPassage) -> bool:
    ctx = status.ctx
    # When linked, it has been heard once the other end has closed its passage too.
    unheard = ctx.linked_other_end is None or (
        ctx.their_passage is not None and status.next_step.waiting != ""
    )
    suspended, working = ctx.line.suspended, ctx.book.single_line
    messages = suspended and suspended.since, working and working.spell_since, ctx.book.restored_at
    before = any(since and times.binds(since, ctx.now) and closed.at < since for since in messages)
    return unheard and ctx.on_paper and not before


def _overtaken(ctx: RuleContext) -> bool:
    """Whether the last passage is old news, which could be read out in place of the present."""
    line, closed = ctx.line, ctx.line.closed
    if closed is None or line.passage or (line.statement and line.statement.passage != closed.id):
        return False
    since = [each.at for each in line.blocks + line.closed_blocks]
    since += [each.at for each in line.movements]
    return any(at > closed.at for at in since) or ctx.now - closed.at > OLD_NEWS


def _about_the_last_train(status: LineStatus) -> str:
    ctx, closed, said = status.ctx, status.ctx.line.closed, codes.statement(status.ctx)
    retracted = two_books.is_retracted(ctx.line)
    if retracted and closed and closed.outcome in RAN and said is None:
        return ""
    if said and closed and said.passage == closed.id:
        return wording.with_code(_once_closed(closed), codes.closing_code(ctx))
    if said:
        words = _detained(said.train)
        if said.kind == Outcome.ARRIVED:
            words = _("Train {train} is here complete.", train=said.train)
        elif said.kind == Outcome.CLEARED:
            words = _("Train {train} is out of the section.", train=said.train)
        return wording.with_code(words, codes.closing_code(ctx))
    if (
        closed
        and not (ctx.line.passage or ctx.line.last_block_entry)
        and _still_to_be_heard(status, closed)
    ):
        return _once_closed(closed)
    return ""


def _message(ctx: RuleContext, sent: SentMessage) -> str:
    names = [each.name for each in ctx.lines if each.sent == sent]
    words = [
        _numbered(sent.number),
        wording.suspension_message(ctx, names, sent.means),
    ]
    if sent.certified_by:
        words.append(
            _("The line is certified safe by {certified_by}.", certified_by=sent.certified_by)
        )
    # The prescribed words have no place for it, and an end that cannot read this book must know.
    if sent.cause not in terms.NO_EXCHANGE and ctx.linked_other_end is None:
        words.append(_("Cause: {cause}.", cause=terms.CAUSES[sent.cause]))
    for cause in no_exchange.standing(ctx.line):
        words.append(_("{cause}: no line clear is to be exchanged.", cause=terms.CAUSES[cause]))
    return joined(words)


def _sentences(status: LineStatus, name: str) -> Iterator[str]:
    ctx, line = status.ctx, status.ctx.line
    if line.sent and line.messages_pending:
        yield _message(ctx, line.sent)
    if two_books.is_retracted(line):
        yield _(
            "The arrival of train {train} was entered wrongly. Send nothing.",
            train=line.recent[-1].train,
        )
    elif line.obstructions and line.passage is None and ctx.linked_other_end is None:
        yield _("The line is obstructed. Send nothing.")
    if not _overtaken(ctx):
        yield _about_the_last_train(status)
    yield from block_script.sentences(ctx)
    if line.passage:
        yield _while_open(ctx, line.passage)
    elif status.next_step.step in ("open_inquiry", "open_reply"):
        yield _(
            "This is {here}, Station Master {name}. Give your station and name.",
            here=ctx.layout.here,
            name=name,
        )


def to_say(status: LineStatus, name: str) -> list[str]:
    silent = status.ctx.line.recovering or status.ctx.book.interrupted
    return [] if silent else list(filter(None, _sentences(status, name)))


def code_on_request(ctx: RuleContext) -> tuple[str, str] | None:
    """When to say it, and a code that a train on the instrument's own signal does not need."""
    passage, there = ctx.line.passage, ctx.layout.there
    if _overtaken(ctx) and not ctx.line.recovering and (code := codes.closing_code(ctx)):
        when = _("Only if {there} asks for the code of the last train", there=there)
        return when, wording.with_code("", code)
    if passage is None or ctx.line.recovering or other_end.freed_as_on_paper(ctx):
        return None
    code = wording.with_code("", codes.open_code(ctx))
    if code and passage.stage == Stage.GRANTED and _is_live(ctx):
        return _("Only if {there} says that it is issuing a ticket", there=there), code
    if code and passage.stage == Stage.DEPARTED:
        return _("Only if {there} asks for the code of the departure", there=there), code
    return None
