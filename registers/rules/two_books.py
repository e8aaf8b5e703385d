"""What one end's book shows of the other end's passage, and where the two differ.

On paper a reply names its inquiry. Otherwise only the train and its private number tie two
passages together, and either may have been misheard. The read-back is blind, so no sentence here
gives the other end's numbers.
"""

from registers.rules.context import RuleContext, same_train
from registers.rules.state import (
    IN_SECTION,
    RAN,
    ClosedPassage,
    End,
    Line,
    OpenPassage,
    Outcome,
    PastTrain,
    Stage,
    Working,
)
from registers.rules.text import gettext_noop as _

_NO_LINE_CLEAR = (Stage.OPENED, Stage.ASKED, Stage.REPLIED, Stage.WITHDRAWN)


def same_attempt(ours: OpenPassage, theirs: OpenPassage) -> bool:
    if ours.end == theirs.end:
        return False
    sender, receiver = (ours, theirs) if ours.end == End.X else (theirs, ours)
    if receiver.answers:
        return receiver.answers == sender.id
    return same_train(ours.train, theirs.train) or (ours.pn is not None and ours.pn == theirs.pn)


def is_retracted(line: Line) -> bool:
    """Whether the arrival of the line's last train stands struck through."""
    last = line.recent[-1].passage if line.recent else ""
    return bool(last) and any(each.retracted == last for each in line.obstructions)


def may_never_have_come(ctx: RuleContext, line: Line) -> str:
    """The passage of the line's last train, if it was received here and its arrival retracted."""
    received = is_retracted(line) and line.recent[-1].direction == ctx.layout.receives
    return line.recent[-1].passage if received else ""


def _is_run(
    listed: PastTrain, train: OpenPassage | PastTrain, before: tuple[PastTrain, ...]
) -> bool:
    def alike(past: PastTrain) -> bool:
        return past.direction == train.direction and same_train(past.train, train.train)

    # Another PN was misheard, unless it belongs to an earlier run of the same train.
    return alike(listed) and (listed.pn == train.pn or not any(map(alike, before)))


def lists_last(line: Line, train: OpenPassage | PastTrain, before: tuple[PastTrain, ...]) -> bool:
    """Whether this book's last train is `train`, which follows `before` in the other book."""
    return bool(line.recent) and _is_run(line.recent[-1], train, before)


def last_sent_unreported(sender: Line, receiver: Line, direction: str) -> PastTrain | None:
    """The last train that this register sent, if the receiver's book does not list its arrival.

    It need not be last in the list, since trains are not always entered in the order they ran.
    """
    sent = [index for index, past in enumerate(sender.recent) if past.direction == direction]
    if not sent or not (last := sender.recent[sent[-1]]).passage:
        return None
    before = sender.recent[: sent[-1]]
    return None if any(_is_run(past, last, before) for past in receiver.recent) else last


def arrival_shown(sender: Line, receiver: Line) -> PastTrain | None:
    """The arrival of the sender's open passage, if the receiver's book shows it."""
    sent, held, answered = sender.passage, receiver.passage, receiver.answered
    if sent is None or is_retracted(receiver):
        return None
    if answered and answered.answers == sent.id and answered.outcome in RAN:
        return PastTrain(
            answered.train, answered.pn or 0, sent.direction, None, answered.at, answered.id
        )
    if held and held.end == End.Y:
        same_numbers = same_train(held.train, sent.train) and held.pn == sent.pn
        if held.id == sent.grant or held.answers == sent.id or (same_numbers and not sent.grant):
            return None
    # The receiver may have sent trains since. An earlier run with the same numbers is not this one.
    again = any(_is_run(past, sent, sender.recent) for past in sender.recent)
    listed = receiver.recent[-1:] if again else receiver.recent
    return next((past for past in listed[::-1] if _is_run(past, sent, sender.recent)), None)


def _closed_there(line: Line, far: Line | None) -> ClosedPassage | None:
    """The far book's passage for this line's open one, once it is closed."""
    ours = line.passage
    if ours is None or far is None or (far.passage and same_attempt(ours, far.passage)):
        return None
    if far.answered and far.answered.answers == ours.id:
        return far.answered
    return far.closed if far.closed and far.closed.id == ours.answers else None


def ending(line: Line, far: Line | None) -> ClosedPassage | None:
    """How the far book closed this line's open passage, if it has done so with no train run."""
    closed = _closed_there(line, far)
    return closed if closed and closed.outcome not in RAN else None


def shown_as_sent(receiver: Line, sender: Line) -> bool:
    """Whether the sender's book shows that the train of the receiver's open passage has left."""
    held, sent = receiver.passage, sender.passage
    if held is None or held.end != End.Y:
        return False
    if sent and same_attempt(held, sent):
        return sent.stage == Stage.DEPARTED
    if closed := _closed_there(receiver, sender):
        return closed.outcome in RAN
    # Y may have entered its line clear only after X had closed the passage.
    had_in = any(_is_run(past, held, receiver.recent) for past in receiver.recent)
    return not held.answers and not had_in and lists_last(sender, held, receiver.recent)


