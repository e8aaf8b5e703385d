"""What the practice panel shows: the task, and what he would hear on the phone."""

from dataclasses import dataclass
from functools import cached_property

from django.http import HttpRequest

from registers.desk import phone_script
from registers.desk.line_status import LineStatus
from registers.practice import play
from registers.practice.rehearsal import Rehearsal, running
from registers.practice.scenarios import TRAIN
from registers.practice.simulated_master import other_end
from registers.rules import terms
from registers.rules.state import Stage
from tickets.words import in_words

FIGURES = ("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")


def figure_by_figure(number: str) -> str:
    return " ".join(FIGURES[int(each)] if each.isdecimal() else each for each in number)


def misheard(number: str) -> str:
    """The number with its last figure misheard.

    Five and nine are the figures most alike on a bad line.
    """
    return number[:-1] + ("5" if number[-1] == "9" else "9")


@dataclass
class Panel:
    rehearsal: Rehearsal

    @cached_property
    def ours(self) -> LineStatus:
        return LineStatus(self.rehearsal.ours())

    @cached_property
    def theirs(self) -> LineStatus:
        return LineStatus(other_end(self.ours.snapshot))

    @property
    def task(self) -> str:
        rehearsal, there = self.rehearsal, self.ours.ctx.layout.there
        if rehearsal.turned and rehearsal.name == "cancellation":
            return "The engine has failed, so the train will not run. Cancel this line clear."
        if rehearsal.he_sends:
            return f"Send train {TRAIN} Express to {there}."
        if rehearsal.turned:
            return f"Give way, and receive the more important train from {there}."
        return f"Receive a train from {there}."

    @property
    def owed(self) -> bool:
        """Whether the other end has an entry still to make.

        It may, after a refusal there or an entry made away from this desk.
        """
        return bool(play.next_entry(self.rehearsal, self.theirs.snapshot)[0])

    @property
    def heard(self) -> list[str]:
        passage, ours = self.theirs.ctx.line.passage, self.ours.ctx.line.passage
        name = self.theirs.snapshot.station.on_duty_name
        if passage and passage.stage == Stage.ASKED:
            train, again = self._as_heard(passage.train, "train-mismatch")
            return [
                f"{again}Is line clear for train {figure_by_figure(train)}, "
                f"{terms.DIRECTIONS[passage.direction]} direction?"
            ]
        if passage and passage.stage == Stage.GRANTED:
            if ours is None or ours.stage != Stage.ASKED:
                return []
            pn, again = self._as_heard(str(passage.pn), "pn-mismatch")
            return [f"{again}Line is clear. Private number {in_words(int(pn)).lower()}."]
        said = phone_script.to_say(self.theirs, name)
        if passage and passage.stage == Stage.OPENED:
            return [
                f"This is {self.theirs.ctx.layout.here}, {name}. I have a train for you.",
                *said,
            ]
        if passage and passage.stage == Stage.REPLIED:
            return [f"This is {self.theirs.ctx.layout.here}, {name}. Go ahead."]
        return said

    def _as_heard(self, number: str, refusal: str) -> tuple[str, str]:
        if self.rehearsal.refusals().filter(refusal=refusal).exists():
            return number, "I say again. "
        bad_line = self.rehearsal.scenario.misheard_until == refusal
        return misheard(number) if bad_line else number, ""


def context(request: HttpRequest) -> dict[str, Panel]:
    rehearsal = running(request) if hasattr(request, "session") else None
    return {"practice": Panel(rehearsal)} if rehearsal else {}
