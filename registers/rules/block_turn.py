"""The one thing to do next about a line's blocks, if there is one."""

from collections.abc import Iterator

from registers.rules import blocks, cautions, holds
from registers.rules.block_kinds import KINDS
from registers.rules.context import Check, RuleContext, StepInput, first_refusal, same_train
from registers.rules.procedures import block as of_block
from registers.rules.procedures import unit_in, unit_out
from registers.rules.state import BlockUnit, LineBlock, UnitStage
from registers.rules.text import gettext_noop as _
from registers.rules.turn import NextStep, wait

_LETS_IN = ("grant_block", "receive_block", "permit_unit", "send_unit")


def _refused(ctx: RuleContext, *by: Check, about: str = "", kind: str = "", unit: str = "") -> bool:
    """Whether these checks refuse the step, whatever else is typed."""
    entry = StepInput(id="", at=ctx.now, about=about, kind=kind, unit=unit)
    return first_refusal(ctx, entry, *by) is not None


def _to_answer(ctx: RuleContext, theirs: LineBlock) -> NextStep:
    room = (of_block.may_be_granted, of_block.room_to_grant, of_block.line_fit)
    unit = "" if KINDS[theirs.kind].several_units else theirs.units[0].name
    barred = _refused(ctx, *room, kind=theirs.kind, unit=unit)
    return NextStep("clear_block" if barred else "grant_block", about=theirs.id)


def _to_clear(ctx: RuleContext, block: LineBlock, due: bool = True) -> NextStep:
    if _refused(ctx, of_block.units_accounted_for_there, about=block.id):
        return wait(_("Waiting for {there} to account for its units.", there=ctx.layout.there))
    return NextStep("clear_block", due=due, about=block.id)


def _asked(ctx: RuleContext, block: LineBlock) -> NextStep:
    far = ctx.linked_other_line
    theirs = blocks.their_block(block, far)
    if far and theirs is None:
        return wait(_("Waiting for {there} to grant the block.", there=ctx.layout.there))
    withdrawn = theirs and any(unit.stage == UnitStage.WITHDRAWN for unit in theirs.units)
    taken_back = far and (theirs not in far.blocks or (withdrawn and block.units))
    if taken_back or _refused(ctx, of_block.line_fit, about=block.id):
        return _to_clear(ctx, block)
    return NextStep("receive_block", about=block.id)


def _to_send(ctx: RuleContext, block: LineBlock, unit: BlockUnit) -> NextStep:
    """`unit` is the other end's permit if this end has yet to hear it, and is then not named."""
    name = unit.name if unit.from_here else ""
    room = (unit_out.room_to_send, unit_out.no_new_obstruction, unit_out.company_to_send)
    if _refused(ctx, *room, about=block.id, unit=unit.name):
        return NextStep("cancel_unit", due=False, about=block.id, unit=name)
    # Any order will do for an unnamed unit: if he misheard it, the sending's refusal says so.
    order = cautions.order_for(block.papers, name) if name else next(iter(block.papers), None)
    step = "issue_caution" if cautions.unlisted(cautions.in_force(ctx), order) else "send_unit"
    return NextStep(step, about=block.id, unit=name)


def _unit(ctx: RuleContext, block: LineBlock, unit: BlockUnit) -> NextStep:
    far, words = ctx.linked_other_line, {"there": ctx.layout.there, "unit": unit.name}
    theirs = blocks.their_unit(unit, far)

    def step(name: str, due: bool = True) -> NextStep:
        return NextStep(name, due=due, about=block.id, unit=unit.name)

    if blocks.came_in_there(unit, far):
        return step("record_unit_arrived")
    stage_there = theirs.stage if theirs else None
    strangers = (trip.unit.name for trip in unit_in.unannounced(ctx))
    if not unit.from_here and any(same_train(name, unit.name) for name in strangers):
        return step("unit_arrived", due=False)
    if unit.from_here and unit.stage == UnitStage.PERMITTED:
        leaders = [each.id for each in (ctx.line.passage, *ctx.line.blocks) if each]
        taken_back = far is not None and stage_there != UnitStage.PERMITTED
        if taken_back or (block.waits_for and block.waits_for not in leaders):
            return step("cancel_unit")
        if block.waits_for:
            return wait(
                _("{unit} waits until {leader} has left.", unit=unit.name, leader=block.behind)
            )
        return _to_send(ctx, block, unit)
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
        gone = blocks.unaccounted(ctx.line, permit.name)
        if held == theirs and permit.stage == UnitStage.PERMITTED and not gone:
            yield _to_send(ctx, block, permit)
    if _refused(ctx, of_block.units_accounted_for, about=block.id):
        return
    if _refused(ctx, of_block.disabled_train_out, about=block.id):
        # Until help has gone, that comes before the train's own next step.
        first = not block.units and not (block.ours and far)
        first = first and not _refused(ctx, unit_out.room_to_permit, about=block.id)
        yield NextStep("send_unit" if block.ours else "permit_unit", due=first, about=block.id)
    else:
        over_there = far is not None and theirs not in far.blocks
        yield _to_clear(ctx, block, due=over_there)


def turns(ctx: RuleContext) -> Iterator[NextStep]:
    for theirs in blocks.awaiting_answer(ctx):
        yield _to_answer(ctx, theirs)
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


def _unless_cut_off(ctx: RuleContext, turn: NextStep) -> NextStep:
    for hold in holds.holds(ctx, holds.Interruption) if turn.step in _LETS_IN else ():
        if hold.ours:
            return NextStep(hold.lifted_by, due=False)
        return wait(
            _("Waiting for {there} to enter that communication is restored.", there=hold.station)
        )
    return turn


def next_step(ctx: RuleContext) -> NextStep | None:
    """What is due comes first, then what may be done, then what is waited for."""
    far = ctx.linked_other_line
    if not (ctx.line.blocks or (far and far.blocks)):
        return None
    possible = (_unless_cut_off(ctx, turn) for turn in turns(ctx))
    found = sorted(possible, key=lambda turn: (not turn.due, not turn.step))
    return (
        found[0]
        if found
        else wait(_("Waiting for {there} to end the block.", there=ctx.layout.there))
    )
