"""Opening, advancing and closing a passage in this end's state, for the procedures' effects."""

from typing import Any

from msgspec.structs import replace

from registers.rules import codes, movements, two_books
from registers.rules.context import RuleContext, StepInput, same_train
from registers.rules.state import (
    IN_SECTION,
    RAN,
    ClosedPassage,
    End,
    Line,
    OpenPassage,
    Outcome,
    PastTrain,
    SectionState,
    Stage,
    Working,
)


def with_means(book: SectionState, means: str, entry: StepInput) -> SectionState:
    since = (book.vhf_since or entry.at) if means == "vhf" else None
    return replace(book, means=means, vhf_since=since)


def with_closed(line: Line, passage: str, **changes: Any) -> Line:
    """Changes a closed passage wherever the line remembers it."""
    closed, answered = (
        replace(each, **changes) if each and each.id == passage else each
        for each in (line.closed, line.answered)
    )
    return replace(line, closed=closed, answered=answered)


def hold(ctx: RuleContext, passage: OpenPassage) -> SectionState:
    return ctx.book.with_line(replace(ctx.line, passage=passage))


def begin(ctx: RuleContext, passage: OpenPassage) -> SectionState:
    return ctx.book.with_line(
        replace(ctx.line, passage=passage, statement=None, last_block_entry="")
    )


def advance(ctx: RuleContext, entry: StepInput, stage: Stage, **changes: Any) -> SectionState:
    return hold(ctx, replace(ctx.passage, stage=stage, at=entry.at, silent_gate="", **changes))


def _tied_to(ctx: RuleContext, outcome: str) -> str:
    """The other end's open passage for this attempt, where no form names it."""
    ours, theirs = ctx.passage, ctx.stored_other_line and ctx.stored_other_line.passage
    if not theirs or not two_books.same_attempt(ours, theirs):
        return ""
    # An arrival frees X, so it is tied only to a train that has left, with the very same numbers.
    same = same_train(theirs.train, ours.train) and theirs.pn == ours.pn
    frees = ours.end == End.Y and outcome in RAN
    return theirs.id if not frees or (same and theirs.stage == Stage.DEPARTED) else ""


def close(ctx: RuleContext, entry: StepInput, outcome: str) -> SectionState:
    passage = ctx.passage
    closed = ClosedPassage(
        id=passage.id,
        end=passage.end,
        outcome=outcome,
        working=passage.working,
        at=entry.at,
        answers=passage.answers or _tied_to(ctx, outcome),
        train=passage.train,
        description=passage.description,
        reason=entry.reason or passage.reason,
        message_number=passage.message_number,
        asked_at=passage.asked_at,
        message=entry.number
        if passage.end == End.Y and outcome != Outcome.RETURNED and arrival_message_due(ctx)
        else "",
        pn=passage.pn,
        coded_at=passage.coded_at,
    )
    line = codes.with_closing(ctx, entry, replace(ctx.line, passage=None, closed=closed))
    if closed.answers:
        line = replace(line, answered=closed)
    if outcome in RAN:
        assert passage.pn is not None
        past = PastTrain(
            passage.train, passage.pn, passage.direction, passage.left_at, entry.at, passage.id
        )
        past = replace(past, earlier_pns=passage.earlier_pns, incomplete=outcome == Outcome.CLEARED)
        line = replace(line, recent=(*line.recent, past)[-3:], last_unit_in="", mended_at=None)
        line = replace(line, movements=movements.still_wanted(ctx, line))
    book, working = ctx.book.with_line(line), ctx.book.single_line
    if working and ctx.way and outcome in RAN:
        return replace(book, single_line=replace(working, spell_has_run=True, trains_ran=True))
    return book


def arrival_message_due(ctx: RuleContext) -> bool:
    """Whether the instrument failed with this train in the section (BWM A 8.6)."""
    in_section = ctx.passage.stage in IN_SECTION
    return in_section and ctx.passage.working != Working.PAPER and ctx.line.suspended is not None


def nothing(ctx: RuleContext, entry: StepInput) -> SectionState:
    return ctx.book
