"""Checks of a spoken code. They pass unless the section is paired."""

from registers.rules import codes, linked_checks, two_books
from registers.rules.situation import Particulars, Refusal, Situation, same_train
from registers.rules.state import Stage

KEY_LOST = (
    "This computer no longer has the signing key that the pairing was made with, so it can "
    "neither make nor check a code. Have the administrator put the key back, or pair again."
)


def in_exchange(s: Situation) -> bool:
    """Whether the asking and the granting of the open passage carry codes."""
    return s.link == "paired" and s.passage.working == "paper"


def for_ticket(s: Situation) -> bool:
    return s.link == "paired" and codes.covers_trains(s) and s.passage.working == "instrument"


def for_arrival(s: Situation) -> bool:
    if not codes.covers_trains(s):
        return in_exchange(s)
    return s.link == "paired" and linked_checks.freed_as_on_paper(s)


def for_detention(s: Situation) -> bool:
    """On the instrument too, since Y cannot know whether X has issued a ticket."""
    return in_exchange(s) or (s.link == "paired" and codes.covers_trains(s))


def _wrong(what: str) -> Refusal:
    return Refusal("wrong-code", f"{what} If it cannot be mended, go voice only, with a reason.")


def _unless(fits: bool, s: Situation, p: Particulars, advice: str) -> Refusal | None:
    if fits:
        return None
    if s.signer is None:
        return _wrong(KEY_LOST)
    problem = "That check code does not fit" if p.code else "The check code is missing"
    return _wrong(f"{problem}. {advice.format(there=s.layout.there)}")


def _fits_passage(s: Situation, p: Particulars, kind: str, pn: int | None) -> bool:
    passage = s.passage
    run = codes.run(s, passage.end, passage.train, pn)
    return codes.fits_run(s, p.code, kind, run, passage.asked_at or passage.at)


def inquiry_code_fits(s: Situation, p: Particulars) -> Refusal | None:
    if not in_exchange(s):
        return None
    message = codes.asking(codes.inquiry(s, "Y", p.asked_at or p.at, p.message_number), p.train)
    advice = "Ask {there} to say the message number, the train, the time and the code again."
    return _unless(codes.fits(s, p.code, [message]), s, p, advice)


def not_granted_before(s: Situation, p: Particulars) -> Refusal | None:
    """Message numbers only rise within a day, so one number for each day is enough to know."""
    highest = dict(s.line.granted).get(codes.day(p.asked_at or p.at), 0)
    if not in_exchange(s) or (p.message_number or 0) > highest:
        return None
    return _wrong(
        f"You have already granted {s.layout.there}'s message number {highest} of that day, and a "
        "code is good for one inquiry only. They must cancel, and ask again on a fresh form."
    )


def grant_code_fits(s: Situation, p: Particulars) -> Refusal | None:
    if not in_exchange(s):
        return None
    message = codes.granting(codes.inquiry_of(s, s.passage), s.passage.train, p.pn)
    advice = "You have no line clear yet. Ask {there} to say the private number and code again."
    return _unless(codes.fits(s, p.code, [message]), s, p, advice)


def pn_new_for_train(s: Situation, p: Particulars) -> Refusal | None:
    """Otherwise the codes of the train's earlier line clear would fit this one."""
    passage = s.line.passage
    end, train = (passage.end, passage.train or p.train) if passage else ("Y", p.train)
    run, days = codes.run(s, end, train, p.pn), codes.days_around(s.now)
    if s.link != "paired" or not any(each == run and day in days for day, each in s.line.used):
        return None
    advice = f"Ask {s.layout.there} to replace it" if end == "X" else "Give the next one"
    return Refusal(
        "pn-repeated",
        f"Train {train} has had that PN today, and the check codes need a new one. {advice}.",
    )


def corrected_pn_is_new(s: Situation, p: Particulars) -> Refusal | None:
    """A correction must not bring back the numbers of a line clear that is over."""
    for name in s.layout.lines if p.pn else ():
        passage = s.book.line(name).passage
        if passage and passage.id == p.about:
            return pn_new_for_train(s.on(name), p)
    return None


