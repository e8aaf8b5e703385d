"""The shape of a row in the table of steps, and how one is applied."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

from msgspec import Struct

from registers.rules import alarms, block_alarms, holds, times, vhf
from registers.rules.context import (
    Check,
    Effect,
    NewFinding,
    Refusal,
    RuleContext,
    StepInput,
    first_refusal,
)
from registers.rules.state import End, SectionState, Stage
from registers.rules.text import gettext_noop as _
from registers.rules.text import joined


class Decision(Struct, frozen=True):
    book: SectionState
    findings: tuple[NewFinding, ...]


@dataclass(frozen=True)
class Step:
    name: str
    title: str
    effect: Effect
    # What the entry is about: one line, a choice of lines, or the whole section.
    scope: Literal["line", "lines", "section"] = "line"
    end: End | Literal[""] = ""
    # The stages of this end's open passage at which it may be taken. None are needed if empty.
    stages: tuple[Stage, ...] = ()
    checks: tuple[Check, ...] = ()
    # Checks that are passed over when the SM reports that the thing has already happened.
    checks_unless_already_done: tuple[Check, ...] = ()
    findings: tuple[Callable[[RuleContext, StepInput], Iterator[NewFinding]], ...] = ()
    # What its time cannot precede, besides the passage's previous step.
    follows: tuple[Callable[[RuleContext], Iterator[times.Bound]], ...] = ()
    # Whether the desk offers it, over and above its stages.
    offered_when: Callable[[RuleContext], bool] = lambda ctx: True
    # Never refused for coming from an old page, or while the register awaits recovery.
    urgent: bool = False
    # Whether it opens a block. A step with an `end` and no `stages` opens a passage.
    opens: bool = False

    def check_stage(self, ctx: RuleContext) -> Refusal | None:
        """The refusal of a step that is out of turn, whatever is typed."""
        if ctx.line.recovering and not (self.urgent or self.name == holds.Recovery.lifted_by):
            return holds.refusal(ctx, holds.Recovery)
        passage = ctx.line.passage
        if not self.stages or (passage and passage.stage in self.stages):
            return None
        if passage:
            hold = holds.OwnPassage(ctx, ours=True)
            why = joined([hold.why, hold.way_out])
        else:
            why = _(
                "No train is being dealt with on the {line}. Start afresh.", line=ctx.line_words
            )
        return Refusal(
            "out-of-order", _("“{title}” is out of turn. {why}", title=self.title, why=why)
        )

    def offered(self, ctx: RuleContext) -> bool:
        return self.check_stage(ctx) is None and self.offered_when(ctx)

    def bounds(self, ctx: RuleContext, lines: Iterable[str]) -> Iterator[times.Bound]:
        """The times that an entry about these lines cannot precede."""
        if self.stages:
            yield ctx.passage.at, times.PREVIOUS_STEP
        for name in lines:
            for follows in self.follows:
                yield from follows(ctx.on(name))

    def refusal(self, ctx: RuleContext, entry: StepInput) -> Refusal | None:
        checks = (
            self.checks if entry.already_done else (*self.checks, *self.checks_unless_already_done)
        )
        return self.check_stage(ctx) or first_refusal(ctx, entry, *checks)

    def decide(self, ctx: RuleContext, entry: StepInput) -> Decision | Refusal:
        ctx = vhf.with_true_start(ctx)
        if refusal := self.refusal(ctx, entry):
            return refusal
        book = self.effect(ctx, entry)
        findings = [noted for each in self.findings for noted in each(ctx, entry)]
        after = ctx.after(book)
        findings += alarms.books_come_apart(ctx, after)
        findings += block_alarms.new_conflict(ctx, after)
        return Decision(book, tuple(findings))
