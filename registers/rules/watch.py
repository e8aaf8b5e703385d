"""The findings that an accepted entry raises."""

import re
from collections.abc import Iterator

from msgspec.structs import replace

from registers.rules import (
    alarms,
    code_checks,
    linked_checks,
    no_exchange,
    own_checks,
    terms,
    two_books,
)
from registers.rules.context import (
    NewFinding,
    RuleContext,
    StepInput,
    clock_time,
    first_refusal,
    same_train,
)
from registers.rules.state import RAN, PastTrain, Stage
from registers.rules.times import CLOCKS_MAY_DIFFER

_NO_PASSENGERS = re.compile(r"goods|freight|light engine|material|parcel|empty|tower wagon", re.I)


def carries_passengers(description: str) -> bool:
    """In doubt, it does."""
    return not _NO_PASSENGERS.search(description)


def left_too_late(ctx: RuleContext, entry: StepInput) -> Iterator[NewFinding]:
    if alarms.stopped(ctx):
        ticketed = ctx.passage.end == "X" and ctx.passage.stage == Stage.ISSUED
        what = "was given its ticket" if ticketed else "left"
        yield NewFinding(
            "too-late",
            f"Train {ctx.passage.train} {what} against a withdrawal, an obstruction or a block.",
        )


_BEFORE_A_TICKET = (
    own_checks.exchange_allowed,
    own_checks.instrument_in_use,
    own_checks.confirmed,
    linked_checks.grant_stands,
    linked_checks.last_train_arrived,
)


def delivered_unchecked(ctx: RuleContext, entry: StepInput) -> Iterator[NewFinding]:
    if not alarms.stopped(ctx) and (refusal := first_refusal(ctx, entry, *_BEFORE_A_TICKET)):
        yield NewFinding(
            "delivered-unchecked",
            f"The ticket for train {ctx.passage.train} was already delivered. {refusal.message}",
        )


def written_unchecked(ctx: RuleContext, entry: StepInput) -> Iterator[NewFinding]:
    train = f"The ticket for train {ctx.passage.train}"
    checks = (own_checks.line_clear_received, *_BEFORE_A_TICKET, code_checks.ticket_code_fits)
    if alarms.stopped(ctx):
        yield NewFinding(
            "too-late", f"{train} was written against a withdrawal, an obstruction or a block."
        )
    elif refusal := first_refusal(
        ctx, entry, *checks, own_checks.gates_closed, own_checks.ticket_recovered
    ):
        yield NewFinding("delivered-unchecked", f"{train} was already written. {refusal.message}")
    for clash in entry.clashes:
        yield NewFinding("records-clash", f"{clash} Reason: {entry.serial_reason or 'none given'}.")


def stopped_too_late(ctx: RuleContext, entry: StepInput) -> Iterator[NewFinding]:
    for name in entry.lines:
        if alarms.train_left(ctx.on(name)):
            yield NewFinding(
                "too-late",
                f"The {ctx.on(name).line_words} was obstructed or blocked, or its line clear "
                "withdrawn, with a train already in the section.",
            )


def blocked_too_late(ctx: RuleContext, entry: StepInput) -> Iterator[NewFinding]:
    if entry.cause in terms.NO_EXCHANGE:
        names = ctx.layout.lines if entry.cause == no_exchange.SINGLE_LINE_WORKING else entry.lines
        newly = tuple(name for name in names if not no_exchange.cause(ctx.on(name)))
        yield from stopped_too_late(ctx, replace(entry, lines=newly))


def books_come_apart(before: RuleContext, after: RuleContext) -> Iterator[NewFinding]:
    """Any entry can be the one that sets the two books against each other."""
    for name in before.layout.lines if before.stored_other_end else ():
        was, now = before.on(name), after.on(name)
        if two_books.in_conflict(now) and not two_books.in_conflict(was):
            yield NewFinding(
                "conflict",
                f"{now.layout.here}'s and {now.layout.there}'s books gave the {now.line_words} "
                "to two trains.",
            )
        elif (difference := two_books.difference(now)) and not two_books.difference(was):
            passage = now.line.passage or was.line.passage
            train = f"Train {passage.train}: " if passage else ""
            yield NewFinding("books-disagree", f"{train}{difference}.")


def passenger_on_vhf(ctx: RuleContext, entry: StepInput) -> Iterator[NewFinding]:
    if ctx.means == "vhf" and carries_passengers(entry.description):
        yield NewFinding(
            "passenger-on-vhf",
            f"Train {entry.train} {entry.description} may carry passengers and is being worked on VHF, "
            "which must not be the sole means for such a train (BWM 8.9, note ii).",
        )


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


def cancelled_after_arrival(ctx: RuleContext, entry: StepInput) -> Iterator[NewFinding]:
    if linked_checks.how_reply_ended(ctx) in RAN:
        yield NewFinding(
            "books-disagree",
            f"Train {ctx.passage.train} is entered as come back, but as arrived at {ctx.layout.there}.",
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


def overlapping(ctx: RuleContext, entry: StepInput) -> Iterator[NewFinding]:
    for clash in entry.clashes:
        yield NewFinding("records-clash", clash)


def went_voice_only(ctx: RuleContext, entry: StepInput) -> Iterator[NewFinding]:
    yield NewFinding(
        "voice-only", f"The check against {ctx.layout.there} was given up: {entry.reason}"
    )


def contradicted(ctx: RuleContext, entry: StepInput) -> Iterator[NewFinding]:
    known = ctx.line.recent

    def is_later(past: PastTrain) -> bool:
        if past.arrived_at and known and known[-1].arrived_at:
            return past.arrived_at > known[-1].arrived_at
        return not any(same_train(past.train, each.train) for each in known)

    # Trains worked since, in the paper register, push the earlier ones out of the last three.
    for ours in (*known, *filter(is_later, entry.trains))[-3:]:
        kept = any(
            same_train(past.train, ours.train) and past.pn == ours.pn for past in entry.trains
        )
        if ours.passage and not kept:
            yield NewFinding(
                "contradicted",
                f"This register passed train {ours.train} with PN {ours.pn}, "
                "but the trains brought forward do not show that.",
            )
