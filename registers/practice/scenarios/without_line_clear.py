"""A total interruption on a double line, with trains on T/C 602."""

from datetime import timedelta

from registers.practice.scenarios.base import TRAIN
from registers.practice.scenarios.interruption import Interruption
from registers.practice.scenarios.lost_line import Cue
from registers.practice.simulated_master import Move, enter, other_end
from registers.rules import earliest, movements
from registers.rules.context import clock_time
from registers.rules.next_step import next_step
from registers.rules.text import gettext_noop as _
from registers.state.snapshots import LineSnapshot

THEIR_TRAINS = ("17057", "12724")
# The other end books its first entries this much earlier, so that its second train may follow now.
HEAD_START = movements.INTERVAL + timedelta(minutes=2)


class DoubleLineInterruption(Interruption):
    title = _("No communication on a double line")
    about = _("Trains run on T/C 602, and some are still out when the telephone comes back.")
    section = "double"

    @classmethod
    def too_soon(cls, ours: LineSnapshot) -> bool:
        since = ours.ctx.now - HEAD_START - movements.INTERVAL
        for end in (ours.ctx, other_end(ours).ctx):
            times = [
                at for name in end.layout.lines for at, _what in earliest.line_freed(end.on(name))
            ]
            if any(at and at > since for at in (*times, end.book.restored_at)):
                return True
        return False

    @property
    def _their_start(self) -> str:
        return clock_time(self.rehearsal.began - HEAD_START)

    def set_scene(self) -> None:
        enter(self.theirs, "interrupt", time=self._their_start)

    def while_cut_off(self) -> Cue | None:
        if not self.sent_by(self.ctx):
            task = _(
                "Send train {train} Express to {there}. Make up its form's serial.",
                train=TRAIN,
                there=self.there,
            )
            return Cue(task, self.ours.line)
        if cue := self.following():
            return cue
        if len(self.sent_by(self.theirs.ctx)) == len(THEIR_TRAINS):
            return None
        return self.arrival(self.ctx.on(self.ctx.layout.receives)) or Cue(
            _("There is no word from {there} yet.", there=self.there)
        )

    def unprompted(self) -> Move | None:
        name = self.ctx.layout.receives
        sent, turn = self.sent_by(self.theirs.ctx), next_step(self.theirs.ctx.on(name))
        if turn.step == "deliver_papers":
            return Move(turn.step, {} if sent[1:] else {"time": self._their_start}, name)
        if turn.step not in ("issue_caution", "send_train") or len(sent) == len(THEIR_TRAINS):
            return None
        if not sent:
            return Move(turn.step, {"unit": THEIR_TRAINS[0], "time": self._their_start}, name)
        if self.following() or movements.coming(self.ctx.on(name)):
            return None
        return Move(turn.step, {"unit": THEIR_TRAINS[1]}, name)
