"""What the scenarios share that take up a whole section, and move from line to line."""

from collections.abc import Iterator
from typing import NamedTuple

from registers.practice import speech
from registers.practice.rehearsal import Paper
from registers.practice.scenarios.base import Scenario
from registers.practice.simulated_master import Move
from registers.rules.text import gettext_noop as _
from registers.rules.text import joined


class Cue(NamedTuple):
    """All that the panel shows at one point of the story."""

    task: str
    line: str = ""
    said: str = ""
    # The train or engine that has just come in.
    crew: str = ""
    waiting: str = ""


class LostLine(Scenario):
    on_paper = False

    def story(self) -> Cue:
        raise NotImplementedError

    def may_be_obstructed(self, line: str) -> bool:
        return False

    def _each_line(self) -> Iterator[Scenario]:
        """Each line, as it would be played with no story."""
        for name in self.ctx.layout.lines:
            yield Scenario(self.rehearsal, self.ours.on(name))

    @property
    def cue(self) -> Cue:
        for each in self._each_line():
            ctx = each.ctx
            if detour := each.stray_block():
                return Cue(detour, ctx.line_name)
            if ctx.line.obstructions and not self.may_be_obstructed(ctx.line_name):
                task = _(
                    "The {line} is found clear. Remove its obstruction, and no other.",
                    line=ctx.line_words,
                )
                return Cue(task, ctx.line_name)
            if ctx.line.passage and not ctx.way:
                task = _("This practice has no such line clear. Cancel it, or see its train in.")
                return Cue(task, ctx.line_name)
        return self.story()

    def detour(self) -> str:
        """It is part of the cue, since it may be on any line."""
        return ""

    def task(self) -> str:
        return self.cue.task

    def task_line(self) -> str:
        return self.cue.line

    def waiting(self) -> str:
        return self.cue.waiting

    def news(self) -> list[str]:
        return list(filter(None, [self.cue.said]))

    def handed_in(self) -> list[Paper]:
        return self.rehearsal.papers.get(self.cue.crew, [])

    def mark(self, lesson: str, right: bool) -> None:
        """Only his first try counts."""
        self.rehearsal.marks.setdefault(lesson, right)

    def with_their_pn(self, words: str) -> str:
        pn = self.theirs.ctx.book.last_pn_given
        return joined([words, speech.private_number(pn)]) if pn else words

    def due_there(self) -> Move | None:
        """Whatever is due at the other end, on any line. A train takes no running time."""
        for each in self._each_line():
            move = Move("arrive") if each.their_turn.step == "arrive" else each.next_entry()
            if move:
                return move._replace(line=each.ours.line)
        return None
