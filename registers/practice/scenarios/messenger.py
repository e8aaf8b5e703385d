"""A total interruption on a single line, in which he sends the messenger."""

from registers.practice.scenarios.base import TRAIN
from registers.practice.scenarios.interruption import FOLLOWER, Interruption
from registers.practice.scenarios.lost_line import Cue
from registers.practice.simulated_master import Move, enter
from registers.rules import movements
from registers.rules.next_step import next_step
from registers.rules.text import gettext_noop as _
from registers.state.snapshots import LineSnapshot

ENGINE, LAST_TRAIN = "WAP7", "17064"
# One fewer than are waiting, so that he must read the reply.
MOST_GRANTED = 2


class Messenger(Interruption):
    title = _("No communication on a single line")
    about = _("You send an engine as messenger, and it brings back line clear.")
    section = "single"

    @classmethod
    def too_soon(cls, ours: LineSnapshot) -> bool:
        return movements.wait_until(ours.ctx) is not None

    def set_scene(self) -> None:
        enter(self.theirs, "interrupt")

    def while_cut_off(self) -> Cue | None:
        line, name = self.ctx.line, self.ours.line
        if next_step(self.ctx).step == "deliver_papers":
            return Cue(_("Print the papers, and hand them to the loco pilot."), name)
        if own := movements.own_messenger(line):
            return Cue(
                _("Engine {name} is back, complete. Enter its return.", name=own.name),
                name,
                crew=own.name,
            )
        if self.sent_by(self.ctx):
            return self.following()
        if movements.granted_to_us(line):
            return Cue(_("Send the first train that is granted. Make up its form's serial."), name)
        task = _(
            "Trains {train}, {follower} and {last} wait for {there}, in that order. Send "
            "engine {engine} as messenger. Make up the T/E 602's serial.",
            train=TRAIN,
            follower=FOLLOWER,
            last=LAST_TRAIN,
            there=self.there,
            engine=ENGINE,
        )
        return Cue(task, name)

    def unprompted(self) -> Move | None:
        theirs = self.theirs.ctx
        if self.their_turn.step == "deliver_papers":
            return Move("deliver_papers")
        if self.their_turn.step == "return_messenger" and (here := movements.visitor(theirs.line)):
            return Move("return_messenger", {"granted": list(here.trains[:MOST_GRANTED])})
        for sent in movements.coming(theirs):
            unseen = movements.counterpart(sent, theirs.line) is None
            if sent.kind == movements.MESSENGER and unseen and not self.ctx.line.papers:
                return Move("messenger_arrived", {"waiting": list(sent.trains)})
        return None

    def verdict(self) -> str:
        line = self.ctx.line
        idle = not (self.can_speak() or self.sent_by(self.ctx) or movements.out(line))
        if idle and self.too_soon(self.ours):
            return _(
                "Not as set: you hold no line clear, and a new messenger must wait 30 minutes."
            )
        return super().verdict()
