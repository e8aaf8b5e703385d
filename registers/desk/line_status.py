"""One line at a glance: what holds it, what frees it, and the next thing to do."""

from dataclasses import dataclass
from functools import cached_property

from django.urls import reverse

from registers.books import link
from registers.rules import alarms, holding, no_exchange, terms
from registers.rules.context import RuleContext
from registers.rules.next_step import NextStep, next_step
from registers.rules.state import IN_SECTION, Stage
from registers.rules.steps import STEPS
from registers.state.snapshots import LineSnapshot


@dataclass
class LineStatus:
    snapshot: LineSnapshot

    @property
    def ctx(self) -> RuleContext:
        return self.snapshot.ctx

    @property
    def route(self) -> tuple[str, str, str]:
        register = self.snapshot.register
        return register.here.code, register.there.code, self.snapshot.line

    @property
    def url(self) -> str:
        return reverse("line", args=self.route)

    def step_url(self, action: str) -> str:
        return reverse("step", args=(*self.route, action))

    @cached_property
    def next_step(self) -> NextStep:
        return next_step(self.ctx)

    @property
    def next_title(self) -> str:
        return STEPS[self.next_step.step].title if self.next_step.step else ""

    @cached_property
    def alarms(self) -> list[str]:
        return list(alarms.alarms(self.ctx))

    @property
    def working(self) -> str:
        suspended = self.ctx.line.suspended
        if suspended:
            return f"On paper: {terms.CAUSES[suspended.causes[-1]]}"
        return "On paper: no instrument" if self.ctx.on_paper else "On the instrument"

    @property
    def link(self) -> str:
        return link.in_words(self.snapshot)

    @cached_property
    def holds(self) -> list[tuple[str, str]]:
        """Each thing that holds the line, with what frees it."""
        ctx, here, there = self.ctx, self.ctx.layout.here, self.ctx.layout.there
        holds = [holding.by_passage(ctx)] if ctx.line.passage else []
        if ctx.line.recovering:
            holds = [("the register may be out of date", "Recover it from the papers")]
        if ctx.their_passage and not ctx.line.passage:
            opened = ctx.their_passage.stage == Stage.OPENED
            why = "has opened an inquiry" if opened else "has a passage open"
            holds.append((f"{there} {why}", "It is free once they complete or cancel it"))
        for line, station in ((ctx.line, here), (ctx.linked_other_line, there)):
            holds += [
                (holding.by_obstruction(each, station), f"{station} removes it")
                for each in (line.obstructions if line else ())
            ]
        for book, station in ((ctx.book, here), (ctx.linked_other_end, there)):
            if book and book.interrupted:
                holds.append(("all communication has failed", f"{station} enters the restoration"))
        if cause := no_exchange.cause(ctx):
            way = f"Use {terms.NO_EXCHANGE[cause]}, then resume block working"
            holds.append((f"no line clear is exchanged ({terms.CAUSES[cause].lower()})", way))
        return holds

    @property
    def obstructed(self) -> bool:
        return any(
            line and line.obstructions for line in (self.ctx.line, self.ctx.linked_other_line)
        )

    @property
    def train(self) -> dict[str, object] | None:
        """Where to draw the train, with this station on the left. From our own book alone."""
        passage = self.ctx.line.passage
        if passage is None:
            return None
        outward = passage.end == "X"
        x = 105 if passage.stage in IN_SECTION else 52 if outward else 158
        return {"x": x, "outward": outward, "running": passage.stage in IN_SECTION}

    @property
    def urgency(self) -> tuple[bool, ...]:
        ctx = self.ctx
        can_send = self.next_step.step == "open_inquiry"
        return bool(self.alarms), self.next_step.due, bool(self.holds), can_send, ctx.on_paper
