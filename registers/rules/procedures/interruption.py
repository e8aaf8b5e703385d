"""Total interruption of communication, and its restoration."""

from msgspec.structs import replace

from registers.rules import checks
from registers.rules.context import Refusal, RuleContext, StepInput
from registers.rules.state import (
    SectionState,
)
from registers.rules.text import gettext_noop as _


def not_interrupted(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    return (
        checks.out_of_order(_("The interruption is already entered."))
        if ctx.book.interrupted
        else None
    )


def is_interrupted(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    return (
        None
        if ctx.book.interrupted
        else checks.out_of_order(_("You have entered no interruption."))
    )


def interrupt(ctx: RuleContext, entry: StepInput) -> SectionState:
    return replace(ctx.book, interrupted=True, interrupted_at=entry.at)


def restore(ctx: RuleContext, entry: StepInput) -> SectionState:
    return replace(ctx.book, interrupted=False, interrupted_at=None)
