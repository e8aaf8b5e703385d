"""Asking for a block, granting and receiving it, extending its time, and clearing it."""

from datetime import datetime, timedelta

from msgspec import Struct
from msgspec.structs import replace

from registers.rules import (
    block_codes,
    block_state,
    blocks,
    checks,
    code_checks,
    codes,
    holds,
    movements,
)
from registers.rules.block_holds import OwnBlock, TheirBlock, names
from registers.rules.block_kinds import KINDS
from registers.rules.context import Refusal, RuleContext, StepInput
from registers.rules.state import (
    IN_SECTION,
    BlockUnit,
    CautionInForce,
    Line,
    LineBlock,
    OpenPassage,
    SectionState,
    UnitStage,
)
from registers.rules.text import gettext_noop as _
from registers.rules.text import joined

USUAL_LENGTH = timedelta(hours=1)


class BlockDetails(Struct, frozen=True):
    until: datetime | None = None
    purpose: str = ""
    place: str = ""
    in_charge: str = ""
    # For a one-unit kind that may do either.
    comes_back: bool = False
    # At its end: the tick that excuses a certificate, and any restriction in the certificate.
    excused: bool = False
    restriction: CautionInForce | None = None
    # With no sight of the other book: its proposer never received it.
    given_up: bool = False


def details(entry: StepInput) -> BlockDetails:
    given: BlockDetails = entry.details or BlockDetails()
    return given


def asked(ctx: RuleContext, entry: StepInput) -> LineBlock | None:
    """This end's block that awaits its answer."""
    waiting = (block for block in ctx.line.blocks if not block.granted)
    return blocks.chosen(waiting, entry.about)


def held(ctx: RuleContext, entry: StepInput) -> LineBlock | None:
    return blocks.chosen(ctx.line.blocks, entry.about)


def their_request(ctx: RuleContext, entry: StepInput) -> LineBlock | None:
    waiting = blocks.awaiting_answer(ctx)
    return blocks.chosen(waiting, kind=entry.kind, unit=entry.unit)


def held_by(ctx: RuleContext, what: OpenPassage | LineBlock | None, ours: bool) -> Refusal | None:
    """The refusal for what `blocks.in_the_way` found, in this book or the other."""
    if what is None:
        return None
    hold: holds.LineHold
    if isinstance(what, LineBlock):
        hold = OwnBlock(ctx, True, what) if ours else TheirBlock(ctx, False, what)
    else:
        hold = holds.OwnPassage(ctx, True) if ours else holds.TheirPassage(ctx, False)
    return Refusal(hold.code, hold.message)


def _proposed_here(ctx: RuleContext, entry: StepInput, ours: bool) -> Refusal | None:
    kind, layout = KINDS[entry.kind], ctx.layout
    if kind.against_direction and ctx.line_name != (layout.receives if ours else layout.sends):
        return checks.out_of_order(
            _(
                "A block ticket is only for a train against the direction of a double line (SR "
                "6.02.5). On the {line}, take line clear.",
                line=ctx.line_words,
            )
        )
    if kind.trolley and not kind.follows and layout.instrument == "token":
        return checks.out_of_order(
            _("On a token section a motor trolley runs as a train. Take line clear for it.")
        )
    if kind.follows and blocks.leader(ctx.line, ours) is None:
        return checks.out_of_order(
            _(
                "No train or trolley from {station} has the {line} for this trolley to follow (SR "
                "15.25.7.4). Take line clear for the train first, or send the trolley alone.",
                station=layout.here if ours else layout.there,
                line=ctx.line_words,
            )
        )
    return None


