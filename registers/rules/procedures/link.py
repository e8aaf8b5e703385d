"""Giving up the check against the other end, and taking it up again."""

from collections.abc import Iterator

from msgspec.structs import replace

from registers.rules import checks, other_end, terms
from registers.rules.context import (
    NewFinding,
    Refusal,
    RuleContext,
    StepInput,
)
from registers.rules.state import (
    Link,
    SectionState,
)
from registers.rules.text import gettext_noop as _


def has_link(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    return (
        checks.out_of_order(_("This section is already voice only."))
        if ctx.link == Link.VOICE
        else None
    )


def link_was_given_up(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if ctx.link != ctx.layout.link:
        return None
    return checks.out_of_order(
        _("This section already works as it was set up: {link}.", link=terms.LINKS[ctx.link])
    )


def ready_to_relink(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    for name in ctx.layout.lines:
        here = ctx.on(name)
        cut_off = checks.communication_stands(here, entry) if here.line.in_use else None
        if refusal := checks.line_free(here, entry) or cut_off:
            return refusal
        theirs = ctx.stored_other_end.line(name) if ctx.stored_other_end else None
        if theirs and theirs.in_use:
            return Refusal(
                "other-end",
                _(
                    "{there} still holds the {line} for a train or a block. Ask them to complete "
                    "or cancel it, then relink.",
                    there=ctx.layout.there,
                    line=here.line_words,
                ),
            )
        if theirs and other_end.last_trains(here.line) != other_end.last_trains(theirs):
            return checks.disagreement(here)
    return None


def change_link(ctx: RuleContext, entry: StepInput) -> SectionState:
    return replace(ctx.book, link_changes=ctx.link_changes + 1)


def went_voice_only(ctx: RuleContext, entry: StepInput) -> Iterator[NewFinding]:
    yield NewFinding(
        "voice-only",
        _(
            "The check against {there} was given up: {reason}.",
            there=ctx.layout.there,
            reason=entry.reason.rstrip("."),
        ),
    )
