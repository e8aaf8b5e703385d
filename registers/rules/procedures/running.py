"""A train's departure and arrival, and an arrival that goes wrong."""

from collections.abc import Iterator

from msgspec.structs import replace

from registers.rules import (
    alarms,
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
    Obstruction,
    SectionState,
    Stage,
    Statement,
)
from registers.rules.times import CLOCKS_MAY_DIFFER


def ticket_delivered(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if ctx.passage.stage == Stage.DELIVERED:
        return None
    if ctx.passage.working == "paper":
        return Refusal(
            "out-of-order",
            f"Train {ctx.passage.train} has no ticket (GR 14.23). Issue and deliver one. "
            "If it has left without one, enter an obstruction at once.",
        )
    return None if entry.already_done else checks.instrument_in_use(ctx, entry)


def clearance_certified(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if entry.certified_by:
        return None
    return Refusal(
        "certificate-needed",
        f"Train {ctx.passage.train} has not arrived complete, so the line stays held until someone "
        "certifies that it is clear. Enter who did.",
    )


def retractable(ctx: RuleContext) -> bool:
    last = ctx.line.recent[-1].passage if ctx.line.recent else ""
    return bool(last) and not two_books.is_retracted(ctx.line)


def has_arrival(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if retractable(ctx):
        return None
    return Refusal(
        "out-of-order",
        f"The {ctx.line_words} has no arrival to retract. If it is not clear, enter an obstruction.",
    )


def departure_entered(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    """If X has closed the passage, even wrongly, a train that does arrive must still be entered."""
    theirs = ctx.matching_passage
    waiting = theirs is not None and theirs.stage != Stage.DEPARTED
    if not (
        theirs
        and waiting
        and other_end.freed_as_on_paper(ctx)
        and two_books.same_attempt(ctx.passage, theirs)
    ):
        return None
    return checks.not_yet(
        ctx,
        "has not entered this train's departure",
        "Ask them to. If it never left, or went back, withdraw the line clear instead.",
    )


def arrival_entered(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if not other_end.arrival_awaited(ctx):
        return None
    return checks.not_yet(
        ctx,
        f"has not entered the arrival of train {ctx.passage.train}",
        "The line stays held. Ask them where the train is (Ann 1.5d).",
    )


def arrival_code_fits(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if not code_checks.for_arrival(ctx):
        return None
    if codes.covers_trains(ctx):
        fits = bool(codes.arrival_in_code(ctx, entry.code))
        advice = (
            "{there}'s desk shows it once they have entered the arrival and typed your code for "
            "the departure, for the same train and private number. The line stays held."
        )
    else:
        fits = codes.fits(ctx, entry.code, [f"arrived|{codes.inquiry_of(ctx, ctx.passage)}"])
        advice = (
            "{there}'s desk shows it only once they have entered the arrival. The line stays held."
        )
    return code_checks.unless_fits(fits, ctx, entry, advice)


def has_received(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if ctx.layout.pairing_version and codes.last_received(ctx):
        return None
    return Refusal(
        "out-of-order",
        f"A code is given only on a paired section, for a last train that came from "
        f"{ctx.layout.there} and whose arrival stands. Enter its arrival first, late if need be.",
    )


def departure_code_fits(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    """Even while this end is voice only, since the other end will trust the code that follows."""
    if not codes.covers_trains(ctx):
        return None
    advice = (
        "{there}'s desk shows it only once they have entered the departure, and it fits only the "
        "same train and private number. If the train is not here, retract its arrival."
    )
    return code_checks.unless_fits(
        codes.last_departure_pn(ctx, entry.code) is not None, ctx, entry, advice
    )


def depart(ctx: RuleContext, entry: StepInput) -> SectionState:
    return passages.advance(
        ctx, entry, Stage.DEPARTED, left_at=entry.at, too_late=alarms.stopped(ctx)
    )


def record_departure(ctx: RuleContext, entry: StepInput) -> SectionState:
    known = {"too_late": alarms.stopped(ctx), "departure_pn": codes.departure_pn(ctx, entry.code)}
    return passages.advance(ctx, entry, Stage.ENTERED, left_at=entry.at, **known)


def arrive(ctx: RuleContext, entry: StepInput) -> SectionState:
    return passages.close(ctx, entry, "arrived")


def record_arrival(ctx: RuleContext, entry: StepInput) -> SectionState:
    """Y's book or code is believed over what was ticked here."""
    far = ctx.linked_other_line
    arrival = two_books.arrival_shown(ctx.line, far) if far else None
    closed = [each for each in (far.closed, far.answered) if each] if far else []
    known = [each.outcome for each in closed if arrival and each.id == arrival.passage]
    coded = codes.arrival_in_code(ctx, entry.code)
    return passages.close(
        ctx, entry, known[0] if known else coded or ("cleared" if entry.incomplete else "arrived")
    )


def clear_section(ctx: RuleContext, entry: StepInput) -> SectionState:
    return passages.close(ctx, entry, "cleared")


def retract_arrival(ctx: RuleContext, entry: StepInput) -> SectionState:
    obstruction = Obstruction(
        entry.id, entry.at, entry.reason, retracted=ctx.line.recent[-1].passage
    )
    return ctx.book.with_line(replace(ctx.line, obstructions=(*ctx.line.obstructions, obstruction)))


def confirm_arrival(ctx: RuleContext, entry: StepInput) -> SectionState:
    last = ctx.line.recent[-1]
    line = replace(ctx.line, vouched_for=codes.run(ctx, "Y", last.train, last.pn))
    if codes.covers_trains(ctx):
        run = codes.run(ctx, "Y", last.train, codes.last_departure_pn(ctx, entry.code))
        closed = ctx.line.closed
        kind = closed.outcome if closed and closed.id == last.passage else "arrived"
        return ctx.book.with_line(codes.vouching(ctx, line, kind, last.train, run, last.passage))
    message = f"arrived|{codes.inquiry(ctx, 'Y', entry.asked_at, entry.message_number)}"
    said = Statement("arrived", last.train, message, last.passage)
    return ctx.book.with_line(replace(line, statement=said))


def books_differ(ctx: RuleContext, entry: StepInput) -> Iterator[NewFinding]:
    """Compared by whichever end closes the passage last."""
    theirs, ours = ctx.linked_other_line, ctx.passage
    if theirs is None or ctx.matching_passage is not None:
        return
    past = theirs.recent[-1] if theirs.recent else None
    if two_books.ending(ctx.line, theirs):
        difference = "shows it as cancelled"
    elif past is None or not same_train(past.train, ours.train):
        difference = "does not show it as the last train"
    elif past.pn != ours.pn:
        difference = "shows another private number"
    elif past.left_at and ours.left_at and abs(past.left_at - ours.left_at) > CLOCKS_MAY_DIFFER:
        difference = f"has it leaving at {clock_time(past.left_at)}, not {clock_time(ours.left_at)}"
    elif past.arrived_at and abs(past.arrived_at - entry.at) > CLOCKS_MAY_DIFFER:
        difference = f"has it arriving at {clock_time(past.arrived_at)}, not {clock_time(entry.at)}"
    else:
        return
    yield NewFinding(
        "books-disagree", f"Train {ours.train}: {ctx.layout.there}'s book {difference}."
    )


def never_arrived(ctx: RuleContext, entry: StepInput) -> Iterator[NewFinding]:
    yield NewFinding(
        "never-arrived",
        f"Train {ctx.passage.train} did not arrive complete: {entry.reason}. "
        f"{entry.certified_by} certified the line clear.",
    )


def arrival_retracted(ctx: RuleContext, entry: StepInput) -> Iterator[NewFinding]:
    train = ctx.line.recent[-1].train
    yield NewFinding(
        "arrival-retracted", f"The arrival of train {train} was retracted. {entry.reason}"
    )
