"""Letting a unit in under a block: permitting it, sending it, and withdrawing the permit."""

from collections.abc import Iterator
from typing import NamedTuple

from msgspec import Struct
from msgspec.structs import replace

from registers.rules import block_codes, block_state, blocks, cautions, checks, holds
from registers.rules.block_holds import named
from registers.rules.block_kinds import CAUTION_ORDER, KINDS, MATERIAL_TRAIN
from registers.rules.context import (
    NewFinding,
    Refusal,
    RuleContext,
    StepInput,
    first_refusal,
    same_train,
)
from registers.rules.procedures import caution
from registers.rules.procedures.block import USUAL_LENGTH, held_by
from registers.rules.state import BlockUnit, LineBlock, PaperInHand, SectionState, UnitStage
from registers.rules.text import gettext_noop as _
from registers.rules.text import joined


class UnitDetails(Struct, frozen=True):
    kind: str = ""
    goes_through: bool = False
    # Another of its kind follows it through the section, and will carry the form.
    not_last: bool = False
    # With no sight of the other book: the permit was given after this end's obstruction.
    permitted_since: bool = False
    serial: str = ""
    # The id of the caution order that it may go on, if PLCR prints that.
    order: str = ""


def details(entry: StepInput) -> UnitDetails:
    given: UnitDetails = entry.details or UnitDetails()
    return given


class Sending(NamedTuple):
    """A unit as it would go, with its block in this book and a linked end's permit."""

    block: LineBlock | None
    unit: BlockUnit
    permit: BlockUnit | None


def _as_typed(ctx: RuleContext, entry: StepInput, block: LineBlock | None, ours: bool) -> BlockUnit:
    given, forms = details(entry), KINDS[block.kind if block else "line_block"].forms
    return BlockUnit(
        entry.id,
        entry.unit,
        given.kind if given.kind in forms else next(iter(forms)),
        from_here=ours,
        clears_here=ours != given.goes_through,
        stage=UnitStage.PERMITTED,
        at=entry.at,
        pn=entry.pn,
        unchecked=ctx.linked_other_end is None,
        obstructions=blocks.obstruction_ids(ctx),
    )


def working_block(ctx: RuleContext, entry: StepInput) -> LineBlock | None:
    return blocks.chosen(blocks.with_several_units(ctx.line.blocks), entry.about)


def sending(ctx: RuleContext, entry: StepInput) -> Sending:
    own = blocks.unaccounted(ctx.line, entry.unit)
    if own and own.unit.from_here:
        return Sending(*own, blocks.their_unit(own.unit, ctx.linked_other_line))
    for theirs, permit in blocks.open_permits(ctx):
        if same_train(permit.name, entry.unit):
            block = blocks.their_block(theirs, ctx.line)
            block = block if block in ctx.line.blocks else None
            unit = replace(
                _as_typed(ctx, entry, block, ours=True),
                kind=permit.kind,
                clears_here=not permit.clears_here,
                answers=permit.id,
                obstructions=permit.obstructions,
            )
            return Sending(block, unit, permit)
    block = working_block(ctx, entry)
    unit = _as_typed(ctx, entry, block, ours=True)
    if block and ctx.linked_other_end is None and not details(entry).permitted_since:
        unit = replace(unit, obstructions=block.obstructions)
    return Sending(block, unit, None)


def authority(ctx: RuleContext, entry: StepInput) -> str:
    """The number of the form on which the unit goes."""
    block, unit, _permit = sending(ctx, entry)
    kinds = KINDS[block.kind if block else "line_block"].forms
    forms = kinds.get(unit.kind) or next(iter(kinds.values()))
    form = forms.returning if unit.clears_here else forms.through
    carried = any(
        each.stage == UnitStage.SENT and each.form == form
        for each in (block.units if block else ())
    )
    not_last = details(entry).not_last and not unit.clears_here
    return CAUTION_ORDER if forms.shared and (carried or not_last) else form


