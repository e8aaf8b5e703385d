"""When a line clear no longer stands, and when both desks must sound an alarm.

These read the other end's book wherever it is kept here, even while the section is voice only.
"""

from collections.abc import Iterator

from registers.rules import block_alarms, movements, no_exchange, overdue, two_books
from registers.rules.block_kinds import KINDS
from registers.rules.context import (
    NewFinding,
    RuleContext,
    StepInput,
    same_train,
)
from registers.rules.state import End, Movement, OpenPassage, Stage, UnitStage, Working
from registers.rules.text import gettext_noop as _
from registers.rules.text import joined


def _passages(ctx: RuleContext) -> list[OpenPassage]:
    return [line.passage for line, far in ctx.views if line.passage]


def line_unsafe(ctx: RuleContext) -> str:
    """Why either book says that no train may be on the line, as a sentence, or ""."""
    if any(line.obstructions for line, far in ctx.views):
        return _("The line is obstructed.")
    for book in (ctx.book, ctx.stored_other_end):
        if cause := no_exchange.in_book(book, ctx.line_name):
            return no_exchange.in_words(cause)
    if block := block_alarms.bars_train(ctx):
        return _("A {block} holds the line.", block=KINDS[block.kind].noun)
    return ""


def _withdrawn(ctx: RuleContext) -> bool:
    for line, far in ctx.views:
        passage = line.passage
        if passage and passage.stage == Stage.WITHDRAWN and not two_books.came_back(line, far):
            return True
        if passage and passage.end == End.X and passage.pn and two_books.ending(line, far):
            return True
    return False


def stopped(ctx: RuleContext) -> bool:
    """Whether either book says that the open passage's train must not run."""
    return bool(line_unsafe(ctx)) or _withdrawn(ctx)


def interrupted(ctx: RuleContext) -> bool:
    return any(book and book.interrupted for book in (ctx.book, ctx.stored_other_end))


def train_left(ctx: RuleContext) -> bool:
    """Whether either book shows a train on this line that the receiver has not had in."""
    return any(two_books.shows_a_train(ctx, line, far) for line, far in ctx.views)


def _may_start(ctx: RuleContext, passage: OpenPassage) -> bool:
    """Whether its train may hold a ticket, or have the signal off."""
    if passage.stage in (Stage.GRANTED, Stage.WITHDRAWN):
        # With no sight of the sender's book, nothing shows that it has no ticket yet.
        return ctx.linked_other_end is None and not two_books.ending(
            ctx.line, ctx.stored_other_line
        )
    signalled = passage.stage == Stage.RECEIVED and passage.working == Working.INSTRUMENT
    return signalled or passage.stage in (Stage.ISSUED, Stage.DELIVERED)


def alarms(ctx: RuleContext) -> Iterator[str]:
    """All that the desk sounds an alarm for."""
    yield from dangers(ctx)
    yield from _overdue(ctx)
    yield from block_alarms.overruns(ctx)


def _overdue(ctx: RuleContext) -> Iterator[str]:
    # Relief is asked for a train that has been found.
    found = any(block.granted and KINDS[block.kind].relieves for block in ctx.line.blocks)
    late = any(overdue.trains(ctx, ctx.stored_other_line)) or overdue.after_interruption(ctx)
    if found or not late:
        return
    ours = ctx.line.passage
    words = [
        _("Train {train} is overdue.", train=ours.train)
        if ours and ours.train
        else _("A train is overdue.")
    ]
    words.append(
        _(
            "Tell {there} and the controller now, and find out where it is and in what state (GR "
            "6.04).",
            there=ctx.layout.there,
        )
    )
    if len(ctx.layout.lines) > 1:
        words.append(
            _(
                "Stop every train for the other lines of this section, and warn its crew by a "
                "caution order."
            )
        )
    yield joined(words)


def _running(ctx: RuleContext) -> Iterator[tuple[Movement, bool]]:
    """Each movement that either book shows in the section, and whether it left this end."""
    for index, (line, far) in enumerate(ctx.views):
        for each in movements.out(line):
            if each.stage == UnitStage.SENT and not movements.came_in_there(each, far):
                yield each, each.from_here == (index == 0)


def _movement_meets_train(ctx: RuleContext) -> bool:
    return any(
        ((train.end == End.X) == (index == 0)) != outward
        for _movement, outward in _running(ctx)
        for index, (line, far) in enumerate(ctx.views)
        if (train := two_books.on_the_line(line, far))
    )


def _movement_in_danger(ctx: RuleContext) -> bool:
    obstructed = any(line.obstructions for line, _far in ctx.views)
    unsafe = any(each.too_late or obstructed for each, _outward in _running(ctx))
    return unsafe or _movement_meets_train(ctx)


