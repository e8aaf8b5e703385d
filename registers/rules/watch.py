"""Alarms for the desks, and the findings that an accepted entry raises."""

import re
from collections.abc import Iterator
from datetime import timedelta

from registers.rules import linked_checks, own_checks
from registers.rules.situation import Noted, Particulars, Situation, clock_time, same_train
from registers.rules.state import PastTrain, Stage

# Two SMs read two clocks, and each counts part of a minute as one.
CLOCKS_MAY_DIFFER = timedelta(minutes=2)
_NO_PASSENGERS = re.compile(r"goods|freight|light engine|material|parcel|empty|tower wagon", re.I)


def carries_passengers(description: str) -> bool:
    """In doubt, it does."""
    return not _NO_PASSENGERS.search(description)


def stopped(s: Situation) -> bool:
    """Whether either book says that the open passage's train must not run."""
    lines = [line for line in (s.line, s.other_line) if line]
    passages = [passage for passage in (s.line.passage, s.counterpart) if passage]
    return any(line.obstructions for line in lines) or any(
        passage.stage == Stage.WITHDRAWN for passage in passages
    )


def alarms(s: Situation) -> Iterator[str]:
    for line, station in ((s.line, s.layout.here), (s.other_line, s.layout.there)):
        if line and any(obstruction.retracted for obstruction in line.obstructions):
            yield (
                f"{station} entered the last arrival wrongly. The train may still be in the "
                "section. Send nothing until its true arrival is entered."
            )
    passages = [passage for passage in (s.line.passage, s.counterpart) if passage]
    if not passages or not (stopped(s) or any(passage.too_late for passage in passages)):
        return
    train = f"Train {passages[0].train}" if passages[0].train else "A train"
    if s.train_left:
        yield (
            f"{train} is in the section against a withdrawal or an obstruction. Warn "
            f"{s.layout.there}, the gates and the controller now, and protect the line."
        )
    elif any(passage.stage in (Stage.ISSUED, Stage.DELIVERED) for passage in passages):
        yield (
            f"{train} may hold a ticket, but the line is no longer clear for it. "
            "It must not start. The ticket must be recovered now."
        )


def left_too_late(s: Situation, p: Particulars) -> Iterator[Noted]:
    if stopped(s):
        what = "was given its ticket" if s.passage.stage == Stage.ISSUED else "left"
        yield Noted(
            "too-late", f"Train {s.passage.train} {what} against a withdrawal or an obstruction."
        )


def delivered_unchecked(s: Situation, p: Particulars) -> Iterator[Noted]:
    checks = (
        own_checks.exchange_allowed,
        own_checks.instrument_in_use,
        own_checks.confirmed,
        linked_checks.grant_stands,
    )
    refusal = next((refusal for check in checks if (refusal := check(s, p))), None)
    if refusal and not stopped(s):
        yield Noted(
            "delivered-unchecked",
            f"The ticket for train {s.passage.train} was already delivered. {refusal.message}",
        )


def stopped_too_late(s: Situation, p: Particulars) -> Iterator[Noted]:
    for name in p.lines:
        if s.on(name).train_left:
            yield Noted(
                "too-late",
                f"The {s.on(name).line_words} was obstructed, or its line clear withdrawn, "
                "with a train already in the section.",
            )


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
    if past is None or not same_train(past.train, ours.train):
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
    if linked_checks.how_reply_ended(s) in ("arrived", "cleared"):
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
