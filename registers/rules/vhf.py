"""How long this end has been working on VHF (BWM 8.9, note i)."""

from datetime import datetime, timedelta

from msgspec.structs import replace

from registers.rules import times
from registers.rules.context import RuleContext

UNSUPERVISED = timedelta(hours=3)


def since(ctx: RuleContext) -> datetime | None:
    """When VHF came into use.

    A start that is still to come was booked by a wrong clock, and must not put the limit off.
    """
    began = ctx.book.vhf_since
    if began is None or times.binds(began, ctx.now):
        return began
    theirs = ctx.stored_other_end.vhf_since if ctx.stored_other_end else None
    return theirs if times.binds(theirs, ctx.now) else times.booked(ctx.now)


def with_true_start(ctx: RuleContext) -> RuleContext:
    began = since(ctx)
    return ctx if began == ctx.book.vhf_since else ctx.after(replace(ctx.book, vhf_since=began))
