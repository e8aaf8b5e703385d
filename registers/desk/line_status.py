"""One line at a glance: what holds it, what frees it, and the next thing to do."""

from dataclasses import dataclass
from functools import cached_property

from django.conf import settings
from django.urls import reverse

from registers.actions.base_form import STEP_FORMS
from registers.books import link
from registers.rules import alarms, blocks, cautions, division_alarms, movements, terms
from registers.rules.block_holds import TheirBlock
from registers.rules.context import RuleContext
from registers.rules.holds import (
    Interruption,
    LineHold,
    ObstructedHold,
    OwnPassage,
    TheirPassage,
    holds,
)
from registers.rules.next_step import NextStep, next_step
from registers.rules.procedures import unit_in
from registers.rules.procedures.single_line import WAYS
from registers.rules.state import IN_SECTION, End
from registers.rules.step import Step
from registers.rules.steps import STEPS
from registers.rules.text import gettext_noop as _
from registers.state.snapshots import LineSnapshot


@dataclass
class LineStatus:
    snapshot: LineSnapshot

    @property
    def ctx(self) -> RuleContext:
        return self.snapshot.ctx

    @cached_property
    def route(self) -> tuple[str, str, str]:
        register = self.snapshot.register
        return register.here.code, register.there.code, self.snapshot.line

    @cached_property
    def url(self) -> str:
        return reverse("line", args=self.route)

    def step_url(self, action: str) -> str:
        # A desk has dozens, and reversing each would be a tenth of its cost.
        return f"{self.url}{action}/"

    @cached_property
    def next_step(self) -> NextStep:
        return division_alarms.instead_of(next_step(self.ctx), self.ctx, self._division_alarms)

    @property
    def next_in_words(self) -> str:
        step, due = self.next_step.step, self.next_step.due
        if not step:
            return self.next_step.waiting
        title = STEP_FORMS[step].title(STEPS[step], self.ctx)
        return _("Your turn: {step}", step=title) if due else _("Next: {step}", step=title)

    @cached_property
    def _division_alarms(self) -> set[str]:
        codes = set(self.snapshot.state.division_alarms.get(self.snapshot.line, ()))
        if not settings.PLCR_DIVISION:
            # No division is left to end it.
            codes.discard(division_alarms.SECOND_SENDER)
        return codes

    @cached_property
    def alarms(self) -> list[str]:
        reported = division_alarms.in_words(self.ctx, self._division_alarms)
        return [*reported, *alarms.alarms(self.ctx)]

    @property
    def at_rest(self) -> bool:
        """Whether neither end has anything on this line that time alone could make urgent."""
        ctx = self.ctx
        books = [each for each in (ctx.book, ctx.stored_other_end) if each]
        unusual = any(
            book.interrupted or book.interruption or book.single_line or book.vhf_since
            for book in books
        )
        return not (unusual or ctx.on_paper or any(line.in_use for line, _far in ctx.views))

    @property
    def working(self) -> str:
        suspended, way = self.ctx.line.suspended, self.ctx.way
        if self.ctx.book.interrupted:
            return _("Total interruption")
        if way:
            return _("Single line working, {way}", way=WAYS[way])
        if suspended:
            return _("On paper: {cause}", cause=terms.CAUSES[suspended.causes[-1]])
        return _("On paper: no instrument") if self.ctx.on_paper else _("On the instrument")

    @property
    def link(self) -> str:
        return link.in_words(self.snapshot)

    @cached_property
    def holds(self) -> list[LineHold]:
        """What holds the line. A passage or a block is told once."""
        ctx = self.ctx
        untold = (OwnPassage,) * ctx.line.recovering + (TheirPassage,) * bool(ctx.line.passage)
        told = [
            hold
            for hold in holds(ctx)
            if not isinstance(hold, untold)
            and (hold.ours or not (isinstance(hold, Interruption) and ctx.book.interrupted))
        ]
        return [
            hold
            for hold in told
            if not isinstance(hold, TheirBlock)
            or blocks.their_block(hold.block, ctx.line) not in ctx.line.blocks
        ]

    @cached_property
    def cautions(self) -> list[str]:
        return [cautions.in_words(each) for each in cautions.in_force(self.ctx)]

    @property
    def units(self) -> list[int]:
        """Where to draw each unit that is out, or may be. Each starts from its own end."""
        out = [trip.unit for trip in unit_in.may_come_in(self.ctx.line)]
        out += [each for each in movements.out(self.ctx.line) if each.left_at or not each.from_here]
        ours = sum(unit.from_here for unit in out)
        return [*range(60, 100, 13)][:ours] + [*range(180, 140, -13)][: len(out) - ours]

    @property
    def arrow(self) -> str:
        """Which way the line's trains run, with this station on the left, if only one."""
        sends, receives = (
            self.ctx.sends_on(self.snapshot.line),
            self.ctx.receives_on(self.snapshot.line),
        )
        return "" if sends == receives else "out" if sends else "in"

    @property
    def obstructed(self) -> bool:
        return any(isinstance(hold, ObstructedHold) for hold in self.holds)

    @property
    def train(self) -> dict[str, object] | None:
        """Where to draw the train, with this station on the left. From our own book alone."""
        passage = self.ctx.line.passage
        if passage is None:
            return None
        outward = passage.end == End.X
        x = 105 if passage.stage in IN_SECTION else 52 if outward else 158
        return {"x": x, "outward": outward, "running": passage.stage in IN_SECTION}

    @property
    def urgency(self) -> tuple[bool, ...]:
        ctx = self.ctx
        can_send = self.next_step.step == "open_inquiry"
        return bool(self.alarms), self.next_step.due, bool(self.holds), can_send, ctx.on_paper

    @cached_property
    def offered(self) -> list[Step]:
        """The steps that may be taken now, in the table's order."""
        return [
            step for step in STEPS.values() if STEP_FORMS[step.name].is_offered(step, self.snapshot)
        ]
