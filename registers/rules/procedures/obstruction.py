"""Obstructing a line, and removing the obstruction."""

from msgspec.structs import replace

from registers.rules import checks, code_checks, codes, two_books
from registers.rules.context import Refusal, RuleContext, StepInput, same_train
from registers.rules.passages import with_closed
from registers.rules.state import (
    End,
    Line,
    Link,
    Obstruction,
    Outcome,
    SectionState,
)
from registers.rules.text import gettext_noop as _


def obstructed_lines(ctx: RuleContext, entry: StepInput) -> list[str]:
    return [name for name in entry.lines if ctx.book.line(name).obstructions]


def is_obstructed(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if obstructed_lines(ctx, entry):
        return None
    return checks.out_of_order(
        _("You have entered no obstruction here. Each end removes only its own.")
    )


def never_sent(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    """Refuses to say that a train never came, until the linked sender has cancelled it."""
    for name in entry.lines if entry.never_ran and ctx.linked_other_end else ():
        line, far = ctx.on(name).line, ctx.on(name).linked_other_line
        if not (far and two_books.may_never_have_come(ctx, line)):
            continue
        last = line.recent[-1]
        open_there = far.passage is not None and same_train(far.passage.train, last.train)
        if open_there or two_books.lists_last(far, last, line.recent[:-1]):
            return Refusal(
                "other-end",
                _(
                    "{there} has not cancelled train {train}, so it may be in the section. Ask "
                    "them where it is.",
                    there=ctx.layout.there,
                    train=last.train,
                ),
            )
    return None


def never_sent_code_fits(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    """Refuses to say that a train never came, without the paired sender's code."""
    for name in (
        entry.lines
        if entry.never_ran and ctx.link == Link.PAIRED and codes.covers_trains(ctx)
        else ()
    ):
        here = ctx.on(name)
        if not two_books.may_never_have_come(ctx, here.line):
            continue
        last = here.line.recent[-1]
        run = codes.run(here, End.Y, last.train, last.pn)
        advice = _(
            "{there}'s desk shows it once they have cancelled, or stated that it is detained.",
            there=ctx.layout.there,
        )
        if refusal := code_checks.unless_fits(
            codes.fits_run(here, entry.code, "detained", run), ctx, entry, advice
        ):
            return refusal
    return None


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
        line = with_closed(line, gone, outcome=Outcome.CANCELLED, at=entry.at)
    for passage in {each.retracted for each in line.obstructions if each.retracted}:
        recent = (
            replace(t, arrived_at=entry.at) if t.passage == passage else t for t in line.recent
        )
        line = with_closed(replace(line, recent=tuple(recent)), passage, at=entry.at)
    return line


def remove_obstruction(ctx: RuleContext, entry: StepInput) -> SectionState:
    book = ctx.book
    for name in obstructed_lines(ctx, entry):
        line = _with_true_arrivals(ctx, book.line(name), entry)
        book = book.with_line(replace(line, obstructions=(), freed_at=entry.at))
    return book
