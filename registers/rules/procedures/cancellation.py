"""Refusing, cancelling and withdrawing line clear, and stating that the train is detained."""

from collections.abc import Iterator

from msgspec.structs import replace

from registers.rules import (
    code_checks,
    codes,
    other_end,
    passages,
    two_books,
)
from registers.rules.context import (
    NewFinding,
    Refusal,
    RuleContext,
    StepInput,
    same_train,
)
from registers.rules.state import (
    RAN,
    End,
    Outcome,
    SectionState,
    Stage,
)
from registers.rules.text import gettext_noop as _
from registers.rules.text import joined


def train_at_station(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if ctx.passage.stage != Stage.DEPARTED or entry.train_returned:
        return None
    return Refusal(
        "train-in-section",
        _(
            "Train {train} has left. Cancel only once the whole train has come back (Ann 1.9). "
            "Otherwise warn {there} at once (Ann 1.8a).",
            train=ctx.passage.train,
            there=ctx.layout.there,
        ),
    )


def refusal_entered(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if not other_end.exchange_is_checked(ctx) or other_end.how_reply_ended(ctx) == "refused":
        return None
    return Refusal(
        "other-end",
        _(
            "{there} has not entered a refusal. Ask them to, or cancel your inquiry.",
            there=ctx.layout.there,
        ),
    )


def inquiry_cancelled(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if ctx.linked_other_line and two_books.shown_as_sent(ctx.line, ctx.linked_other_line):
        return Refusal(
            "other-end",
            _(
                "{there} shows that train {train} has left, so it is not detained. Record its "
                "departure, and enter its arrival when it comes.",
                there=ctx.layout.there,
                train=ctx.passage.train,
            ),
        )
    if not other_end.detention_awaited(ctx):
        return None
    return Refusal(
        "other-end",
        _(
            "{there} has not cancelled, so the train may still hold a ticket or its signal (GR "
            "14.22). Ask them to recover any ticket, cancel, and say that it is and shall be "
            "detained.",
            there=ctx.layout.there,
        ),
    )


def detention_code_fits(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if not code_checks.for_detention(ctx):
        return None
    passage, on_paper = ctx.passage, code_checks.in_exchange(ctx)
    fits = on_paper and codes.fits(ctx, entry.code, [f"detained|{codes.inquiry_of(ctx, passage)}"])
    advice = _(
        "{there}'s desk shows it only once they have cancelled. The line stays held.",
        there=ctx.layout.there,
    )
    if codes.covers_trains(ctx):
        fits = fits or code_checks.fits_passage(ctx, entry, "detained", passage.pn)
        more = _(
            "If they have nothing to cancel, or had the numbers wrong, they enter “State that a "
            "train is detained”, with your train and private number."
        )
        advice = joined([advice, more])
    return code_checks.unless_fits(fits, ctx, entry, advice)


def nothing_sent(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if not codes.covers_trains(ctx):
        return Refusal("out-of-order", _("This section has no check code for that statement."))
    passage = ctx.line.passage
    if passage and passage.end == End.X:
        left = passage.stage == Stage.DEPARTED
        way_out = _("Record its arrival first.") if left else _("Cancel that instead.")
        return Refusal(
            "line-held",
            _(
                "Your register has a line clear open to {there}. {way_out}",
                there=ctx.layout.there,
                way_out=way_out,
            ),
        )
    for past in ctx.line.recent:
        if (
            past.direction == ctx.layout.sends
            and same_train(past.train, entry.train)
            and past.pn == entry.pn
        ):
            return Refusal(
                "train-in-section",
                _(
                    "Your register shows that train {train} left on that private number. Tell "
                    "{there}, who must enter its departure and arrival.",
                    train=past.train,
                    there=ctx.layout.there,
                ),
            )
    return None


def refuse(ctx: RuleContext, entry: StepInput) -> SectionState:
    return passages.close(ctx, entry, Outcome.REFUSED)


def cancel(ctx: RuleContext, entry: StepInput) -> SectionState:
    return passages.close(ctx, entry, Outcome.CANCELLED)


def cancel_reply(ctx: RuleContext, entry: StepInput) -> SectionState:
    if ctx.passage.stage == Stage.REPLIED:
        return cancel(ctx, entry)
    # The previous step's time stays, since a train may prove to have left before the withdrawal.
    withdrawn = replace(
        ctx.passage, stage=Stage.WITHDRAWN, left_at=None, reason=entry.reason, too_late=False
    )
    return passages.hold(ctx, withdrawn)


def state_detained(ctx: RuleContext, entry: StepInput) -> SectionState:
    run = codes.run(ctx, End.X, entry.train, entry.pn)
    return ctx.book.with_line(codes.vouching(ctx, ctx.line, "detained", entry.train, run))


def cancelled_after_arrival(ctx: RuleContext, entry: StepInput) -> Iterator[NewFinding]:
    if other_end.how_reply_ended(ctx) in RAN:
        yield NewFinding(
            "books-disagree",
            _(
                "Train {train} is entered as come back, but as arrived at {there}.",
                train=ctx.passage.train,
                there=ctx.layout.there,
            ),
        )
