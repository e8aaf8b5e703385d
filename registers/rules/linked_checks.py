"""Checks of a passage against the other end's book. They pass unless the section is linked.

The read-back is blind, so no message here names the other end's train or private number.
"""

from registers.rules import two_books
from registers.rules.context import Refusal, RuleContext, StepInput, same_train, train_key
from registers.rules.state import Line, Stage


def _not_yet(ctx: RuleContext, what: str, advice: str) -> Refusal:
    return Refusal("other-end", f"{ctx.layout.there} {what}. {advice}")


def _stage_there(ctx: RuleContext) -> Stage | None:
    counterpart = ctx.matching_passage
    return counterpart.stage if counterpart else None


def _checked(ctx: RuleContext) -> bool:
    """The exchange itself is checked only on paper. Otherwise the instrument is the interlock."""
    return ctx.linked_other_end is not None and ctx.passage.working == "paper"


def freed_as_on_paper(ctx: RuleContext) -> bool:
    """False only while the instrument is in use and the train is to leave on its signal."""
    ours, far = ctx.passage, ctx.linked_other_line
    if ours.working != "instrument" or ours.ticket or ctx.on_paper:
        return True
    theirs = ctx.matching_passage
    return far is not None and bool(far.suspended or (theirs and theirs.grant == ours.id))


def how_reply_ended(ctx: RuleContext) -> str:
    """At X, the outcome of Y's reply to the open inquiry, once Y has closed it."""
    answered = ctx.linked_other_line.answered if ctx.linked_other_line else None
    return answered.outcome if answered and answered.answers == ctx.passage.id else ""


def last_trains(line: Line) -> list[tuple[str, int]]:
    return [(train_key(past.train), past.pn) for past in line.recent]


