"""The blocks, units and cautions that an SM declares to be in force when he recovers a register."""

from msgspec import Struct
from msgspec.structs import replace

from registers.rules import block_state, blocks
from registers.rules.context import RuleContext, StepInput
from registers.rules.procedures import declared_working
from registers.rules.procedures.declared_working import DeclaredWorking
from registers.rules.state import CautionInForce, LineBlock, SectionState


class Declared(Struct, frozen=True):
    # The ids of the register's own blocks that are over. The others stand as it has them.
    over: tuple[str, ...] = ()
    # Those that it lacks. One with the id of a block that stands only adds its units.
    blocks: tuple[LineBlock, ...] = ()
    # Cautions that the register's rows show as in force, and that its state has lost.
    cautions: tuple[CautionInForce, ...] = ()
    working: DeclaredWorking | None = None


def restore(ctx: RuleContext, entry: StepInput) -> SectionState:
    declared: Declared = entry.details or Declared()
    standing = tuple(
        # The other end's book may have been restored too, or not at all.
        replace(block, unchecked=True, units=tuple(replace(u, unchecked=True) for u in block.units))
        for block in ctx.line.blocks
        if block.id not in declared.over
    )
    line = replace(ctx.line, blocks=standing, closed_blocks=(), last_unit_in="")
    for block in declared.blocks:
        if known := blocks.chosen(line.blocks, block.id):
            new = (unit for unit in block.units if not blocks.unaccounted(line, unit.name))
            block = replace(known, granted=True, units=(*known.units, *new))
        line = block_state.with_block(line, block)
    book = ctx.book.with_line(replace(line, last_block_entry=""))
    book = replace(book, cautions=(*book.cautions, *declared.cautions))
    if declared.working is None:
        return book
    return declared_working.restore(ctx.after(book), entry, declared.working)
