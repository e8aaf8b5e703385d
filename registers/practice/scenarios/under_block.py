"""What the scenarios share in which he asks for a block, and sends a unit under it."""

from typing import ClassVar

from registers.practice.scenarios.base import RESTORE, Scenario
from registers.practice.simulated_master import Move
from registers.rules import blocks, cautions
from registers.rules.block_kinds import KINDS
from registers.rules.context import same_train
from registers.rules.next_step import next_step
from registers.rules.state import BlockUnit, LineBlock, UnitStage
from registers.rules.text import gettext_noop as _
from registers.rules.text import joined

WHERE_TO_ASK = _("Begin at “What needs the line?”.")


def trips_of(block: LineBlock | None, name: str, *stages: UnitStage) -> list[BlockUnit]:
    units = block.units if block else ()
    return [unit for unit in units if same_train(unit.name, name) and unit.stage in stages]


def has_gone(block: LineBlock | None, name: str) -> bool:
    return bool(trips_of(block, name, UnitStage.SENT, *blocks.CAME_IN))


def has_come_in(block: LineBlock | None, name: str) -> bool:
    return any(not unit.incomplete for unit in trips_of(block, name, *blocks.CAME_IN))


class UnderBlock(Scenario):
    # The unit that he sends: its number, its kind, and what to call it.
    unit: ClassVar[str]
    unit_kind: ClassVar[str]
    unit_noun: ClassVar[str]

    @property
    def block(self) -> LineBlock | None:
        """The scenario's block, while his book holds it."""
        return blocks.chosen(self.ctx.line.blocks, kind=self.block_kind)

    @property
    def cleared(self) -> LineBlock | None:
        """The last block of this rehearsal to have ended in his book."""
        before = self.rehearsal.blocks_before
        ended = (each for each in self.ctx.line.closed_blocks if each.id not in before)
        return blocks.chosen(ended, kind=self.block_kind)

    @property
    def their_block(self) -> LineBlock | None:
        """The other end's record of the block, once that is in force at both ends."""
        block, far = self.block, self.theirs.ctx.line
        theirs = blocks.their_block(block, far) if block and block.granted else None
        return theirs if theirs in far.blocks else None

    @property
    def clears_here(self) -> bool:
        """Whether his unit comes back to him."""
        raise NotImplementedError

    def request(self) -> str:
        """The task while he has no block."""
        raise NotImplementedError

    def work(self) -> str:
        """The task once his unit has gone."""
        raise NotImplementedError

    def unprompted(self) -> Move | None:
        """What the other end enters when nothing is due at its desk."""
        raise NotImplementedError

    def task(self) -> str:
        block, noun = self.block, KINDS[self.block_kind].noun
        if block is None:
            return joined([self.request(), WHERE_TO_ASK])
        if not block.granted:
            return _(
                "Receive the {block}, with the private number that {there} gives.",
                block=noun,
                there=self.there,
            )
        if self.their_block is None:
            return _(
                "{there} has granted no {block}. Account for each unit, and clear it.",
                there=self.there,
                block=noun,
            )
        return self.work() if has_gone(block, self.unit) else self._sending(block)

    def _sending(self, block: LineBlock) -> str:
        unit = joined([self.unit_noun, self.unit])
        if not trips_of(self.their_block, self.unit, UnitStage.PERMITTED):
            return _("Ring {there} for a new permit for {unit}.", there=self.there, unit=unit)
        if cautions.unlisted(
            cautions.in_force(self.ctx), cautions.order_for(block.papers, self.unit)
        ):
            return _("A caution is in force. Issue a caution order for {unit}.", unit=unit)
        return _(
            "Send {unit} on {there}'s permit. Make up its form's serial.",
            unit=unit,
            there=self.there,
        )

    def detour(self) -> str:
        turn = next_step(self.ctx)
        if self.ctx.book.interrupted:
            return RESTORE
        if self.ctx.line.obstructions:
            return _("This practice has no obstruction. Remove it, under “More for this section”.")
        if turn.step == "cancel_unit":
            return _(
                "{there} is not sending {unit}. Cancel it first.", there=self.there, unit=turn.unit
            )
        for _block, unit in blocks.outstanding(self.ctx.line):
            if unit.from_here and not same_train(unit.name, self.unit):
                return _(
                    "{unit} went with no permit, and is back. Enter its arrival.", unit=unit.name
                )
        return super().detour()

    def next_entry(self) -> Move | None:
        due = None if self.their_turn.step == "permit_unit" else super().next_entry()
        return due or self._permit() or self.unprompted()

    def _permit(self) -> Move | None:
        theirs = self.their_block
        if theirs is None or has_gone(self.block, self.unit) or self.ctx.book.interrupted:
            return None
        if trips_of(theirs, self.unit, *blocks.OUTSTANDING):
            return None
        # A standing permit would stop him from clearing the block, if that is why he gave one up.
        if trips_of(theirs, self.unit, UnitStage.CANCELLED) and not self.rung:
            return None
        end = self.ours.register.here if self.clears_here else self.ours.register.there
        given = {"unit": self.unit, "unit_kind": self.unit_kind, "clears_at": end.code}
        return Move("permit_unit", {"about": theirs.id, **given})
