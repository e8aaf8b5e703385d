"""What each accepted step of a passage does to this end's book."""

from typing import Any

from msgspec.structs import replace

from registers.rules import alarms, codes, two_books
from registers.rules.context import RuleContext, StepInput, same_train
from registers.rules.state import (
    IN_SECTION,
    RAN,
    ClosedPassage,
    Line,
    Obstruction,
    OpenPassage,
    PastTrain,
    SectionState,
    Stage,
    Statement,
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


def _hold(ctx: RuleContext, passage: OpenPassage) -> SectionState:
    return ctx.book.with_line(replace(ctx.line, passage=passage))


def begin(ctx: RuleContext, passage: OpenPassage) -> SectionState:
    return ctx.book.with_line(replace(ctx.line, passage=passage, statement=None))


def _advance(ctx: RuleContext, entry: StepInput, stage: Stage, **changes: Any) -> SectionState:
    return _hold(ctx, replace(ctx.passage, stage=stage, at=entry.at, silent_gate="", **changes))


def _tied_to(ctx: RuleContext, outcome: str) -> str:
    """The other end's open passage for this attempt, where no form names it."""
    ours, theirs = ctx.passage, ctx.stored_other_line and ctx.stored_other_line.passage
    if not theirs or not two_books.same_attempt(ours, theirs):
        return ""
    # An arrival frees X, so it is tied only to a train that has left, with the very same numbers.
    same = same_train(theirs.train, ours.train) and theirs.pn == ours.pn
    frees = ours.end == "Y" and outcome in RAN
    return theirs.id if not frees or (same and theirs.stage == Stage.DEPARTED) else ""


def _close(ctx: RuleContext, entry: StepInput, outcome: str) -> SectionState:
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
        message=entry.number if passage.end == "Y" and arrival_message_due(ctx) else "",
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
        past = replace(past, earlier_pns=passage.earlier_pns, incomplete=outcome == "cleared")
        line = replace(line, recent=(*line.recent, past)[-3:])
    return ctx.book.with_line(line)


def arrival_message_due(ctx: RuleContext) -> bool:
    """The instrument failed with this train in the section (BWM A 8.6)."""
    in_section = ctx.passage.stage in IN_SECTION
    return in_section and ctx.passage.working != "paper" and ctx.line.suspended is not None


def open_inquiry(ctx: RuleContext, entry: StepInput) -> SectionState:
    passage = OpenPassage(entry.id, "X", Stage.OPENED, "paper", ctx.layout.sends, entry.at)
    return with_means(begin(ctx, passage), entry.means or ctx.means, entry)


def open_reply(ctx: RuleContext, entry: StepInput) -> SectionState:
    answers = ctx.their_passage.id if ctx.their_passage else ""
    passage = OpenPassage(
        entry.id, "Y", Stage.REPLIED, "paper", ctx.layout.receives, entry.at, answers
    )
    return with_means(begin(ctx, passage), entry.means or ctx.means, entry)


def ask(ctx: RuleContext, entry: StepInput) -> SectionState:
    return _advance(
        ctx,
        entry,
        Stage.ASKED,
        train=entry.train,
        description=entry.description,
        message_number=entry.message_number,
        asked_at=entry.at,
    )


def grant(ctx: RuleContext, entry: StepInput) -> SectionState:
    # The other end's clock may be ahead, but nothing is granted before it is asked.
    asked_at = min(entry.asked_at or entry.at, entry.at)
    book = _advance(
        ctx,
        entry,
        Stage.GRANTED,
        train=entry.train,
        description=entry.description,
        message_number=entry.message_number,
        asked_at=asked_at,
        coded_at=None if asked_at == entry.asked_at else entry.asked_at,
        pn=entry.pn,
    )
    if ctx.layout.link == "paired" and ctx.passage.working == "paper":
        book = book.with_line(codes.with_grant(book.line(ctx.line_name), entry))
    return replace(book, last_pn_given=entry.pn)


def ask_on_instrument(ctx: RuleContext, entry: StepInput) -> SectionState:
    passage = OpenPassage(entry.id, "X", Stage.OPENED, "instrument", ctx.layout.sends, entry.at)
    return ask(ctx.after(begin(ctx, passage)), entry)


def grant_on_instrument(ctx: RuleContext, entry: StepInput) -> SectionState:
    passage = OpenPassage(entry.id, "Y", Stage.REPLIED, "instrument", ctx.layout.receives, entry.at)
    return grant(ctx.after(begin(ctx, passage)), entry)


def replace_pn(ctx: RuleContext, entry: StepInput) -> SectionState:
    passage = ctx.passage
    earlier = {*passage.earlier_pns, passage.pn} - {entry.pn} if codes.covers_trains(ctx) else set()
    book = _advance(
        ctx, entry, Stage.GRANTED, pn=entry.pn, earlier_pns=tuple(sorted(filter(None, earlier)))
    )
    return replace(book, last_pn_given=entry.pn)


def receive(ctx: RuleContext, entry: StepInput) -> SectionState:
    return replace(_advance(ctx, entry, Stage.RECEIVED, pn=entry.pn), last_pn_received=entry.pn)


def issue(ctx: RuleContext, entry: StepInput) -> SectionState:
    if ctx.passage.stage == Stage.ASKED:
        # A ticket that was written before the line clear could be entered.
        ctx = ctx.after(receive(ctx, entry))
    grant = ctx.matching_passage.id if ctx.matching_passage else ""
    return _advance(
        ctx, entry, Stage.ISSUED, ticket=entry.id, grant=grant, too_late=alarms.stopped(ctx)
    )


def spoil(ctx: RuleContext, entry: StepInput) -> SectionState:
    return _advance(ctx, entry, Stage.RECEIVED, ticket="", grant="", too_late=False)


def deliver(ctx: RuleContext, entry: StepInput) -> SectionState:
    return _advance(ctx, entry, Stage.DELIVERED, too_late=alarms.stopped(ctx))


def depart(ctx: RuleContext, entry: StepInput) -> SectionState:
    return _advance(ctx, entry, Stage.DEPARTED, left_at=entry.at, too_late=alarms.stopped(ctx))


def record_departure(ctx: RuleContext, entry: StepInput) -> SectionState:
    known = {"too_late": alarms.stopped(ctx), "departure_pn": codes.departure_pn(ctx, entry.code)}
    return _advance(ctx, entry, Stage.ENTERED, left_at=entry.at, **known)


def arrive(ctx: RuleContext, entry: StepInput) -> SectionState:
    return _close(ctx, entry, "arrived")


def record_arrival(ctx: RuleContext, entry: StepInput) -> SectionState:
    """Y's book or code is believed over what was ticked here."""
    far = ctx.linked_other_line
    arrival = two_books.arrival_shown(ctx.line, far) if far else None
    closed = [each for each in (far.closed, far.answered) if each] if far else []
    known = [each.outcome for each in closed if arrival and each.id == arrival.passage]
    coded = codes.arrival_in_code(ctx, entry.code)
    return _close(
        ctx, entry, known[0] if known else coded or ("cleared" if entry.incomplete else "arrived")
    )


def clear_section(ctx: RuleContext, entry: StepInput) -> SectionState:
    return _close(ctx, entry, "cleared")


def refuse(ctx: RuleContext, entry: StepInput) -> SectionState:
    return _close(ctx, entry, "refused")


def cancel(ctx: RuleContext, entry: StepInput) -> SectionState:
    return _close(ctx, entry, "cancelled")


def cancel_reply(ctx: RuleContext, entry: StepInput) -> SectionState:
    if ctx.passage.stage == Stage.REPLIED:
        return cancel(ctx, entry)
    # The previous step's time stays, since a train may prove to have left before the withdrawal.
    withdrawn = replace(
        ctx.passage, stage=Stage.WITHDRAWN, left_at=None, reason=entry.reason, too_late=False
    )
    return _hold(ctx, withdrawn)


def gate_silent(ctx: RuleContext, entry: StepInput) -> SectionState:
    return _hold(ctx, replace(ctx.passage, silent_gate=entry.gate))


def retract_arrival(ctx: RuleContext, entry: StepInput) -> SectionState:
    obstruction = Obstruction(
        entry.id, entry.at, entry.reason, retracted=ctx.line.recent[-1].passage
    )
    return ctx.book.with_line(replace(ctx.line, obstructions=(*ctx.line.obstructions, obstruction)))


def confirm_arrival(ctx: RuleContext, entry: StepInput) -> SectionState:
    last = ctx.line.recent[-1]
    line = replace(ctx.line, vouched_for=codes.run(ctx, "Y", last.train, last.pn))
    if codes.covers_trains(ctx):
        run = codes.run(ctx, "Y", last.train, codes.last_departure_pn(ctx, entry.code))
        closed = ctx.line.closed
        kind = closed.outcome if closed and closed.id == last.passage else "arrived"
        return ctx.book.with_line(codes.vouching(ctx, line, kind, last.train, run, last.passage))
    message = f"arrived|{codes.inquiry(ctx, 'Y', entry.asked_at, entry.message_number)}"
    said = Statement("arrived", last.train, message, last.passage)
    return ctx.book.with_line(replace(line, statement=said))


def state_detained(ctx: RuleContext, entry: StepInput) -> SectionState:
    run = codes.run(ctx, "X", entry.train, entry.pn)
    return ctx.book.with_line(codes.vouching(ctx, ctx.line, "detained", entry.train, run))


def nothing(ctx: RuleContext, entry: StepInput) -> SectionState:
    return ctx.book
