"""Asking and giving line clear on the block instrument."""

from registers.rules import passages
from registers.rules.context import RuleContext, StepInput
from registers.rules.procedures import line_clear
from registers.rules.state import (
    End,
    OpenPassage,
    SectionState,
    Stage,
    Working,
)


def ask_on_instrument(ctx: RuleContext, entry: StepInput) -> SectionState:
    passage = OpenPassage(
        entry.id, End.X, Stage.OPENED, Working.INSTRUMENT, ctx.layout.sends, entry.at
    )
    return line_clear.ask(ctx.after(passages.begin(ctx, passage)), entry)


def grant_on_instrument(ctx: RuleContext, entry: StepInput) -> SectionState:
    passage = OpenPassage(
        entry.id, End.Y, Stage.REPLIED, Working.INSTRUMENT, ctx.layout.receives, entry.at
    )
    return line_clear.grant(ctx.after(passages.begin(ctx, passage)), entry)
