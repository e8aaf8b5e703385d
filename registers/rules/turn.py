"""The one thing to do next on a line, and whose turn it is."""

from msgspec import Struct

from registers.rules import codes, linked_checks, no_exchange, section_checks, two_books
from registers.rules.situation import Situation
from registers.rules.state import IN_SECTION, Stage


class Turn(Struct, frozen=True):
    # The step to take, or "" while there is nothing to do but wait.
    step: str = ""
    waiting_for: str = ""
    # False for a step that is merely open to an idle desk.
    due: bool = True


def _wait(s: Situation, what: str) -> Turn:
    return Turn(waiting_for=f"{s.layout.there} to {what}", due=False)


def _obstructed(s: Situation) -> bool:
    return any(line and line.obstructions for line in (s.line, s.other_line))


def _at_x(s: Situation) -> Turn:
    ours, theirs = s.passage, s.counterpart
    checked = s.other is not None and ours.working == "paper"
    closed = two_books.ending(s.line, s.other_line)
    ended = linked_checks.how_reply_ended(s) or (closed.outcome if closed else "")
    if ours.stage == Stage.DEPARTED:
        if (
            s.other_line
            and two_books.is_retracted(s.other_line)
            and linked_checks.arrival_awaited(s)
        ):
            return _wait(s, "enter the true arrival")
        if theirs and linked_checks.arrival_awaited(s):
            return _wait(s, "enter the arrival")
        return Turn("record_arrival", due=s.other is not None and theirs is None)
    if ended == "refused":
        return Turn("record_refusal")
    if (
        ended
        or ours.silent_gate
        or (theirs and theirs.stage == Stage.WITHDRAWN)
        or (ours.working == "instrument" and s.on_paper)
        or (ours.stage != Stage.OPENED and _obstructed(s))
        or no_exchange.cause(s)
        or (ours.ticket and two_books.in_conflict(s))
    ):
        return Turn("cancel_inquiry")
    if checked and ours.stage == Stage.OPENED and theirs is None:
        return _wait(s, "open the reply (step 2)")
    if checked and ours.stage == Stage.ASKED and theirs and theirs.stage == Stage.REPLIED:
        return _wait(s, "grant line clear (step 4)")
    if ours.stage == Stage.RECEIVED:
        return Turn("issue" if ours.working == "paper" else "depart")
    steps = {Stage.OPENED: "ask", Stage.ASKED: "receive", Stage.ISSUED: "deliver"}
    return Turn(steps.get(ours.stage, "depart"))


def _at_y(s: Situation) -> Turn:
    ours, theirs = s.passage, s.counterpart
    checked = s.other is not None and ours.working == "paper"
    left = s.other_line is not None and two_books.shown_as_sent(s.line, s.other_line)
    if ours.stage == Stage.WITHDRAWN:
        if left:
            return Turn("record_departure")
        if linked_checks.detention_awaited(s):
            return _wait(s, "recover any ticket and cancel")
        return Turn("record_detained")
    if (checked and theirs is None) or two_books.ending(s.line, s.other_line):
        return Turn("cancel_reply")
    if ours.stage == Stage.REPLIED:
        if checked and theirs and theirs.stage == Stage.OPENED:
            return _wait(s, "ask line clear (step 3)")
        barred = ours.silent_gate or _obstructed(s) or no_exchange.cause(s)
        return Turn("refuse" if barred else "grant")
    if ours.stage == Stage.ENTERED:
        return Turn("arrive", due=False)
    if not left and (_obstructed(s) or no_exchange.cause(s)):
        return Turn("cancel_reply")
    if checked and theirs and not left:
        asked = theirs.stage == Stage.ASKED
        return _wait(s, "enter the private number (step 5)" if asked else "send the train")
    if ours.working == "instrument" and s.on_paper and s.other and not left:
        return Turn("cancel_reply")
    return Turn("record_departure", due=left)


def _arrival_unproved(s: Situation) -> bool:
    """Whether a paired X is waiting for a code that this end cannot show yet."""
    closed = s.line.closed
    if s.link != "paired" or closed is None or not codes.arrival_code_owed(s):
        return False
    # A pairing of version 1 asks no code for a passage that was not begun on paper.
    coded = closed.working == "paper" or (codes.covers_trains(s) and bool(closed.message))
    return coded and closed.id == s.line.recent[-1].passage


def _idle(s: Situation) -> Turn:
    theirs = s.their_passage
    if s.other_line and s.other_line.recovering and s.on_paper:
        return _wait(s, "recover its register")
    if s.book.interrupted:
        return Turn("restore", due=False)
    if s.line.obstructions:
        return Turn("remove_obstruction", due=False)
    if s.other and s.other.interrupted:
        return _wait(s, "enter that communication is restored")
    if theirs:
        answered = s.line.answered is not None and s.line.answered.answers == theirs.id
        if theirs.stage == Stage.OPENED and not answered:
            return Turn("open_reply")
        seen = s.other_line is not None and two_books.arrival_shown(s.other_line, s.line)
        unanswered = theirs.end == "X" and theirs.working == "instrument" and not seen
        if unanswered and not s.on_paper:
            return Turn("grant_on_instrument")
        if s.on_paper and theirs.working != "paper" and theirs.stage in IN_SECTION and not seen:
            return Turn("bring_forward")
        if s.on_paper:
            return _wait(s, "close the last passage")
    if s.other_line and s.other_line.obstructions:
        return _wait(s, "remove the obstruction")
    if s.other_line and s.other_line.suspended and not s.on_paper:
        return _wait(s, "resume block working")
    if s.line.suspended and s.other_line:
        if s.other_line.suspended is None:
            return Turn("resume")
        if s.other_line.messages_pending:
            return _wait(s, "record your acknowledgement")
    if no_exchange.standing(s.line):
        return Turn("resume", due=False)
    if _arrival_unproved(s):
        return Turn("confirm_arrival")
    if s.sends_on(s.line_name):
        return Turn("open_inquiry" if s.on_paper else "ask_on_instrument", due=False)
    if s.on_paper and s.other:
        return _wait(s, "open an inquiry")
    return Turn("open_reply" if s.on_paper else "grant_on_instrument", due=False)


def _owed(s: Situation) -> Turn | None:
    """What the other end may be waiting for, while this end's passage waits for them."""
    if s.book.interrupted:
        return Turn("restore", due=False)
    if s.their_passage is None and section_checks.unanswered(s):
        return Turn("acknowledge_suspension")
    sent, theirs = s.line.sent, s.other_line
    if s.line.messages_pending and sent and theirs and theirs.acknowledged == sent.id:
        return Turn("record_acknowledgement")
    return None


def next_turn(s: Situation) -> Turn:
    if s.line.recovering:
        return Turn("recover")
    passage = s.line.passage
    # An exchange on paper runs to its end before any new message is taken up.
    if passage is None or passage.working != "paper":
        if section_checks.unanswered(s):
            return Turn("acknowledge_suspension")
        if s.line.messages_pending and s.line.sent and not s.book.interrupted:
            if s.other_line and s.other_line.acknowledged != s.line.sent.id:
                return _wait(s, f"acknowledge message {s.line.sent.number}")
            return Turn("record_acknowledgement")
    if passage is None:
        return _idle(s)
    turn = _at_x(s) if passage.end == "X" else _at_y(s)
    return turn if turn.step else _owed(s) or turn
