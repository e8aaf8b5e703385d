"""Bringing the last trains forward from paper, and recovering a register after a restore."""

from collections.abc import Iterator

from msgspec.structs import replace

from registers.rules import checks, terms
from registers.rules.context import (
    NewFinding,
    Refusal,
    RuleContext,
    StepInput,
    same_train,
)
from registers.rules.passages import begin
from registers.rules.procedures import declared
from registers.rules.state import (
    End,
    Obstruction,
    OpenPassage,
    PastTrain,
    SectionState,
    Stage,
    Working,
)
from registers.rules.text import gettext_noop as _


def runs_that_way(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if entry.in_section is None:
        return None
    sent_from_here = entry.in_section.direction == ctx.layout.sends
    return checks.may_send(ctx, entry) if sent_from_here else checks.may_receive(ctx, entry)


def is_awaited(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if ctx.line.recovering:
        return None
    return Refusal(
        "out-of-order", _("The {line} needs no recovery. Carry on as usual.", line=ctx.line_words)
    )


def distrust(book: SectionState, lines: tuple[str, ...]) -> SectionState:
    for name in lines:
        book = book.with_line(replace(book.line(name), recovering=True))
    return book


def recover(ctx: RuleContext, entry: StepInput) -> SectionState:
    line = replace(
        ctx.line, recovering=False, passage=None, closed=None, answered=None, statement=None
    )
    if entry.obstructed:
        obstruction = Obstruction(entry.id, entry.at, terms.DECLARED_AT_RECOVERY)
        line = replace(line, obstructions=(*line.obstructions, obstruction))
    book = bring_forward(ctx.after(ctx.book.with_line(line)), entry)
    line, stale = book.line(ctx.line_name), ctx.line.passage
    passage = line.passage
    if passage and stale and same_train(passage.train, stale.train) and passage.pn == stale.pn:
        # A pairing of version 1 knows the train only by its inquiry.
        inquiry = {
            "message_number": stale.message_number,
            "asked_at": stale.coded_at or stale.asked_at,
        }
        passage = replace(passage, **inquiry)
    # A train that is declared with its relief or its trolley was not brought into a block.
    line = replace(line, passage=passage and replace(passage, into_block=False))
    return declared.restore(ctx.after(book.with_line(line)), entry)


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
            end=End.X if sent else End.Y,
            stage=Stage.DEPARTED if sent else Stage.ENTERED,
            working=Working.BROUGHT_FORWARD,
            direction=train.direction,
            at=train.left_at or entry.at,
            train=train.train,
            description=entry.description,
            pn=train.pn,
            left_at=train.left_at,
            kind=entry.kind,
            into_block=any(line.blocks for line, _far in ctx.views),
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


def contradicted(ctx: RuleContext, entry: StepInput) -> Iterator[NewFinding]:
    known = ctx.line.recent

    def is_later(past: PastTrain) -> bool:
        if past.arrived_at and known and known[-1].arrived_at:
            return past.arrived_at > known[-1].arrived_at
        return not any(same_train(past.train, each.train) for each in known)

    # Trains worked since, in the paper register, push the earlier ones out of the last three.
    for ours in (*known, *filter(is_later, entry.trains))[-3:]:
        kept = any(
            same_train(past.train, ours.train) and past.pn == ours.pn for past in entry.trains
        )
        if ours.passage and not kept:
            yield NewFinding(
                "contradicted",
                _(
                    "This register passed train {train} with PN {pn}, but the trains brought "
                    "forward do not show that.",
                    train=ours.train,
                    pn=ours.pn,
                ),
            )