def _not_in_force(ctx: RuleContext, block: LineBlock | None) -> Refusal | None:
    if block is None:
        return checks.out_of_order(
            _(
                "No line block or relief is in force on the {line}, so no unit goes in. Ask for "
                "the block first.",
                line=ctx.line_words,
            )
        )
    if not block.granted:
        return checks.out_of_order(
            _(
                "The {block} is not in force. Enter {there}'s private number for it first.",
                block=named(block),
                there=ctx.layout.there,
            )
        )
    return None


def may_permit(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if blocks.unaccounted(ctx.line, entry.unit):
        return _already_in_the_book(entry)
    return _not_in_force(ctx, working_block(ctx, entry))


def _already_in_the_book(entry: StepInput) -> Refusal:
    return checks.out_of_order(
        _(
            "{unit} is already in the register, and not accounted for. Enter its arrival, or "
            "cancel it, first.",
            unit=entry.unit,
        )
    )


def not_already_out(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    own = blocks.unaccounted(ctx.line, entry.unit)
    out = own is not None and (own.unit.stage == UnitStage.SENT or not own.unit.from_here)
    return _already_in_the_book(entry) if out else None


def may_send(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    block = sending(ctx, entry).block
    waiting = [
        unit
        for _block, unit in blocks.outstanding(ctx.line)
        if unit.from_here and unit.stage == UnitStage.PERMITTED
    ]
    if block is None and waiting:
        return Refusal(
            "train-mismatch",
            _(
                "The block is for {permitted}, not for {unit}. Check the number.",
                permitted=waiting[0].name,
                unit=entry.unit,
            ),
        )
    return _not_in_force(ctx, block)


def leader_has_left(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    block = sending(ctx, entry).block
    if block is None or not block.waits_for:
        return None
    return checks.out_of_order(
        _(
            "{unit} follows {leader}, which has not left. Enter that departure first. If it is "
            "not going, cancel the trolley.",
            unit=entry.unit,
            leader=block.behind,
        )
    )


def _alone(ctx: RuleContext, block: LineBlock | None) -> Refusal | None:
    if block is None:
        return None
    found = blocks.in_the_way(ctx.line, block.kind, block.ours, block)
    far = ctx.linked_other_line
    if found or far is None:
        return held_by(ctx, found, ours=True)
    if far.recovering:
        return checks.awaits_their_recovery(ctx)
    theirs = blocks.their_block(block, far)
    if theirs is None or theirs not in far.blocks or not theirs.granted:
        return Refusal(
            "other-end",
            _(
                "The {block} is not in force in {there}'s register. They receive it first. If they "
                "have ended it, end it too.",
                block=named(block),
                there=ctx.layout.there,
            ),
        )
    return held_by(ctx, blocks.in_the_way(far, block.kind, not block.ours, theirs), ours=False)


def room_to_permit(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    """Refuses a unit once a train or a relief has come on the line, or the other end has left."""
    return _alone(ctx, working_block(ctx, entry))


def room_to_send(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    return _alone(ctx, sending(ctx, entry).block)


def permit_stands(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    permit, words = sending(ctx, entry).permit, {"there": ctx.layout.there, "unit": entry.unit}
    if ctx.linked_other_end is None or (permit and permit.stage == UnitStage.PERMITTED):
        return None
    if permit:
        message = _(
            "{there} has taken back the permit for {unit}. Keep it here, and cancel it.", **words
        )
    else:
        message = _(
            "{there} has no permit standing for {unit}. Ask them to permit it, or to say its "
            "number again.",
            **words,
        )
    return Refusal("other-end", message)


def _has_own_pn(block: LineBlock | None) -> bool:
    return block is None or KINDS[block.kind].several_units


def pn_matches(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    block, _unit, permit = sending(ctx, entry)
    return (
        checks.pn_misheard(ctx) if permit and _has_own_pn(block) and permit.pn != entry.pn else None
    )


def permit_code_fits(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    block = sending(ctx, entry).block
    if block is None or not _has_own_pn(block):
        return None
    advice = _(
        "Ask {there} to say the unit, the private number and the code again.",
        there=ctx.layout.there,
    )
    message = block_codes.about(block_codes.PERMITTED, block, entry.unit, entry.pn)
    return block_codes.unless_fits(ctx, entry, message, advice)


def pn_new_for_unit(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    """Refuses the number of the unit's earlier permit, whose codes would fit this one."""
    for block, unit in blocks.trips(blocks.with_several_units(ctx.line.blocks)):
        if entry.pn and unit.pn == entry.pn and same_train(unit.name, entry.unit):
            return Refusal(
                "pn-repeated",
                _(
                    "{unit} has already had that PN in this {block}. Each trip needs a permit "
                    "with a new one (SR 15.06.3).",
                    unit=entry.unit,
                    block=named(block),
                ),
            )
    return None


def new_pn_received(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if not _has_own_pn(sending(ctx, entry).block):
        return None
    advice = _(
        "Cancel this unit at both ends, and have {there} permit it with the next one.",
        there=ctx.layout.there,
    )
    return checks.repeated_pn(entry.pn, ctx.book.last_pn_received, advice)


def no_new_obstruction(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    known = sending(ctx, entry).unit.obstructions
    for hold in holds.holds(ctx, holds.EnteredObstruction):
        assert isinstance(hold, holds.EnteredObstruction)
        if hold.obstruction.id not in known:
            advice = _(
                "The permit for {unit} did not allow for that. Have the obstruction removed, or "
                "cancel the unit and have it permitted afresh.",
                unit=entry.unit,
            )
            return Refusal(hold.code, joined([hold.why, advice]))
    return None


def others_out(ctx: RuleContext, name: str = "") -> list[BlockUnit]:
    """The other units in either book, each as this end would have it."""
    far, line = ctx.linked_other_line, ctx.line
    found = [
        unit
        for _block, unit in blocks.trips(line.blocks)
        if unit.stage in blocks.OUTSTANDING or blocks.is_retracted(line, unit)
    ]
    found += [
        replace(unit, from_here=not unit.from_here, clears_here=not unit.clears_here)
        for _block, unit in (blocks.outstanding(far) if far else ())
        if blocks.their_unit(unit, line) is None
    ]
    return [unit for unit in found if not same_train(unit.name, name)]


def _company(ctx: RuleContext, block: LineBlock | None, unit: BlockUnit) -> Refusal | None:
    if block is None or not KINDS[block.kind].several_units or KINDS[block.kind].relieves:
        return None
    others = others_out(ctx, unit.name)
    if unit.kind == MATERIAL_TRAIN and any(each.kind == MATERIAL_TRAIN for each in others):
        return Refusal(
            "line-held",
            _(
                "The block already has a material train, and takes only one at a time (SR "
                "15.06.4). Account for that one first."
            ),
        )
    opposed = any(each.from_here != unit.from_here for each in others)
    if opposed and any(each.from_here != each.clears_here for each in (unit, *others)):
        return Refusal(
            "not-confirmed",
            _(
                "With units from both ends, each must return to its own end (SR 15.06.4.5), and "
                "here one is to go through. Wait until that one is in."
            ),
        )
    return None


def company_to_permit(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    block = working_block(ctx, entry)
    return _company(ctx, block, _as_typed(ctx, entry, block, ours=False))


def company_to_send(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    block, unit, _permit = sending(ctx, entry)
    return _company(ctx, block, unit)


def has_caution_order(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    """A unit starts here, so no notice station has told it of anything (Appendix I, 7)."""
    if authority(ctx, entry) == CAUTION_ORDER:
        return None
    papers = (paper for block in ctx.line.blocks for paper in block.papers)
    owed = cautions.unlisted(cautions.in_force(ctx), cautions.order_for(papers, entry.unit))
    return caution.order_needed(entry.unit, owed)


BEFORE_SENDING = (
    checks.communication_stands,
    may_send,
    leader_has_left,
    room_to_send,
    permit_stands,
    pn_matches,
    permit_code_fits,
    no_new_obstruction,
    company_to_send,
    checks.confirmed,
    new_pn_received,
    pn_new_for_unit,
    has_caution_order,
)


def standing_permits(ctx: RuleContext) -> list[blocks.Trip]:
    given = (trip for trip in blocks.outstanding(ctx.line) if not trip.unit.from_here)
    return [trip for trip in given if trip.unit.stage == UnitStage.PERMITTED]


def to_withdraw(ctx: RuleContext, entry: StepInput) -> list[blocks.Trip]:
    """The unit named, or in an emergency every unit that this end has permitted."""
    permits = standing_permits(ctx)
    return [trip for trip in permits if not entry.unit or same_train(trip.unit.name, entry.unit)]


def has_permitted(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if to_withdraw(ctx, entry):
        return None
    return checks.out_of_order(
        _(
            "You have no such permit standing on the {line}. If the line is unsafe, obstruct it.",
            line=ctx.line_words,
        )
    )


def permit_unit(ctx: RuleContext, entry: StepInput) -> SectionState:
    block = working_block(ctx, entry)
    assert block is not None
    line = block_state.with_unit(ctx, block, _as_typed(ctx, entry, block, ours=False))
    return replace(ctx.book.with_line(line), last_pn_given=entry.pn)


def send_unit(ctx: RuleContext, entry: StepInput) -> SectionState:
    block, unit, _permit = sending(ctx, entry)
    own_pn, given, form = _has_own_pn(block), details(entry), authority(ctx, entry)
    too_late = entry.already_done and first_refusal(ctx, entry, *BEFORE_SENDING) is not None
    unit = replace(
        unit,
        stage=UnitStage.SENT,
        at=entry.at,
        left_at=entry.at,
        form=form,
        serial=given.serial,
        too_late=too_late,
    )
    if own_pn and block_codes.checked(ctx) and pn_new_for_unit(ctx, entry):
        # That permit was for an earlier trip, whose codes must not account for this one.
        unit = replace(unit, pn=None)
    # A unit that left with no block at all holds the line as a line block of its own.
    block = block or LineBlock(entry.id, "line_block", True, entry.at, entry.at + USUAL_LENGTH)
    papers = tuple(each for each in block.papers if not same_train(each.train, unit.name))
    if form == CAUTION_ORDER:
        papers += (PaperInHand(given.order, form, unit.name),)
    block = replace(block, granted=True, waits_for="", papers=papers)
    line = block_state.with_leader_gone(block_state.with_unit(ctx, block, unit), block.id)
    book = ctx.book.with_line(line)
    return replace(book, last_pn_received=entry.pn) if own_pn and entry.pn else book


def withdraw_unit(ctx: RuleContext, entry: StepInput) -> SectionState:
    for trip in to_withdraw(ctx, entry):
        block, unit = blocks.by_id(ctx.line, trip.unit.id) or trip
        line = block_state.with_unit(ctx, block, replace(unit, stage=UnitStage.WITHDRAWN))
        ctx = ctx.after(ctx.book.with_line(line))
    return ctx.book


def sent_unchecked(ctx: RuleContext, entry: StepInput) -> Iterator[NewFinding]:
    if entry.already_done and (refusal := first_refusal(ctx, entry, *BEFORE_SENDING)):
        left = _("{unit} had already left.", unit=entry.unit)
        yield NewFinding("too-late", joined([left, refusal.message]))


def withdrawn_too_late(ctx: RuleContext, entry: StepInput) -> Iterator[NewFinding]:
    for _block, unit in to_withdraw(ctx, entry):
        theirs = blocks.their_unit(unit, ctx.stored_other_line)
        if theirs and theirs.stage == UnitStage.SENT:
            yield NewFinding(
                "too-late",
                _("The permit for {unit} was withdrawn after it had left.", unit=unit.name),
            )
