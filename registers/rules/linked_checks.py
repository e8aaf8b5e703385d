"""Checks of a passage against the other end's book. They pass unless the section is linked.

The read-back is blind, so no message here names the other end's train or private number.
"""

from registers.rules import two_books
from registers.rules.situation import Particulars, Refusal, Situation, same_train, train_key
from registers.rules.state import Line, Stage


def _not_yet(s: Situation, what: str, advice: str) -> Refusal:
    return Refusal("other-end", f"{s.layout.there} {what}. {advice}")


def _stage_there(s: Situation) -> Stage | None:
    counterpart = s.counterpart
    return counterpart.stage if counterpart else None


def _checked(s: Situation) -> bool:
    """The exchange itself is checked only on paper. Otherwise the instrument is the interlock."""
    return s.other is not None and s.passage.working == "paper"


def freed_as_on_paper(s: Situation) -> bool:
    """False only while the instrument is in use and the train is to leave on its signal."""
    ours, far = s.passage, s.other_line
    if ours.working != "instrument" or ours.ticket or s.on_paper:
        return True
    theirs = s.counterpart
    return far is not None and bool(far.suspended or (theirs and theirs.grant == ours.id))


def how_reply_ended(s: Situation) -> str:
    """At X, the outcome of Y's reply to the open inquiry, once Y has closed it."""
    answered = s.other_line.answered if s.other_line else None
    return answered.outcome if answered and answered.answers == s.passage.id else ""


def last_trains(line: Line) -> list[tuple[str, int]]:
    return [(train_key(past.train), past.pn) for past in line.recent]


def other_end_on_paper(s: Situation, p: Particulars) -> Refusal | None:
    theirs = s.other_line
    if theirs and theirs.recovering:
        return _not_yet(s, "has not yet recovered its register", "Ask them to, or go voice only.")
    if theirs and (
        theirs.messages_pending or not (theirs.suspended or s.layout.instrument == "none")
    ):
        return _not_yet(
            s,
            "has not finished exchanging the suspension messages (BWM 8.5d)",
            "Ask them to. If they have already resumed, resume too or send a fresh message.",
        )
    return None


def other_end_free(s: Situation, p: Particulars) -> Refusal | None:
    theirs = s.their_passage
    if theirs is None:
        return None
    if theirs.stage == Stage.OPENED:
        return _not_yet(
            s,
            f"has already opened an inquiry for the {s.line_words}",
            "Open your reply to it, or ask them to cancel it.",
        )
    return _not_yet(
        s, f"still holds the {s.line_words} for a train", "Ask them to complete or cancel it."
    )


def books_agree(s: Situation, p: Particulars) -> Refusal | None:
    if s.other_line is None or last_trains(s.line) == last_trains(s.other_line):
        return None
    return disagreement(s)


def disagreement(s: Situation) -> Refusal:
    return Refusal(
        "books-disagree",
        f"Your last three trains on the {s.line_words} and {s.layout.there}'s are not the same "
        "(BWM 8.7b). Find the wrong book together; that end brings its last trains forward again.",
    )


def inquiry_awaits_reply(s: Situation, p: Particulars) -> Refusal | None:
    if s.other is None:
        return None
    theirs, answered = s.their_passage, s.line.answered
    if theirs is None or theirs.stage != Stage.OPENED:
        return _not_yet(s, "has no inquiry waiting for a reply", "Ask them to open one (step 1).")
    if answered and answered.answers == theirs.id:
        return _not_yet(
            s, "still has the inquiry that you cancelled", "Ask them to cancel it and start afresh."
        )
    return None


def reply_open(s: Situation, p: Particulars) -> Refusal | None:
    if not _checked(s) or _stage_there(s) == Stage.REPLIED:
        return None
    return _not_yet(
        s, "has no reply open to this inquiry", "Ask them to open it (step 2), or cancel yours."
    )


def inquiry_asked(s: Situation, p: Particulars) -> Refusal | None:
    if not _checked(s) or _stage_there(s) == Stage.ASKED:
        return None
    return _not_yet(
        s,
        "is not waiting for an answer to this inquiry",
        "Wait until they have asked (step 3), or cancel your reply.",
    )


def train_matches(s: Situation, p: Particulars) -> Refusal | None:
    theirs = s.counterpart
    if not _checked(s) or theirs is None or same_train(theirs.train, p.train):
        return None
    return Refusal(
        "train-mismatch",
        f"That is not the train that {s.layout.there} asked for (Ann 1.1f). "
        "Ask them to say the number again in full, and type what you hear.",
    )


def _no_grant(s: Situation) -> Refusal:
    if _stage_there(s) == Stage.WITHDRAWN:
        return _not_yet(
            s, "has withdrawn the line clear", "Keep the train here, and cancel (Ann 1.8)."
        )
    theirs = s.their_passage
    if theirs and theirs.end == "X":
        return _not_yet(
            s, "holds this line for a train of its own", "Keep yours here, call them, and cancel."
        )
    entered = theirs is None and s.other_line and two_books.arrival_shown(s.line, s.other_line)
    return _not_yet(
        s,
        f"has no line clear standing for train {s.passage.train}",
        "They show it as arrived. Ask them to retract that, and cancel."
        if entered
        else "Ask them to enter their grant, or cancel.",
    )


