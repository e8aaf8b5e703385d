"""One line at a glance: what holds it, what frees it, and the next thing to do."""

from dataclasses import dataclass
from functools import cached_property

from django.urls import reverse

from registers.books import link
from registers.rules import alarms, holding, no_exchange, terms
from registers.rules.situation import Situation
from registers.rules.state import IN_SECTION, Stage
from registers.rules.steps import STEPS
from registers.rules.turn import Turn, next_turn
from registers.state.snapshots import Position


@dataclass
class Card:
    where: Position

    @property
    def s(self) -> Situation:
        return self.where.situation

    @property
    def route(self) -> tuple[str, str, str]:
        register = self.where.register
        return register.here.code, register.there.code, self.where.line

    @property
    def url(self) -> str:
        return reverse("line", args=self.route)

    def step_url(self, action: str) -> str:
        return reverse("step", args=(*self.route, action))

    @cached_property
    def turn(self) -> Turn:
        return next_turn(self.s)

    @property
    def next_title(self) -> str:
        return STEPS[self.turn.step].title if self.turn.step else ""

    @cached_property
    def alarms(self) -> list[str]:
        return list(alarms.alarms(self.s))

    @property
    def working(self) -> str:
        suspended = self.s.line.suspended
        if suspended:
            return f"On paper: {terms.CAUSES[suspended.causes[-1]]}"
        return "On paper: no instrument" if self.s.on_paper else "On the instrument"

    @property
    def link(self) -> str:
        return link.in_words(self.where)

    @cached_property
    def holds(self) -> list[tuple[str, str]]:
        """Each thing that holds the line, with what frees it."""
        s, here, there = self.s, self.s.layout.here, self.s.layout.there
        holds = [holding.by_passage(s)] if s.line.passage else []
        if s.line.recovering:
            holds = [("the register may be out of date", "Recover it from the papers")]
        if s.their_passage and not s.line.passage:
            opened = s.their_passage.stage == Stage.OPENED
            why = "has opened an inquiry" if opened else "has a passage open"
            holds.append((f"{there} {why}", "It is free once they complete or cancel it"))
        for line, station in ((s.line, here), (s.other_line, there)):
            holds += [
                (holding.by_obstruction(each, station), f"{station} removes it")
                for each in (line.obstructions if line else ())
            ]
        for book, station in ((s.book, here), (s.other, there)):
            if book and book.interrupted:
                holds.append(("all communication has failed", f"{station} enters the restoration"))
        if cause := no_exchange.cause(s):
            way = f"Use {terms.NO_EXCHANGE[cause]}, then resume block working"
            holds.append((f"no line clear is exchanged ({terms.CAUSES[cause].lower()})", way))
        return holds

    @property
    def obstructed(self) -> bool:
        return any(line and line.obstructions for line in (self.s.line, self.s.other_line))

    @property
    def train(self) -> dict[str, object] | None:
        """Where to draw the train, with this station on the left. From our own book alone."""
        passage = self.s.line.passage
        if passage is None:
            return None
        outward = passage.end == "X"
        x = 105 if passage.stage in IN_SECTION else 52 if outward else 158
        return {"x": x, "outward": outward, "running": passage.stage in IN_SECTION}

    @property
    def urgency(self) -> tuple[bool, ...]:
        s = self.s
        can_send = self.turn.step == "open_inquiry"
        return bool(self.alarms), self.turn.due, bool(self.holds), can_send, s.on_paper
