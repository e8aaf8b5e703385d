"""Entries about the station itself: a blocked running line, and a failed signal's authority."""

from msgspec.structs import replace

from registers.rules import checks, papers
from registers.rules.context import Refusal, RuleContext, StepInput
from registers.rules.state import BlockedRunningLine, End, PaperInHand, SectionState, Working
from registers.rules.text import gettext_noop as _

SIGNAL_AUTHORITY = "T/369(3b)"


def running_line(ctx: RuleContext, entry: StepInput) -> BlockedRunningLine | None:
    return next((each for each in ctx.book.running_lines if each.id == entry.about), None)


def is_blocked(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if running_line(ctx, entry):
        return None
    return checks.out_of_order(_("This register shows no such running line as blocked."))


def block_running_line(ctx: RuleContext, entry: StepInput) -> SectionState:
    blocked = BlockedRunningLine(entry.id, entry.details, entry.description, entry.at)
    return replace(ctx.book, running_lines=(*ctx.book.running_lines, blocked))


def clear_running_line(ctx: RuleContext, entry: StepInput) -> SectionState:
    others = (each for each in ctx.book.running_lines if each.id != entry.about)
    return replace(ctx.book, running_lines=tuple(others))


def last_stop_signal_works(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    """A train that leaves on paper has its starters on the ticket (SR 3.70.1)."""
    passage = ctx.passage
    if passage.end == End.Y or passage.working == Working.INSTRUMENT:
        return None
    return checks.out_of_order(
        _("On paper the ticket passes the starter too (SR 3.70.1). Name it on the ticket.")
    )


def pass_signal(ctx: RuleContext, entry: StepInput) -> SectionState:
    return papers.issued(ctx, PaperInHand(entry.id, SIGNAL_AUTHORITY, ctx.passage.train))
