"""After a restore, the book may be older than the last printed ticket."""

from msgspec.structs import replace

from registers.rules import section_effects
from registers.rules.context import Refusal, RuleContext, StepInput, same_train
from registers.rules.state import Obstruction, SectionState


def distrust(book: SectionState, lines: tuple[str, ...]) -> SectionState:
    for name in lines:
        book = book.with_line(replace(book.line(name), recovering=True))
    return book


def awaited(ctx: RuleContext) -> Refusal:
    return Refusal(
        "recovery-needed",
        f"This register may be behind the true state of the {ctx.line_words}, since it was restored "
        "or damaged. Enter “Recover the register” first.",
    )


def is_awaited(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if ctx.line.recovering:
        return None
    return Refusal("out-of-order", f"The {ctx.line_words} needs no recovery. Carry on as usual.")


def recover(ctx: RuleContext, entry: StepInput) -> SectionState:
    line = replace(
        ctx.line, recovering=False, passage=None, closed=None, answered=None, statement=None
    )
    if entry.obstructed:
        obstruction = Obstruction(entry.id, entry.at, "Declared at recovery")
        line = replace(line, obstructions=(*line.obstructions, obstruction))
    book = section_effects.bring_forward(ctx.after(ctx.book.with_line(line)), entry)
    line, stale = book.line(ctx.line_name), ctx.line.passage
    passage = line.passage
    if passage and stale and same_train(passage.train, stale.train) and passage.pn == stale.pn:
        # A pairing of version 1 knows the train only by its inquiry.
        inquiry = {
            "message_number": stale.message_number,
            "asked_at": stale.coded_at or stale.asked_at,
        }
        book = book.with_line(replace(line, passage=replace(passage, **inquiry)))
    return book
