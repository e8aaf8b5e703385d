"""Checks of a passage against the other end's book. They pass unless the section is linked.

The read-back is blind, so no message here names the other end's train or private number.
"""

from registers.rules.situation import Particulars, Refusal, Situation, same_train, train_key
from registers.rules.state import Line, Stage


def _not_yet(s: Situation, what: str, advice: str) -> Refusal:
    return Refusal("other-end", f"{s.layout.there} {what}. {advice}")


def _stage_there(s: Situation) -> Stage | None:
    counterpart = s.counterpart
    return counterpart.stage if counterpart else None


def _checked(s: Situation) -> bool:
    """On the instrument, which is the interlock, each end answers to its own book alone."""
    return s.other is not None and s.passage.working == "paper"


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
    return _not_yet(
        s,
        f"has no line clear standing for train {s.passage.train}",
        "Ask them to enter it (step 4), or cancel.",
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


def departure_entered(s: Situation, p: Particulars) -> Refusal | None:
    stage = _stage_there(s)
    if _checked(s):
        missing = stage != Stage.DEPARTED
    else:
        missing = s.passage.working == "brought_forward" and stage not in (None, Stage.DEPARTED)
    if not missing:
        return None
    return _not_yet(
        s,
        "has not entered this train's departure",
        "Ask them to. If it never left, or went back, withdraw the line clear instead.",
    )


def arrival_awaited(s: Situation) -> bool:
    """At X, whether Y's book has yet to show an arrival that X may not take on hearsay."""
    ours, theirs = s.passage, s.counterpart
    if s.other_line is None:
        return False
    if ours.working == "paper":
        return how_reply_ended(s) not in ("arrived", "cleared")
    if ours.working == "instrument":
        # The instrument is no interlock for a train that passed the signal on a ticket.
        return theirs is not None and theirs.id == ours.grant
    held = s.their_passage
    if held and held.end == "X" and held.working == "brought_forward":
        # Each end shows a train of its own, so neither can enter the other's. One must give way,
        # and the other still holds the line.
        return False
    listed = any(same_train(past.train, ours.train) for past in s.other_line.recent[-1:])
    # Y may since have given line clear on the instrument for the next train.
    closed = theirs is None or (theirs.working == "instrument" and theirs.stage != Stage.ENTERED)
    return not (listed and closed)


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


def inquiry_cancelled(s: Situation, p: Particulars) -> Refusal | None:
    theirs = s.counterpart
    if theirs is None:
        return None
    if s.passage.working == "instrument":
        # A train that X brought forward holds X's own end, and is not the one to be detained.
        another = theirs.working == "brought_forward" and not same_train(
            theirs.train, s.passage.train
        )
        if another or not (theirs.ticket or s.on_paper):
            return None
    return _not_yet(
        s,
        "has not cancelled, so the train may still hold a ticket (GR 14.22)",
        "Ask them to recover it, cancel, and state that the train is and shall be detained.",
    )
