"""The shape of a row in the table of steps, and how one is applied."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

from msgspec import Struct

from registers.rules import holding, recovery
from registers.rules.situation import Check, Effect, Noted, Particulars, Refusal, Situation
from registers.rules.state import Book, Stage


class Decision(Struct, frozen=True):
    book: Book
    findings: tuple[Noted, ...]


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
    unless_done: tuple[Check, ...] = ()
    watches: tuple[Callable[[Situation, Particulars], Iterator[Noted]], ...] = ()
    # Whether the desk offers it, over and above its stages.
    applies: Callable[[Situation], bool] = lambda s: True
    # Never refused for coming from an old page, or while the register awaits recovery.
    urgent: bool = False

    def out_of_turn(self, s: Situation) -> Refusal | None:
        if s.line.recovering and not (self.urgent or self.effect is recovery.recover):
            return recovery.awaited(s)
        passage = s.line.passage
        if not self.stages or (passage and passage.stage in self.stages):
            return None
        if passage:
            why, way_out = holding.by_passage(s)
        else:
            why, way_out = f"no train is being dealt with on the {s.line_words}", "Start afresh"
        return Refusal("out-of-order", f"“{self.title}” is out of turn: {why}. {way_out}.")

    def offered(self, s: Situation) -> bool:
        return self.out_of_turn(s) is None and self.applies(s)

    def decide(self, s: Situation, p: Particulars) -> Decision | Refusal:
        if refusal := self.out_of_turn(s):
            return refusal
        for check in self.checks if p.already_done else (*self.checks, *self.unless_done):
            if refusal := check(s, p):
                return refusal
        findings = tuple(noted for watch in self.watches for noted in watch(s, p))
        return Decision(self.effect(s, p), findings)
