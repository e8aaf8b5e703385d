"""The words to say on the phone now.

Their numbers come from this end's own book alone. The other book can only take words away, once
they have stopped being true.
"""

from collections.abc import Iterator

from registers.desk.card import Card
from registers.forms.trouble import COUNTER_INQUIRY
from registers.rules import (
    alarms,
    codes,
    linked_checks,
    no_exchange,
    terms,
    times,
    two_books,
    wording,
)
from registers.rules.situation import Situation, clock_time
from registers.rules.state import RAN, ClosedPassage, OpenPassage, Sent, Stage
from tickets.words import in_words

_DETAINED = "is and shall be detained."


def _because(reason: str) -> str:
    if reason == COUNTER_INQUIRY:
        return " Counter inquiry: a more important train is to go the other way."
    return f" Reason: {reason}." if reason else ""


def _with_code(words: str, code: str) -> str:
    return f"{words} Check code {wording.spoken(code)}." if code else words


def _cannot_go(s: Situation) -> str:
    """Why the open passage's train may not be sent, as a clause, or ""."""
    if unsafe := alarms.line_unsafe(s):
        return unsafe
    if two_books.in_conflict(s):
        return "our registers give the line to two trains"
    far = s.opposite_line
    if s.passage.working == "instrument" and (s.on_paper or (far and far.suspended)):
        return "block working is suspended"
    return ""


def _is_live(s: Situation) -> bool:
    """Whether line clear may still be asked or given for the open passage."""
    far = s.opposite_line
    if _cannot_go(s) or alarms.stopped(s) or alarms.interrupted(s) or two_books.ending(s.line, far):
        return False
    if far and two_books.shown_as_sent(s.line, far):
        return False
    if s.other is None or far is None:
        return True
    return not far.recovering and (s.passage.working != "paper" or s.counterpart is not None)


def _while_open(s: Situation, passage: OpenPassage) -> str:
    named = f"train {passage.train} {passage.description}".strip()
    going = terms.DIRECTIONS[passage.direction]
    if passage.stage in (Stage.OPENED, Stage.REPLIED):
        return f"Last train: {wording.last_train(s)}." if s.line.recent else ""
    if passage.stage == Stage.DEPARTED:
        at = f" at {clock_time(passage.left_at)}" if passage.left_at else ""
        words = f"Train {passage.train} entered the block section{at}."
        return _with_code(words, codes.open_code(s) if linked_checks.freed_as_on_paper(s) else "")
    if passage.stage == Stage.WITHDRAWN and alarms.train_left(s):
        return f"Line clear for {named} was withdrawn, but it has left. Tell me where it is."
    if passage.stage == Stage.WITHDRAWN:
        return (
            f"Line clear for {named} is withdrawn.{_because(passage.reason)} "
            f"Tell me that the train {_DETAINED}"
        )
    if passage.stage == Stage.ASKED and _is_live(s):
        number = f"Message number {passage.message_number}. " if passage.message_number else ""
        at = clock_time(passage.asked_at or passage.at)
        words = f"{number}Is line clear for {named}, {going} direction? Asked at {at}."
        return _with_code(words, codes.open_code(s))
    if passage.stage != Stage.GRANTED:
        return ""
    if _is_live(s):
        pn = f"Private number {passage.pn}, {in_words(passage.pn or 0).lower()}."
        code = codes.open_code(s) if passage.working == "paper" else ""
        return _with_code(f"Line is clear for {named}, {going} direction. {pn}", code)
    why = _cannot_go(s)
    return f"Do not send {named}: {why}. Tell me where it is." if why else ""


def _once_closed(closed: ClosedPassage) -> str:
    at = clock_time(closed.at)
    train = f"Train {closed.train}" if closed.train else "The train"
    if closed.end == "X":
        if closed.outcome == "refused":
            return f"Refusal understood. {train} {_DETAINED}"
        if closed.outcome != "cancelled":
            return ""
        return f"Cancelled at {at}.{_because(closed.reason)} {train} {_DETAINED}"
    number = f"Message number {closed.message}. " if closed.message else ""
    return {
        "arrived": f"{number}{train} arrived here complete at {at}.",
        "cleared": f"{number}{train} did not arrive complete. The line is certified clear at {at}.",
        "refused": f"Line clear is refused.{_because(closed.reason)}",
        "cancelled": "" if closed.train else f"My reply is cancelled.{_because(closed.reason)}",
    }[closed.outcome]


def _still_to_be_heard(card: Card, closed: ClosedPassage) -> bool:
    s = card.s
    # When linked, it has been heard once the other end has closed its passage too.
    unheard = s.other is None or (s.their_passage is not None and card.turn.waiting_for != "")
    since = s.line.suspended.since if s.line.suspended else None
    before = since is not None and times.binds(since, s.now) and closed.at < since
    return unheard and s.on_paper and not before


def _about_the_last_train(card: Card) -> str:
    s, closed, said = card.s, card.s.line.closed, codes.statement(card.s)
    retracted = two_books.is_retracted(s.line)
    if retracted and closed and closed.outcome in RAN and said is None:
        return ""
    if said and closed and said.passage == closed.id:
        return _with_code(_once_closed(closed), codes.closing_code(s))
    if said:
        what = {"arrived": "is here complete.", "cleared": "is out of the section."}.get(
            said.kind, _DETAINED
        )
        return _with_code(f"Train {said.train} {what}", codes.closing_code(s))
    if closed and s.line.passage is None and _still_to_be_heard(card, closed):
        return _once_closed(closed)
    return ""


def _message(s: Situation, sent: Sent) -> str:
    names = [each.name for each in s.lines if each.sent == sent]
    words = [f"Message number {sent.number}.", wording.suspension_message(s, names, sent.means)]
    if sent.certified_by:
        words.append(f"The line is certified safe by {sent.certified_by}.")
    # The prescribed words have no place for it, and an end that cannot read this book must know.
    if sent.cause not in terms.NO_EXCHANGE and s.other is None:
        words.append(f"Cause: {terms.CAUSES[sent.cause]}.")
    for cause in no_exchange.standing(s.line):
        words.append(f"{terms.CAUSES[cause]}: no line clear is to be exchanged.")
    return " ".join(words)


def _sentences(card: Card, name: str) -> Iterator[str]:
    s, line = card.s, card.s.line
    if line.sent and line.messages_pending:
        yield _message(s, line.sent)
    if two_books.is_retracted(line):
        yield f"The arrival of train {line.recent[-1].train} was entered wrongly. Send nothing."
    elif line.obstructions and line.passage is None and s.other is None:
        yield "The line is obstructed. Send nothing."
    yield _about_the_last_train(card)
    if line.passage:
        yield _while_open(s, line.passage)
    elif card.turn.step in ("open_inquiry", "open_reply"):
        yield f"This is {s.layout.here}, Station Master {name}. Give your station and name."


def to_say(card: Card, name: str) -> list[str]:
    return [] if card.s.line.recovering else list(filter(None, _sentences(card, name)))


def code_on_request(s: Situation) -> tuple[str, str] | None:
    """When to say it, and a code that a train on the instrument's own signal does not need."""
    passage, there = s.line.passage, s.layout.there
    if passage is None or s.line.recovering or linked_checks.freed_as_on_paper(s):
        return None
    code = wording.spoken(codes.open_code(s)) if codes.open_code(s) else ""
    if code and passage.stage == Stage.GRANTED and _is_live(s):
        return f"Only if {there} says that it is issuing a ticket", code
    if code and passage.stage == Stage.DEPARTED:
        return f"Only if {there} asks for the code of the departure", code
    return None
