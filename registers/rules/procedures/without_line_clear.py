"""Trains in a total interruption: sending each, and accounting for it then or afterwards."""

from collections.abc import Iterator
from itertools import takewhile

from msgspec import Struct
from msgspec.structs import replace

from registers.rules import block_codes, cautions, checks, code_checks, movement_codes, movements
from registers.rules.block_kinds import CAUTION_ORDER
from registers.rules.context import (
    NewFinding,
    Refusal,
    RuleContext,
    StepInput,
    first_refusal,
    same_train,
)
from registers.rules.movements import MESSENGER, RETURN, TRAIN
from registers.rules.procedures import caution, interruption, messenger
from registers.rules.state import Movement, PaperInHand, SectionState, UnitStage
from registers.rules.text import gettext_noop as _
from registers.rules.text import joined


class ArrivalDetails(Struct, frozen=True):
    # The arrival is in the book already. A second code for it could free a later trip.
    entered_before: bool = False
    # Of the authority that was handed in.
    serial: str = ""


def _grant(ctx: RuleContext, entry: StepInput) -> Movement | None:
    return movements.named(movements.granted_to_us(ctx.line), entry.unit)


def ahead(ctx: RuleContext, name: str) -> Movement | None:
    """The train that this one follows on the same conditional line clear."""
    own = movements.named((each for each in ctx.line.movements if each.from_here), name)
    series = takewhile(lambda each: each.kind != MESSENGER, reversed(ctx.line.movements))
    gone = [each for each in series if each.from_here and each.left_at and each != own]
    return (
        max(gone, key=lambda each: each.left_at or each.at, default=None)
        if own and own.pn
        else None
    )


