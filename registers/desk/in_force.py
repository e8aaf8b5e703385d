"""What stands on a line besides its train, each with links to what may be entered about it."""

from collections.abc import Iterator
from typing import NamedTuple
from urllib.parse import urlencode

from registers.desk.line_status import LineStatus
from registers.desk.offers import Offer
from registers.rules import block_codes, blocks, cautions, wording
from registers.rules.block_kinds import KINDS, UNIT_KINDS
from registers.rules.context import RuleContext, clock_time
from registers.rules.state import BlockUnit, CautionInForce, LineBlock, UnitStage
from registers.rules.text import gettext_noop as _
from registers.rules.text import joined


class Item(NamedTuple):
    heading: str
    text: str
    links: list[Offer]
    # A unit is shown under its block.
    nested: bool = False


def link(status: LineStatus, title: str, step: str, **query: str) -> Offer:
    return Offer(title, f"{status.step_url(step)}?{urlencode(query)}")


def _stage(ctx: RuleContext, unit: BlockUnit) -> str:
    words = {"there": ctx.layout.there, "time": clock_time(unit.at)}
    if blocks.is_retracted(ctx.line, unit):
        return _("Its arrival was entered wrongly.")
    if unit.incomplete:
        return _("Did not come in. The line is certified clear of it.")
    theirs = blocks.their_unit(unit, ctx.linked_other_line)
    match unit.stage:
        case UnitStage.NAMED:
            return _("Not yet granted.")
        case UnitStage.PERMITTED if unit.from_here:
            return _("Granted, and not yet sent.")
        case UnitStage.PERMITTED if theirs and theirs.stage == UnitStage.SENT:
            return _(
                "Sent from {there} at {time}.", there=words["there"], time=clock_time(theirs.at)
            )
        case UnitStage.PERMITTED:
            return _("Permitted from {there} at {time}.", **words)
        case UnitStage.WITHDRAWN:
            return _("Its permit is withdrawn.")
        case UnitStage.SENT:
            return _("Sent at {time}, on {form}.", form=unit.form, **words)
        case UnitStage.ARRIVED:
            return _("Came in here at {time}.", **words)
        case UnitStage.REPORTED:
            return _("Came in at {there}, entered at {time}.", **words)
        case UnitStage.CANCELLED:
            return _("Cancelled at {time}.", **words)


def _unit(status: LineStatus, block: LineBlock, unit: BlockUnit) -> Item:
    ctx, steps = status.ctx, {}
    words = [_stage(ctx, unit)]
    if unit.stage in blocks.OUTSTANDING:
        end = ctx.layout.here if unit.clears_here else ctx.layout.there
        words.append(_("To clear at {station}. PN {pn}.", station=end, pn=unit.pn or "?"))
        if unit.from_here and unit.stage == UnitStage.PERMITTED:
            steps["send_unit"] = _("Send it")
        else:
            steps["unit_arrived"] = _("Enter its arrival here")
            steps["record_unit_arrived"] = _("Record arrival at {there}", there=ctx.layout.there)
        if not unit.from_here and unit.stage == UnitStage.PERMITTED:
            steps["withdraw_unit"] = _("Withdraw its permit")
        steps["cancel_unit"] = _("It will not go")
    heading = joined([unit.name, UNIT_KINDS.get(unit.kind, "")], ", ")
    text = wording.with_code(joined(words), block_codes.of_unit(ctx, block, unit))
    links = [link(status, title, step, unit=unit.name) for step, title in steps.items()]
    return Item(heading, text, links, nested=True)


def _block(status: LineStatus, block: LineBlock) -> Item:
    ctx, kind = status.ctx, KINDS[block.kind]
    steps = {"receive_block": _("Receive it"), "clear_block": _("Give it up")}
    if block.granted:
        steps = {"extend_block": _("Extend its time")}
    if block.granted and kind.several_units:
        steps = {
            **steps,
            "cancel_unit": _("Give up a permit"),
            "clear_block": _("Clear the block"),
        }
    facts = [
        _("No. {number}", number=block.number) if block.number else "",
        block.purpose,
        block.place,
        _("{name} in charge", name=block.in_charge) if block.in_charge else "",
        _("until {time}", time=clock_time(block.until)),
        _("PN {pn}", pn=block.pn) if block.pn else "",
    ]
    text = wording.with_code(
        wording.with_full_stop(joined(facts, ", ")), block_codes.of_block(ctx, block)
    )
    theirs = blocks.their_block(block, ctx.linked_other_line)
    if theirs and theirs.until > block.until:
        there, time = ctx.layout.there, clock_time(theirs.until)
        text = joined([text, _("{there} has extended it to {time}.", there=there, time=time)])
    links = [link(status, title, step, about=block.id) for step, title in steps.items()]
    return Item(kind.title, text, links)


def _caution(status: LineStatus, caution: CautionInForce) -> Item:
    ctx, links = status.ctx, []
    advice, words = (
        cautions.advice_of(ctx, caution),
        [wording.with_full_stop(cautions.in_words(caution))],
    )
    if advice and advice.reached:
        words.append(_(" The notice stations issue it, from train {train}.", train=advice.train))
    elif advice:
        words.append(_(" Trains stop here until train {train} is reached.", train=advice.train))
    if caution in cautions.entered(ctx) and not (
        caution.power_block or (advice and advice.reached)
    ):
        title = _("That train is reached") if advice else _("The notice stations will issue it")
        links.append(link(status, title, "advise_notice_station", about=caution.id))
    if caution in ctx.book.cautions:
        links.append(link(status, _("Cancel it"), "cancel_caution", about=caution.id))
    return Item(_("Caution"), joined(words, ""), links)


def _of_line(status: LineStatus) -> Iterator[Item]:
    ctx, there = status.ctx, status.ctx.layout.there
    for theirs in blocks.awaiting_answer(ctx):
        answers = {"grant_block": _("Grant it"), "clear_block": _("Refuse it")}
        links = [link(status, title, step, about=theirs.id) for step, title in answers.items()]
        yield Item(KINDS[theirs.kind].title, _("{there} asks for it.", there=there), links)
    for block in ctx.line.blocks:
        yield _block(status, block)
        yield from (_unit(status, block, unit) for unit in block.units)
    uncopied = [each for each in cautions.only_there(ctx) if ctx.line_name in each.lines]
    for caution in cautions.in_force(ctx):
        item = _caution(status, caution)
        if caution in uncopied:
            uncopied.remove(caution)
            item.links.insert(0, _copy(status, caution))
        yield item
    for caution in uncopied:
        heading = _("Caution in {there}'s register", there=there)
        yield Item(heading, cautions.in_words(caution), [_copy(status, caution)])


def _copy(status: LineStatus, caution: CautionInForce) -> Offer:
    return link(status, _("Enter it in your register"), "impose_caution", copy=caution.id)


def running_lines(statuses: list[LineStatus]) -> Iterator[Item]:
    """The station's blocked running lines, whichever section's register has them."""
    for status in {each.snapshot.register.id: each for each in statuses}.values():
        for blocked in status.ctx.book.running_lines:
            yield Item(
                _("Running line {number} is blocked", number=blocked.number),
                _("{load}, since {time}.", load=blocked.load, time=clock_time(blocked.at)),
                [link(status, _("It is clear again"), "clear_running_line", about=blocked.id)],
            )


def items(status: LineStatus, statuses: list[LineStatus]) -> list[Item]:
    return [] if status.ctx.line.recovering else [*_of_line(status), *running_lines(statuses)]
