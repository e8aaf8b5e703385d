"""Freeing a line of whatever a rehearsal has left on it."""

from registers.practice.simulated_master import Move, afresh, enter, other_end
from registers.rules import blocks, movements
from registers.rules.block_kinds import KINDS
from registers.rules.context import RuleContext
from registers.rules.state import IN_SECTION, End, Line, Stage, UnitStage
from registers.state.snapshots import LineSnapshot

STOPPED = "Practice stopped"
# More turns than the two ends need for a train, and a block with several units.
MOST_TURNS = 40


def free(snapshot: LineSnapshot, whole_section: bool) -> None:
    """A train or unit that has left comes in, any other is cancelled, and each block is cleared.

    Communication is restored, and a caution stays. So does an obstruction, unless the rehearsal
    had the whole section: then each is removed, and single line working ends.
    """
    ends = (snapshot, other_end(snapshot))
    for end in map(afresh, ends):
        if end.ctx.book.interrupted:
            enter(end, "restore")
    for name in snapshot.ctx.layout.lines if whole_section else (snapshot.line,):
        on_line = [afresh(end.on(name)) for end in ends]
        _free_line(on_line)
        for end in map(afresh, on_line if whole_section else ()):
            if end.ctx.line.obstructions:
                enter(end, "remove_obstruction", reason=STOPPED)
    for end in map(afresh, ends if whole_section else ()):
        if end.ctx.book.single_line:
            enter(end, "end_single_line")


def _free_line(ends: list[LineSnapshot]) -> None:
    left = any(_has_left(end.ctx) for end in ends)
    idle = 0
    for turn in range(MOST_TURNS):
        end = afresh(ends[turn % 2])
        ctx = end.ctx
        far = ctx.stored_other_line or Line(end.line)
        move = _of_movements(ctx.line, far) or _of_units(ctx, far)
        move = move or _of_train(ctx, left) or _of_blocks(ctx, far)
        idle = 0 if move else idle + 1
        if move:
            enter(end, move.step, reason=STOPPED, **move.given)
        elif idle == len(ends):
            return


def _has_left(ctx: RuleContext) -> bool:
    """By the sender's book, or by the receiver's once the sender has a passage too."""
    passage, far = ctx.line.passage, ctx.stored_other_line
    if passage is None or passage.stage not in IN_SECTION:
        return False
    return passage.end == End.X or bool(far and far.passage and far.passage.stage in IN_SECTION)


def _of_train(ctx: RuleContext, left: bool) -> Move | None:
    passage, far = ctx.line.passage, ctx.stored_other_line
    if passage is None:
        return None
    theirs = far.passage if far else None
    if passage.end == End.X:
        if passage.stage != Stage.DEPARTED:
            return Move("cancel_inquiry")
        return None if theirs else Move("record_arrival")
    if left:
        return Move("arrive" if passage.stage == Stage.ENTERED else "record_departure")
    if passage.stage == Stage.WITHDRAWN:
        return None if ctx.matching_passage else Move("record_detained")
    return Move("cancel_reply")


def _of_movements(line: Line, far: Line) -> Move | None:
    for each in movements.out(line):
        theirs, named = movements.counterpart(each, far), {"unit": each.name}
        if movements.came_in_there(each, far):
            return Move("record_train_arrived", named)
        if theirs and theirs.kind == movements.RETURN and theirs.left_at:
            return Move("messenger_returned", {"granted": list(theirs.trains)})
        if not each.from_here:
            return Move("train_arrived" if theirs and theirs.left_at else "cancel_train", named)
    for theirs in movements.out(far):
        if theirs.left_at and movements.counterpart(theirs, line) is None:
            step = "messenger_arrived" if theirs.kind == movements.MESSENGER else "train_arrived"
            return Move(step, {"unit": theirs.name, "waiting": list(theirs.trains)})
    return None


def _of_units(ctx: RuleContext, far: Line) -> Move | None:
    if any(each.retracted_unit for each in ctx.line.obstructions):
        # No block is cleared until such a unit is truly in.
        return Move("remove_obstruction")
    for _block, unit in blocks.outstanding(ctx.line):
        theirs, named = blocks.their_unit(unit, far), {"unit": unit.name}
        stage_there = theirs.stage if theirs else None
        if blocks.came_in_there(unit, far):
            return Move("record_unit_arrived", named)
        if stage_there == UnitStage.ARRIVED:
            continue
        if UnitStage.SENT not in (unit.stage, stage_there):
            return Move("cancel_unit", named)
        if unit.clears_here or stage_there not in blocks.OUTSTANDING:
            return Move("unit_arrived", named)
    return None


def _of_blocks(ctx: RuleContext, far: Line) -> Move | None:
    if blocks.outstanding(ctx.line) or blocks.outstanding(far):
        return None
    for block in ctx.line.blocks:
        if not (KINDS[block.kind].relieves and ctx.line.passage):
            return Move("clear_block", {"about": block.id})
    return None
