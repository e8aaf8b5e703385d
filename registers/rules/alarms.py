"""When a line clear no longer stands, and when both desks must sound an alarm.

These read the other end's book wherever it is kept here, even while the section is voice only.
"""

from collections.abc import Iterator

from registers.rules import no_exchange, two_books
from registers.rules.context import (
    NewFinding,
    RuleContext,
    StepInput,
)
from registers.rules.overdue import is_overdue
from registers.rules.state import IN_SECTION, End, Line, OpenPassage, Stage, Working
from registers.rules.text import gettext_noop as _
from registers.rules.text import joined


def _views(ctx: RuleContext) -> list[tuple[Line, Line | None]]:
    """Each book's line, with the other's."""
    far = ctx.stored_other_line
    return [(ctx.line, far), (far, ctx.line)] if far else [(ctx.line, None)]


def _passages(ctx: RuleContext) -> list[OpenPassage]:
    return [line.passage for line, far in _views(ctx) if line.passage]


def line_unsafe(ctx: RuleContext) -> str:
    """Why either book says that no train may be on the line, as a sentence, or ""."""
    if any(line.obstructions for line, far in _views(ctx)):
        return _("The line is obstructed.")
    for book in (ctx.book, ctx.stored_other_end):
        if cause := no_exchange.in_book(book, ctx.line_name):
            return no_exchange.in_words(cause)
    return ""


def _withdrawn(ctx: RuleContext) -> bool:
    for line, far in _views(ctx):
        passage = line.passage
        if passage and passage.stage == Stage.WITHDRAWN:
            return True
        if passage and passage.end == End.X and passage.pn and two_books.ending(line, far):
            return True
    return False


def stopped(ctx: RuleContext) -> bool:
    """Whether either book says that the open passage's train must not run."""
    return bool(line_unsafe(ctx)) or _withdrawn(ctx)


def interrupted(ctx: RuleContext) -> bool:
    return any(book and book.interrupted for book in (ctx.book, ctx.stored_other_end))


def _shows_a_train(ctx: RuleContext, line: Line, far: Line | None) -> bool:
    passage = line.passage
    if passage is None or far is None:
        return passage is not None and passage.stage in IN_SECTION
    if passage.end == End.X:
        return passage.stage == Stage.DEPARTED and not two_books.arrival_shown(line, far)
    if two_books.shown_as_sent(line, far):
        return True
    # When linked, X's own book is believed over what Y heard of it.
    waiting = far.passage is not None and two_books.same_attempt(passage, far.passage)
    denied = ctx.linked_other_end is not None and (
        waiting or two_books.ending(line, far) is not None
    )
    return passage.stage == Stage.ENTERED and not denied


def train_left(ctx: RuleContext) -> bool:
    """Whether either book shows a train on this line that the receiver has not had in."""
    return any(_shows_a_train(ctx, line, far) for line, far in _views(ctx))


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


def _overdue(ctx: RuleContext) -> Iterator[str]:
    if not any(
        line.passage
        and is_overdue(ctx.layout, line.passage, ctx.now)
        and _shows_a_train(ctx, line, far)
        for line, far in _views(ctx)
    ):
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
                "caution order from the printed book."
            )
        )
    yield joined(words)


def dangers(ctx: RuleContext) -> Iterator[str]:
    """The alarms of a line that may not be clear for a train that has it, or is about to."""
    there = ctx.layout.there
    for line, station in ((ctx.line, ctx.layout.here), (ctx.stored_other_line, there)):
        if line and any(obstruction.retracted for obstruction in line.obstructions):
            yield (
                _(
                    "{station} entered the last arrival wrongly. The train may still be in the "
                    "section. Send nothing until its true arrival is entered.",
                    station=station,
                )
            )
    passages, ours = _passages(ctx), ctx.line.passage
    if not passages:
        return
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
