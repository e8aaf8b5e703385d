"""The shape of a row in the table of steps, and how one is applied."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

from msgspec import Struct

from registers.rules import alarms, holding, recovery, times, vhf
from registers.rules.context import (
    Check,
    Effect,
    NewFinding,
    Refusal,
    RuleContext,
    StepInput,
    first_refusal,
)
from registers.rules.procedures import catching_up
from registers.rules.state import SectionState, Stage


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
    end: Literal["X", "Y", ""] = ""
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

    def check_stage(self, ctx: RuleContext) -> Refusal | None:
        if ctx.line.recovering and not (self.urgent or self.effect is catching_up.recover):
            return recovery.awaited(ctx)
        passage = ctx.line.passage
        if not self.stages or (passage and passage.stage in self.stages):
            return None
        if passage:
            why, way_out = holding.by_passage(ctx)
        else:
            why, way_out = f"no train is being dealt with on the {ctx.line_words}", "Start afresh"
        return Refusal("out-of-order", f"“{self.title}” is out of turn: {why}. {way_out}.")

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
        return Decision(book, (*findings, *alarms.books_come_apart(ctx, ctx.after(book))))
