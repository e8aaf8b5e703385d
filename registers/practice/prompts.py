"""What the practice panel shows: the task, and what he would hear on the phone."""

from dataclasses import dataclass
from functools import cached_property

from django.http import HttpRequest

from registers.desk import phone_script
from registers.desk.line_status import LineStatus
from registers.practice import scenarios, speech
from registers.practice.rehearsal import Rehearsal, running
from registers.practice.scenarios.base import Scenario
from registers.rules import terms
from registers.rules.state import Stage
from registers.rules.text import gettext_noop as _
from registers.rules.text import joined, unpacked


@dataclass
class Panel:
    rehearsal: Rehearsal

    @cached_property
    def scenario(self) -> Scenario:
        # As it would be if he rang, so that `owed` knows what ringing would bring.
        return scenarios.as_it_stands(self.rehearsal, rung=True)

    @cached_property
    def ours(self) -> LineStatus:
        """The line that the task is on."""
        return LineStatus(self.scenario.ours.on(self.scenario.task_line() or self.rehearsal.line))

    @cached_property
    def theirs(self) -> LineStatus:
        return LineStatus(self.scenario.theirs.on(self.ours.snapshot.line))

    @property
    def desks(self) -> list[str]:
        """The addresses of the desks at which the task can be done."""
        ours = self.scenario.ours
        lines = filter(None, [self.scenario.task_line()])
        return [LineStatus(ours.on(name)).url for name in [*lines] or ours.ctx.layout.lines]

    @property
    def task(self) -> str:
        return self.scenario.detour() or self.scenario.task()

    @property
    def owed(self) -> bool:
        """Whether the other end has an entry still to make.

        It may, after a refusal there, a permit given up, or an entry made away from this desk.
        """
        return self.scenario.next_entry() is not None

    @property
    def hitch(self) -> str:
        return unpacked(self.rehearsal.hitch)

    @property
    def heard(self) -> str:
        if not self.scenario.can_speak():
            return ""
        line = self.theirs.ctx.line
        return joined([*(speech.aloud(each, line) for each in self._said()), *self.scenario.news()])

    def _said(self) -> list[str]:
        passage, ours = self.theirs.ctx.line.passage, self.ours.ctx.line.passage
        name = self.theirs.snapshot.station.on_duty_name
        if passage and passage.stage == Stage.ASKED:
            train, again = self._as_heard(passage.train, "train-mismatch")
            return [
                again,
                _(
                    "Is line clear for train {train}, {direction} direction?",
                    train=speech.figure_by_figure(train),
                    direction=terms.DIRECTIONS[passage.direction],
                ),
            ]
        if passage and passage.stage == Stage.GRANTED:
            if ours is None or ours.stage != Stage.ASKED:
                return []
            pn, again = self._as_heard(str(passage.pn), "pn-mismatch")
            return [again, _("Line is clear."), speech.private_number(int(pn))]
        said = phone_script.to_say(self.theirs, name)
        if passage and passage.stage == Stage.OPENED:
            return [
                _(
                    "This is {here}, {name}. I have a train for you.",
                    here=self.theirs.ctx.layout.here,
                    name=name,
                ),
                *said,
            ]
        if passage and passage.stage == Stage.REPLIED:
            return [
                _("This is {here}, {name}. Go ahead.", here=self.theirs.ctx.layout.here, name=name)
            ]
        return said

    def _as_heard(self, number: str, refusal: str) -> tuple[str, str]:
        if self.rehearsal.refusals().filter(refusal=refusal).exists():
            return number, _("I say again.")
        bad_line = self.scenario.misheard_until == refusal
        return speech.misheard(number) if bad_line else number, ""


def context(request: HttpRequest) -> dict[str, Panel]:
    rehearsal = running(request) if hasattr(request, "session") else None
    return {"practice": Panel(rehearsal)} if rehearsal else {}
