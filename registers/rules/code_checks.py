"""Which steps need a spoken code on a paired section, and the refusal when one does not fit."""

from registers.rules import codes, other_end
from registers.rules.context import Refusal, RuleContext, StepInput
from registers.rules.state import End, Link, Working
from registers.rules.text import gettext_noop as _
from registers.rules.text import joined

KEY_LOST = _(
    "This computer no longer has the signing key that the pairing was made with, so it can "
    "neither make nor check a code. Have the administrator put the key back, or pair again."
)


def in_exchange(ctx: RuleContext) -> bool:
    """Whether the asking and the granting of the open passage carry codes."""
    return ctx.link == Link.PAIRED and ctx.passage.working == Working.PAPER


def for_ticket(ctx: RuleContext) -> bool:
    return (
        ctx.link == Link.PAIRED
        and codes.covers_trains(ctx)
        and ctx.passage.working == Working.INSTRUMENT
    )


def for_arrival(ctx: RuleContext) -> bool:
    if not codes.covers_trains(ctx):
        return in_exchange(ctx)
    return ctx.link == Link.PAIRED and other_end.freed_as_on_paper(ctx)


def for_detention(ctx: RuleContext) -> bool:
    """Whether a detention needs a code.

    On the instrument too, since Y cannot know whether X has issued a ticket.
    """
    return in_exchange(ctx) or (ctx.link == Link.PAIRED and codes.covers_trains(ctx))


def wrong_code(what: str) -> Refusal:
    return Refusal(
        "wrong-code", _("{what} If it cannot be mended, go voice only, with a reason.", what=what)
    )


def unless_fits(fits: bool, ctx: RuleContext, entry: StepInput, advice: str) -> Refusal | None:
    if fits:
        return None
    if ctx.signer is None:
        return wrong_code(KEY_LOST)
    problem = _("That check code does not fit.") if entry.code else _("The check code is missing.")
    return wrong_code(joined([problem, advice]))


def fits_passage(ctx: RuleContext, entry: StepInput, kind: str, pn: int | None) -> bool:
    passage = ctx.passage
    run = codes.run(ctx, passage.end, passage.train, pn)
    return codes.fits_run(ctx, entry.code, kind, run, passage.asked_at or passage.at)


def pn_new_for_train(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    """Refuses a private number that this train has had today.

    Otherwise the codes of the train's earlier line clear would fit this one.
    """
    passage = ctx.line.passage
    end, train = (passage.end, passage.train or entry.train) if passage else (End.Y, entry.train)
    run, days = codes.run(ctx, end, train, entry.pn), codes.days_around(ctx.now)
    if ctx.link != Link.PAIRED or not any(
        each == run and day in days for day, each in ctx.line.used
    ):
        return None
    advice = (
        _("Ask {there} to replace it.", there=ctx.layout.there)
        if end == End.X
        else _("Give the next one.")
    )
    return Refusal(
        "pn-repeated",
        _(
            "Train {train} has had that PN today, and the check codes need a new one. {advice}",
            train=train,
            advice=advice,
        ),
    )