def other_end_on_paper(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    theirs = ctx.linked_other_line
    if theirs and theirs.recovering:
        return _not_yet(ctx, "has not yet recovered its register", "Ask them to, or go voice only.")
    if theirs and (
        theirs.messages_pending or not (theirs.suspended or ctx.layout.instrument == "none")
    ):
        return _not_yet(
            ctx,
            "has not finished exchanging the suspension messages (BWM 8.5d)",
            "Ask them to. If they have already resumed, resume too or send a fresh message.",
        )
    return None


def other_end_free(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    theirs = ctx.their_passage
    if theirs is None:
        return None
    if theirs.stage == Stage.OPENED:
        return _not_yet(
            ctx,
            f"has already opened an inquiry for the {ctx.line_words}",
            "Open your reply to it, or ask them to cancel it.",
        )
    return _not_yet(
        ctx, f"still holds the {ctx.line_words} for a train", "Ask them to complete or cancel it."
    )


def books_agree(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if ctx.linked_other_line is None or last_trains(ctx.line) == last_trains(ctx.linked_other_line):
        return None
    return disagreement(ctx)


def disagreement(ctx: RuleContext) -> Refusal:
    return Refusal(
        "books-disagree",
        f"Your last three trains on the {ctx.line_words} and {ctx.layout.there}'s are not the same "
        "(BWM 8.7b). Find the wrong book together; that end brings its last trains forward again.",
    )


def inquiry_awaits_reply(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if ctx.linked_other_end is None:
        return None
    theirs, answered = ctx.their_passage, ctx.line.answered
    if theirs is None or theirs.stage != Stage.OPENED:
        return _not_yet(ctx, "has no inquiry waiting for a reply", "Ask them to open one (step 1).")
    if answered and answered.answers == theirs.id:
        return _not_yet(
            ctx,
            "still has the inquiry that you cancelled",
            "Ask them to cancel it and start afresh.",
        )
    return None


def reply_open(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if not _checked(ctx) or _stage_there(ctx) == Stage.REPLIED:
        return None
    return _not_yet(
        ctx, "has no reply open to this inquiry", "Ask them to open it (step 2), or cancel yours."
    )


def inquiry_asked(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if not _checked(ctx) or _stage_there(ctx) == Stage.ASKED:
        return None
    return _not_yet(
        ctx,
        "is not waiting for an answer to this inquiry",
        "Wait until they have asked (step 3), or cancel your reply.",
    )


def train_matches(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    theirs = ctx.matching_passage
    if not _checked(ctx) or theirs is None or same_train(theirs.train, entry.train):
        return None
    return Refusal(
        "train-mismatch",
        f"That is not the train that {ctx.layout.there} asked for (Ann 1.1f). "
        "Ask them to say the number again in full, and type what you hear.",
    )


def _no_grant(ctx: RuleContext) -> Refusal:
    if _stage_there(ctx) == Stage.WITHDRAWN:
        return _not_yet(
            ctx, "has withdrawn the line clear", "Keep the train here, and cancel (Ann 1.8)."
        )
    theirs = ctx.their_passage
    if theirs and theirs.end == "X":
        return _not_yet(
            ctx, "holds this line for a train of its own", "Keep yours here, call them, and cancel."
        )
    entered = (
        theirs is None
        and ctx.linked_other_line
        and two_books.arrival_shown(ctx.line, ctx.linked_other_line)
    )
    return _not_yet(
        ctx,
        f"has no line clear standing for train {ctx.passage.train}",
        "They show it as arrived. Ask them to retract that, and cancel."
        if entered
        else "Ask them to enter their grant, or cancel.",
    )


def granted(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    return _no_grant(ctx) if _checked(ctx) and _stage_there(ctx) != Stage.GRANTED else None


def pn_matches(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    theirs = ctx.matching_passage
    if not _checked(ctx) or theirs is None or theirs.pn == entry.pn:
        return None
    return Refusal(
        "pn-mismatch",
        f"That is not the private number that {ctx.layout.there} gave (Ann 1.2c). "
        "Ask them to say it again, and type what you hear.",
    )


def grant_stands(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    """A ticket passes the signal that the instrument controls, so it is checked there too."""
    if ctx.linked_other_end is None:
        return None
    ours, theirs = ctx.passage, ctx.matching_passage
    if ctx.linked_other_line and ctx.linked_other_line.recovering:
        return other_end_on_paper(ctx, entry)
    if theirs is None or theirs.stage != Stage.GRANTED or ours.grant not in ("", theirs.id):
        return _no_grant(ctx)
    if theirs.pn != ours.pn or not same_train(theirs.train, ours.train):
        return _not_yet(
            ctx,
            "gave line clear for another train number or private number than you entered",
            "Cancel at both ends, and ask again.",
        )
    return None


def last_train_arrived(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    """On the instrument X frees its end on hearsay, which is not enough for the next ticket."""
    if ctx.linked_other_line is None or ctx.passage.working == "paper":
        return None
    layout = ctx.layout
    for sender, receiver, direction, name in (
        (ctx.line, ctx.linked_other_line, layout.sends, layout.there),
        (ctx.linked_other_line, ctx.line, layout.receives, layout.here),
    ):
        if last := two_books.last_sent_unreported(sender, receiver, direction):
            return Refusal(
                "books-disagree",
                f"{name}'s register does not show the arrival of train {last.train}, so it may "
                f"still be in the section. If it has arrived, {name} enters it late, or the end "
                "that has its number wrong corrects it.",
            )
    return None


def departure_entered(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    """If X has closed the passage, even wrongly, a train that does arrive must still be entered."""
    theirs = ctx.matching_passage
    waiting = theirs is not None and theirs.stage != Stage.DEPARTED
    if not (
        theirs
        and waiting
        and freed_as_on_paper(ctx)
        and two_books.same_attempt(ctx.passage, theirs)
    ):
        return None
    return _not_yet(
        ctx,
        "has not entered this train's departure",
        "Ask them to. If it never left, or went back, withdraw the line clear instead.",
    )


def arrival_awaited(ctx: RuleContext) -> bool:
    """At X, whether Y's book has yet to show an arrival that X may not take on hearsay."""
    ours, far, held = ctx.passage, ctx.linked_other_line, ctx.their_passage
    if far is None or not freed_as_on_paper(ctx):
        return False
    both_brought_forward = held is not None and ours.working == held.working == "brought_forward"
    if held and held.end == "X" and both_brought_forward:
        # Each end shows a train of its own, so neither can enter the other's. One must give way,
        # and the other still holds the line.
        return False
    return not two_books.arrival_shown(ctx.line, far)


def arrival_entered(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if not arrival_awaited(ctx):
        return None
    return _not_yet(
        ctx,
        f"has not entered the arrival of train {ctx.passage.train}",
        "The line stays held. Ask them where the train is (Ann 1.5d).",
    )


def refusal_entered(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if not _checked(ctx) or how_reply_ended(ctx) == "refused":
        return None
    return _not_yet(ctx, "has not entered a refusal", "Ask them to, or cancel your inquiry.")


def detention_awaited(ctx: RuleContext) -> bool:
    """At Y, whether X's book still has the train whose line clear is withdrawn."""
    theirs = ctx.matching_passage
    if theirs is None:
        return False
    # Another train in the section holds X's own end, and is not the one to be detained.
    return theirs.stage != Stage.DEPARTED or two_books.same_attempt(ctx.passage, theirs)


def inquiry_cancelled(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if ctx.linked_other_line and two_books.shown_as_sent(ctx.line, ctx.linked_other_line):
        return _not_yet(
            ctx,
            f"shows that train {ctx.passage.train} has left, so it is not detained",
            "Record its departure, and enter its arrival when it comes.",
        )
    if not detention_awaited(ctx):
        return None
    return _not_yet(
        ctx,
        "has not cancelled, so the train may still hold a ticket or its signal (GR 14.22)",
        "Ask them to recover any ticket, cancel, and say that it is and shall be detained.",
    )


def never_sent(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    """For a retracted arrival of a train that is said never to have come."""
    for name in entry.lines if entry.never_ran and ctx.linked_other_end else ():
        line, far = ctx.on(name).line, ctx.on(name).linked_other_line
        if not (far and two_books.may_never_have_come(ctx, line)):
            continue
        last = line.recent[-1]
        open_there = far.passage is not None and same_train(far.passage.train, last.train)
        if open_there or two_books.lists_last(far, last, line.recent[:-1]):
            return _not_yet(
                ctx,
                f"has not cancelled train {last.train}, so it may be in the section",
                "Ask them where it is.",
            )
    return None
