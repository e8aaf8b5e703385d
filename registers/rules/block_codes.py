"""Check codes for blocks and units, on a paired section of version 2.

Each covers the line, the day, the block's number and kind, the message, the unit and the PN.
"""

from datetime import datetime

from registers.rules import blocks, code_checks, codes
from registers.rules.block_kinds import KINDS
from registers.rules.context import Refusal, RuleContext, StepInput, train_key
from registers.rules.state import BlockUnit, LineBlock, Link, UnitStage

ASKED, GRANTED, PERMITTED, SENT = "asked", "granted", "permitted", "sent"
ARRIVED, LOST, DETAINED = "arrived", "lost", "detained"


def checked(ctx: RuleContext) -> bool:
    return ctx.link == Link.PAIRED and codes.covers_trains(ctx)


def about(what: str, block: LineBlock, unit: str = "", pn: int | None = None) -> str:
    """A message within its line and day."""
    several = KINDS[block.kind].several_units
    if not several:
        unit = block.units[0].name
    # A proposer's one unit may be given up, or may leave, before he has heard the private number.
    # The block's number names that trip well enough, since a request is granted only once.
    pn = pn if what == GRANTED or (several and what != ASKED) else None
    return f"block {what}|{block.number}|{block.kind}|{pn}|{train_key(unit)}"


def about_stranger(what: str, unit: str) -> str:
    """The message of an end that has had a unit in with no permit, and so knows only its name."""
    return f"block {what}||line_block|None|{train_key(unit)}"


def signed(ctx: RuleContext, message: str) -> str:
    if ctx.signer is None or not codes.covers_trains(ctx):
        return ""
    return ctx.signer(True, f"{message}|{ctx.line_name}|{codes.day(ctx.now)}")


def fits(ctx: RuleContext, entry: StepInput, message: str, since: datetime | None = None) -> bool:
    days = codes.days_around(ctx.now, since or ctx.now)
    return codes.fits(ctx, entry.code, (f"{message}|{ctx.line_name}|{day}" for day in days))


def unless_fits(
    ctx: RuleContext, entry: StepInput, message: str, advice: str, since: datetime | None = None
) -> Refusal | None:
    if not checked(ctx):
        return None
    return code_checks.unless_fits(fits(ctx, entry, message, since), ctx, entry, advice)


def of_block(ctx: RuleContext, block: LineBlock) -> str:
    """The code with which this end asks for the block, or grants it."""
    if block not in ctx.line.blocks or block.ours == block.granted:
        return ""
    if not KINDS[block.kind].several_units and block.units[0].stage == UnitStage.WITHDRAWN:
        return ""
    return signed(ctx, about(GRANTED if block.granted else ASKED, block, pn=block.pn))


def of_unit(ctx: RuleContext, block: LineBlock, unit: BlockUnit) -> str:
    """The code for what this end last entered of the unit."""
    match unit.stage:
        case UnitStage.PERMITTED if KINDS[block.kind].several_units:
            what = PERMITTED
        case UnitStage.SENT:
            what = SENT
        case UnitStage.ARRIVED if not blocks.is_retracted(ctx.line, unit):
            what = LOST if unit.incomplete else ARRIVED
        case UnitStage.CANCELLED if unit.from_here:
            what = DETAINED
        case _:
            return ""
    return signed(ctx, about(what, block, unit.name, unit.pn))
