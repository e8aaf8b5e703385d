"""Spoken check codes on a paired section: what each covers, and when each is needed."""

from datetime import datetime
from hmac import compare_digest

from msgspec.structs import replace

from registers.rules import terms
from registers.rules.situation import Particulars, Refusal, Situation, train_key
from registers.rules.state import ClosedPassage, Line, OpenPassage, Stage

# An inquiry's day is read from a time of day, so older days can never be named again.
DAYS_REMEMBERED = 4


def _day(asked_at: datetime) -> str:
    return f"{asked_at.astimezone(terms.IST):%Y-%m-%d}"


def _inquiry(s: Situation, end: str, asked_at: datetime | None, number: int | None) -> str:
    """The section is in the key."""
    direction = s.layout.sends if end == "X" else s.layout.receives
    return f"{s.line_name}|{direction}|{_day(asked_at) if asked_at else ''}|{number}"


def _of(s: Situation, passage: OpenPassage | ClosedPassage) -> str:
    return _inquiry(s, passage.end, passage.asked_at, passage.message_number)


def _asking(inquiry: str, train: str) -> str:
    return f"ask|{inquiry}|{train_key(train)}"


def _granting(inquiry: str, train: str, pn: int | None) -> str:
    return f"grant|{inquiry}|{pn}|{train_key(train)}"


def open_code(s: Situation) -> str:
    """The code to say with the open passage's last message.

    An end that has gone voice only still says its codes, for the other end may still check them.
    """
    passage = s.line.passage
    if s.signer is None or passage is None or passage.working != "paper":
        return ""
    if passage.stage == Stage.ASKED:
        return s.signer(True, _asking(_of(s, passage), passage.train))
    if passage.stage == Stage.GRANTED:
        return s.signer(True, _granting(_of(s, passage), passage.train, passage.pn))
    return ""


def closing_code(s: Situation) -> str:
    """The code that frees the other end, for the passage that this end last closed."""
    closed = s.line.closed
    if s.signer is None or closed is None or closed.working != "paper" or not closed.asked_at:
        return ""
    ran = closed.outcome in ("arrived", "cleared")
    if ran == (closed.end == "X"):
        return ""
    return s.signer(True, f"{'arrived' if ran else 'detained'}|{_of(s, closed)}")


def needed(s: Situation) -> bool:
    return s.link == "paired" and s.passage.working == "paper"


def _wrong(what: str) -> Refusal:
    return Refusal("wrong-code", f"{what} If it cannot be mended, go voice only, with a reason.")


def _check(s: Situation, p: Particulars, message: str, advice: str) -> Refusal | None:
    if not needed(s):
        return None
    if s.signer and p.code.isascii() and compare_digest(s.signer(False, message), p.code):
        return None
    problem = "That check code does not fit" if p.code else "The check code is missing"
    return _wrong(f"{problem}. {advice.format(there=s.layout.there)}")


def inquiry_code_fits(s: Situation, p: Particulars) -> Refusal | None:
    inquiry = _inquiry(s, "Y", p.asked_at or p.at, p.message_number)
    advice = "Ask {there} to say the message number, the train, the time and the code again."
    return _check(s, p, _asking(inquiry, p.train), advice)


def not_granted_before(s: Situation, p: Particulars) -> Refusal | None:
    """Message numbers only rise within a day, so one number for each day is enough to know."""
    highest = dict(s.line.granted).get(_day(p.asked_at or p.at), 0)
    if not needed(s) or (p.message_number or 0) > highest:
        return None
    return _wrong(
        f"You have already granted {s.layout.there}'s message number {highest} of that day, and a "
        "code is good for one inquiry only. They must cancel, and ask again on a fresh form."
    )


def with_grant(line: Line, p: Particulars) -> Line:
    if not p.code:
        # Voice only. A number misheard as too high would bar every inquiry up to it that day.
        return line
    granted, day = dict(line.granted), _day(p.asked_at or p.at)
    granted[day] = max(granted.pop(day, 0), p.message_number or 0)
    return replace(line, granted=tuple(granted.items())[-DAYS_REMEMBERED:])


def grant_code_fits(s: Situation, p: Particulars) -> Refusal | None:
    advice = "You have no line clear yet. Ask {there} to say the private number and code again."
    return _check(s, p, _granting(_of(s, s.passage), s.passage.train, p.pn), advice)


def arrival_code_fits(s: Situation, p: Particulars) -> Refusal | None:
    advice = "{there}'s desk shows it only once they have entered the arrival. The line stays held."
    return _check(s, p, f"arrived|{_of(s, s.passage)}", advice)


def detention_code_fits(s: Situation, p: Particulars) -> Refusal | None:
    advice = "{there}'s desk shows it only once they have cancelled. The line stays held."
    return _check(s, p, f"detained|{_of(s, s.passage)}", advice)
