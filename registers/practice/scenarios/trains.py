"""The scenarios of one train on a paper line clear."""

from registers.practice.scenarios.base import TRAIN, Scenario
from registers.practice.simulated_master import Move
from registers.rules.state import ClosedPassage, End, Outcome
from registers.rules.terms import COUNTER_INQUIRY


class OneTrain(Scenario):
    their_train = TRAIN

    @property
    def he_sends(self) -> bool:
        return self.sends

    def task(self) -> str:
        if self.he_sends:
            return f"Send train {TRAIN} Express to {self.there}."
        return f"Receive a train from {self.there}."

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
            return "Block working was resumed before the task was done."
        if closed is None or closed.id == self.rehearsal.closed_before:
            return ""
        if closed.outcome == Outcome.CLEARED:
            return (
                f"Train {closed.train} did not arrive complete, and the line was certified clear."
            )
        return self.arrived(closed) if closed.outcome == Outcome.ARRIVED else self.stayed(closed)

    def arrived(self, closed: ClosedPassage) -> str:
        if closed.end == End.X and not self.he_sends:
            return f"Not as set: you sent train {closed.train}, but were to receive one."
        if closed.end == End.X and closed.train != TRAIN:
            return f"Not as set: you sent train {closed.train} in place of {TRAIN}."
        return f"Done. Train {closed.train} has arrived."

    def stayed(self, closed: ClosedPassage) -> str:
        """The verdict on a train that did not run. With none, the task stands."""
        return ""


class Send(OneTrain):
    title = "Send a train"
    about = "From the inquiry to the arrival."
    sends = True


class Receive(OneTrain):
    title = "Receive a train"
    about = "From the reply to the arrival."
    receives = True


class MisheardPn(Send):
    title = "A misheard private number"
    about = "You send a train over a bad telephone line."
    misheard_until = "pn-mismatch"


class MisheardTrain(Receive):
    title = "A misheard train number"
    about = "You receive a train over a bad telephone line."
    misheard_until = "train-mismatch"


class Cancellation(Send):
    title = "A cancellation"
    about = "The engine fails after you have issued the ticket."

    def take_note(self) -> None:
        passage = self.ctx.line.passage
        self.rehearsal.turned |= bool(passage and passage.ticket)

    def task(self) -> str:
        if self.rehearsal.turned:
            return "The engine has failed, so the train will not run. Cancel this line clear."
        return super().task()

    def arrived(self, closed: ClosedPassage) -> str:
        return f"Not as set: train {closed.train} ran, but it was to be cancelled."

    def stayed(self, closed: ClosedPassage) -> str:
        if self.rehearsal.turned:
            return f"Done. Train {closed.train} is detained, and its ticket is cancelled."
        return ""


class CounterInquiry(OneTrain):
    title = "A counter inquiry"
    about = "The other end has a more important train."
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
            return f"Give way, and receive the more important train from {self.there}."
        return super().task()

    def next_entry(self) -> Move | None:
        if self.their_turn.step == "grant" and not self.rehearsal.turned:
            return Move("cancel_reply", {"reason": COUNTER_INQUIRY})
        return super().next_entry()
