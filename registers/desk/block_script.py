"""The words to say about a block and its units. Their numbers come from this end's book alone."""

from collections.abc import Iterator

from registers.rules import alarms, block_codes, blocks, wording
from registers.rules.block_holds import named
from registers.rules.block_kinds import KINDS
from registers.rules.context import RuleContext, clock_time
from registers.rules.state import BlockUnit, LineBlock, UnitStage
from registers.rules.text import gettext_noop as _
from registers.rules.text import joined


def _may_let_in(ctx: RuleContext, known: tuple[str, ...]) -> bool:
    """False once an obstruction or an interruption has overtaken a grant or a permit."""
    return not alarms.interrupted(ctx) and set(blocks.obstruction_ids(ctx)) <= set(known)


def _request(ctx: RuleContext, block: LineBlock) -> str:
    words = [
        _("Message number {number}.", number=block.number),
        _(
            "Grant a {block} on the {line}, until {time}.",
            block=named(block),
            line=ctx.line_words,
            time=clock_time(block.until),
        ),
        _("It follows {leader}.", leader=block.behind) if block.behind else "",
        _("Purpose: {purpose}.", purpose=block.purpose) if block.purpose else "",
        _("Place: {place}.", place=block.place) if block.place else "",
        _("In charge: {name}.", name=block.in_charge) if block.in_charge else "",
    ]
    if KINDS[block.kind].trolley and block.units[0].clears_here:
        words.append(_("It will come back here."))
    return joined(words)


def _of_block(ctx: RuleContext, block: LineBlock) -> str:
    far, held = ctx.linked_other_line, block in ctx.line.blocks
    theirs = blocks.their_block(block, far)
    held_there = far is not None and theirs in far.blocks
    latest = far is None and ctx.line.last_block_entry == block.id
    if held and not block.granted:
        words = "" if theirs or alarms.interrupted(ctx) else _request(ctx, block)
    elif held:
        unheard = latest or (held_there and theirs is not None and not theirs.granted)
        standing = all(unit.stage != UnitStage.WITHDRAWN for unit in block.units)
        if block.ours or not (unheard and standing and _may_let_in(ctx, block.obstructions)):
            return ""
        granted = _("The {block} is granted.", block=named(block))
        words = joined([granted, wording.private_number(block.pn)])
    elif not (latest or held_there) or (block.granted and not KINDS[block.kind].several_units):
        return ""
    elif block.granted:
        words = _("The {block} is cleared here. Every unit is accounted for.", block=named(block))
    elif block.ours and KINDS[block.kind].several_units:
        words = _("I give up the {block}.", block=named(block))
    elif block.ours:
        # Its unit's cancellation says so.
        return ""
    else:
        words = _("The {block} is refused.", block=KINDS[block.kind].noun)
    return words and wording.with_code(words, block_codes.of_block(ctx, block))


def _of_unit(ctx: RuleContext, block: LineBlock, unit: BlockUnit) -> str:
    latest = ctx.line.last_block_entry == unit.id
    far, names = ctx.linked_other_line, {"unit": unit.name, "time": clock_time(unit.at)}
    theirs = blocks.their_unit(unit, far)
    awaited = theirs is not None and theirs.stage in blocks.OUTSTANDING if far else latest
    match unit.stage:
        case UnitStage.PERMITTED if KINDS[block.kind].several_units:
            if not ((theirs is None if far else latest) and _may_let_in(ctx, unit.obstructions)):
                return ""
            words = joined([_("{unit} is permitted.", **names), wording.private_number(unit.pn)])
        case UnitStage.WITHDRAWN if far is None or theirs is None or awaited:
            words = _("The permit for {unit} is withdrawn. Tell me where it is.", **names)
        case UnitStage.SENT if latest and not blocks.came_in_there(unit, far):
            words = _("{unit} entered the block section at {time}.", **names)
        case UnitStage.ARRIVED if awaited and not blocks.is_retracted(ctx.line, unit):
            words = _("{unit} arrived here complete at {time}.", **names)
            if unit.incomplete:
                words = _("{unit} will not come in. The line is certified clear of it.", **names)
            words = joined([words, wording.private_number(unit.arrival_pn)])
        case UnitStage.CANCELLED if awaited and unit.from_here:
            words = _("{unit} is cancelled. It is and shall be detained.", **names)
        case _:
            return ""
    return wording.with_code(words, block_codes.of_unit(ctx, block, unit))


def sentences(ctx: RuleContext) -> Iterator[str]:
    for block in blocks.remembered(ctx.line):
        yield _of_block(ctx, block)
        for unit in block.units:
            if blocks.is_retracted(ctx.line, unit):
                yield _("The arrival of {unit} was entered wrongly. Send nothing.", unit=unit.name)
            yield _of_unit(ctx, block, unit)
