"""Accounting for a unit: its arrival at either end, or its cancellation."""

from collections.abc import Iterator

from msgspec.structs import replace

from registers.rules import block_codes, block_state, blocks, checks, code_checks
from registers.rules.block_holds import names
from registers.rules.block_kinds import KINDS
from registers.rules.blocks import Trip
from registers.rules.context import NewFinding, Refusal, RuleContext, StepInput, same_train
from registers.rules.state import BlockUnit, Line, LineBlock, SectionState, UnitStage
from registers.rules.text import gettext_noop as _
from registers.rules.text import joined


def may_come_in(line: Line) -> list[Trip]:
    """The units that this book has sent, or has permitted the other end to send."""
    return [
        trip
        for trip in blocks.outstanding(line)
        if trip.unit.stage == UnitStage.SENT or not trip.unit.from_here
    ]


def _expected(ctx: RuleContext, entry: StepInput) -> Trip | None:
    return next((t for t in may_come_in(ctx.line) if same_train(t.unit.name, entry.unit)), None)


def unannounced(ctx: RuleContext) -> list[Trip]:
    """The units that a linked other end has sent, and that this book does not wait for."""
    far, found = ctx.linked_other_line, []
    for trip in blocks.outstanding(far) if far else ():
        ours = blocks.their_unit(trip.unit, ctx.line)
        if trip.unit.stage == UnitStage.SENT and (
            ours is None or ours.stage == UnitStage.CANCELLED
        ):
            found.append(trip)
    return found


def _stranger(ctx: RuleContext, entry: StepInput) -> Trip | None:
    return next((t for t in unannounced(ctx) if same_train(t.unit.name, entry.unit)), None)


def _sending_is_proved(ctx: RuleContext, entry: StepInput, trip: Trip) -> bool:
    block, unit = trip
    message = block_codes.about(block_codes.SENT, block, unit.name, unit.pn)
    return block_codes.fits(ctx, entry, message, unit.at)


def _coming_in(ctx: RuleContext, entry: StepInput) -> Trip | None:
    """The record of the unit that has come in here.

    A permit for it is not that record if it left without leave, under no block or another number.
    """
    trip = _expected(ctx, entry)
    if trip is None or trip.unit.from_here:
        return trip
    if block_codes.checked(ctx) and entry.already_done:
        return trip if _sending_is_proved(ctx, entry, trip) else None
    return None if _stranger(ctx, entry) else trip


def _unknown(ctx: RuleContext, entry: StepInput, known: list[Trip]) -> Refusal:
    advice = _("Not accounted for: {units}.", units=names(trip.unit for trip in known))
    unknown = _(
        "Your register does not show {unit} as out on the {line}. Check its number.",
        unit=entry.unit,
        line=ctx.line_words,
    )
    return checks.out_of_order(joined([unknown, advice if known else ""]))


