"""Check codes for a total interruption, on a paired section of version 2.

Forms T/B 602 and T/F 602 each carry one. After the restoration, one is spoken for each arrival and
each cancellation. A train on T/C 602 has no private number to tell its trips apart, so the end
that has it in numbers the day's arrivals, and the other end takes each number once.
"""

from collections.abc import Iterable
from datetime import timedelta
from itertools import count, product

from msgspec.structs import replace

from registers.rules import block_codes, codes, movements
from registers.rules.context import RuleContext, StepInput, train_key
from registers.rules.state import Line, Movement, NumberedArrival, UnitStage

# The other end may have entered an arrival twice, which this end's book does not show.
SPARE_NUMBERS = 2
# Each day tried makes a wrong code likelier to fit, so a wrong clock must not add years of them.
DAYS_TO_ARRIVE = 3


def _listed(trains: Iterable[str]) -> str:
    return ",".join(sorted(map(train_key, trains)))


def enquiry(name: str, pn: int | None, waiting: Iterable[str], cancels: Iterable[str]) -> str:
    return f"messenger|{train_key(name)}|{pn}|{_listed(waiting)}|{_listed(cancels)}"


def reply(messenger: Movement, pn: int | None, granted: Iterable[str]) -> str:
    return f"reply|{train_key(messenger.name)}|{messenger.pn}|{pn}|{_listed(granted)}"


def accounted(stage: UnitStage, name: str, pn: int | None) -> str:
    return f"movement {stage}|{train_key(name)}|{pn}"


def numbered(ctx: RuleContext, line: Line, came: Movement) -> Line:
    """`line` with this arrival, which takes the day's next number unless it has one, or a PN."""
    if came.pn is not None or came.arrival:
        return movements.changed(line, came)
    today = codes.day(ctx.now)
    number = next(each for each in count(1) if (today, f"came in|{each}") not in line.used)
    line = movements.changed(line, replace(came, arrival=NumberedArrival(today, number)))
    return codes.with_used(ctx, line, [f"came in|{number}"])


def _run(name: str, arrival: NumberedArrival) -> str:
    return f"heard of|{arrival.number}|{train_key(name)}"


def _about_arrival(ctx: RuleContext, name: str, arrival: NumberedArrival) -> str:
    return codes.about_run(ctx, "came in", _run(name, arrival), arrival.day)


def arrival_in_code(ctx: RuleContext, entry: StepInput, own: Movement) -> NumberedArrival | None:
    """The other end's arrival that the code is for, if it was entered since `own` left."""
    soon_after = (min(own.at + timedelta(days=each), ctx.now) for each in range(DAYS_TO_ARRIVE))
    days = codes.days_around(*soon_after, ctx.now)
    heard = sum(day in days and run.startswith("heard of|") for day, run in ctx.line.used)
    numbers = range(1, heard + len(ctx.line.movements) + SPARE_NUMBERS + 1)
    for arrival in (NumberedArrival(*each) for each in product(sorted(days), numbers)):
        if codes.fits(ctx, entry.code, [_about_arrival(ctx, own.name, arrival)]):
            return arrival
    return None


def is_heard(line: Line, name: str, arrival: NumberedArrival) -> bool:
    return (arrival.day, _run(name, arrival)) in line.used


def with_heard(ctx: RuleContext, line: Line, name: str, arrival: NumberedArrival | None) -> Line:
    return codes.with_used(ctx, line, [_run(name, arrival)], arrival.day) if arrival else line


def on_its_paper(ctx: RuleContext, sent: Movement) -> str:
    message = enquiry(sent.name, sent.pn, sent.trains, sent.cancels)
    if sent.kind == movements.RETURN:
        message = reply(sent, sent.reply_pn, sent.trains)
    return block_codes.signed(ctx, message)


def to_speak(ctx: RuleContext, each: Movement) -> str:
    """The code that frees the other end of it. A messenger that was sent back has none."""
    sent_back = any(
        other.kind == movements.RETURN and other.pn == each.pn and other in movements.out(ctx.line)
        for other in ctx.line.movements
    )
    here = each.stage == UnitStage.ARRIVED and not (sent_back and each.kind == movements.MESSENGER)
    if ctx.book.interrupted or not (here or (each.stage == UnitStage.CANCELLED and each.from_here)):
        return ""
    if each.arrival and ctx.signer and codes.covers_trains(ctx):
        return ctx.signer(True, _about_arrival(ctx, each.name, each.arrival))
    return block_codes.signed(ctx, accounted(each.stage, each.name, each.pn))
