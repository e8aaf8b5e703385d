"""The messenger that opens communication on a single line (SR 6.02.4).

X sends it, and Y sends it back with conditional line clear. Each end types what the crew hands in.
"""

from collections.abc import Iterator

from msgspec import Struct
from msgspec.structs import replace

from registers.rules import block_codes, cautions, checks, movement_codes, movements
from registers.rules.block_kinds import CAUTION_ORDER
from registers.rules.context import (
    NewFinding,
    Refusal,
    RuleContext,
    StepInput,
    first_refusal,
    same_train,
)
from registers.rules.movements import MESSENGER, MESSENGER_FORM, RETURN, TRAIN
from registers.rules.procedures import interruption
from registers.rules.state import Line, Movement, PaperInHand, SectionState, UnitStage
from registers.rules.text import gettext_noop as _
from registers.rules.text import joined


class MessengerDetails(Struct, frozen=True):
    # The trains that are waiting, or on the way back those that are granted.
    trains: tuple[str, ...] = ()
    cancels: tuple[str, ...] = ()
    # Of its authority in the printed book.
    serial: str = ""


def details(entry: StepInput) -> MessengerDetails:
    given: MessengerDetails = entry.details or MessengerDetails()
    return given


def _held(why: str) -> Refusal:
    return Refusal("line-held", why)


