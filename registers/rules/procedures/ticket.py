"""Step 6: issuing, delivering and spoiling a ticket."""

from collections.abc import Iterator

from registers.rules import (
    alarms,
    block_holds,
    cautions,
    checks,
    code_checks,
    passages,
    two_books,
)
from registers.rules.context import (
    NewFinding,
    Refusal,
    RuleContext,
    StepInput,
    first_refusal,
    same_train,
)
from registers.rules.procedures import caution, interruption, line_clear, single_line
from registers.rules.state import (
    PaperInHand,
    SectionState,
    Stage,
    Working,
)
from registers.rules.text import gettext_noop as _
from registers.rules.text import joined


def line_clear_received(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if ctx.passage.stage != Stage.ASKED:
        return None
    return Refusal(
        "out-of-order",
        _(
            "No line clear is received for train {train} (GR 14.24). Receive it before a ticket "
            "is written.",
            train=ctx.passage.train,
        ),
    )


def grant_stands(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    """Refuses a ticket unless Y's book shows its line clear.

    A ticket passes the signal that the instrument controls, so it is checked there too.
    """
    if ctx.linked_other_end is None:
        return None
    ours, theirs = ctx.passage, ctx.matching_passage
    if ctx.linked_other_line and ctx.linked_other_line.recovering:
        return checks.awaits_their_recovery(ctx)
    if theirs is None or theirs.stage != Stage.GRANTED or ours.grant not in ("", theirs.id):
        return checks.no_grant(ctx)
    if theirs.pn != ours.pn or not same_train(theirs.train, ours.train):
        return Refusal(
            "other-end",
            _(
                "{there} gave line clear for another train number or private number than you "
                "entered. Cancel at both ends, and ask again.",
                there=ctx.layout.there,
            ),
        )
    return None


def last_train_arrived(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    """Refuses a ticket until both books show the last train's arrival.

    On the instrument X frees its end on hearsay, which is not enough for the next ticket.
    """
    if ctx.linked_other_line is None or ctx.passage.working == Working.PAPER:
        return None
    layout = ctx.layout
    for sender, receiver, direction, name in (
        (ctx.line, ctx.linked_other_line, layout.sends, layout.there),
        (ctx.linked_other_line, ctx.line, layout.receives, layout.here),
    ):
        if last := two_books.last_sent_unreported(sender, receiver, direction):
            return Refusal(
                "books-disagree",
                _(
                    "{name}'s register does not show the arrival of train {train}, so it may "
                    "still be in the section. If it has arrived, {name} enters it late, or the "
                    "end that has its number wrong corrects it.",
                    name=name,
                    train=last.train,
                ),
            )
    return None


def ticket_code_fits(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if not code_checks.for_ticket(ctx):
        return None
    advice = _(
        "Tell {there} that you are issuing a ticket, and ask for the code. Their desk has one "
        "only while their line clear stands, and it fits only the same train and private number.",
        there=ctx.layout.there,
    )
    return code_checks.unless_fits(
        code_checks.fits_passage(ctx, entry, "clear", ctx.passage.pn), ctx, entry, advice
    )


def needs_blue_ticket(ctx: RuleContext, signal_failed: bool = False) -> bool:
    """In single line working, only a right-way train that cannot leave on its signal does."""
    on_signal = ctx.passage.working == Working.INSTRUMENT and not signal_failed
    return ctx.way is None or not (ctx.wrong_way or on_signal)


def _red_ticket(ctx: RuleContext, entry: StepInput) -> PaperInHand | None:
    if ctx.way is None:
        return None
    beside = needs_blue_ticket(ctx, signal_failed=bool(entry.details))
    own_id = interruption.child_id(entry.id, single_line.AUTHORITY) if beside else entry.id
    listed = tuple(map(cautions.key, cautions.in_force(ctx)))
    return PaperInHand(own_id, single_line.AUTHORITY, ctx.passage.train, listed)


def issue(ctx: RuleContext, entry: StepInput) -> SectionState:
    if ctx.passage.stage == Stage.ASKED:
        # A ticket that was written before the line clear could be entered.
        ctx = ctx.after(line_clear.receive(ctx, entry))
    grant = ctx.matching_passage.id if ctx.matching_passage else ""
    known = {"grant": grant, "too_late": alarms.stopped(ctx), "red_ticket": _red_ticket(ctx, entry)}
    return passages.advance(ctx, entry, Stage.ISSUED, ticket=entry.id, **known)


def spoil(ctx: RuleContext, entry: StepInput) -> SectionState:
    return passages.advance(
        ctx, entry, Stage.RECEIVED, ticket="", red_ticket=None, grant="", too_late=False
    )


def deliver(ctx: RuleContext, entry: StepInput) -> SectionState:
    return passages.advance(ctx, entry, Stage.DELIVERED, too_late=alarms.stopped(ctx))


_BEFORE_A_TICKET = (
    single_line.line_in_use,
    interruption.settled,
    checks.exchange_allowed,
    checks.instrument_in_use,
    block_holds.no_block_ahead,
    checks.confirmed,
    grant_stands,
    last_train_arrived,
)


def delivered_unchecked(ctx: RuleContext, entry: StepInput) -> Iterator[NewFinding]:
    if not alarms.stopped(ctx) and (
        refusal := first_refusal(ctx, entry, *_BEFORE_A_TICKET, caution.train_has_order)
    ):
        yield NewFinding(
            "delivered-unchecked",
            _(
                "The ticket for train {train} was already delivered. {message}",
                train=ctx.passage.train,
                message=refusal.message,
            ),
        )


def written_unchecked(ctx: RuleContext, entry: StepInput) -> Iterator[NewFinding]:
    train = ctx.passage.train
    before = (line_clear_received, *_BEFORE_A_TICKET, ticket_code_fits)
    if alarms.stopped(ctx):
        yield NewFinding(
            "too-late",
            _(
                "The ticket for train {train} was written against a withdrawal, an obstruction or "
                "a block.",
                train=train,
            ),
        )
    elif refusal := first_refusal(
        ctx, entry, *before, checks.gates_closed, checks.ticket_recovered
    ):
        written = _("The ticket for train {train} was already written.", train=train)
        yield NewFinding("delivered-unchecked", joined([written, refusal.message]))
