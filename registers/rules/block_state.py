"""Opening, changing and ending a block in this end's state, for the procedures' effects."""

from datetime import datetime

from msgspec.structs import replace

from registers.rules import blocks
from registers.rules.block_kinds import KINDS
from registers.rules.context import RuleContext
from registers.rules.state import BlockUnit, Line, LineBlock, UnitStage

# Enough for the codes of a few trolleys that come in together.
CLOSED_REMEMBERED = 4


def with_block(line: Line, block: LineBlock) -> Line:
    """The line with this block changed or added, as its latest entry."""
    held = tuple(block if each.id == block.id else each for each in line.blocks)
    return replace(
        line, blocks=held if block in held else (*held, block), last_block_entry=block.id
    )


def ended(ctx: RuleContext, line: Line, block: LineBlock, at: datetime) -> Line:
    """The line with this block over. One that the other end still holds is not forgotten."""
    far = ctx.stored_other_line
    closed = (*line.closed_blocks, replace(block, at=at, papers=(), waits_for=""))
    awaited = {
        each.id for each in closed if far and blocks.their_block(each, far) in far.blocks
    } | {trip.block.id for trip in blocks.trips(closed) if blocks.is_retracted(line, trip.unit)}
    recent = closed[-CLOSED_REMEMBERED:]
    return replace(
        line,
        blocks=tuple(each for each in line.blocks if each.id != block.id),
        closed_blocks=tuple(each for each in closed if each in recent or each.id in awaited),
        last_block_entry=block.id,
    )


def _holding(block: LineBlock, unit: BlockUnit) -> LineBlock:
    units = tuple(unit if each.id == unit.id else each for each in block.units)
    return replace(block, units=units if unit in units else (*units, unit))


def with_unit(ctx: RuleContext, block: LineBlock, unit: BlockUnit) -> Line:
    """The line with this unit changed or added. A one-unit block ends with its unit."""
    line, block = ctx.line, _holding(block, unit)
    if theirs := blocks.their_block(block, ctx.linked_other_line):
        block = replace(block, answers=theirs.id)
    if any(each.id == block.id for each in line.closed_blocks):
        closed = tuple(block if each.id == block.id else each for each in line.closed_blocks)
        line = replace(line, closed_blocks=closed)
    elif KINDS[block.kind].several_units or unit.stage in blocks.OUTSTANDING:
        line = with_block(line, block)
    else:
        line = ended(ctx, line, block, unit.at)
    return replace(line, last_block_entry=unit.id)


def with_leader_cancelled(line: Line, leader: LineBlock) -> Line:
    """The line once this trolley is not going after all, so that none goes as if behind it."""

    def follows(block: LineBlock) -> bool:
        behind = block.ours and block.behind == leader.units[0].name
        return behind and block.units[0].stage != UnitStage.SENT

    held = (replace(b, waits_for=leader.id) if follows(b) else b for b in line.blocks)
    return replace(line, blocks=tuple(held))


def with_leader_gone(line: Line, leader: str) -> Line:
    """The line once this train or trolley has left, so that one behind it may go."""
    freed = (replace(b, waits_for="") if b.waits_for == leader else b for b in line.blocks)
    return replace(line, blocks=tuple(freed)) if line.blocks else line
