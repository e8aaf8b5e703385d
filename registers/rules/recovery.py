"""After a restore, the book may be older than the last printed ticket."""

from registers.rules.context import Refusal, RuleContext


def awaited(ctx: RuleContext) -> Refusal:
    return Refusal(
        "recovery-needed",
        f"This register may be behind the true state of the {ctx.line_words}, since it was restored "
        "or damaged. Enter “Recover the register” first.",
    )