def shows_a_train(ctx: RuleContext, line: Line, far: Line | None) -> bool:
    """Whether this book has a train in the section that the receiver has not had in."""
    passage = line.passage
    if passage is None or far is None:
        return passage is not None and passage.stage in IN_SECTION
    if passage.end == End.X:
        return passage.stage == Stage.DEPARTED and not arrival_shown(line, far)
    if shown_as_sent(line, far):
        return True
    # When linked, X's own book is believed over what Y heard of it.
    waiting = far.passage is not None and same_attempt(passage, far.passage)
    denied = ctx.linked_other_end is not None and (waiting or ending(line, far) is not None)
    return passage.stage == Stage.ENTERED and not denied


def came_back(line: Line, far: Line | None) -> ClosedPassage | None:
    """The sender's record that the train of this line's open passage is back with it."""
    closed = ending(line, far)
    return closed if closed and closed.outcome == Outcome.RETURNED else None


def on_the_line(line: Line, far: Line | None) -> OpenPassage | None:
    """The open passage, if it has a line clear or a train that the far book has not ended."""
    passage = line.passage
    if passage is None or passage.stage in _NO_LINE_CLEAR:
        return None
    if passage.stage == Stage.DEPARTED and far and arrival_shown(line, far):
        return None
    if came_back(line, far):
        return None
    return None if passage.stage == Stage.GRANTED and ending(line, far) else passage


def in_conflict(ctx: RuleContext) -> bool:
    """Whether the two books give this line to two trains."""
    far = ctx.stored_other_line
    if far is None or far.passage is None or ctx.line.passage is None:
        return False
    ours, theirs = on_the_line(ctx.line, far), on_the_line(far, ctx.line)
    return ours is not None and theirs is not None and not same_attempt(ours, theirs)


def _ahead(line: Line, far: Line, name: str, far_name: str) -> str:
    """What this book has taken on hearsay that the far book does not bear out."""
    ours, theirs = line.passage, far.passage
    if ours is None or ours.working != Working.INSTRUMENT or came_back(line, far):
        return ""
    if ours.end == End.X and ours.stage != Stage.ASKED:
        if (theirs and theirs.end == End.Y) or ending(line, far):
            return ""
        if not arrival_shown(line, far):
            return _(
                "{name} has received a line clear that {far_name} has not entered.",
                name=name,
                far_name=far_name,
            )
        if ours.stage != Stage.DEPARTED:
            return _(
                "{far_name} shows the train as arrived, and {name} has entered no departure.",
                far_name=far_name,
                name=name,
            )
    if ours.stage == Stage.ENTERED and not shown_as_sent(line, far):
        return _(
            "{name} shows the train as having left, and {far_name} has entered no departure.",
            name=name,
            far_name=far_name,
        )
    if (
        ours.end == End.Y
        and not (theirs and same_attempt(ours, theirs))
        and shown_as_sent(line, far)
    ):
        return _(
            "{far_name} shows the train as arrived, and {name} has entered no arrival.",
            far_name=far_name,
            name=name,
        )
    return ""


def _misheard(sender: Line, receiver: Line, **names: str) -> str:
    """Says which numbers differ, unless one book is still closing the train before."""
    sent, held = sender.passage, receiver.passage
    if (
        not (sent and held and sent.end == End.X and held.end == End.Y)
        or held.working == Working.PAPER
    ):
        return ""
    if sent.working == Working.PAPER or (
        sent.stage == Stage.DEPARTED and arrival_shown(sender, receiver)
    ):
        return ""
    if not same_train(sent.train, held.train):
        earlier = ending(receiver, sender) or lists_last(sender, held, receiver.recent)
        return (
            ""
            if earlier
            else _("{here} and {there} have entered different train numbers.", **names)
        )
    if sent.pn is not None and sent.pn != held.pn:
        return _("{here} and {there} have entered different private numbers.", **names)
    return ""


def difference(ctx: RuleContext) -> str:
    """How two linked books differ over a passage that nothing has checked, or ""."""
    line, far, here, there = ctx.line, ctx.linked_other_line, ctx.layout.here, ctx.layout.there
    if far is None or in_conflict(ctx):
        return ""
    names = {"here": here, "there": there}
    if misheard := _misheard(line, far, **names) or _misheard(far, line, **names):
        return misheard
    if line.passage and far.passage and line.passage.stage == far.passage.stage == Stage.ASKED:
        return _("{here} and {there} have both asked line clear.", here=here, there=there)
    return _ahead(line, far, here, there) or _ahead(far, line, there, here)
