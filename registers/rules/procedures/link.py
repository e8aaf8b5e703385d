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
    SectionState,
)


def has_link(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    return (
        checks.out_of_order("This section is already voice only.") if ctx.link == "voice" else None
    )


def link_was_given_up(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if ctx.link != ctx.layout.link:
        return None
    return checks.out_of_order(
        f"This section is {terms.LINKS[ctx.link].lower()}, as it was set up."
    )


def ready_to_relink(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    for name in ctx.layout.lines:
        here = ctx.on(name)
        if refusal := checks.line_free(here, entry):
            return refusal
        theirs = ctx.stored_other_end.line(name) if ctx.stored_other_end else None
        if theirs and theirs.passage:
            return Refusal(
                "other-end",
                f"{ctx.layout.there} still holds the {here.line_words} for a train. "
                "Ask them to complete or cancel it, then relink.",
            )
        if theirs and other_end.last_trains(here.line) != other_end.last_trains(theirs):
            return checks.disagreement(here)
    return None


def change_link(ctx: RuleContext, entry: StepInput) -> SectionState:
    return replace(ctx.book, link_changes=ctx.link_changes + 1)


def went_voice_only(ctx: RuleContext, entry: StepInput) -> Iterator[NewFinding]:
    yield NewFinding(
        "voice-only", f"The check against {ctx.layout.there} was given up: {entry.reason}"
    )
