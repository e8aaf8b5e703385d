"""The shape of a row in the table of steps, and how one is applied."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

from msgspec import Struct

from registers.rules import holding, recovery, times, vhf, watch
from registers.rules.situation import (
    Check,
    Effect,
    Noted,
    Particulars,
    Refusal,
    Situation,
    first_refusal,
)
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
    # What its time cannot precede, besides the passage's previous step.
    follows: tuple[Callable[[Situation], Iterator[times.Bound]], ...] = ()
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

    def bounds(self, s: Situation, lines: Iterable[str]) -> Iterator[times.Bound]:
        """The times that an entry about these lines cannot precede."""
        if self.stages:
            yield s.passage.at, times.PREVIOUS_STEP
        for name in lines:
            for follows in self.follows:
                yield from follows(s.on(name))

    def refusal(self, s: Situation, p: Particulars) -> Refusal | None:
        checks = self.checks if p.already_done else (*self.checks, *self.unless_done)
        return self.out_of_turn(s) or first_refusal(s, p, *checks)

    def decide(self, s: Situation, p: Particulars) -> Decision | Refusal:
        s = vhf.with_true_start(s)
        if refusal := self.refusal(s, p):
            return refusal
        book = self.effect(s, p)
        findings = [noted for each in self.watches for noted in each(s, p)]
        return Decision(book, (*findings, *watch.books_come_apart(s, s.after(book))))
