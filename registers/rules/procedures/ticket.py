"""Step 6: issuing, delivering and spoiling a ticket."""

from collections.abc import Iterator

from registers.rules import (
    alarms,
    checks,
    code_checks,
    passages,
    two_books,
)
from registers.rules.checks import gates_closed, ticket_recovered
from registers.rules.context import (
    NewFinding,
    Refusal,
    RuleContext,
    StepInput,
    first_refusal,
    same_train,
)
from registers.rules.procedures import line_clear
from registers.rules.state import (
    SectionState,
    Stage,
)


def line_clear_received(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if ctx.passage.stage != Stage.ASKED:
        return None
    return Refusal(
        "out-of-order",
        f"No line clear is received for train {ctx.passage.train} (GR 14.24). Receive it before a "
        "ticket is written.",
    )


def serial_unused(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if not entry.clashes or entry.serial_reason:
        return None
    return Refusal(
        "serial-used",
        f"{entry.clashes[0]} Check the number on the form. If it is right, as in a new book, say why.",
    )


def grant_stands(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    """A ticket passes the signal that the instrument controls, so it is checked there too."""
    if ctx.linked_other_end is None:
        return None
    ours, theirs = ctx.passage, ctx.matching_passage
    if ctx.linked_other_line and ctx.linked_other_line.recovering:
        return checks.other_end_on_paper(ctx, entry)
    if theirs is None or theirs.stage != Stage.GRANTED or ours.grant not in ("", theirs.id):
        return checks.no_grant(ctx)
    if theirs.pn != ours.pn or not same_train(theirs.train, ours.train):
        return checks.not_yet(
            ctx,
            "gave line clear for another train number or private number than you entered",
            "Cancel at both ends, and ask again.",
        )
    return None


def last_train_arrived(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    """On the instrument X frees its end on hearsay, which is not enough for the next ticket."""
    if ctx.linked_other_line is None or ctx.passage.working == "paper":
        return None
    layout = ctx.layout
    for sender, receiver, direction, name in (
        (ctx.line, ctx.linked_other_line, layout.sends, layout.there),
        (ctx.linked_other_line, ctx.line, layout.receives, layout.here),
    ):
        if last := two_books.last_sent_unreported(sender, receiver, direction):
            return Refusal(
                "books-disagree",
                f"{name}'s register does not show the arrival of train {last.train}, so it may "
                f"still be in the section. If it has arrived, {name} enters it late, or the end "
                "that has its number wrong corrects it.",
            )
    return None


def ticket_code_fits(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if not code_checks.for_ticket(ctx):
        return None
    advice = (
        "Tell {there} that you are issuing a ticket, and ask for the code. Their desk has one only "
        "while their line clear stands, and it fits only the same train and private number."
    )
    return code_checks.unless_fits(
        code_checks.fits_passage(ctx, entry, "clear", ctx.passage.pn), ctx, entry, advice
    )


def issue(ctx: RuleContext, entry: StepInput) -> SectionState:
    if ctx.passage.stage == Stage.ASKED:
        # A ticket that was written before the line clear could be entered.
        ctx = ctx.after(line_clear.receive(ctx, entry))
    grant = ctx.matching_passage.id if ctx.matching_passage else ""
    return passages.advance(
        ctx, entry, Stage.ISSUED, ticket=entry.id, grant=grant, too_late=alarms.stopped(ctx)
    )


def spoil(ctx: RuleContext, entry: StepInput) -> SectionState:
    return passages.advance(ctx, entry, Stage.RECEIVED, ticket="", grant="", too_late=False)


def deliver(ctx: RuleContext, entry: StepInput) -> SectionState:
    return passages.advance(ctx, entry, Stage.DELIVERED, too_late=alarms.stopped(ctx))


_BEFORE_A_TICKET = (
    checks.exchange_allowed,
    checks.instrument_in_use,
    checks.confirmed,
    grant_stands,
    last_train_arrived,
)


def delivered_unchecked(ctx: RuleContext, entry: StepInput) -> Iterator[NewFinding]:
    if not alarms.stopped(ctx) and (refusal := first_refusal(ctx, entry, *_BEFORE_A_TICKET)):
        yield NewFinding(
            "delivered-unchecked",
            f"The ticket for train {ctx.passage.train} was already delivered. {refusal.message}",
        )


def written_unchecked(ctx: RuleContext, entry: StepInput) -> Iterator[NewFinding]:
    train = f"The ticket for train {ctx.passage.train}"
    checks = (line_clear_received, *_BEFORE_A_TICKET, ticket_code_fits)
    if alarms.stopped(ctx):
        yield NewFinding(
            "too-late", f"{train} was written against a withdrawal, an obstruction or a block."
        )
    elif refusal := first_refusal(ctx, entry, *checks, gates_closed, ticket_recovered):
        yield NewFinding("delivered-unchecked", f"{train} was already written. {refusal.message}")
    for clash in entry.clashes:
        yield NewFinding("records-clash", f"{clash} Reason: {entry.serial_reason or 'none given'}.")