def worked_by_messenger(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if movements.two_way(ctx):
        return None
    return checks.out_of_order(
        _(
            "The {line} needs no messenger. Its trains go on T/C 602 (SR 6.02.3).",
            line=ctx.line_words,
        )
    )


def own_is_back(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    own = movements.own_messenger(ctx.line)
    if own is None:
        return None
    return _held(
        _(
            "Your messenger {unit} is out, and nothing else leaves until it is back (SR 6.02.4, "
            "para 5). If it came back without reaching {there}, cancel it.",
            unit=own.name,
            there=ctx.layout.there,
        )
    )


def no_visitor(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    visitor = movements.visitor(ctx.line)
    if visitor is None:
        return None
    return _held(
        _(
            "{there}'s messenger {unit} is here. Send it back before anything else.",
            there=ctx.layout.there,
            unit=visitor.name,
        )
    )


def nothing_on_its_way(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    """A messenger may meet another, at its own low speed, but never a train."""
    if awaited := movements.awaited(ctx.line):
        return _held(
            _(
                "{units} may be on the way from {there}. Send nothing until each has arrived, or "
                "their next messenger cancels it.",
                units=movements.names(awaited),
                there=ctx.layout.there,
            )
        )
    if any(each.kind == TRAIN for each in movements.coming(ctx)):
        return _held(_("{there}'s register shows a train on its way here.", there=ctx.layout.there))
    return None


def interval_kept(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    return interruption.interval_kept(ctx, entry, messengers=True)


BEFORE_SENDING = (
    interruption.may_enter_line,
    no_visitor,
    nothing_on_its_way,
    interval_kept,
    checks.confirmed,
    checks.new_pn_given,
)


def sent_unchecked(ctx: RuleContext, entry: StepInput) -> Iterator[NewFinding]:
    return interruption.left_unchecked(ctx, entry, BEFORE_SENDING)


def _theirs(ctx: RuleContext, kind: str) -> Movement | None:
    """The linked other end's messenger, on its way here or on its way back."""
    for theirs in movements.coming(ctx):
        if theirs.kind == kind:
            return theirs
    return None


def _differs(what: str) -> Refusal:
    return Refusal(
        "train-mismatch", joined([what, _("Read the paper again, and type what it says.")])
    )


def _wrong_pn(ctx: RuleContext) -> Refusal:
    return Refusal(
        "pn-mismatch",
        _(
            "That is not the private number that {there} wrote. Read the paper again.",
            there=ctx.layout.there,
        ),
    )


def none_is_here(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    visitor = movements.visitor(ctx.line)
    if visitor is None:
        return None
    return checks.out_of_order(
        _("Messenger {unit} is already entered as here. Send it back.", unit=visitor.name)
    )


def enquiry_matches(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    theirs, given, there = _theirs(ctx, MESSENGER), details(entry), ctx.layout.there
    if ctx.linked_other_end is None:
        return None
    if theirs is None:
        return Refusal(
            "other-end",
            _(
                "{there}'s register shows no messenger on its way. If it stands here with a T/B "
                "602 from the printed book, tick that.",
                there=there,
            ),
        )
    if not same_train(theirs.name, entry.unit):
        return _differs(_("That is not the messenger that {there} sent.", there=there))
    if theirs.pn != entry.pn:
        return _wrong_pn(ctx)
    if not movements.same_trains(theirs.trains, given.trains):
        return _differs(_("Those are not the trains that {there} has waiting.", there=there))
    if not movements.same_trains(theirs.cancels, given.cancels):
        return _differs(_("Those are not the trains that {there} cancelled.", there=there))
    return None


def enquiry_code_fits(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    given = details(entry)
    message = movement_codes.enquiry(entry.unit, entry.pn, given.trains, given.cancels)
    advice = _("It is on the T/B 602, and covers the unit, the private number and each train.")
    return block_codes.unless_fits(ctx, entry, message, advice, ctx.now - movements.STRAGGLERS)


def arrived_unchecked(ctx: RuleContext, entry: StepInput) -> Iterator[NewFinding]:
    if entry.already_done and first_refusal(ctx, entry, enquiry_matches, enquiry_code_fits):
        yield NewFinding(
            "books-disagree",
            _(
                "Messenger {unit} came in with a paper that could not be checked against {there}.",
                unit=entry.unit,
                there=ctx.layout.there,
            ),
        )


def has_visitor(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if movements.visitor(ctx.line):
        return None
    return checks.out_of_order(
        _(
            "No messenger from {there} is waiting to go back. Enter its arrival first. Once "
            "communication is restored, it goes on line clear.",
            there=ctx.layout.there,
        )
    )


def grants_were_asked(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    visitor = movements.visitor(ctx.line)
    assert visitor is not None
    for name in details(entry).trains:
        if not any(same_train(name, each) for each in visitor.trains):
            return Refusal(
                "train-mismatch",
                _(
                    "{there} did not ask for train {train}. Grant only those on its paper.",
                    there=ctx.layout.there,
                    train=name,
                ),
            )
    return None


def is_out(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if movements.own_messenger(ctx.line):
        return None
    return checks.out_of_order(_("You have no messenger out on the {line}.", line=ctx.line_words))


def reply_matches(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    own, there = movements.own_messenger(ctx.line), ctx.layout.there
    if ctx.linked_other_end is None or own is None:
        return None
    theirs = movements.counterpart(own, ctx.linked_other_line)
    if theirs is None or theirs.kind != RETURN or not theirs.left_at:
        return Refusal(
            "other-end",
            _(
                "{there} has not entered that {unit} was sent back. If it came back without "
                "reaching them, cancel it.",
                there=there,
                unit=own.name,
            ),
        )
    if theirs.trains and theirs.reply_pn != entry.pn:
        return _wrong_pn(ctx)
    if not movements.same_trains(theirs.trains, details(entry).trains):
        return _differs(_("Those are not the trains that {there} granted.", there=there))
    return None


def grants_were_waiting(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    """Where the other end vouches for the list, a train that it misread is granted all the same."""
    own = movements.own_messenger(ctx.line)
    assert own is not None
    if ctx.linked_other_end or (block_codes.checked(ctx) and not reply_code_fits(ctx, entry)):
        return None
    for name in details(entry).trains:
        if not any(same_train(name, each) for each in own.trains):
            return _differs(_("You did not ask for train {train}.", train=name))
    return None


def reply_code_fits(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    own, granted = movements.own_messenger(ctx.line), details(entry).trains
    assert own is not None
    advice = _("It is on the T/F 602, and covers the private number and each train granted.")
    message = movement_codes.reply(own, entry.pn if granted else None, granted)
    return block_codes.unless_fits(ctx, entry, message, advice, own.at)


def _with_order(ctx: RuleContext, entry: StepInput, line: Line, name: str) -> Line:
    """The line with the caution order that goes with a messenger, if any caution is in force."""
    if not cautions.in_force(ctx):
        return line
    order = PaperInHand(interruption.child_id(entry.id, CAUTION_ORDER), CAUTION_ORDER, name)
    return replace(line, papers=(*line.papers, order))


def send_messenger(ctx: RuleContext, entry: StepInput) -> SectionState:
    given = details(entry)
    unused = movements.at_stage(entry, UnitStage.CANCELLED, movements.granted_to_us(ctx.line))
    line = movements.changed(ctx.line, *unused)
    sent = replace(
        movements.new(ctx, entry, MESSENGER, from_here=True),
        pn=entry.pn,
        trains=given.trains,
        cancels=tuple(dict.fromkeys(each.name for each in movements.cancellations_to_tell(line))),
        form=MESSENGER_FORM,
        serial=given.serial,
        too_late=entry.already_done and first_refusal(ctx, entry, *BEFORE_SENDING) is not None,
    )
    paper = PaperInHand(interruption.child_id(entry.id, MESSENGER_FORM), MESSENGER_FORM, sent.name)
    line = replace(movements.changed(line, sent), papers=(paper,), last_block_entry=sent.id)
    book = movements.in_book(ctx, entry, _with_order(ctx, entry, line, sent.name))
    return replace(book, last_pn_given=entry.pn)


def _returns(line: Line) -> list[Movement]:
    return [each for each in movements.out(line) if each.kind == RETURN]


def messenger_arrived(ctx: RuleContext, entry: StepInput) -> SectionState:
    """Its arrival shows that the last messenger is back with them, and voids their own grants."""
    ctx, given = movements.learning_of_it(ctx), details(entry)
    line, theirs = ctx.line, _theirs(ctx, MESSENGER)
    told = movements.named(movements.heard_of(line), entry.unit)
    checked = theirs is not None and same_train(theirs.name, entry.unit)
    visitor = replace(
        movements.new(ctx, entry, MESSENGER, from_here=False),
        id=told.id if told else entry.id,
        pn=entry.pn,
        trains=given.trains,
        answers=theirs.id if theirs and checked else "",
        unchecked=not checked,
        done=not ctx.book.interrupted,
    )
    granted = (each for each in movements.awaited(line) if each != told)
    void = [each for each in granted if any(same_train(each.name, name) for name in given.cancels)]
    line = movements.changed(
        line,
        *movements.inferred(entry, UnitStage.REPORTED, _returns(line)),
        *movements.inferred(entry, UnitStage.CANCELLED, (*void, *movements.granted_to_us(line))),
        visitor,
    )
    book = movements.in_book(ctx, entry, replace(line, last_block_entry=visitor.id))
    return replace(book, last_pn_received=entry.pn)


def _grant(ctx: RuleContext, entry: StepInput, name: str, from_here: bool) -> Movement:
    return replace(
        movements.new(ctx, entry, TRAIN, from_here),
        id=interruption.child_id(entry.id, name),
        name=name,
        stage=UnitStage.PERMITTED,
        left_at=None,
        pn=entry.pn,
    )


def return_messenger(ctx: RuleContext, entry: StepInput) -> SectionState:
    visitor, given = movements.visitor(ctx.line), details(entry)
    assert visitor is not None
    back = replace(
        movements.new(ctx, entry, RETURN, from_here=True),
        name=visitor.name,
        pn=visitor.pn,
        answers=visitor.answers,
        unchecked=visitor.unchecked,
        reply_pn=entry.pn if given.trains else None,
        trains=given.trains,
        form=movements.train_form(ctx),
        serial=given.serial,
    )
    grants = (_grant(ctx, entry, name, from_here=False) for name in given.trains)
    line = movements.changed(ctx.line, replace(visitor, done=True), back, *grants)
    line = _with_order(ctx, entry, replace(line, papers=(), last_block_entry=back.id), back.name)
    book = movements.in_book(ctx, entry, line)
    return replace(book, last_pn_given=back.reply_pn or book.last_pn_given)


def messenger_returned(ctx: RuleContext, entry: StepInput) -> SectionState:
    """Grants that come after a restoration are void: the other end may have cancelled them."""
    own, far, granted = (
        movements.own_messenger(ctx.line),
        ctx.linked_other_line,
        details(entry).trains,
    )
    assert own is not None
    told = [
        replace(each, done=True)
        for each in movements.cancellations_to_tell(ctx.line)
        if each.name in own.cancels
    ]
    grants = []
    for name in granted:
        grant = _grant(ctx, entry, name, from_here=True)
        theirs = movements.named(
            (each for each in far.movements if not each.from_here) if far else (), name
        )
        grants.append(replace(grant, answers=theirs.id if theirs else ""))
    if own.done:
        grants = movements.inferred(entry, UnitStage.CANCELLED, grants)
    line = movements.changed(
        ctx.line, *movements.at_stage(entry, UnitStage.ARRIVED, [own]), *told, *grants
    )
    book = movements.in_book(ctx, entry, replace(line, last_block_entry=own.id))
    return replace(book, last_pn_received=entry.pn) if granted else book
