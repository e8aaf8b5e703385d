"""What two careful SMs would enter next, read from both books."""

from registers.rules import blocks, cautions, movements
from registers.rules.next_step import next_step
from registers.rules.procedures import single_line
from registers.rules.state import Stage, UnitStage


def _stages(ctx):
    return {unit.name: unit for _, unit in blocks.trips(blocks.remembered(ctx.line))}


def _about_blocks(ends, random):
    """Each step that a block in hand is ready for."""
    for end, ctx in enumerate(ends):
        far, other = ends[1 - end], 1 - end
        ours, theirs = _stages(ctx), _stages(far)
        sending = "issue_caution" if cautions.in_force(ctx) and random.random() < 0.5 else ""
        for block in ctx.line.blocks:
            if not block.granted:
                answered = any(blocks.alike(block, each) for each in far.line.blocks)
                yield (end, "receive_block") if answered else (other, "grant_block")
            elif blocks.with_several_units([block]):
                yield end, random.choice(("permit_unit", "clear_block"))
        for name, unit in theirs.items():
            unsent = name not in ours or ours[name].stage == UnitStage.PERMITTED
            if unit.stage == UnitStage.PERMITTED and not unit.from_here and unsent:
                yield end, sending or "send_unit"
        for _, unit in blocks.outstanding(ctx.line):
            stage = theirs[unit.name].stage if unit.name in theirs else None
            if stage == UnitStage.ARRIVED:
                yield end, "record_unit_arrived"
            elif unit.stage == UnitStage.SENT:
                yield random.choice((end, other)), "unit_arrived"
            elif stage in (UnitStage.WITHDRAWN, UnitStage.CANCELLED):
                yield end, "cancel_unit"


def _about_interruption(ends, random):
    """What each desk names, and the arrival of a messenger, which no desk can foresee."""
    for end, ctx in enumerate(ends):
        if ctx.book.interrupted or movements.out(ctx.line):
            yield end, next_step(ctx).step or "interrupt"
        if movements.own_messenger(ctx.line):
            yield 1 - end, "messenger_arrived"
        if ctx.book.interrupted and random.random() < 0.15:
            yield end, "restore"


def _about_single_line(ends, random):
    """An end answers the other's message. Between trains, one of them may send another."""
    workings = [ctx.book.single_line for ctx in ends]
    if any(ctx.line.in_use for ctx in ends) or not any(workings):
        return
    if not single_line.alike(*workings) or random.random() < 0.2:
        end = random.choice([end for end in (0, 1) if not workings[end]] or (0, 1))
        ending = workings[end] and random.random() < 0.15
        yield end, "end_single_line" if ending else "work_single_line"


def straight_on(ends, random, block_odds):
    """The end and the step that two careful SMs would take next, if that is plain."""
    lost = [*_about_interruption(ends, random), *_about_single_line(ends, random)]
    for end, ctx in enumerate(ends):
        far = ends[1 - end]
        if ctx.line.recovering:
            return end, "recover"
        if lost:
            return random.choice(lost)
        if ctx.line.messages_pending:
            heard = far.on_paper and not (
                ctx.linked_other_end and far.line.acknowledged != ctx.line.sent.id
            )
            return (end, "record_acknowledgement") if heard else (1 - end, "acknowledge_suspension")
    in_use = any(ctx.line.passage for ctx in ends)
    if (ready := list(_about_blocks(ends, random))) and (not in_use or random.random() < 0.6):
        return random.choice(ready)
    if random.random() < block_odds / (3 if in_use else 1):
        return random.choice((0, 1)), "ask_block"
    for x, ctx in enumerate(ends):
        sent, held, y = ctx.line.passage, ends[1 - x].line.passage, 1 - x
        if sent is None or sent.end != "X" or (held and held.end != "Y"):
            continue
        at_y = held and held.stage
        if sent.stage == Stage.OPENED:
            return (x, "ask") if held else (y, "open_reply")
        if sent.stage == Stage.ASKED:
            return (x, "receive") if at_y == Stage.GRANTED else (y, "grant")
        if sent.stage == Stage.RECEIVED:
            return x, "issue" if ctx.on_paper or random.random() < 0.5 else "depart"
        if sent.stage != Stage.DEPARTED:
            return x, "deliver" if sent.stage == Stage.ISSUED else "depart"
        if held:
            return y, "arrive" if at_y == Stage.ENTERED else "record_departure"
        return x, "record_arrival"
    idle = [
        end for end, ctx in enumerate(ends) if not ctx.line.passage and ctx.sends_on(ctx.line_name)
    ]
    if not idle:
        return None
    end = random.choice(idle)
    return end, "open_inquiry" if ends[end].on_paper else "ask"
