"""Checks of a spoken code. They pass unless the section is paired."""

from registers.rules import codes, linked_checks, two_books
from registers.rules.context import Refusal, RuleContext, StepInput, same_train
from registers.rules.state import Stage

KEY_LOST = (
    "This computer no longer has the signing key that the pairing was made with, so it can "
    "neither make nor check a code. Have the administrator put the key back, or pair again."
)


def in_exchange(ctx: RuleContext) -> bool:
    """Whether the asking and the granting of the open passage carry codes."""
    return ctx.link == "paired" and ctx.passage.working == "paper"


def for_ticket(ctx: RuleContext) -> bool:
    return ctx.link == "paired" and codes.covers_trains(ctx) and ctx.passage.working == "instrument"


def for_arrival(ctx: RuleContext) -> bool:
    if not codes.covers_trains(ctx):
        return in_exchange(ctx)
    return ctx.link == "paired" and linked_checks.freed_as_on_paper(ctx)


def for_detention(ctx: RuleContext) -> bool:
    """On the instrument too, since Y cannot know whether X has issued a ticket."""
    return in_exchange(ctx) or (ctx.link == "paired" and codes.covers_trains(ctx))


def _wrong(what: str) -> Refusal:
    return Refusal("wrong-code", f"{what} If it cannot be mended, go voice only, with a reason.")


def _unless(fits: bool, ctx: RuleContext, entry: StepInput, advice: str) -> Refusal | None:
    if fits:
        return None
    if ctx.signer is None:
        return _wrong(KEY_LOST)
    problem = "That check code does not fit" if entry.code else "The check code is missing"
    return _wrong(f"{problem}. {advice.format(there=ctx.layout.there)}")


def _fits_passage(ctx: RuleContext, entry: StepInput, kind: str, pn: int | None) -> bool:
    passage = ctx.passage
    run = codes.run(ctx, passage.end, passage.train, pn)
    return codes.fits_run(ctx, entry.code, kind, run, passage.asked_at or passage.at)


def inquiry_code_fits(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if not in_exchange(ctx):
        return None
    message = codes.asking(
        codes.inquiry(ctx, "Y", entry.asked_at or entry.at, entry.message_number), entry.train
    )
    advice = "Ask {there} to say the message number, the train, the time and the code again."
    return _unless(codes.fits(ctx, entry.code, [message]), ctx, entry, advice)


def not_granted_before(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    """Message numbers only rise within a day, so one number for each day is enough to know."""
    highest = dict(ctx.line.granted).get(codes.day(entry.asked_at or entry.at), 0)
    if not in_exchange(ctx) or (entry.message_number or 0) > highest:
        return None
    return _wrong(
        f"You have already granted {ctx.layout.there}'s message number {highest} of that day, and a "
        "code is good for one inquiry only. They must cancel, and ask again on a fresh form."
    )


def grant_code_fits(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if not in_exchange(ctx):
        return None
    message = codes.granting(codes.inquiry_of(ctx, ctx.passage), ctx.passage.train, entry.pn)
    advice = "You have no line clear yet. Ask {there} to say the private number and code again."
    return _unless(codes.fits(ctx, entry.code, [message]), ctx, entry, advice)


def pn_new_for_train(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    """Otherwise the codes of the train's earlier line clear would fit this one."""
    passage = ctx.line.passage
    end, train = (passage.end, passage.train or entry.train) if passage else ("Y", entry.train)
    run, days = codes.run(ctx, end, train, entry.pn), codes.days_around(ctx.now)
    if ctx.link != "paired" or not any(each == run and day in days for day, each in ctx.line.used):
        return None
    advice = f"Ask {ctx.layout.there} to replace it" if end == "X" else "Give the next one"
    return Refusal(
        "pn-repeated",
        f"Train {train} has had that PN today, and the check codes need a new one. {advice}.",
    )


def corrected_pn_is_new(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    """A correction must not bring back the numbers of a line clear that is over."""
    for name in ctx.layout.lines if entry.pn else ():
        passage = ctx.book.line(name).passage
        if passage and passage.id == entry.about:
            return pn_new_for_train(ctx.on(name), entry)
    return None


def ticket_code_fits(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if not for_ticket(ctx):
        return None
    advice = (
        "Tell {there} that you are issuing a ticket, and ask for the code. Their desk has one only "
        "while their line clear stands, and it fits only the same train and private number."
    )
    return _unless(_fits_passage(ctx, entry, "clear", ctx.passage.pn), ctx, entry, advice)


def arrival_code_fits(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if not for_arrival(ctx):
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
    return _unless(fits, ctx, entry, advice)


def detention_code_fits(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if not for_detention(ctx):
        return None
    passage, on_paper = ctx.passage, in_exchange(ctx)
    fits = on_paper and codes.fits(ctx, entry.code, [f"detained|{codes.inquiry_of(ctx, passage)}"])
    advice = "{there}'s desk shows it only once they have cancelled. The line stays held."
    if codes.covers_trains(ctx):
        fits = fits or _fits_passage(ctx, entry, "detained", passage.pn)
        advice += (
            " If they have nothing to cancel, or had the numbers wrong, they enter “State that a "
            "train is detained”, with your train and private number."
        )
    return _unless(fits, ctx, entry, advice)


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
    return _unless(codes.last_departure_pn(ctx, entry.code) is not None, ctx, entry, advice)


def nothing_sent(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if not codes.covers_trains(ctx):
        return Refusal("out-of-order", "This section has no check code for that statement.")
    passage = ctx.line.passage
    if passage and passage.end == "X":
        left = passage.stage == Stage.DEPARTED
        way_out = "Record its arrival first" if left else "Cancel that instead"
        return Refusal(
            "line-held", f"Your register has a line clear open to {ctx.layout.there}. {way_out}."
        )
    for past in ctx.line.recent:
        if (
            past.direction == ctx.layout.sends
            and same_train(past.train, entry.train)
            and past.pn == entry.pn
        ):
            return Refusal(
                "train-in-section",
                f"Your register shows that train {past.train} left on that private number. "
                f"Tell {ctx.layout.there}, who must enter its departure and arrival.",
            )
    return None


def never_sent_code_fits(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    """For a retracted arrival of a train that is said never to have come."""
    for name in (
        entry.lines if entry.never_ran and ctx.link == "paired" and codes.covers_trains(ctx) else ()
    ):
        here = ctx.on(name)
        if not two_books.may_never_have_come(ctx, here.line):
            continue
        last = here.line.recent[-1]
        run = codes.run(here, "Y", last.train, last.pn)
        advice = "{there}'s desk shows it once they have cancelled, or stated that it is detained."
        if refusal := _unless(
            codes.fits_run(here, entry.code, "detained", run), ctx, entry, advice
        ):
            return refusal
    return None
