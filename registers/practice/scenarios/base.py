"""What every scenario answers, and how the other end behaves unless a scenario says otherwise."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple

from registers.practice.rehearsal import Paper, Rehearsal
from registers.practice.simulated_master import Move, other_end
from registers.rules import blocks
from registers.rules.block_holds import named
from registers.rules.context import RuleContext, clock_time, same_train
from registers.rules.next_step import NextStep, next_step
from registers.rules.text import gettext_noop as _
from registers.state.snapshots import LineSnapshot

TRAIN = "17058"
RESTORE = _("The telephone works. Enter that communication is restored.")
NOT_PERMITTED = "The controller has not permitted it"


class Lesson(NamedTuple):
    """What the result says of one point, if he did right and if he did wrong."""

    right: str
    wrong: str


@dataclass
class Scenario:
    """A rehearsal, with the two books as they stood when this was made."""

    title: ClassVar[str]
    about: ClassVar[str]
    # The ways in which trains must run on the line.
    sends: ClassVar[bool] = False
    receives: ClassVar[bool] = False
    on_paper: ClassVar[bool] = True
    # The kind of section that it needs, "single" or "double". It then takes up every line.
    section: ClassVar[str] = ""
    lessons: ClassVar[dict[str, Lesson]] = {}
    # The other end's number comes through wrongly, until an entry has met this refusal.
    misheard_until: ClassVar[str] = ""
    # The only kind of block that the other end grants, and the only unit that it sends.
    block_kind: ClassVar[str] = ""
    their_unit: ClassVar[str] = ""
    # The list of choices reads the class itself.
    do_not_call_in_templates: ClassVar[bool] = True

    rehearsal: Rehearsal
    ours: LineSnapshot
    # Whether he has just pressed the panel's button, to ring the other end or to wait.
    rung: bool = False

    @classmethod
    def too_soon(cls, ours: LineSnapshot) -> bool:
        """Whether the section was in use so lately that the rules would keep him waiting."""
        return False

    @property
    def ctx(self) -> RuleContext:
        return self.ours.ctx

    @property
    def there(self) -> str:
        return self.ctx.layout.there

    @cached_property
    def theirs(self) -> LineSnapshot:
        return other_end(self.ours)

    @cached_property
    def their_turn(self) -> NextStep:
        return next_step(self.theirs.ctx)

    def set_scene(self) -> None:
        """Makes the entries that are already in the books when he sits down."""

    def take_note(self) -> None:
        """Keeps in the rehearsal whatever the books will not show later."""

    def task(self) -> str:
        raise NotImplementedError

    def task_line(self) -> str:
        """The line on whose desk the task is done, or "" if any of the section's will do."""
        return self.ours.line

    def waiting(self) -> str:
        """The words of a button, while the right thing may be to enter nothing."""
        return ""

    def handed_in(self) -> list[Paper]:
        """The papers of the crew that has just come in."""
        return []

    def can_speak(self) -> bool:
        return True

    def verdict(self) -> str:
        """How it ended, or "" while it goes on."""
        raise NotImplementedError

    def detour(self) -> str:
        """What he must undo before he can go on with the task."""
        return RESTORE if self.ctx.book.interrupted else self.stray_block()

    def stray_block(self) -> str:
        for block in self.ctx.line.blocks:
            if block.kind != self.block_kind:
                if block.granted:
                    return _("This practice has no {block}. End it first.", block=named(block))
                return _("This practice has no {block}. Give it up first.", block=named(block))
        return ""

    def news(self) -> list[str]:
        """What the other end says, besides the words on its own desk."""
        return []

    def next_entry(self) -> Move | None:
        """The other end's next entry: whatever is due at its desk."""
        turn = self.their_turn
        if move := self._about_his_blocks():
            return move
        if not (turn.step and turn.due):
            return None
        his = self.ctx.line.passage
        if turn.step == "receive" and not (his and his.pn):
            # On the instrument, that step is due before he has given line clear.
            return None
        if turn.about:
            return Move(turn.step, {"about": turn.about, "unit": turn.unit or self._unit_to_go()})
        return Move(turn.step, {"unit": turn.unit} if turn.unit else {})

    def _unit_to_go(self) -> str:
        """The desk names no unit before its permit has been heard."""
        return self.their_unit if self.their_turn.step in ("issue_caution", "send_unit") else ""

    def _about_his_blocks(self) -> Move | None:
        ctx = self.theirs.ctx
        for asked in blocks.awaiting_answer(ctx):
            if asked.kind != self.block_kind:
                return Move("clear_block", {"about": asked.id, "reason": NOT_PERMITTED})
        for _block, permit in blocks.open_permits(ctx):
            if not same_train(permit.name, self.their_unit):
                return Move("cancel_unit", {"unit": permit.name, "reason": "No such unit here"})
        for block in ctx.line.blocks:
            his = blocks.their_block(block, self.ctx.line)
            if his and his in self.ctx.line.blocks and his.until > max(block.until, ctx.now):
                given = {"about": block.id, "until": clock_time(his.until), "reason": "As agreed"}
                return Move("extend_block", given)
        return None