def is_expected(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    return None if _expected(ctx, entry) else _unknown(ctx, entry, may_come_in(ctx.line))


def is_expected_or_came(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    """A unit that left without a permit comes in all the same, and must be entered."""
    unseen = ctx.linked_other_end is None and entry.already_done
    if (unseen and not blocks.unaccounted(ctx.line, entry.unit)) or _stranger(ctx, entry):
        return None
    return is_expected(ctx, entry)


def was_sent(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    """Refuses an arrival that the sender's book does not bear out.

    If the sender has sent it and then closed it, even wrongly, it must still be entered.
    """
    trip = _coming_in(ctx, entry)
    if ctx.linked_other_end is None or trip is None or trip.unit.from_here:
        return None
    theirs = blocks.their_unit(trip.unit, ctx.linked_other_line)
    if theirs and theirs.form:
        return None
    return Refusal(
        "other-end",
        _(
            "{there} has not entered that {unit} was sent. Ask them to. If it is not going, "
            "cancel it instead.",
            there=ctx.layout.there,
            unit=entry.unit,
        ),
    )


def sending_code_fits(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    """Refuses an arrival before the sending, whose code would free the sender too soon."""
    trip = _coming_in(ctx, entry)
    if trip is None or trip.unit.from_here or not block_codes.checked(ctx):
        return None
    advice = _(
        "It is on the unit's authority, and on {there}'s desk once they have sent it.",
        there=ctx.layout.there,
    )
    return code_checks.unless_fits(_sending_is_proved(ctx, entry, trip), ctx, entry, advice)


def complete_or_certified(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if entry.certified_by or not entry.incomplete:
        return None
    return Refusal(
        "certificate-needed",
        _(
            "If {unit} is here complete, tick that. If it will never come in, enter who certified "
            "the line clear of it.",
            unit=entry.unit,
        ),
    )


def arrival_entered(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    trip, far = _expected(ctx, entry), ctx.linked_other_line
    if far is None or (trip and blocks.came_in_there(trip.unit, far)):
        return None
    return Refusal(
        "other-end",
        _(
            "{there} has not entered the arrival of {unit}. The line stays held. Ask them where "
            "it is.",
            there=ctx.layout.there,
            unit=entry.unit,
        ),
    )


def _arrival_in_code(ctx: RuleContext, entry: StepInput) -> str:
    trip = _expected(ctx, entry)
    for what in (block_codes.ARRIVED, block_codes.LOST) if trip else ():
        assert trip is not None
        block, unit = trip
        messages = [block_codes.about(what, block, unit.name, unit.pn)]
        messages += [block_codes.about_stranger(what, unit.name)] if unit.too_late else []
        if any(block_codes.fits(ctx, entry, message, unit.at) for message in messages):
            return what
    return ""


def arrival_code_fits(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if not block_codes.checked(ctx):
        return None
    advice = _(
        "{there}'s desk shows it only once they have entered the arrival. The line stays held.",
        there=ctx.layout.there,
    )
    return code_checks.unless_fits(bool(_arrival_in_code(ctx, entry)), ctx, entry, advice)


def _went_on(block: LineBlock, permit: BlockUnit) -> bool:
    """Whether the unit was sent on that permit, so that no code may say it was detained."""
    sent = (unit for unit in block.units if unit.form and unit.stage != UnitStage.CANCELLED)
    return permit.pn is not None and any(
        unit.pn == permit.pn and same_train(unit.name, permit.name) for unit in sent
    )


def unused_permit(ctx: RuleContext, entry: StepInput) -> Trip | None:
    """For a sender who gives up a permit that is not in his book: that unit, as he would have it.

    The block may have ended here, since an end that cannot see the other may miss a permit. It may
    never have been received, and a paired end still needs its code.
    """
    block = blocks.chosen(blocks.with_several_units(blocks.remembered(ctx.line)), entry.about)
    unit = BlockUnit(entry.id, entry.unit, "", True, True, UnitStage.PERMITTED, entry.at, entry.pn)
    far = ctx.linked_other_line
    if far is None:
        known = block and (block.granted or block_codes.checked(ctx))
        return Trip(block, unit) if block and known and not _went_on(block, unit) else None
    for theirs, permit in reversed(list(blocks.trips(blocks.remembered(far)))):
        unused = not permit.from_here and blocks.their_unit(permit, ctx.line) is None
        ours = blocks.their_block(theirs, ctx.line)
        if (
            unused
            and ours
            and blocks.with_several_units([ours])
            and same_train(permit.name, unit.name)
        ):
            return Trip(ours, replace(unit, kind=permit.kind, answers=permit.id))
    return None


def _still_open(ctx: RuleContext, entry: StepInput) -> Trip | None:
    """This book's record of the unit. One whose arrival is retracted may never have left."""
    doubted = (t for t in blocks.retracted(ctx.line) if same_train(t.unit.name, entry.unit))
    return blocks.unaccounted(ctx.line, entry.unit) or next(doubted, None)


def to_cancel(ctx: RuleContext, entry: StepInput) -> Trip | None:
    return _still_open(ctx, entry) or unused_permit(ctx, entry)


def may_be_cancelled(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    return None if to_cancel(ctx, entry) else _unknown(ctx, entry, blocks.outstanding(ctx.line))


def authority_recovered(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    own = _still_open(ctx, entry)
    if own is None or not own.unit.form or entry.ticket_recovered:
        return None
    return Refusal(
        "ticket-not-recovered",
        _(
            "{unit} holds form {form}, which is an authority until you have it back. Collect it, "
            "then confirm that it is in your hand.",
            unit=entry.unit,
            form=own.unit.form,
        ),
    )


def did_not_go(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    own, far = _still_open(ctx, entry), ctx.linked_other_line
    if own is None or far is None:
        return None
    stranger = None if own.unit.from_here else _stranger(ctx, entry)
    theirs = stranger.unit if stranger else blocks.their_unit(own.unit, far)
    if theirs is None or theirs.stage not in (UnitStage.SENT, *blocks.CAME_IN):
        return None
    if own.unit.from_here and blocks.is_retracted(far, theirs):
        return None
    words = {"there": ctx.layout.there, "unit": entry.unit}
    message = _("{there} shows that {unit} has come in. Record its arrival instead.", **words)
    if theirs.stage == UnitStage.SENT:
        message = _(
            "{there} shows that {unit} has been sent, so it is not detained. They recover its "
            "authority and cancel, or it comes in.",
            **words,
        )
    return Refusal("other-end", message)


def detention_code_fits(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    own = _still_open(ctx, entry)
    if own is None or own.unit.from_here:
        return None
    block, unit = own
    advice = _(
        "{there}'s desk shows it only once they have cancelled the unit, with your private number "
        "for it. The line stays held.",
        there=ctx.layout.there,
    )
    message = block_codes.about(block_codes.DETAINED, block, unit.name, unit.pn)
    return block_codes.unless_fits(ctx, entry, message, advice, unit.at)


def _accounted(ctx: RuleContext, entry: StepInput, trip: Trip, stage: UnitStage) -> Line:
    block, unit = trip
    theirs = blocks.their_unit(unit, ctx.linked_other_line)
    unit = replace(unit, stage=stage, at=entry.at, answers=theirs.id if theirs else unit.answers)
    papers = tuple(each for each in block.papers if not same_train(each.train, unit.name))
    line = block_state.with_unit(ctx, replace(block, papers=papers), unit)
    return replace(line, last_unit_in=unit.id) if stage in blocks.CAME_IN else line


def _without_leave(ctx: RuleContext, entry: StepInput) -> Line:
    """A unit that this book did not wait for has a record of its own, ended at once."""
    sent = _stranger(ctx, entry)
    unit = BlockUnit(
        entry.id,
        entry.unit,
        sent.unit.kind if sent else "train",
        from_here=False,
        clears_here=True,
        stage=UnitStage.ARRIVED,
        at=entry.at,
        answers=sent.unit.id if sent else "",
        incomplete=entry.incomplete,
        arrival_pn=entry.pn,
    )
    kind = sent.block.kind if sent else "line_block"
    block = LineBlock(entry.id, kind, False, entry.at, entry.at, units=(unit,))
    if sent and blocks.their_block(sent.block, ctx.line) not in ctx.line.blocks:
        block = replace(block, answers=sent.block.id)
    line = block_state.ended(ctx, ctx.line, block, entry.at)
    return replace(line, last_block_entry=unit.id, last_unit_in=unit.id)


def unit_arrived(ctx: RuleContext, entry: StepInput) -> SectionState:
    if trip := _coming_in(ctx, entry):
        unit = replace(trip.unit, incomplete=entry.incomplete, arrival_pn=entry.pn)
        line = _accounted(ctx, entry, Trip(trip.block, unit), UnitStage.ARRIVED)
    else:
        line = _without_leave(ctx, entry)
    return replace(ctx.book.with_line(line), last_pn_given=entry.pn)


def record_unit_arrived(ctx: RuleContext, entry: StepInput) -> SectionState:
    """The other end's book or code is believed over what was ticked here."""
    trip = _expected(ctx, entry)
    assert trip is not None
    theirs, coded = (
        blocks.came_in_there(trip.unit, ctx.linked_other_line),
        _arrival_in_code(ctx, entry),
    )
    lost = theirs.incomplete if theirs else coded == block_codes.LOST if coded else entry.incomplete
    trip = Trip(trip.block, replace(trip.unit, incomplete=lost))
    book = ctx.book.with_line(_accounted(ctx, entry, trip, UnitStage.REPORTED))
    return replace(book, last_pn_received=entry.pn)


def cancel_unit(ctx: RuleContext, entry: StepInput) -> SectionState:
    trip = to_cancel(ctx, entry)
    assert trip is not None
    line = _accounted(ctx, entry, trip, UnitStage.CANCELLED)
    if KINDS[trip.block.kind].trolley:
        line = block_state.with_leader_cancelled(line, trip.block)
    # The obstruction of a retracted arrival stays until it is removed, but awaits no arrival.
    standing = (
        replace(each, retracted_unit="") if each.retracted_unit == trip.unit.id else each
        for each in line.obstructions
    )
    return ctx.book.with_line(replace(line, obstructions=tuple(standing)))


def came_in_badly(ctx: RuleContext, entry: StepInput) -> Iterator[NewFinding]:
    trip, words = _coming_in(ctx, entry), {"unit": entry.unit, "there": ctx.layout.there}
    if entry.incomplete:
        yield NewFinding(
            "never-arrived",
            _(
                "{unit} did not come in complete. {certified_by} certified the line clear of it.",
                unit=entry.unit,
                certified_by=entry.certified_by,
            ),
        )
    if trip is None:
        yield NewFinding("too-late", _("{unit} came in from {there} with no permit.", **words))
        return
    if not (trip.unit.clears_here or entry.incomplete):
        yield NewFinding(
            "wrong-end", _("{unit} was to clear at {there}, but came in here.", **words)
        )
    theirs = blocks.their_unit(trip.unit, ctx.linked_other_line)
    if theirs and theirs.stage in (UnitStage.ARRIVED, UnitStage.CANCELLED):
        yield NewFinding(
            "books-disagree",
            _("{unit} came in here, but {there}'s book has it cancelled or in there.", **words),
        )


def new_arrival_pn(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    """A number that the other book shows is taken as it is, since no step replaces it there."""
    trip = _expected(ctx, entry)
    theirs = blocks.came_in_there(trip.unit, ctx.linked_other_line) if trip else None
    if theirs and theirs.arrival_pn == entry.pn:
        return None
    advice = _("Ask {there} to give the next one, and to note that.", there=ctx.layout.there)
    return checks.repeated_pn(entry.pn, ctx.book.last_pn_received, advice)


def arrival_pn_differs(ctx: RuleContext, entry: StepInput) -> Iterator[NewFinding]:
    trip = _expected(ctx, entry)
    theirs = blocks.came_in_there(trip.unit, ctx.linked_other_line) if trip else None
    if theirs and theirs.arrival_pn != entry.pn:
        yield NewFinding(
            "books-disagree",
            _(
                "{there}'s book shows another private number for the arrival of {unit}.",
                there=ctx.layout.there,
                unit=entry.unit,
            ),
        )
