"""A block as something that holds a line, and the checks by which it stops trains."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from registers.rules import blocks, holds
from registers.rules.block_kinds import KINDS
from registers.rules.context import Refusal, RuleContext, StepInput, clock_time
from registers.rules.state import BlockUnit, LineBlock
from registers.rules.text import gettext_noop as _
from registers.rules.text import joined


def named(block: LineBlock) -> str:
    """Such as "line block", or "trolley block for MT204"."""
    kind = KINDS[block.kind]
    if kind.several_units:
        return kind.noun
    return _("{block} for {unit}", block=kind.noun, unit=block.units[0].name)


def names(units: Iterable[BlockUnit]) -> str:
    return ", ".join(unit.name for unit in units)


@dataclass
class OwnBlock(holds.OccupiedHold):
    block: LineBlock

    @classmethod
    def find(cls, ctx: RuleContext) -> Iterator[holds.LineHold]:
        return (cls(ctx, True, block) for block in ctx.line.blocks)

    @property
    def subjects(self) -> tuple[str, ...]:
        return (self.block.id,)

    @property
    def _out(self) -> list[BlockUnit]:
        return [unit for unit in self.block.units if unit.stage in blocks.OUTSTANDING]

    @property
    def why(self) -> str:
        block = self.block
        if not block.granted:
            return _("You have asked for a {block}.", block=named(block))
        why = _(
            "A {block} is in force until {time}.", block=named(block), time=clock_time(block.until)
        )
        if KINDS[block.kind].several_units and self._out:
            return joined([why, _("Not accounted for: {units}.", units=names(self._out))])
        return why

    @property
    def way_out(self) -> str:
        if not self.block.granted:
            return _("Enter {there}'s answer, or give the block up.", there=self.ctx.layout.there)
        if not KINDS[self.block.kind].several_units:
            return _("It ends when {unit} has come in, or is cancelled.", unit=names(self._out))
        if self._out:
            return _("Account for each unit, then clear the block.")
        return _("Clear the block when the work is over.")


@dataclass
class TheirBlock(holds.OtherEndHold):
    """The read-back is blind, so it does not name the unit."""

    block: LineBlock

    @classmethod
    def find(cls, ctx: RuleContext) -> Iterator[holds.LineHold]:
        far = ctx.linked_other_line
        return (cls(ctx, False, block) for block in (far.blocks if far else ()))

    @property
    def why(self) -> str:
        words = {"there": self.station, "block": KINDS[self.block.kind].noun}
        if self.block.granted:
            return _("{there} still has a {block} in force.", **words)
        return _("{there} has asked for a {block}.", **words)

    @property
    def way_out(self) -> str:
        if self.block in blocks.awaiting_answer(self.ctx):
            return _("Grant it, or refuse it.")
        return _("It is free once they have ended it.")


def _refusal(ctx: RuleContext, may_follow: bool, *kinds: type[holds.LineHold]) -> Refusal | None:
    for hold in (hold for kind in kinds for hold in holds.holds(ctx, kind)):
        assert isinstance(hold, OwnBlock | TheirBlock)
        if not (may_follow and KINDS[hold.block.kind].follows):
            return Refusal(hold.code, hold.message)
    return None


def no_block(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    """Refuses a new line clear, on the instrument too: it does not know of a trolley."""
    return _refusal(ctx, False, OwnBlock, TheirBlock)


def no_block_ahead(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    """Refuses a line clear that is under way, unless the block is a trolley's that follows it."""
    return _refusal(ctx, True, OwnBlock, TheirBlock)
