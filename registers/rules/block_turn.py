"""The one thing to do next about a line's blocks, if there is one."""

from collections.abc import Iterator

from registers.rules import blocks, cautions
from registers.rules.block_kinds import KINDS
from registers.rules.context import RuleContext
from registers.rules.procedures import unit_in
from registers.rules.state import IN_SECTION, BlockUnit, LineBlock, UnitStage
from registers.rules.text import gettext_noop as _
from registers.rules.turn import NextStep, wait


def _asked(ctx: RuleContext, block: LineBlock) -> NextStep:
    far = ctx.linked_other_line
    theirs = blocks.their_block(block, far)
    if far and theirs is None:
        return wait(_("Waiting for {there} to grant the block.", there=ctx.layout.there))
    withdrawn = theirs and any(unit.stage == UnitStage.WITHDRAWN for unit in theirs.units)
    if far and (theirs not in far.blocks or (withdrawn and block.units)):
        return NextStep("clear_block", about=block.id)
    return NextStep("receive_block", about=block.id)


def _to_send(ctx: RuleContext, block: LineBlock, name: str) -> NextStep:
    """`name` is empty for a permit that this end has yet to hear."""
    needed, orders = cautions.in_force(ctx), (paper for paper in block.papers)
    order = cautions.order_for(orders, name) if name else next(orders, None)
    step = "issue_caution" if cautions.unlisted(needed, order) else "send_unit"
    return NextStep(step, about=block.id, unit=name)


def _unit(ctx: RuleContext, block: LineBlock, unit: BlockUnit) -> NextStep:
    far, words = ctx.linked_other_line, {"there": ctx.layout.there, "unit": unit.name}
    theirs = blocks.their_unit(unit, far)

    def step(name: str, due: bool = True) -> NextStep:
        return NextStep(name, due=due, about=block.id, unit=unit.name)

    if blocks.came_in_there(unit, far):
        return step("record_unit_arrived")
    stage_there = theirs.stage if theirs else None
    if unit.from_here and unit.stage == UnitStage.PERMITTED:
        leaders = [each.id for each in (ctx.line.passage, *ctx.line.blocks) if each]
        taken_back = far is not None and stage_there != UnitStage.PERMITTED
        if taken_back or (block.waits_for and block.waits_for not in leaders):
            return step("cancel_unit")
        if block.waits_for:
            return wait(
                _("{unit} waits until {leader} has left.", unit=unit.name, leader=block.behind)
            )
        return _to_send(ctx, block, unit.name)
    if far and not unit.from_here and stage_there not in (UnitStage.SENT, *blocks.CAME_IN):
        sender = blocks.their_block(block, far)
        if stage_there == UnitStage.CANCELLED or sender not in far.blocks:
            return step("cancel_unit")
        if unit.stage == UnitStage.WITHDRAWN:
            return step("cancel_unit", due=False)
        return wait(_("Waiting for {there} to send {unit}.", **words))
    if far is None and unit.stage == UnitStage.WITHDRAWN:
        return step("cancel_unit", due=False)
    if unit.clears_here or (far and stage_there not in blocks.OUTSTANDING):
        return step("unit_arrived", due=False)
    if far:
        return wait(_("Waiting for {there} to enter the arrival of {unit}.", **words))
    return step("record_unit_arrived", due=False)


def _several(ctx: RuleContext, block: LineBlock) -> Iterator[NextStep]:
    far = ctx.linked_other_line
    theirs = blocks.their_block(block, far)
    for held, permit in blocks.open_permits(ctx):
        if held == theirs and permit.stage == UnitStage.PERMITTED:
            yield _to_send(ctx, block, "")
    if any(unit.stage in blocks.OUTSTANDING for unit in block.units):
        return
    passage = ctx.line.passage
    if KINDS[block.kind].relieves and passage and passage.stage in IN_SECTION:
        # Until help has gone, that comes before the train's own next step.
        first = not block.units and not (block.ours and far)
        yield NextStep("send_unit" if block.ours else "permit_unit", due=first, about=block.id)
    else:
        over_there = far is not None and theirs not in far.blocks
        yield NextStep("clear_block", due=over_there, about=block.id)


def turns(ctx: RuleContext) -> Iterator[NextStep]:
    for theirs in blocks.awaiting_answer(ctx):
        yield NextStep("grant_block", about=theirs.id)
    for block in reversed(ctx.line.blocks):
        if not block.granted:
            yield _asked(ctx, block)
            continue
        for unit in block.units:
            if unit.stage in blocks.OUTSTANDING:
                yield _unit(ctx, block, unit)
        if KINDS[block.kind].several_units:
            yield from _several(ctx, block)
    if unit_in.unannounced(ctx):
        yield NextStep("unit_arrived", due=False)


def next_step(ctx: RuleContext) -> NextStep | None:
    """What is due comes first, then what may be done, then what is waited for."""
    far = ctx.linked_other_line
    if not (ctx.line.blocks or (far and far.blocks)):
        return None
    found = sorted(turns(ctx), key=lambda turn: (not turn.due, not turn.step))
    return (
        found[0]
        if found
        else wait(_("Waiting for {there} to end the block.", there=ctx.layout.there))
    )