def not_already_out(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    """Refuses a second entry of the last train. An earlier one may have come round again."""
    last = ctx.line.movements[-1:]
    if _grant(ctx, entry) or not movements.named(
        (m for m in last if m.stage == UnitStage.SENT), entry.unit
    ):
        return None
    return checks.out_of_order(
        _("{unit} is already entered as out. Check the number.", unit=entry.unit)
    )


def has_conditional_line_clear(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if not movements.two_way(ctx) or _grant(ctx, entry):
        return None
    granted = movements.granted_to_us(ctx.line)
    refusal = first_refusal(
        ctx, entry, messenger.own_is_back, messenger.no_visitor, messenger.nothing_on_its_way
    )
    advice = _("Send a messenger for it (SR 6.02.4).")
    if granted:
        advice = _("It is for: {units}.", units=movements.names(granted))
    none = _("You have no conditional line clear for train {unit}.", unit=entry.unit)
    return refusal or Refusal("train-mismatch", joined([none, advice]))


def interval_kept(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    return interruption.interval_kept(ctx, entry, messengers=False)


def has_caution_order(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    """A follower's order is printed with its sending."""
    if ahead(ctx, entry.unit):
        return None
    order = cautions.order_for(ctx.line.papers, entry.unit)
    return caution.order_needed(entry.unit, cautions.unlisted(cautions.stopping_trains(ctx), order))


BEFORE_SENDING = (
    checks.may_send,
    interruption.may_enter_line,
    has_conditional_line_clear,
    interval_kept,
    checks.confirmed,
    has_caution_order,
)


def sent_unchecked(ctx: RuleContext, entry: StepInput) -> Iterator[NewFinding]:
    return interruption.left_unchecked(ctx, entry, BEFORE_SENDING)


def _expected(ctx: RuleContext, entry: StepInput) -> Movement | None:
    may_come = (each for each in movements.out(ctx.line) if each.left_at or not each.from_here)
    own = movements.named(may_come, entry.unit)
    if own and own.hearsay:
        return movements.first_named(movements.heard_of(ctx.line), entry.unit) or own
    return own


def is_a_train(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    """A messenger's papers must be entered, unless they are void or it will never come in."""
    own = _expected(ctx, entry) or movements.named(movements.coming(ctx), entry.unit)
    if own is None or own.kind == TRAIN or own.done or entry.incomplete:
        return None
    if own not in ctx.line.movements:
        return checks.out_of_order(
            _(
                "{there} sent {unit} as a messenger. Enter its arrival from its T/B 602.",
                there=ctx.layout.there,
                unit=entry.unit,
            )
        )
    return checks.out_of_order(
        _(
            "{unit} went as a messenger. Enter its return, from its T/F 602. If it never reached "
            "{there}, cancel it.",
            unit=entry.unit,
            there=ctx.layout.there,
        )
    )


def was_sent(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    own, there = _expected(ctx, entry), ctx.layout.there
    if (own and own.from_here) or movements.named(movements.coming(ctx), entry.unit):
        return None
    if ctx.linked_other_end is None and (own or ctx.line_name == ctx.layout.receives):
        return None
    if own:
        return Refusal(
            "other-end",
            _("{there} has not entered that {unit} was sent.", there=there, unit=entry.unit),
        )
    return Refusal(
        "train-mismatch",
        _(
            "The registers show no train {unit} on its way from {there} on the {line}. Check its "
            "number. If it did come, tick that it came with no entry.",
            unit=entry.unit,
            there=there,
            line=ctx.line_words,
        ),
    )


def came_in_badly(ctx: RuleContext, entry: StepInput) -> Iterator[NewFinding]:
    own, words = _expected(ctx, entry), {"unit": entry.unit, "there": ctx.layout.there}
    if entry.incomplete:
        yield NewFinding(
            "never-arrived",
            _(
                "{unit} did not come in complete. {certified_by} certified the line clear of it.",
                unit=entry.unit,
                certified_by=entry.certified_by,
            ),
        )
    elif own and own.from_here and own.kind != MESSENGER:
        yield NewFinding(
            "wrong-end", _("{unit} was to clear at {there}, but came in here.", **words)
        )
    if entry.already_done and was_sent(ctx, entry):
        yield NewFinding("too-late", _("{unit} came in from {there} with no permit.", **words))


def _to_account_for(ctx: RuleContext, entry: StepInput, stage: UnitStage) -> Movement | None:
    """The earliest that is out by this name, or one that PLCR had only inferred to be so."""
    out = movements.first_named(movements.out(ctx.line), entry.unit)
    inferred = (each for each in ctx.line.movements if each.inferred and each.stage == stage)
    return out or movements.named(inferred, entry.unit)


def _reported(ctx: RuleContext, entry: StepInput) -> Movement | None:
    return _to_account_for(ctx, entry, UnitStage.REPORTED)


def _cancelled(ctx: RuleContext, entry: StepInput) -> Movement | None:
    return _grant(ctx, entry) or _to_account_for(ctx, entry, UnitStage.CANCELLED)


def _unknown(ctx: RuleContext, entry: StepInput) -> Refusal:
    out = movements.out(ctx.line)
    unknown = _(
        "Your register does not show {unit} as out on the {line}. Check its number.",
        unit=entry.unit,
        line=ctx.line_words,
    )
    advice = _("Not accounted for: {units}.", units=movements.names(out))
    return checks.out_of_order(joined([unknown, advice if out else ""]))


def is_out(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    return None if _reported(ctx, entry) else _unknown(ctx, entry)


def can_speak(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if not ctx.book.interrupted:
        return None
    return Refusal(
        "no-exchange",
        _(
            "Only {there} can tell you that. Enter the restoration first, once you can speak.",
            there=ctx.layout.there,
        ),
    )


def arrival_entered(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    own, far = _reported(ctx, entry), ctx.linked_other_line
    assert own is not None
    theirs = movements.came_in_there(own, far)
    if far is None or own.inferred or (theirs and theirs != movements.visitor(far)):
        return None
    words = {"there": ctx.layout.there, "unit": entry.unit}
    message = _(
        "{there} has not entered the arrival of {unit}. The line stays held. Ask them where it is.",
        **words,
    )
    if theirs:
        message = _(
            "{there} may still send {unit} back. They enter the restoration first.", **words
        )
    return Refusal("other-end", message)


def _code_fits(ctx: RuleContext, entry: StepInput, own: Movement, stage: UnitStage) -> bool:
    return block_codes.fits(ctx, entry, movement_codes.accounted(stage, own.name, own.pn), own.at)


def arrival_code_fits(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    """An end that only heard of a train does not know its private number, so it numbers it too."""
    own = _reported(ctx, entry)
    if own is None or own.inferred or not block_codes.checked(ctx):
        return None
    arrival = movement_codes.arrival_in_code(ctx, entry, own)
    if arrival and movement_codes.is_heard(ctx.line, own.name, arrival):
        return Refusal(
            "wrong-code",
            _(
                "That check code is for an earlier trip of {unit}, whose arrival you have "
                "recorded. The line stays held. Ask {there} for the code of this trip.",
                unit=own.name,
                there=ctx.layout.there,
            ),
        )
    advice = _(
        "Ask for it again, and compare the train number. {there}'s desk shows it once they have "
        "entered the arrival and the restoration.",
        there=ctx.layout.there,
    )
    fits = arrival is not None or _code_fits(ctx, entry, own, UnitStage.ARRIVED)
    return code_checks.unless_fits(fits, ctx, entry, advice)


def _never_entered(ctx: RuleContext, entry: StepInput) -> bool:
    """Whether a paired end needs the code of a grant that never reached this one."""
    ran = any(
        each.left_at and each.pn == entry.pn and same_train(each.name, entry.unit)
        for each in ctx.line.movements
    )
    own = movements.own_messenger(ctx.line)
    may_come = ctx.book.interrupted or (own is not None and not own.done)
    return block_codes.checked(ctx) and entry.pn is not None and not (ran or may_come)


def may_be_cancelled(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    own = _cancelled(ctx, entry)
    if own is None:
        return None if _never_entered(ctx, entry) else _unknown(ctx, entry)
    return None if own.from_here or own.inferred else can_speak(ctx, entry)


def authority_recovered(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    own = _cancelled(ctx, entry)
    if own is None or not own.form or entry.ticket_recovered:
        return None
    return Refusal(
        "ticket-not-recovered",
        _(
            "{unit} holds form {form}, which is an authority until you have it back. Collect it, "
            "then confirm that it is in your hand.",
            unit=entry.unit,
            form=own.form,
        ),
    )


def did_not_go(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    own, far = _cancelled(ctx, entry), ctx.linked_other_line
    if own is None or far is None or own.inferred:
        return None
    theirs, words = movements.counterpart(own, far), {"there": ctx.layout.there, "unit": entry.unit}
    if theirs and theirs.stage == UnitStage.ARRIVED:
        message = _("{there} shows that {unit} has come in. Record its arrival instead.", **words)
    elif theirs and theirs.from_here and theirs in movements.out(far) and own.kind != RETURN:
        message = _(
            "{there} shows that {unit} has been sent, or may be. It is not detained.", **words
        )
    elif not own.from_here and (carrier := movements.own_messenger(far)) and not carrier.done:
        message = _("{there} may yet get that grant. They enter the restoration first.", **words)
    else:
        return None
    return Refusal("other-end", message)


def detention_code_fits(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    """One that this end only heard of needs none: if it is out, the sender's end is held."""
    own = _cancelled(ctx, entry)
    if own is None or own.from_here or own.inferred or own.hearsay or not block_codes.checked(ctx):
        return None
    advice = _(
        "{there}'s desk shows it once they have entered the restoration, if the train is "
        "cancelled there with your private number for it.",
        there=ctx.layout.there,
    )
    return code_checks.unless_fits(
        _code_fits(ctx, entry, own, UnitStage.CANCELLED), ctx, entry, advice
    )


def send_train(ctx: RuleContext, entry: StepInput) -> SectionState:
    sent = replace(
        _grant(ctx, entry) or movements.new(ctx, entry, TRAIN, from_here=True),
        stage=UnitStage.SENT,
        at=entry.at,
        left_at=entry.at,
        form=movements.train_form(ctx),
        serial=messenger.details(entry).serial,
        too_late=entry.already_done and first_refusal(ctx, entry, *BEFORE_SENDING) is not None,
    )
    papers: tuple[PaperInHand, ...] = ()
    if ahead(ctx, entry.unit):
        papers = (
            PaperInHand(interruption.child_id(entry.id, CAUTION_ORDER), CAUTION_ORDER, sent.name),
        )
    line = replace(movements.changed(ctx.line, sent), papers=papers, last_block_entry=sent.id)
    return movements.in_book(ctx, entry, line)


def same_arrival(ctx: RuleContext, entry: StepInput) -> Movement | None:
    """The earlier arrival that the SM says this one is."""
    said = entry.details and entry.details.entered_before
    return movements.arrived_before(ctx.line, entry.unit) if said else None


def train_arrived(ctx: RuleContext, entry: StepInput) -> SectionState:
    """A granted train's arrival shows that the messenger got back."""
    own, theirs = _expected(ctx, entry), movements.named(movements.coming(ctx), entry.unit)
    ctx = ctx if own else movements.learning_of_it(ctx)
    came = replace(
        own or movements.new(ctx, entry, TRAIN, from_here=False),
        stage=UnitStage.ARRIVED,
        at=entry.at,
        incomplete=entry.incomplete,
    )
    if entry.details and not came.from_here:
        came = replace(came, serial=entry.details.serial)
    if theirs and not came.from_here:
        came = replace(came, answers=theirs.id)
    if earlier := same_arrival(ctx, entry):
        came = replace(came, at=earlier.at, arrival=earlier.arrival)
    granted = own is not None and not own.from_here and own.pn is not None
    back = [each for each in movements.out(ctx.line) if each.kind == RETURN and granted]
    line = movements.changed(ctx.line, *movements.inferred(entry, UnitStage.REPORTED, back))
    line = movement_codes.numbered(ctx, line, came)
    return movements.in_book(ctx, entry, replace(line, last_block_entry=came.id))


def record_train_arrived(ctx: RuleContext, entry: StepInput) -> SectionState:
    own = _reported(ctx, entry)
    assert own is not None
    theirs = movements.came_in_there(own, ctx.linked_other_line)
    lost = theirs.incomplete if theirs else entry.incomplete
    arrival = movement_codes.arrival_in_code(ctx, entry, own)
    own = replace(own, stage=UnitStage.REPORTED, at=entry.at, inferred=False, incomplete=lost)
    line = movement_codes.with_heard(ctx, movements.changed(ctx.line, own), own.name, arrival)
    return movements.in_book(ctx, entry, replace(line, last_block_entry=own.id))


def cancelled(ctx: RuleContext, entry: StepInput, own: Movement, left: bool) -> SectionState:
    """`left` is true for a messenger that went out and came back."""
    line = ctx.line
    own = replace(own, stage=UnitStage.CANCELLED, at=entry.at, inferred=False)
    void = [replace(own, left_at=own.left_at if left else None)]
    if own.kind == RETURN:
        # Its grants never left with it, and the messenger is still to be sent back.
        grants = (each for each in movements.awaited(line) if each.name in own.trains)
        void += movements.inferred(entry, UnitStage.CANCELLED, grants)
        visitor = movements.named((m for m in line.movements if m.kind == MESSENGER), own.name)
        void += [replace(visitor, done=not ctx.book.interrupted)] if visitor else []
    return movements.in_book(
        ctx, entry, replace(movements.changed(line, *void), last_block_entry=own.id)
    )


def cancel_train(ctx: RuleContext, entry: StepInput) -> SectionState:
    own = _cancelled(ctx, entry) or replace(movements.new(ctx, entry, TRAIN, True), pn=entry.pn)
    return cancelled(ctx, entry, own, left=own.kind == MESSENGER and not entry.never_ran)
