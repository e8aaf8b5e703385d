"""The times that an entry cannot precede. The table of steps says which apply to each."""

from collections.abc import Iterator

from registers.rules import other_end, two_books
from registers.rules.context import RuleContext
from registers.rules.state import End, Stage
from registers.rules.text import gettext_noop as _
from registers.rules.times import Bound


def line_freed(ctx: RuleContext) -> Iterator[Bound]:
    """When the line was last freed.

    On the instrument each end keeps its own times. On paper the other end's count too.
    """
    for line in (ctx.line, ctx.linked_other_line if ctx.on_paper else None):
        if line is None:
            continue
        for past in line.recent:
            yield past.arrived_at, _("the arrival of train {train}", train=past.train)
        if line.closed:
            yield line.closed.at, _("the end of the last passage")
        for block in line.closed_blocks[-1:]:
            yield block.at, _("the end of the last block")
        for each in line.movements:
            yield each.at, _("the entry about {unit}", unit=each.name)
        yield line.freed_at, _("the removal of the obstruction")
        yield line.resumed_at, _("the last resumption")


def last_resumption(ctx: RuleContext) -> Iterator[Bound]:
    if ctx.line.suspended is None:
        yield ctx.line.resumed_at, _("the last resumption")


def suspension(ctx: RuleContext) -> Iterator[Bound]:
    line = ctx.line
    if line.suspended:
        yield line.suspended.since, _("the suspension")
        yield line.acknowledged_at, _("the last acknowledgement")
    if line.sent:
        yield line.sent.at, _("message {number}", number=line.sent.number)


def suspension_began(ctx: RuleContext) -> Iterator[Bound]:
    if ctx.line.suspended:
        yield ctx.line.suspended.since, _("the suspension")


def their_message(ctx: RuleContext) -> Iterator[Bound]:
    if sent := other_end.unanswered_message(ctx):
        yield sent.at, _("message {number}", number=sent.number)


def their_acknowledgement(ctx: RuleContext) -> Iterator[Bound]:
    sent, theirs = ctx.line.sent, ctx.linked_other_line
    if sent and theirs and theirs.acknowledged == sent.id:
        yield theirs.acknowledged_at, _("{there}'s acknowledgement", there=ctx.layout.there)


def their_step(ctx: RuleContext) -> Iterator[Bound]:
    """The other end's step that this one answers, wherever the two books are checked."""
    ours, far, there = ctx.line.passage, ctx.linked_other_line, ctx.layout.there
    if far is None or (ours and not other_end.freed_as_on_paper(ctx)):
        return
    theirs = ctx.matching_passage if ours else far.passage
    if theirs and (ours is None or two_books.same_attempt(ours, theirs)):
        left = theirs.stage == Stage.DEPARTED
        yield (
            theirs.at,
            _("the train left {there}", there=there)
            if left
            else _("{there}'s last step", there=there),
        )
    elif closed := two_books.ending(ctx.line, far):
        if ours and ours.stage != Stage.ENTERED:
            yield closed.at, _("{there} closed it", there=there)
    elif ours and ours.end == End.X and (arrival := two_books.arrival_shown(ctx.line, far)):
        yield arrival.arrived_at, _("the arrival that {there} entered", there=there)


def obstruction(ctx: RuleContext) -> Iterator[Bound]:
    """When each obstruction began.

    A retracted arrival is lifted with the true one, which may be earlier than the retraction.
    """
    for each in ctx.line.obstructions:
        if not (each.retracted or each.retracted_unit):
            yield each.at, _("the obstruction")
        for past in ctx.line.recent:
            if each.retracted and past.passage == each.retracted:
                yield past.left_at, _("train {train} left", train=past.train)


def interruption(ctx: RuleContext) -> Iterator[Bound]:
    yield ctx.book.interrupted_at, _("the interruption")


def last_movement(ctx: RuleContext) -> Iterator[Bound]:
    for each in ctx.line.movements:
        if each.id == ctx.line.last_block_entry:
            yield each.at, _("the entry about {unit}", unit=each.name)


def spell(ctx: RuleContext) -> Iterator[Bound]:
    if working := ctx.book.single_line:
        yield working.spell_since, _("the last message of single line working")
