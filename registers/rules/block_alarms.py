"""When a block or one of its units is a danger, in either book that is kept here."""

from collections.abc import Iterator

from registers.rules import blocks, two_books
from registers.rules.block_holds import named
from registers.rules.block_kinds import KINDS
from registers.rules.context import NewFinding, RuleContext, StepInput, clock_time
from registers.rules.state import (
    IN_SECTION,
    BlockUnit,
    End,
    Line,
    LineBlock,
    OpenPassage,
    UnitStage,
)
from registers.rules.text import gettext_noop as _
from registers.rules.text import joined


def _granted(ctx: RuleContext) -> Iterator[tuple[LineBlock, bool]]:
    """Each block in force, unless its one unit is in, and whether it is in this end's book."""
    for index, (line, far) in enumerate(ctx.views):
        for block in line.blocks:
            over = not KINDS[block.kind].several_units and (
                (theirs := blocks.their_unit(block.units[0], far)) is not None
                and theirs.stage in (*blocks.CAME_IN, UnitStage.CANCELLED)
                and (theirs.from_here or theirs.stage != UnitStage.CANCELLED)
            )
            if block.granted and not over:
                yield block, index == 0


def _bars(block: LineBlock, passage: OpenPassage, same_book: bool, left: bool) -> bool:
    kind = KINDS[block.kind]
    if kind.follows:
        return (passage.end == End.X) != (block.ours == same_book)
    return not (kind.relieves and left)


def _has_left(line: Line, far: Line | None) -> bool:
    in_section = line.passage is not None and line.passage.stage in IN_SECTION
    return in_section or (far is not None and two_books.shown_as_sent(line, far))


def bars_train(ctx: RuleContext) -> LineBlock | None:
    """A block in force under which this end's train must not be on the line."""
    passage, far = ctx.line.passage, ctx.stored_other_line
    if passage is None or (far and two_books.arrival_shown(ctx.line, far) and passage.end == End.X):
        return None
    for block, here in _granted(ctx):
        if _bars(block, passage, here, _has_left(ctx.line, far)):
            return block
    return None


def _train_in_block(ctx: RuleContext) -> bool:
    for index, (line, far) in enumerate(ctx.views):
        passage = two_books.on_the_line(line, far)
        if passage is None:
            continue
        if passage.into_block and any(each.blocks for each, _far in ctx.views):
            return True
        for block, here in _granted(ctx):
            if _bars(block, passage, here == (index == 0), _has_left(line, far)):
                return True
    return False


def _two_blocks(ctx: RuleContext) -> bool:
    granted = list(_granted(ctx))
    for ours, theirs in (
        (one, other) for one, here in granted for other, there in granted if here and not there
    ):
        kinds = KINDS[ours.kind], KINDS[theirs.kind]
        in_file = ours.ours != theirs.ours and all(kind.trolley for kind in kinds)
        if not (in_file or blocks.alike(ours, theirs) or any(kind.relieves for kind in kinds)):
            return True
    return False


def conflict(ctx: RuleContext) -> bool:
    """Whether the line is given to a block and to something else."""
    if not any(line.blocks for line, _far in ctx.views):
        return False
    return _train_in_block(ctx) or _two_blocks(ctx)


def _may_be_out(ctx: RuleContext, unit: BlockUnit, far: Line | None) -> bool:
    theirs = blocks.their_unit(unit, far)
    if unit.from_here:
        return unit.stage == UnitStage.SENT and not blocks.came_in_there(unit, far)
    if theirs and theirs.stage != UnitStage.PERMITTED:
        return theirs.stage == UnitStage.SENT
    # With no sight of the sender's book, nothing shows that it has not left.
    return ctx.linked_other_end is None


def _in_danger(ctx: RuleContext) -> Iterator[tuple[BlockUnit, bool]]:
    """Each unit that may be out against a withdrawal or an obstruction, and if it is ours."""
    standing = set(blocks.obstruction_ids(ctx))
    for index, (line, far) in enumerate(ctx.views):
        for _block, unit in blocks.outstanding(line):
            stopped = unit.stage == UnitStage.WITHDRAWN or standing - set(unit.obstructions)
            if (stopped or unit.too_late) and _may_be_out(ctx, unit, far):
                yield unit, index == 0


def dangers(ctx: RuleContext) -> Iterator[str]:
    there = ctx.layout.there
    if conflict(ctx):
        yield _(
            "This line is given to a block and to something else. Stop whatever has not left. "
            "Call {there} and the controller now, and find where each is.",
            there=there,
        )
    if found := list(_in_danger(ctx)):
        what = _("A unit may be in the section without leave, or against an obstruction.")
        if units := ", ".join(unit.name for unit, ours in found if ours):
            what = _(
                "{units} may be in the section without leave, or against an obstruction.",
                units=units,
            )
        yield joined([what, _("Warn its crew, {there} and the controller now.", there=there)])


def overrun(block: LineBlock, ctx: RuleContext) -> bool:
    return block.granted and ctx.now > block.until


def overruns(ctx: RuleContext) -> Iterator[str]:
    late = [(block, here) for block, here in _granted(ctx) if overrun(block, ctx)]
    ours = [block for block, here in late if here]
    for block in ours:
        yield _(
            "The {block} was to end at {time}. Find out why, and tell the controller. Then end "
            "it, or extend its time.",
            block=named(block),
            time=clock_time(block.until),
        )
    if late and not ours:
        yield _(
            "In {there}'s register a block has outlasted its time. Ask them to end it, or to "
            "extend its time.",
            there=ctx.layout.there,
        )


def new_conflict(before: RuleContext, after: RuleContext) -> Iterator[NewFinding]:
    """The finding of an entry, of whatever step, that puts something else into a block."""
    if conflict(after) and not conflict(before):
        yield NewFinding(
            "conflict",
            _("The {line} was given to a block and to something else.", line=after.line_words),
        )


def obstructed_too_late(ctx: RuleContext, entry: StepInput) -> Iterator[NewFinding]:
    for here in map(ctx.on, entry.lines):
        for line, far in here.views:
            if any(
                t.unit.from_here and _may_be_out(here, t.unit, far)
                for t in blocks.outstanding(line)
            ):
                yield NewFinding(
                    "too-late",
                    _("The {line} was obstructed with a unit in it.", line=here.line_words),
                )
                break
