"""The scenarios of one train on a paper line clear."""

from registers.practice.scenarios.base import TRAIN, Scenario
from registers.practice.simulated_master import Move
from registers.rules.state import ClosedPassage, End, Outcome
from registers.rules.terms import COUNTER_INQUIRY
from registers.rules.text import gettext_noop as _


class OneTrain(Scenario):
    their_train = TRAIN

    @property
    def he_sends(self) -> bool:
        return self.sends

    def task(self) -> str:
        if self.he_sends:
            return _("Send train {train} Express to {there}.", train=TRAIN, there=self.there)
        return _("Receive a train from {there}.", there=self.there)

    def next_entry(self) -> Move | None:
        step = self.their_turn.step
        if step == "ask":
            return Move(step, {"train": self.their_train})
        # He is not kept waiting for the train's running time.
        if step == "arrive" or (step == "open_inquiry" and not self.he_sends):
            return Move(step)
        return super().next_entry()

    def verdict(self) -> str:
        ctx, closed = self.ctx, self.ctx.line.closed
        if ctx.line.passage or ctx.their_passage:
            return ""
        if not (ctx.on_paper or self.theirs.ctx.on_paper):
            return _("Block working was resumed before the task was done.")
        if closed is None or closed.id == self.rehearsal.closed_before:
            return ""
        if closed.outcome == Outcome.CLEARED:
            return _(
                "Train {train} did not arrive complete, and the line was certified clear.",
                train=closed.train,
            )
        return self.arrived(closed) if closed.outcome == Outcome.ARRIVED else self.stayed(closed)

    def arrived(self, closed: ClosedPassage) -> str:
        if closed.end == End.X and not self.he_sends:
            return _(
                "Not as set: you sent train {train}, but were to receive one.", train=closed.train
            )
        if closed.end == End.X and closed.train != TRAIN:
            return _(
                "Not as set: you sent train {train} in place of {other_train}.",
                train=closed.train,
                other_train=TRAIN,
            )
        return _("Done. Train {train} has arrived.", train=closed.train)

    def stayed(self, closed: ClosedPassage) -> str:
        """The verdict on a train that did not run. With none, the task stands."""
        return ""


class Send(OneTrain):
    title = _("Send a train")
    about = _("From the inquiry to the arrival.")
    sends = True


class Receive(OneTrain):
    title = _("Receive a train")
    about = _("From the reply to the arrival.")
    receives = True


class MisheardPn(Send):
    title = _("A misheard private number")
    about = _("You send a train over a bad telephone line.")
    misheard_until = "pn-mismatch"


class MisheardTrain(Receive):
    title = _("A misheard train number")
    about = _("You receive a train over a bad telephone line.")
    misheard_until = "train-mismatch"


class Cancellation(Send):
    title = _("A cancellation")
    about = _("The engine fails after you have issued the ticket.")

    def take_note(self) -> None:
        passage = self.ctx.line.passage
        self.rehearsal.turned |= bool(passage and passage.ticket)

    def task(self) -> str:
        if self.rehearsal.turned:
            return _("The engine has failed, so the train will not run. Cancel this line clear.")
        return super().task()

    def arrived(self, closed: ClosedPassage) -> str:
        return _("Not as set: train {train} ran, but it was to be cancelled.", train=closed.train)

    def stayed(self, closed: ClosedPassage) -> str:
        if self.rehearsal.turned:
            return _(
                "Done. Train {train} is detained, and its ticket is cancelled.", train=closed.train
            )
        return ""


class CounterInquiry(OneTrain):
    title = _("A counter inquiry")
    about = _("The other end has a more important train.")
    sends = receives = True
    their_train = "12723"

    @property
    def he_sends(self) -> bool:
        return not self.rehearsal.turned

    def take_note(self) -> None:
        passage, reply = self.ctx.line.passage, self.theirs.ctx.line.closed
        if passage and reply and reply.answers == passage.id:
            self.rehearsal.turned |= reply.reason == COUNTER_INQUIRY

    def task(self) -> str:
        if self.rehearsal.turned:
            return _(
                "Give way, and receive the more important train from {there}.", there=self.there
            )
        return super().task()

    def next_entry(self) -> Move | None:
        if self.their_turn.step == "grant" and not self.rehearsal.turned:
            return Move("cancel_reply", {"reason": COUNTER_INQUIRY})
        return super().next_entry()