def _movements_meet(ctx: RuleContext) -> bool:
    """Two messengers may meet, and a messenger's way back is not a second thing."""
    sent = [(each, outward) for each, outward in _running(ctx) if each.left_at]
    return any(
        movements.TRAIN in (ours.kind, theirs.kind) and not same_train(ours.name, theirs.name)
        for ours, outward in sent
        for theirs, theirs_outward in sent
        if outward and not theirs_outward
    )


def two_things(ctx: RuleContext) -> bool:
    """Whether the two books give this line to things that must not share it."""
    if any(line.recovering for line, _far in ctx.views):
        return False
    meeting = _movement_meets_train(ctx) or _movements_meet(ctx)
    return two_books.in_conflict(ctx) or block_alarms.conflict(ctx) or meeting


def dangers(ctx: RuleContext) -> Iterator[str]:
    """The alarms of a line that may not be clear for a train that has it, or is about to."""
    there = ctx.layout.there
    for line, station in ((ctx.line, ctx.layout.here), (ctx.stored_other_line, there)):
        if line and any(each.retracted or each.retracted_unit for each in line.obstructions):
            yield (
                _(
                    "{station} entered the last arrival wrongly. The train may still be in the "
                    "section. Send nothing until its true arrival is entered.",
                    station=station,
                )
            )
    yield from block_alarms.dangers(ctx)
    if _movement_in_danger(ctx):
        yield _(
            "A train or messenger may be in the section without its checks, or against an "
            "obstruction or another train. Warn its crew by any means, and send nothing."
        )
    passages, ours = _passages(ctx), ctx.line.passage
    if not passages:
        return
    if any(passage.unwarned for passage in passages) and train_left(ctx):
        yield _(
            "A train has left without its caution order. Warn its crew by any means now, and "
            "tell {there} and the controller.",
            there=there,
        )
    if two_books.in_conflict(ctx):
        yield (
            _(
                "Your register and {there}'s give this line to two trains. Stop any train that "
                "has not left. Call {there} and the controller now, and find where each train is.",
                there=there,
            )
        )
    train = ours.train if ours else ""
    unsafe = stopped(ctx) or any(passage.too_late for passage in passages)
    if unsafe and block_alarms.conflict(ctx):
        return
    if unsafe and train_left(ctx):
        what = _("A train is in the section against a withdrawal, an obstruction or a block.")
        if train:
            what = _(
                "Train {train} is in the section against a withdrawal, an obstruction or a block.",
                train=train,
            )
        yield joined(
            [
                what,
                _(
                    "Warn {there}, the gates and the controller now, and protect the line.",
                    there=there,
                ),
            ]
        )
    elif (unsafe or interrupted(ctx)) and any(_may_start(ctx, passage) for passage in passages):
        what = _(
            "A train may hold a ticket or have its signal, but the line is no longer clear for it."
        )
        if train:
            what = _(
                "Train {train} may hold a ticket or have its signal, but the line is no longer "
                "clear for it.",
                train=train,
            )
        yield joined([what, _("It must not start. Any ticket must be recovered now.")])


def left_too_late(ctx: RuleContext, entry: StepInput) -> Iterator[NewFinding]:
    if not stopped(ctx):
        return
    train = ctx.passage.train
    text = _("Train {train} left against a withdrawal, an obstruction or a block.", train=train)
    if ctx.passage.stage == Stage.ISSUED:
        text = _(
            "Train {train} was given its ticket against a withdrawal, an obstruction or a block.",
            train=train,
        )
    yield NewFinding("too-late", text)


def stopped_too_late(ctx: RuleContext, entry: StepInput) -> Iterator[NewFinding]:
    for name in entry.lines:
        if train_left(ctx.on(name)):
            yield NewFinding(
                "too-late",
                _(
                    "The {line} was obstructed or blocked, or its line clear withdrawn, with a "
                    "train already in the section.",
                    line=ctx.on(name).line_words,
                ),
            )


def books_come_apart(before: RuleContext, after: RuleContext) -> Iterator[NewFinding]:
    """The finding of an entry, of whatever step, that sets the two books against each other."""
    for name in before.layout.lines if before.stored_other_end else ():
        was, now = before.on(name), after.on(name)
        if two_books.in_conflict(now) and not two_books.in_conflict(was):
            yield NewFinding(
                "conflict",
                _(
                    "{here}'s and {there}'s books gave the {line} to two trains.",
                    here=now.layout.here,
                    there=now.layout.there,
                    line=now.line_words,
                ),
            )
        elif (difference := two_books.difference(now)) and not two_books.difference(was):
            if passage := now.line.passage or was.line.passage:
                difference = _(
                    "Train {train}: {difference}", train=passage.train, difference=difference
                )
            yield NewFinding("books-disagree", difference)


def overlapping(ctx: RuleContext, entry: StepInput) -> Iterator[NewFinding]:
    for clash in entry.clashes:
        yield NewFinding("records-clash", clash)