def may_be_asked(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    return _proposed_here(ctx, entry, ours=True)


def may_be_granted(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    return _proposed_here(ctx, entry, ours=False)


def _room(ctx: RuleContext, entry: StepInput, ours: bool) -> Refusal | None:
    namesake = blocks.unaccounted(ctx.line, entry.unit)
    found = blocks.in_the_way(ctx.line, entry.kind, ours) or (namesake and namesake.block)
    return held_by(ctx, found, ours=True)


def room_to_ask(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    return _room(ctx, entry, ours=True)


def room_to_grant(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    return _room(ctx, entry, ours=False)


def room_there(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    far = ctx.linked_other_line
    if far is None:
        return None
    if far.recovering:
        return checks.awaits_their_recovery(ctx)
    if KINDS[entry.kind].follows and blocks.leader(far, from_here=False) is None:
        return Refusal(
            "other-end",
            _(
                "{there} has no line clear standing for this trolley to follow. Ask them how the "
                "line stands.",
                there=ctx.layout.there,
            ),
        )
    return held_by(ctx, blocks.in_the_way(far, entry.kind, from_here=False), ours=False)


def _needs_relief(line: Line | None) -> bool:
    return line is not None and bool(
        line.obstructions
        or movements.out(line)
        or (line.passage and line.passage.stage in IN_SECTION)
        or any(block.granted for block in line.blocks)
    )


def something_to_relieve(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if not KINDS[entry.kind].relieves or any(map(_needs_relief, (ctx.line, ctx.linked_other_line))):
        return None
    return checks.out_of_order(
        _(
            "The register shows nothing to relieve on the {line}. Enter the obstruction, or the "
            "disabled train's departure, first.",
            line=ctx.line_words,
        )
    )


def line_fit(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    """Refuses an obstructed line to every kind that has no work there."""
    block = None if entry.kind else asked(ctx, entry)
    kind = KINDS[block.kind if block else entry.kind]
    return None if kind.over_obstruction else checks.not_obstructed(ctx, entry)


def asked_there(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if ctx.linked_other_end is None or blocks.chosen(blocks.awaiting_answer(ctx), kind=entry.kind):
        return None
    return Refusal(
        "other-end",
        _(
            "{there} is not waiting for an answer about a {block} on the {line}. Ask them to "
            "enter their request first.",
            there=ctx.layout.there,
            block=KINDS[entry.kind].noun,
            line=ctx.line_words,
        ),
    )


def unit_matches(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if ctx.linked_other_end is None or their_request(ctx, entry):
        return None
    return Refusal(
        "train-mismatch",
        _(
            "That is not the unit that {there} named. Ask them to say its number again in full, "
            "and type what you hear.",
            there=ctx.layout.there,
        ),
    )


def request_code_fits(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    block = _granted_block(ctx, entry)
    advice = _(
        "Ask {there} to say the message number, the kind of block, any unit and the code again.",
        there=ctx.layout.there,
    )
    return block_codes.unless_fits(ctx, entry, block_codes.about(block_codes.ASKED, block), advice)


def not_granted_before(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    """Refuses a second grant of one request, which the codes of the first would end."""
    if not block_codes.checked(ctx) or all(run != entry.refers_to for _day, run in ctx.line.used):
        return None
    return code_checks.wrong_code(
        _(
            "You have already granted {there}'s message {number}, and a code is good for one "
            "request only. They must give it up, and ask afresh.",
            there=ctx.layout.there,
            number=entry.refers_to,
        )
    )


def is_asked(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if asked(ctx, entry):
        return None
    return checks.out_of_order(
        _("No block of yours on the {line} is waiting for an answer.", line=ctx.line_words)
    )


def _their_grant(ctx: RuleContext, entry: StepInput) -> LineBlock | None:
    block, far = asked(ctx, entry), ctx.linked_other_line
    theirs = blocks.their_block(block, far) if block else None
    if far is None or theirs is None or theirs not in far.blocks:
        return None
    one_unit = () if KINDS[theirs.kind].several_units else theirs.units
    return None if any(unit.stage == UnitStage.WITHDRAWN for unit in one_unit) else theirs


def grant_stands(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if ctx.linked_other_end is None or _their_grant(ctx, entry):
        return None
    return Refusal(
        "other-end",
        _(
            "{there} has no grant standing for this block. Ask them to enter it, or give the "
            "block up.",
            there=ctx.layout.there,
        ),
    )


def pn_matches(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    theirs = _their_grant(ctx, entry)
    return checks.pn_misheard(ctx) if theirs and theirs.pn != entry.pn else None


def grant_code_fits(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    block = asked(ctx, entry)
    assert block is not None
    advice = _(
        "You have no block yet. Ask {there} to say the private number and code again.",
        there=ctx.layout.there,
    )
    message = block_codes.about(block_codes.GRANTED, block, pn=entry.pn)
    return block_codes.unless_fits(ctx, entry, message, advice, block.at)


def is_held(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if held(ctx, entry):
        return None
    return checks.out_of_order(_("Your register has no block on the {line}.", line=ctx.line_words))


def refused(ctx: RuleContext, entry: StepInput) -> LineBlock | None:
    """The linked other end's request, if that is what `clear_block` answers."""
    return None if held(ctx, entry) else blocks.chosen(blocks.awaiting_answer(ctx), entry.about)


def something_to_clear(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    """With no sight of the other book, an end that holds no block is refusing one."""
    unseen = ctx.linked_other_end is None and not entry.about
    return None if unseen or refused(ctx, entry) else is_held(ctx, entry)


def units_accounted_for(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    block = held(ctx, entry)
    out = [
        unit
        for unit in (block.units if block else ())
        if unit.stage in blocks.OUTSTANDING or blocks.is_retracted(ctx.line, unit)
    ]
    if not out:
        return None
    return Refusal(
        "unit-in-section",
        _(
            "Not accounted for: {units}. The line stays held until each has come in at one end "
            "or the other, or is cancelled (SR 15.06.11).",
            units=names(out),
        ),
    )


def units_accounted_for_there(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    block = held(ctx, entry)
    far = ctx.linked_other_line
    # A one-unit request may be given up after its grant, since its unit has not been sent.
    if block is None or far is None or not KINDS[block.kind].several_units:
        return None
    theirs = blocks.their_block(block, far)
    # A unit that left without leave may be under another block in their book.
    if not any(
        each == theirs or (block.granted and unit.too_late)
        for each, unit in blocks.outstanding(far)
    ):
        return None
    return Refusal(
        "other-end",
        _(
            "{there}'s register has a unit that is not accounted for. Go through the units with "
            "them. They record its arrival, or cancel it (SR 15.06.11).",
            there=ctx.layout.there,
        ),
    )


def disabled_train_out(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    """Relief that the proposer gave up is ended here too, or none could be asked for afresh."""
    block, passage, far = held(ctx, entry), ctx.line.passage, ctx.linked_other_line
    if not (block and block.granted and KINDS[block.kind].relieves):
        return None
    over_there = (
        blocks.their_block(block, far) not in far.blocks if far else details(entry).given_up
    )
    if over_there and not block.ours and not block.units:
        return None
    return held_by(ctx, passage, True) if passage and passage.stage in IN_SECTION else None


def line_certified(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    block = held(ctx, entry)
    if block is None or not block.granted or entry.certified_by:
        return None
    kind = KINDS[block.kind]
    went = [unit for unit in block.units if unit.stage in blocks.CAME_IN]
    # The register itself may show that the excuse is untrue.
    belied = [unit for unit in went if unit.incomplete or not kind.relieves]
    if not kind.excuses or (details(entry).excused and not belied):
        return None
    return Refusal(
        "certificate-needed",
        joined(
            [
                _("The register shows that {units} went in.", units=names(belied))
                if belied
                else "",
                _(
                    "The line stays held until it is certified safe ({source}). Enter who "
                    "certified it.",
                    source=kind.source,
                ),
            ]
        ),
    )


def _new(ctx: RuleContext, entry: StepInput, ours: bool) -> LineBlock:
    kind, given = KINDS[entry.kind], details(entry)
    block = LineBlock(
        entry.id,
        entry.kind,
        ours,
        entry.at,
        given.until or entry.at + USUAL_LENGTH,
        number=entry.number if ours else entry.refers_to,
        unchecked=ctx.linked_other_end is None,
        purpose=given.purpose,
        place=given.place,
        in_charge=given.in_charge,
    )
    if kind.several_units:
        return block
    through = not given.comes_back if kind.goes_through is None else kind.goes_through
    unit = BlockUnit(
        entry.id,
        entry.unit,
        next(iter(kind.forms)),
        from_here=ours,
        clears_here=ours != through,
        stage=UnitStage.NAMED,
        at=entry.at,
        unchecked=block.unchecked,
    )
    block = replace(block, units=(unit,))
    match blocks.leader(ctx.line, ours) if kind.follows else None:
        case OpenPassage() as train:
            gone = train.stage in IN_SECTION
            return replace(
                block, behind=train.train, waits_for=train.id if ours and not gone else ""
            )
        case LineBlock(id=ahead, units=(trolley,)):
            gone = trolley.stage == UnitStage.SENT
            return replace(block, behind=trolley.name, waits_for=ahead if ours and not gone else "")
    return block


def _in_force(ctx: RuleContext, entry: StepInput, block: LineBlock) -> LineBlock:
    units = tuple(
        replace(unit, stage=UnitStage.PERMITTED, pn=entry.pn, at=entry.at)
        if unit.stage == UnitStage.NAMED
        else unit
        for unit in block.units
    )
    standing = blocks.obstruction_ids(ctx)
    return replace(
        block, granted=True, pn=entry.pn, at=entry.at, units=units, obstructions=standing
    )


def _granted_block(ctx: RuleContext, entry: StepInput) -> LineBlock:
    """A linked end's particulars are taken from its own entry."""
    block, theirs = _new(ctx, entry, ours=False), their_request(ctx, entry)
    if theirs:
        units = tuple(
            replace(ours, answers=unit.id, clears_here=not unit.clears_here)
            for ours, unit in zip(block.units, theirs.units, strict=True)
        )
        block = replace(
            theirs,
            id=block.id,
            ours=False,
            answers=theirs.id,
            units=units,
            waits_for="",
            papers=(),
        )
    return _in_force(ctx, entry, block)


def ask_block(ctx: RuleContext, entry: StepInput) -> SectionState:
    return ctx.book.with_line(block_state.with_block(ctx.line, _new(ctx, entry, ours=True)))


def grant_block(ctx: RuleContext, entry: StepInput) -> SectionState:
    line = block_state.with_block(ctx.line, _granted_block(ctx, entry))
    if codes.covers_trains(ctx) and entry.code:
        line = codes.with_used(ctx, line, [entry.refers_to])
    return replace(ctx.book.with_line(line), last_pn_given=entry.pn)


def receive_block(ctx: RuleContext, entry: StepInput) -> SectionState:
    block = asked(ctx, entry)
    assert block is not None
    line = block_state.with_block(ctx.line, _in_force(ctx, entry, block))
    return replace(ctx.book.with_line(line), last_pn_received=entry.pn)


def extend_block(ctx: RuleContext, entry: StepInput) -> SectionState:
    block = held(ctx, entry)
    assert block is not None
    until = details(entry).until or entry.at + USUAL_LENGTH
    return ctx.book.with_line(block_state.with_block(ctx.line, replace(block, until=until)))


def clear_block(ctx: RuleContext, entry: StepInput) -> SectionState:
    block, line = held(ctx, entry), ctx.line
    if block:
        units = (
            replace(unit, stage=UnitStage.CANCELLED, at=entry.at)
            if unit.stage == UnitStage.NAMED
            else unit
            for unit in block.units
        )
        theirs = blocks.their_block(block, ctx.linked_other_line)
        block = replace(block, units=tuple(units), answers=theirs.id if theirs else block.answers)
    elif theirs := refused(ctx, entry):
        # It names no unit, which this end has not typed.
        units = (
            BlockUnit(entry.id, "", unit.kind, False, False, UnitStage.CANCELLED, entry.at)
            for unit in theirs.units
        )
        block = LineBlock(entry.id, theirs.kind, False, entry.at, theirs.until, answers=theirs.id)
        block = replace(block, number=theirs.number, units=tuple(units))
    book = ctx.book.with_line(block_state.ended(ctx, line, block, entry.at)) if block else ctx.book
    if restriction := details(entry).restriction:
        book = replace(
            book, cautions=(*book.cautions, replace(restriction, id=entry.id, at=entry.at))
        )
    return checks.with_pns_exchanged(book, entry)
