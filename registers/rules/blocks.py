"""Reading the blocks and units of this end's book, and finding them in the other end's."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from registers.rules.block_kinds import KINDS
from registers.rules.context import RuleContext, same_train
from registers.rules.state import (
    IN_SECTION,
    BlockUnit,
    End,
    Line,
    LineBlock,
    OpenPassage,
    Stage,
    UnitStage,
)

OUTSTANDING = (UnitStage.PERMITTED, UnitStage.WITHDRAWN, UnitStage.SENT)
CAME_IN = (UnitStage.ARRIVED, UnitStage.REPORTED)
# A line clear whose train this book does not show as having left. A withdrawn one may still run.
_LIVE = (Stage.RECEIVED, Stage.ISSUED, Stage.DELIVERED, Stage.GRANTED, Stage.WITHDRAWN)


class Trip(NamedTuple):
    block: LineBlock
    unit: BlockUnit


def trips(blocks: Iterable[LineBlock]) -> Iterator[Trip]:
    return (Trip(block, unit) for block in blocks for unit in block.units)


def remembered(line: Line) -> tuple[LineBlock, ...]:
    """The line's blocks, ended or not, oldest first."""
    return (*line.closed_blocks, *line.blocks)


def outstanding(line: Line) -> list[Trip]:
    """The units that are permitted or sent, and not accounted for."""
    return [trip for trip in trips(line.blocks) if trip.unit.stage in OUTSTANDING]


def unaccounted(line: Line, name: str) -> Trip | None:
    """The unit of this name that is still to be accounted for, or still only asked for."""
    for trip in trips(line.blocks):
        if trip.unit.stage in (*OUTSTANDING, UnitStage.NAMED) and same_train(trip.unit.name, name):
            return trip
    return None


def by_id(line: Line, unit_id: str) -> Trip | None:
    return next((trip for trip in trips(remembered(line)) if trip.unit.id == unit_id), None)


def is_retracted(line: Line, unit: BlockUnit) -> bool:
    return any(each.retracted_unit == unit.id for each in line.obstructions)


def retracted(line: Line) -> list[Trip]:
    """The units whose arrival stands struck through."""
    return [trip for trip in trips(remembered(line)) if is_retracted(line, trip.unit)]


def last_in(line: Line, name: str = "") -> Trip | None:
    """The unit whose arrival may be retracted: the one named, or the line's last arrival."""
    for trip in reversed(list(trips(remembered(line)))):
        meant = same_train(trip.unit.name, name) if name else trip.unit.id == line.last_unit_in
        if meant:
            return trip if trip.unit.stage in CAME_IN else None
    return None


def chosen(
    blocks: Iterable[LineBlock], about: str = "", kind: str = "", unit: str = ""
) -> LineBlock | None:
    """The block that an entry is about: the latest that fits all that it says."""
    for block in reversed(list(blocks)):
        named = KINDS[block.kind].several_units or same_train(block.units[0].name, unit)
        if about in ("", block.id) and kind in ("", block.kind) and (named or not unit):
            return block
    return None


def with_several_units(blocks: Iterable[LineBlock]) -> list[LineBlock]:
    return [block for block in blocks if KINDS[block.kind].several_units]


def _tied(one: LineBlock | BlockUnit, other: LineBlock | BlockUnit) -> bool:
    return one.answers == other.id or other.answers == one.id


def alike(one: LineBlock, other: LineBlock) -> bool:
    """Whether two ends' blocks are of one kind, for one unit."""
    return one.kind == other.kind and (
        KINDS[one.kind].several_units or same_train(one.units[0].name, other.units[0].name)
    )


def their_block(block: LineBlock, far: Line | None) -> LineBlock | None:
    """The other end's record of this block, ended or not."""
    if far is None:
        return None
    for theirs in reversed(remembered(far)):
        if _tied(block, theirs):
            return theirs
    for theirs in far.blocks:
        unchecked = block.unchecked or theirs.unchecked
        if unchecked and (block.granted or theirs.granted) and alike(block, theirs):
            return theirs
    return None


def their_unit(unit: BlockUnit, far: Line | None) -> BlockUnit | None:
    """The other end's record of this trip, accounted for or not."""
    if far is None:
        return None
    for _, theirs in reversed(list(trips(remembered(far)))):
        if _tied(unit, theirs):
            return theirs
    for _, theirs in outstanding(far):
        unchecked = unit.unchecked or theirs.unchecked
        if unchecked and unit.from_here != theirs.from_here and same_train(unit.name, theirs.name):
            return theirs
    return None


def came_in_there(unit: BlockUnit, far: Line | None) -> BlockUnit | None:
    """The other end's record of this unit's arrival there, if that stands."""
    theirs = their_unit(unit, far)
    if far and theirs and theirs.stage == UnitStage.ARRIVED and not is_retracted(far, theirs):
        return theirs
    return None


def awaiting_answer(ctx: RuleContext) -> list[LineBlock]:
    """The blocks that a linked other end has asked for, and this end has not answered."""
    far = ctx.linked_other_line
    asked = (block for block in (far.blocks if far else ()) if not block.granted)
    return [block for block in asked if their_block(block, ctx.line) is None]


def open_permits(ctx: RuleContext) -> list[Trip]:
    """The permits of a linked other end that this end has neither used nor given up."""
    far = ctx.linked_other_line
    return [
        trip
        for trip in (outstanding(far) if far else ())
        if KINDS[trip.block.kind].several_units
        and not trip.unit.from_here
        and their_unit(trip.unit, ctx.line) is None
    ]


def obstruction_ids(ctx: RuleContext) -> tuple[str, ...]:
    """The obstructions that this end can see."""
    lines = filter(None, (ctx.line, ctx.stored_other_line))
    return tuple(each.id for line in lines for each in line.obstructions)


def _leads(passage: OpenPassage, from_here: bool) -> bool:
    has_line_clear = passage.stage in (*_LIVE, *IN_SECTION) and passage.stage != Stage.WITHDRAWN
    return has_line_clear and (passage.end == End.X) == from_here and not passage.returns_by


def _goes_ahead(block: LineBlock, from_here: bool) -> bool:
    """Whether it is the block of a trolley that goes right through, from that end."""
    if not KINDS[block.kind].trolley:
        return False
    unit = block.units[0]
    return unit.from_here == from_here != unit.clears_here and unit.stage != UnitStage.WITHDRAWN


def leader(line: Line, from_here: bool) -> OpenPassage | LineBlock | None:
    """The last train or trolley from that end that has the line, for a trolley to follow."""
    for block in reversed(line.blocks):
        if block.granted and _goes_ahead(block, from_here):
            return block
    return line.passage if line.passage and _leads(line.passage, from_here) else None


def in_the_way(
    line: Line, kind: str, from_here: bool, own: LineBlock | None = None
) -> OpenPassage | LineBlock | None:
    """What on this line stops a block of this kind, which `from_here` says who proposed.

    `own` is that block, once the book has it.
    """
    rules, passage = KINDS[kind], line.passage
    others = [block for block in line.blocks if own is None or block.id != own.id]
    if rules.relieves:
        passage = passage if passage and passage.stage in _LIVE else None
        others = [block for block in others if block.kind == kind]
    elif rules.follows:
        passage = None if passage and _leads(passage, from_here) else passage
        others = [block for block in others if not _goes_ahead(block, from_here)]
    elif rules.trolley and own:
        others = [block for block in others if not KINDS[block.kind].follows]
    return passage or next(iter(others), None)