def ticket_code_fits(s: Situation, p: Particulars) -> Refusal | None:
    if not for_ticket(s):
        return None
    advice = (
        "Tell {there} that you are issuing a ticket, and ask for the code. Their desk has one only "
        "while their line clear stands, and it fits only the same train and private number."
    )
    return _unless(_fits_passage(s, p, "clear", s.passage.pn), s, p, advice)


def arrival_code_fits(s: Situation, p: Particulars) -> Refusal | None:
    if not for_arrival(s):
        return None
    if codes.covers_trains(s):
        fits = bool(codes.arrival_in_code(s, p.code))
        advice = (
            "{there}'s desk shows it once they have entered the arrival and typed your code for "
            "the departure, for the same train and private number. The line stays held."
        )
    else:
        fits = codes.fits(s, p.code, [f"arrived|{codes.inquiry_of(s, s.passage)}"])
        advice = (
            "{there}'s desk shows it only once they have entered the arrival. The line stays held."
        )
    return _unless(fits, s, p, advice)


def detention_code_fits(s: Situation, p: Particulars) -> Refusal | None:
    if not for_detention(s):
        return None
    passage, on_paper = s.passage, in_exchange(s)
    fits = on_paper and codes.fits(s, p.code, [f"detained|{codes.inquiry_of(s, passage)}"])
    advice = "{there}'s desk shows it only once they have cancelled. The line stays held."
    if codes.covers_trains(s):
        fits = fits or _fits_passage(s, p, "detained", passage.pn)
        advice += (
            " If they have nothing to cancel, or had the numbers wrong, they enter “State that a "
            "train is detained”, with your train and private number."
        )
    return _unless(fits, s, p, advice)


def has_received(s: Situation, p: Particulars) -> Refusal | None:
    if s.layout.pairing_version and codes.last_received(s):
        return None
    return Refusal(
        "out-of-order",
        f"A code is given only on a paired section, for a last train that came from "
        f"{s.layout.there} and whose arrival stands. Enter its arrival first, late if need be.",
    )


def departure_code_fits(s: Situation, p: Particulars) -> Refusal | None:
    """Even while this end is voice only, since the other end will trust the code that follows."""
    if not codes.covers_trains(s):
        return None
    advice = (
        "{there}'s desk shows it only once they have entered the departure, and it fits only the "
        "same train and private number. If the train is not here, retract its arrival."
    )
    return _unless(codes.last_departure_pn(s, p.code) is not None, s, p, advice)


def nothing_sent(s: Situation, p: Particulars) -> Refusal | None:
    if not codes.covers_trains(s):
        return Refusal("out-of-order", "This section has no check code for that statement.")
    passage = s.line.passage
    if passage and passage.end == "X":
        left = passage.stage == Stage.DEPARTED
        way_out = "Record its arrival first" if left else "Cancel that instead"
        return Refusal(
            "line-held", f"Your register has a line clear open to {s.layout.there}. {way_out}."
        )
    for past in s.line.recent:
        if past.direction == s.layout.sends and same_train(past.train, p.train) and past.pn == p.pn:
            return Refusal(
                "train-in-section",
                f"Your register shows that train {past.train} left on that private number. "
                f"Tell {s.layout.there}, who must enter its departure and arrival.",
            )
    return None


def never_sent_code_fits(s: Situation, p: Particulars) -> Refusal | None:
    """For a retracted arrival of a train that is said never to have come."""
    for name in p.lines if p.never_ran and s.link == "paired" and codes.covers_trains(s) else ():
        here = s.on(name)
        if not two_books.may_never_have_come(s, here.line):
            continue
        last = here.line.recent[-1]
        run = codes.run(here, "Y", last.train, last.pn)
        advice = "{there}'s desk shows it once they have cancelled, or stated that it is detained."
        if refusal := _unless(codes.fits_run(here, p.code, "detained", run), s, p, advice):
            return refusal
    return None
