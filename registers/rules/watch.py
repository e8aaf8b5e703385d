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
from registers.rules.situation import (
    Noted,
    Particulars,
    Situation,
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


def left_too_late(s: Situation, p: Particulars) -> Iterator[Noted]:
    if alarms.stopped(s):
        ticketed = s.passage.end == "X" and s.passage.stage == Stage.ISSUED
        what = "was given its ticket" if ticketed else "left"
        yield Noted(
            "too-late",
            f"Train {s.passage.train} {what} against a withdrawal, an obstruction or a block.",
        )


_BEFORE_A_TICKET = (
    own_checks.exchange_allowed,
    own_checks.instrument_in_use,
    own_checks.confirmed,
    linked_checks.grant_stands,
    linked_checks.last_train_arrived,
)


def delivered_unchecked(s: Situation, p: Particulars) -> Iterator[Noted]:
    if not alarms.stopped(s) and (refusal := first_refusal(s, p, *_BEFORE_A_TICKET)):
        yield Noted(
            "delivered-unchecked",
            f"The ticket for train {s.passage.train} was already delivered. {refusal.message}",
        )


def written_unchecked(s: Situation, p: Particulars) -> Iterator[Noted]:
    train = f"The ticket for train {s.passage.train}"
    checks = (own_checks.line_clear_received, *_BEFORE_A_TICKET, code_checks.ticket_code_fits)
    if alarms.stopped(s):
        yield Noted(
            "too-late", f"{train} was written against a withdrawal, an obstruction or a block."
        )
    elif refusal := first_refusal(
        s, p, *checks, own_checks.gates_closed, own_checks.ticket_recovered
    ):
        yield Noted("delivered-unchecked", f"{train} was already written. {refusal.message}")
    for clash in p.clashes:
        yield Noted("records-clash", f"{clash} Reason: {p.serial_reason or 'none given'}.")


def stopped_too_late(s: Situation, p: Particulars) -> Iterator[Noted]:
    for name in p.lines:
        if alarms.train_left(s.on(name)):
            yield Noted(
                "too-late",
                f"The {s.on(name).line_words} was obstructed or blocked, or its line clear "
                "withdrawn, with a train already in the section.",
            )


def blocked_too_late(s: Situation, p: Particulars) -> Iterator[Noted]:
    if p.cause in terms.NO_EXCHANGE:
        names = s.layout.lines if p.cause == no_exchange.SINGLE_LINE_WORKING else p.lines
        newly = tuple(name for name in names if not no_exchange.cause(s.on(name)))
        yield from stopped_too_late(s, replace(p, lines=newly))


def books_come_apart(before: Situation, after: Situation) -> Iterator[Noted]:
    """Any entry can be the one that sets the two books against each other."""
    for name in before.layout.lines if before.opposite else ():
        was, now = before.on(name), after.on(name)
        if two_books.in_conflict(now) and not two_books.in_conflict(was):
            yield Noted(
                "conflict",
                f"{now.layout.here}'s and {now.layout.there}'s books gave the {now.line_words} "
                "to two trains.",
            )
        elif (difference := two_books.difference(now)) and not two_books.difference(was):
            passage = now.line.passage or was.line.passage
            train = f"Train {passage.train}: " if passage else ""
            yield Noted("books-disagree", f"{train}{difference}.")


def passenger_on_vhf(s: Situation, p: Particulars) -> Iterator[Noted]:
    if s.means == "vhf" and carries_passengers(p.description):
        yield Noted(
            "passenger-on-vhf",
            f"Train {p.train} {p.description} may carry passengers and is being worked on VHF, "
            "which must not be the sole means for such a train (BWM 8.9, note ii).",
        )


def books_differ(s: Situation, p: Particulars) -> Iterator[Noted]:
    """Compared by whichever end closes the passage last."""
    theirs, ours = s.other_line, s.passage
    if theirs is None or s.counterpart is not None:
        return
    past = theirs.recent[-1] if theirs.recent else None
    if two_books.ending(s.line, theirs):
        difference = "shows it as cancelled"
    elif past is None or not same_train(past.train, ours.train):
        difference = "does not show it as the last train"
    elif past.pn != ours.pn:
        difference = "shows another private number"
    elif past.left_at and ours.left_at and abs(past.left_at - ours.left_at) > CLOCKS_MAY_DIFFER:
        difference = f"has it leaving at {clock_time(past.left_at)}, not {clock_time(ours.left_at)}"
    elif past.arrived_at and abs(past.arrived_at - p.at) > CLOCKS_MAY_DIFFER:
        difference = f"has it arriving at {clock_time(past.arrived_at)}, not {clock_time(p.at)}"
    else:
        return
    yield Noted("books-disagree", f"Train {ours.train}: {s.layout.there}'s book {difference}.")


def cancelled_after_arrival(s: Situation, p: Particulars) -> Iterator[Noted]:
    if linked_checks.how_reply_ended(s) in RAN:
        yield Noted(
            "books-disagree",
            f"Train {s.passage.train} is entered as come back, but as arrived at {s.layout.there}.",
        )


def never_arrived(s: Situation, p: Particulars) -> Iterator[Noted]:
    yield Noted(
        "never-arrived",
        f"Train {s.passage.train} did not arrive complete: {p.reason}. "
        f"{p.certified_by} certified the line clear.",
    )


def arrival_retracted(s: Situation, p: Particulars) -> Iterator[Noted]:
    train = s.line.recent[-1].train
    yield Noted("arrival-retracted", f"The arrival of train {train} was retracted. {p.reason}")


def overlapping(s: Situation, p: Particulars) -> Iterator[Noted]:
    for clash in p.clashes:
        yield Noted("records-clash", clash)


def went_voice_only(s: Situation, p: Particulars) -> Iterator[Noted]:
    yield Noted("voice-only", f"The check against {s.layout.there} was given up: {p.reason}")


def contradicted(s: Situation, p: Particulars) -> Iterator[Noted]:
    known = s.line.recent

    def is_later(past: PastTrain) -> bool:
        if past.arrived_at and known and known[-1].arrived_at:
            return past.arrived_at > known[-1].arrived_at
        return not any(same_train(past.train, each.train) for each in known)

    # Trains worked since, in the paper register, push the earlier ones out of the last three.
    for ours in (*known, *filter(is_later, p.trains))[-3:]:
        kept = any(same_train(past.train, ours.train) and past.pn == ours.pn for past in p.trains)
        if ours.passage and not kept:
            yield Noted(
                "contradicted",
                f"This register passed train {ours.train} with PN {ours.pn}, "
                "but the trains brought forward do not show that.",
            )
