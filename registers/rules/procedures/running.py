"""A train's departure and arrival, and an arrival that goes wrong."""

from collections.abc import Iterator

from msgspec.structs import replace

from registers.rules import (
    alarms,
    block_state,
    blocks,
    cautions,
    checks,
    code_checks,
    codes,
    other_end,
    passages,
    two_books,
)
from registers.rules.context import (
    NewFinding,
    Refusal,
    RuleContext,
    StepInput,
    clock_time,
    same_train,
)
from registers.rules.state import (
    End,
    Obstruction,
    Outcome,
    SectionState,
    Stage,
    Statement,
    Working,
)
from registers.rules.text import gettext_noop as _
from registers.rules.times import CLOCKS_MAY_DIFFER


def ticket_delivered(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if ctx.passage.stage == Stage.DELIVERED:
        return None
    if ctx.passage.working == Working.PAPER:
        return Refusal(
            "out-of-order",
            _(
                "Train {train} has no ticket (GR 14.23). Issue and deliver one. If it has left "
                "without one, enter an obstruction at once.",
                train=ctx.passage.train,
            ),
        )
    return None if entry.already_done else checks.instrument_in_use(ctx, entry)


def clearance_certified(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if entry.certified_by:
        return None
    return Refusal(
        "certificate-needed",
        _(
            "Train {train} has not arrived complete, so the line stays held until someone "
            "certifies that it is clear. Enter who did.",
            train=ctx.passage.train,
        ),
    )


def retractable(ctx: RuleContext, name: str = "") -> bool:
    """Whether the arrival of this unit or last train stands. With no name, the line's last."""
    if trip := blocks.last_in(ctx.line, name):
        return not blocks.is_retracted(ctx.line, trip.unit)
    last = ctx.line.recent[-1] if ctx.line.recent else None
    if last is None or not last.passage or (name and not same_train(last.train, name)):
        return False
    return not two_books.is_retracted(ctx.line)


def has_arrival(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if retractable(ctx, entry.unit):
        return None
    return Refusal(
        "out-of-order",
        _(
            "The {line} has no arrival to retract. If it is not clear, enter an obstruction.",
            line=ctx.line_words,
        ),
    )


def departure_entered(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    """Refuses an arrival while X's book shows the train still there.

    If X has closed the passage, even wrongly, a train that does arrive must still be entered.
    """
    theirs = ctx.matching_passage
    waiting = theirs is not None and theirs.stage != Stage.DEPARTED
    if not (
        theirs
        and waiting
        and other_end.freed_as_on_paper(ctx)
        and two_books.same_attempt(ctx.passage, theirs)
    ):
        return None
    return Refusal(
        "other-end",
        _(
            "{there} has not entered this train's departure. Ask them to. If it never left, or "
            "went back, withdraw the line clear instead.",
            there=ctx.layout.there,
        ),
    )


def arrival_entered(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if not other_end.arrival_awaited(ctx):
        return None
    return Refusal(
        "other-end",
        _(
            "{there} has not entered the arrival of train {train}. The line stays held. Ask them "
            "where the train is (Ann 1.5d).",
            there=ctx.layout.there,
            train=ctx.passage.train,
        ),
    )


def arrival_code_fits(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if not code_checks.for_arrival(ctx):
        return None
    if codes.covers_trains(ctx):
        fits = bool(codes.arrival_in_code(ctx, entry.code))
        advice = _(
            "{there}'s desk shows it once they have entered the arrival and typed your code for "
            "the departure, for the same train and private number. The line stays held.",
            there=ctx.layout.there,
        )
    else:
        fits = codes.fits(ctx, entry.code, [f"arrived|{codes.inquiry_of(ctx, ctx.passage)}"])
        advice = _(
            "{there}'s desk shows it only once they have entered the arrival. The line stays held.",
            there=ctx.layout.there,
        )
    return code_checks.unless_fits(fits, ctx, entry, advice)


def has_received(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if ctx.layout.pairing_version and codes.last_received(ctx):
        return None
    return Refusal(
        "out-of-order",
        _(
            "A code is given only on a paired section, for a last train that came from {there} "
            "and whose arrival stands. Enter its arrival first, late if need be.",
            there=ctx.layout.there,
        ),
    )


def departure_code_fits(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    """Refuses a wrong code for the departure.

    Even while this end is voice only, since the other end will trust the code that follows.
    """
    if not codes.covers_trains(ctx):
        return None
    advice = _(
        "{there}'s desk shows it only once they have entered the departure, and it fits only the "
        "same train and private number. If the train is not here, retract its arrival.",
        there=ctx.layout.there,
    )
    return code_checks.unless_fits(
        codes.last_departure_pn(ctx, entry.code) is not None, ctx, entry, advice
    )


def _lacks_red_ticket(ctx: RuleContext) -> bool:
    return ctx.way is not None and ctx.passage.red_ticket is None


def left_without_red_ticket(ctx: RuleContext, entry: StepInput) -> Iterator[NewFinding]:
    if _lacks_red_ticket(ctx):
        yield NewFinding(
            "no-caution-order",
            _(
                "Train {train} left with no T/D 602 in single line working.",
                train=ctx.passage.train,
            ),
        )


def depart(ctx: RuleContext, entry: StepInput) -> SectionState:
    unwarned = bool(cautions.owed_to_train(ctx)) or _lacks_red_ticket(ctx)
    known = {"too_late": alarms.stopped(ctx), "unwarned": unwarned}
    book = passages.advance(ctx, entry, Stage.DEPARTED, left_at=entry.at, **known)
    return book.with_line(block_state.with_leader_gone(book.line(ctx.line_name), ctx.passage.id))


def record_departure(ctx: RuleContext, entry: StepInput) -> SectionState:
    known = {"too_late": alarms.stopped(ctx), "departure_pn": codes.departure_pn(ctx, entry.code)}
    return passages.advance(ctx, entry, Stage.ENTERED, left_at=entry.at, **known)


def arrive(ctx: RuleContext, entry: StepInput) -> SectionState:
    return passages.close(ctx, entry, Outcome.ARRIVED)


def record_arrival(ctx: RuleContext, entry: StepInput) -> SectionState:
    """Closes X's passage. Y's book or code is believed over what was ticked here."""
    far = ctx.linked_other_line
    arrival = two_books.arrival_shown(ctx.line, far) if far else None
    closed = [each for each in (far.closed, far.answered) if each] if far else []
    known = [each.outcome for each in closed if arrival and each.id == arrival.passage]
    coded = codes.arrival_in_code(ctx, entry.code)
    return passages.close(
        ctx, entry, known[0] if known else coded or ("cleared" if entry.incomplete else "arrived")
    )


def clear_section(ctx: RuleContext, entry: StepInput) -> SectionState:
    return passages.close(ctx, entry, Outcome.CLEARED)


def retract_arrival(ctx: RuleContext, entry: StepInput) -> SectionState:
    obstruction = Obstruction(entry.id, entry.at, entry.reason)
    if trip := blocks.last_in(ctx.line, entry.unit):
        obstruction = replace(obstruction, retracted_unit=trip.unit.id)
    else:
        obstruction = replace(obstruction, retracted=ctx.line.recent[-1].passage)
    return ctx.book.with_line(replace(ctx.line, obstructions=(*ctx.line.obstructions, obstruction)))


def confirm_arrival(ctx: RuleContext, entry: StepInput) -> SectionState:
    last = ctx.line.recent[-1]
    line = replace(ctx.line, vouched_for=codes.run(ctx, End.Y, last.train, last.pn))
    if codes.covers_trains(ctx):
        run = codes.run(ctx, End.Y, last.train, codes.last_departure_pn(ctx, entry.code))
        closed = ctx.line.closed
        kind = closed.outcome if closed and closed.id == last.passage else "arrived"
        return ctx.book.with_line(codes.vouching(ctx, line, kind, last.train, run, last.passage))
    message = f"arrived|{codes.inquiry(ctx, End.Y, entry.asked_at, entry.message_number)}"
    said = Statement("arrived", last.train, message, last.passage)
    return ctx.book.with_line(replace(line, statement=said))


def books_differ(ctx: RuleContext, entry: StepInput) -> Iterator[NewFinding]:
    """A finding if the two books differ on the train, raised by the end that closes last."""
    theirs, ours = ctx.linked_other_line, ctx.passage
    if theirs is None or ctx.matching_passage is not None:
        return
    past = theirs.recent[-1] if theirs.recent else None
    names = {"train": ours.train, "there": ctx.layout.there}
    if two_books.ending(ctx.line, theirs):
        text = _("Train {train}: {there}'s book shows it as cancelled.", **names)
    elif past is None or not same_train(past.train, ours.train):
        text = _("Train {train}: {there}'s book does not show it as the last train.", **names)
    elif past.pn != ours.pn:
        text = _("Train {train}: {there}'s book shows another private number.", **names)
    elif past.left_at and ours.left_at and abs(past.left_at - ours.left_at) > CLOCKS_MAY_DIFFER:
        names |= {"theirs": clock_time(past.left_at), "ours": clock_time(ours.left_at)}
        text = _("Train {train}: {there}'s book has it leaving at {theirs}, not {ours}.", **names)
    elif past.arrived_at and abs(past.arrived_at - entry.at) > CLOCKS_MAY_DIFFER:
        names |= {"theirs": clock_time(past.arrived_at), "ours": clock_time(entry.at)}
        text = _("Train {train}: {there}'s book has it arriving at {theirs}, not {ours}.", **names)
    else:
        return
    yield NewFinding("books-disagree", text)


def never_arrived(ctx: RuleContext, entry: StepInput) -> Iterator[NewFinding]:
    yield NewFinding(
        "never-arrived",
        _(
            "Train {train} did not arrive complete: {reason}. {certified_by} certified the line "
            "clear.",
            train=ctx.passage.train,
            reason=entry.reason,
            certified_by=entry.certified_by,
        ),
    )


def arrival_retracted(ctx: RuleContext, entry: StepInput) -> Iterator[NewFinding]:
    trip = blocks.last_in(ctx.line, entry.unit)
    train = trip.unit.name if trip else ctx.line.recent[-1].train
    yield NewFinding(
        "arrival-retracted",
        _("The arrival of train {train} was retracted. {reason}", train=train, reason=entry.reason),
    )
