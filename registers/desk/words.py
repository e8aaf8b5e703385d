"""The words to say on the phone now. They come from this end's own book alone."""

from registers import wording
from registers.desk.card import Card
from registers.forms.trouble import COUNTER_INQUIRY
from registers.rules import codes, terms
from registers.rules.situation import Situation, clock_time
from registers.rules.state import ClosedPassage, OpenPassage, Stage
from tickets.words import in_words


def _because(reason: str) -> str:
    if reason == COUNTER_INQUIRY:
        return " Counter inquiry: a more important train is to go the other way."
    return f" Reason: {reason}." if reason else ""


def _while_open(s: Situation, passage: OpenPassage) -> str:
    named = f"train {passage.train} {passage.description}".strip()
    going, at = terms.DIRECTIONS[passage.direction], clock_time(passage.at)
    pn = f"Private number {passage.pn}, {in_words(passage.pn).lower()}." if passage.pn else ""
    if passage.stage in (Stage.OPENED, Stage.REPLIED):
        return f"Last train: {wording.last_train(s)}." if s.line.recent else ""
    if passage.stage == Stage.ASKED:
        number = f"Message number {passage.message_number}. " if passage.message_number else ""
        return f"{number}Is line clear for {named}, {going} direction? Asked at {at}."
    if passage.stage == Stage.GRANTED:
        return f"Line is clear for {named}, {going} direction. {pn}"
    if passage.stage == Stage.DEPARTED and passage.left_at:
        return f"Train {passage.train} entered the block section at {clock_time(passage.left_at)}."
    if passage.stage == Stage.WITHDRAWN:
        return (
            f"Line clear for {named} is withdrawn.{_because(passage.reason)} "
            "Tell me that the train is and shall be detained."
        )
    return ""


def _once_closed(closed: ClosedPassage) -> str:
    at = clock_time(closed.at)
    train = f"Train {closed.train}" if closed.train else "The train"
    if closed.end == "X":
        if closed.outcome == "refused":
            return f"Refusal understood. {train} is and shall be detained."
        if closed.outcome != "cancelled":
            return ""
        return f"Cancelled at {at}.{_because(closed.reason)} {train} is and shall be detained."
    number = f"Message number {closed.message}. " if closed.message else ""
    return {
        "arrived": f"{number}{train} arrived here complete at {at}.",
        "cleared": f"{number}{train} did not arrive complete. The line is certified clear at {at}.",
        "refused": f"Line clear is refused.{_because(closed.reason)}",
        "cancelled": "" if closed.train else f"My reply is cancelled.{_because(closed.reason)}",
    }[closed.outcome]


def _with_code(words: str, code: str) -> str:
    return f"{words} Check code {wording.spoken(code)}." if code else words


def to_say(card: Card, name: str) -> list[str]:
    s, words = card.s, []
    line = s.line
    if line.recovering:
        return []
    if line.sent and line.messages_pending:
        names = [each.name for each in s.lines if each.sent == line.sent]
        text = wording.suspension_message(s, names, line.sent.means)
        words.append(f"Message number {line.sent.number}. {text}")
    if line.passage:
        words.append(_with_code(_while_open(s, line.passage), codes.open_code(s)))
        return list(filter(None, words))
    theirs = s.their_passage
    # When linked, it has been heard once the other end has closed its passage too.
    unheard = s.other is None or (theirs is not None and card.turn.waiting_for != "")
    since = line.suspended.since if line.suspended else None
    if line.closed and unheard and s.on_paper and (since is None or line.closed.at >= since):
        words.append(_with_code(_once_closed(line.closed), codes.closing_code(s)))
    if card.turn.step in ("open_inquiry", "open_reply"):
        words.append(f"This is {s.layout.here}, Station Master {name}. Give your station and name.")
    return list(filter(None, words))
