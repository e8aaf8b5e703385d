"""What each accepted entry about a line or the section does to this end's book."""

from collections.abc import Iterable

from msgspec.structs import replace

from registers.rules import no_exchange, section_checks, two_books
from registers.rules.context import RuleContext, StepInput
from registers.rules.passage_effects import begin, with_closed, with_means
from registers.rules.state import (
    Line,
    Obstruction,
    OpenPassage,
    OpenSuspension,
    SectionState,
    SentMessage,
    Stage,
)


def _suspended_for(line: Line, cause: str, entry: StepInput, lifted: Iterable[str] = ()) -> Line:
    if line.suspended is None:
        return replace(line, suspended=OpenSuspension(entry.id, entry.at, (cause,)))
    causes = (*(each for each in line.suspended.causes if each != cause), cause)
    safe = {*line.suspended.certified, *lifted} - {cause}
    certified = tuple(each for each in causes if each in safe)
    return replace(line, suspended=replace(line.suspended, causes=causes, certified=certified))


def _announce(book: SectionState, line: Line, cause: str, entry: StepInput) -> SectionState:
    lifted = section_checks.lifted_by(line, entry)
    sent = SentMessage(
        entry.id,
        entry.number,
        cause,
        entry.means,
        at=entry.at,
        certified_by=entry.certified_by if lifted else "",
    )
    line = replace(_suspended_for(line, cause, entry, lifted), sent=sent, messages_pending=True)
    return with_means(book.with_line(line), entry.means, entry)


def suspend(ctx: RuleContext, entry: StepInput) -> SectionState:
    book = ctx.book
    for name in section_checks.to_suspend(ctx, entry):
        book = _announce(book, book.line(name), entry.cause, entry)
    return book


def change_means(ctx: RuleContext, entry: StepInput) -> SectionState:
    book = ctx.book
    for line in ctx.lines:
        if line.suspended:
            book = _announce(book, line, line.suspended.causes[-1], replace(entry, certified_by=""))
    return book


def _as_they_show(line: Line, theirs: Line, sent: SentMessage, entry: StepInput) -> Line:
    """When linked, their own entry is believed over what was typed here."""
    # A certificate says nothing of a block that they had not heard of.
    crossed = line.sent is not None and theirs.acknowledged != line.sent.id
    lifted = theirs.suspended.certified if theirs.suspended and not crossed else ()
    for cause in (*no_exchange.standing(theirs), sent.cause):
        line = _suspended_for(line, cause, entry, lifted)
    return replace(line, acknowledged=sent.id)


def acknowledge_suspension(ctx: RuleContext, entry: StepInput) -> SectionState:
    book = ctx.book
    for name in section_checks.to_acknowledge(ctx, entry):
        line, theirs = book.line(name), ctx.on(name).linked_other_line
        sent = section_checks.unanswered(ctx.on(name))
        if sent and theirs:
            line = _as_they_show(line, theirs, sent, entry)
        else:
            line = _suspended_for(line, entry.cause, entry, section_checks.lifted_by(line, entry))
            line = replace(line, acknowledged=entry.refers_to)
        line = replace(line, acknowledged_at=entry.at, messages_pending=False)
        book = with_means(book.with_line(line), sent.means if sent else entry.means, entry)
    return book


def record_acknowledgement(ctx: RuleContext, entry: StepInput) -> SectionState:
    book = ctx.book
    for name in section_checks.awaiting_acknowledgement(ctx, entry):
        line = book.line(name)
        assert line.sent is not None
        sent = replace(line.sent, acknowledged=True)
        book = book.with_line(
            replace(line, sent=sent, acknowledged_at=entry.at, messages_pending=False)
        )
    return book


def resume(ctx: RuleContext, entry: StepInput) -> SectionState:
    book = ctx.book
    for name in section_checks.suspended_lines(ctx, entry):
        line = replace(book.line(name), suspended=None, sent=None, messages_pending=False)
        book = book.with_line(replace(line, resumed_at=entry.at, statement=None))
    return book if any(line.suspended for line in book.lines) else with_means(book, "", entry)


def bring_forward(ctx: RuleContext, entry: StepInput) -> SectionState:
    known = {(past.train, past.pn): past for past in ctx.line.recent}
    recent = []
    for past in entry.trains[-3:]:
        ours = known.get((past.train, past.pn))
        recent.append(
            replace(past, passage=ours.passage, earlier_pns=ours.earlier_pns) if ours else past
        )
    book = ctx.book.with_line(replace(ctx.line, recent=tuple(recent)))
    if train := entry.in_section:
        sent = train.direction == ctx.layout.sends
        passage = OpenPassage(
            id=entry.id,
            end="X" if sent else "Y",
            stage=Stage.DEPARTED if sent else Stage.ENTERED,
            working="brought_forward",
            direction=train.direction,
            at=train.left_at or entry.at,
            train=train.train,
            description=entry.description,
            pn=train.pn,
            left_at=train.left_at,
        )
        book = begin(ctx.after(book), passage)
    for past in (*recent, *filter(None, [entry.in_section])):
        if (past.train, past.pn) in known:
            continue
        if past.direction == ctx.layout.sends:
            book = replace(book, last_pn_received=past.pn)
        else:
            book = replace(book, last_pn_given=past.pn)
    return book


def obstruct(ctx: RuleContext, entry: StepInput) -> SectionState:
    book = ctx.book
    for name in entry.lines:
        line = book.line(name)
        obstructions = (*line.obstructions, Obstruction(entry.id, entry.at, entry.reason))
        book = book.with_line(replace(line, obstructions=obstructions))
    return book


def _with_true_arrivals(ctx: RuleContext, line: Line, entry: StepInput) -> Line:
    if entry.never_ran and (gone := two_books.may_never_have_come(ctx, line)):
        line = replace(line, recent=line.recent[:-1], statement=None)
        line = with_closed(line, gone, outcome="cancelled", at=entry.at)
    for passage in {each.retracted for each in line.obstructions if each.retracted}:
        recent = (
            replace(t, arrived_at=entry.at) if t.passage == passage else t for t in line.recent
        )
        line = with_closed(replace(line, recent=tuple(recent)), passage, at=entry.at)
    return line


def remove_obstruction(ctx: RuleContext, entry: StepInput) -> SectionState:
    book = ctx.book
    for name in section_checks.obstructed_lines(ctx, entry):
        line = _with_true_arrivals(ctx, book.line(name), entry)
        book = book.with_line(replace(line, obstructions=(), freed_at=entry.at))
    return book


def interrupt(ctx: RuleContext, entry: StepInput) -> SectionState:
    return replace(ctx.book, interrupted=True, interrupted_at=entry.at)


def restore(ctx: RuleContext, entry: StepInput) -> SectionState:
    return replace(ctx.book, interrupted=False, interrupted_at=None)


def change_link(ctx: RuleContext, entry: StepInput) -> SectionState:
    return replace(ctx.book, link_changes=ctx.link_changes + 1)
