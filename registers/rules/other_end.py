"""How far a linked other end has come with this end's open passage or message."""

from registers.rules import two_books
from registers.rules.context import RuleContext, train_key
from registers.rules.state import End, Line, SentMessage, Stage, Working


def stage_there(ctx: RuleContext) -> Stage | None:
    counterpart = ctx.matching_passage
    return counterpart.stage if counterpart else None


def exchange_is_checked(ctx: RuleContext) -> bool:
    """Whether the exchange is checked against their book: only linked, and on paper."""
    return ctx.linked_other_end is not None and ctx.passage.working == Working.PAPER


def freed_as_on_paper(ctx: RuleContext) -> bool:
    """False only while the instrument is in use and the train is to leave on its signal."""
    ours, far = ctx.passage, ctx.linked_other_line
    if ours.working != Working.INSTRUMENT or ours.ticket or ctx.on_paper:
        return True
    theirs = ctx.matching_passage
    return far is not None and bool(far.suspended or (theirs and theirs.grant == ours.id))


def how_reply_ended(ctx: RuleContext) -> str:
    """At X, the outcome of Y's reply to the open inquiry, once Y has closed it."""
    answered = ctx.linked_other_line.answered if ctx.linked_other_line else None
    return answered.outcome if answered and answered.answers == ctx.passage.id else ""


def last_trains(line: Line) -> list[tuple[str, int]]:
    return [(train_key(past.train), past.pn) for past in line.recent]


def arrival_awaited(ctx: RuleContext) -> bool:
    """At X, whether Y's book has yet to show an arrival that X may not take on hearsay."""
    ours, far, held = ctx.passage, ctx.linked_other_line, ctx.their_passage
    if far is None or not freed_as_on_paper(ctx):
        return False
    both_brought_forward = (
        held is not None and ours.working == held.working == Working.BROUGHT_FORWARD
    )
    if held and held.end == End.X and both_brought_forward:
        # Each end shows a train of its own, so neither can enter the other's. One must give way,
        # and the other still holds the line.
        return False
    return not two_books.arrival_shown(ctx.line, far)


def detention_awaited(ctx: RuleContext) -> bool:
    """At Y, whether X's book still has the train whose line clear is withdrawn."""
    theirs = ctx.matching_passage
    if theirs is None:
        return False
    # Another train in the section holds X's own end, and is not the one to be detained.
    return theirs.stage != Stage.DEPARTED or two_books.same_attempt(ctx.passage, theirs)


def unanswered_message(ctx: RuleContext) -> SentMessage | None:
    """The other end's message about this line, if this end has yet to acknowledge it."""
    sent = ctx.linked_other_line.sent if ctx.linked_other_line else None
    return sent if sent and sent.id != ctx.line.acknowledged else None