def granted(s: Situation, p: Particulars) -> Refusal | None:
    return _no_grant(s) if _checked(s) and _stage_there(s) != Stage.GRANTED else None


def pn_matches(s: Situation, p: Particulars) -> Refusal | None:
    theirs = s.counterpart
    if not _checked(s) or theirs is None or theirs.pn == p.pn:
        return None
    return Refusal(
        "pn-mismatch",
        f"That is not the private number that {s.layout.there} gave (Ann 1.2c). "
        "Ask them to say it again, and type what you hear.",
    )


def grant_stands(s: Situation, p: Particulars) -> Refusal | None:
    """A ticket passes the signal that the instrument controls, so it is checked there too."""
    if s.other is None:
        return None
    ours, theirs = s.passage, s.counterpart
    if s.other_line and s.other_line.recovering:
        return other_end_on_paper(s, p)
    if theirs is None or theirs.stage != Stage.GRANTED or ours.grant not in ("", theirs.id):
        return _no_grant(s)
    if theirs.pn != ours.pn or not same_train(theirs.train, ours.train):
        return _not_yet(
            s,
            "gave line clear for another train number or private number than you entered",
            "Cancel at both ends, and ask again.",
        )
    return None


def last_train_arrived(s: Situation, p: Particulars) -> Refusal | None:
    """On the instrument X frees its end on hearsay, which is not enough for the next ticket."""
    if s.other_line is None or s.passage.working == "paper":
        return None
    layout = s.layout
    for sender, receiver, direction, name in (
        (s.line, s.other_line, layout.sends, layout.there),
        (s.other_line, s.line, layout.receives, layout.here),
    ):
        if last := two_books.last_sent_unreported(sender, receiver, direction):
            return Refusal(
                "books-disagree",
                f"{name}'s register does not show the arrival of train {last.train}, so it may "
                f"still be in the section. If it has arrived, {name} enters it late, or the end "
                "that has its number wrong corrects it.",
            )
    return None


def departure_entered(s: Situation, p: Particulars) -> Refusal | None:
    """If X has closed the passage, even wrongly, a train that does arrive must still be entered."""
    theirs = s.counterpart
    waiting = theirs is not None and theirs.stage != Stage.DEPARTED
    if not (
        theirs and waiting and freed_as_on_paper(s) and two_books.same_attempt(s.passage, theirs)
    ):
        return None
    return _not_yet(
        s,
        "has not entered this train's departure",
        "Ask them to. If it never left, or went back, withdraw the line clear instead.",
    )


def arrival_awaited(s: Situation) -> bool:
    """At X, whether Y's book has yet to show an arrival that X may not take on hearsay."""
    ours, far, held = s.passage, s.other_line, s.their_passage
    if far is None or not freed_as_on_paper(s):
        return False
    both_brought_forward = held is not None and ours.working == held.working == "brought_forward"
    if held and held.end == "X" and both_brought_forward:
        # Each end shows a train of its own, so neither can enter the other's. One must give way,
        # and the other still holds the line.
        return False
    return not two_books.arrival_shown(s.line, far)


def arrival_entered(s: Situation, p: Particulars) -> Refusal | None:
    if not arrival_awaited(s):
        return None
    return _not_yet(
        s,
        f"has not entered the arrival of train {s.passage.train}",
        "The line stays held. Ask them where the train is (Ann 1.5d).",
    )


def refusal_entered(s: Situation, p: Particulars) -> Refusal | None:
    if not _checked(s) or how_reply_ended(s) == "refused":
        return None
    return _not_yet(s, "has not entered a refusal", "Ask them to, or cancel your inquiry.")


def detention_awaited(s: Situation) -> bool:
    """At Y, whether X's book still has the train whose line clear is withdrawn."""
    theirs = s.counterpart
    if theirs is None:
        return False
    # Another train in the section holds X's own end, and is not the one to be detained.
    return theirs.stage != Stage.DEPARTED or two_books.same_attempt(s.passage, theirs)


def inquiry_cancelled(s: Situation, p: Particulars) -> Refusal | None:
    if s.other_line and two_books.shown_as_sent(s.line, s.other_line):
        return _not_yet(
            s,
            f"shows that train {s.passage.train} has left, so it is not detained",
            "Record its departure, and enter its arrival when it comes.",
        )
    if not detention_awaited(s):
        return None
    return _not_yet(
        s,
        "has not cancelled, so the train may still hold a ticket or its signal (GR 14.22)",
        "Ask them to recover any ticket, cancel, and say that it is and shall be detained.",
    )


def never_sent(s: Situation, p: Particulars) -> Refusal | None:
    """For a retracted arrival of a train that is said never to have come."""
    for name in p.lines if p.never_ran and s.other else ():
        line, far = s.on(name).line, s.on(name).other_line
        if not (far and two_books.may_never_have_come(s, line)):
            continue
        last = line.recent[-1]
        open_there = far.passage is not None and same_train(far.passage.train, last.train)
        if open_there or two_books.lists_last(far, last, line.recent[:-1]):
            return _not_yet(
                s,
                f"has not cancelled train {last.train}, so it may be in the section",
                "Ask them where it is.",
            )
    return None
