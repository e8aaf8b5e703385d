"""A relief engine, for a train that is disabled in the section."""

from registers.practice import line
from registers.practice.scenarios.base import TRAIN
from registers.practice.scenarios.under_block import UnderBlock, has_come_in, has_gone, trips_of
from registers.practice.simulated_master import GUARD, Move
from registers.rules import blocks
from registers.rules.state import Outcome, UnitStage
from registers.rules.text import gettext_noop as _


class Relief(UnderBlock):
    title = _("A relief engine")
    about = _("A train is disabled in the section, and you send help.")
    block_kind = "relief"
    unit, unit_kind, unit_noun = "WDG412", "relief_engine", _("relief engine")

    @property
    def clears_here(self) -> bool:
        """The engine takes the train on to where it was going."""
        return not self.ctx.sends_on(self.ours.line)

    def set_scene(self) -> None:
        line.send_train(self.theirs if self.clears_here else self.ours, TRAIN)

    def request(self) -> str:
        return _(
            "Train {train} stands at km 212/4 with a failed engine. Ask {there} for "
            "relief. {name} is in charge.",
            train=TRAIN,
            there=self.there,
            name=GUARD,
        )

    def work(self) -> str:
        if not (self.ctx.line.passage or trips_of(self.block, self.unit, UnitStage.SENT)):
            return _(
                "The train and the engine are out, and there was no accident. Clear the block."
            )
        if self.clears_here:
            return _(
                "The engine has brought train {train} here, complete. Enter each arrival.",
                train=TRAIN,
            )
        return _(
            "The engine has taken train {train} on to {there}. Record each arrival.",
            train=TRAIN,
            there=self.there,
        )

    def unprompted(self) -> Move | None:
        if self.clears_here or not has_gone(self.block, self.unit):
            return None
        if trips_of(self.their_block, self.unit, *blocks.OUTSTANDING):
            return Move("unit_arrived", {"unit": self.unit})
        return Move("arrive") if self.their_turn.step == "arrive" else None

    def verdict(self) -> str:
        ours, theirs = self.ctx.line, self.theirs.ctx.line
        if ours.passage or theirs.passage or ours.closed is None:
            return ""
        if not has_gone(self.block or self.cleared, self.unit):
            return _(
                "Not as set: you closed the entry of train {train}, but no engine had gone.",
                train=TRAIN,
            )
        if ours.blocks or theirs.blocks:
            return ""
        if ours.closed.outcome != Outcome.ARRIVED or not has_come_in(self.cleared, self.unit):
            return _(
                "Not as set: the block is cleared, but the train and engine did not both arrive."
            )
        return _(
            "Done. Train {train} and its relief engine are out, and the block is cleared.",
            train=TRAIN,
        )
