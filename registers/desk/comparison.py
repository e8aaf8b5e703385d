"""What the other end's book shows that this one does not."""

from collections.abc import Iterator
from itertools import zip_longest
from typing import NamedTuple

from registers.rules import two_books
from registers.rules.linked_checks import last_trains
from registers.rules.situation import Situation, clock_time, same_train
from registers.rules.state import PastTrain, Stage


class Pair(NamedTuple):
    ours: PastTrain | None
    theirs: PastTrain | None

    @property
    def difference(self) -> str:
        if self.ours is None or self.theirs is None:
            return "Missing from one book"
        if not same_train(self.ours.train, self.theirs.train):
            return "The trains differ"
        return "The private numbers differ" if self.ours.pn != self.theirs.pn else ""


def disagreement(s: Situation) -> list[Pair]:
    """Newest first. Empty if they agree, or while an open passage may account for it."""
    theirs = s.opposite.line(s.line_name) if s.opposite else None
    if theirs is None or s.line.passage or theirs.passage or s.layout.link != "linked":
        return []
    if last_trains(s.line) == last_trains(theirs) or (s.other and not s.on_paper):
        return []
    return [Pair(*pair) for pair in zip_longest(s.line.recent[::-1], theirs.recent[::-1])]


def news(s: Situation) -> Iterator[str]:
    """Warnings about the open passage, which belong above the words to say."""
    ours, there = s.line.passage, s.layout.there
    if difference := two_books.difference(s):
        yield (
            f"The books differ: {difference}. Check on the phone. Then enter what is missing "
            "(on paper, by bringing the train forward), or correct or cancel what is wrong."
        )
    closed = two_books.ending(s.line, s.opposite_line)
    if ours is None or closed is None:
        return
    what = "refused line clear" if closed.outcome == "refused" else "cancelled"
    why = f": {closed.reason}" if closed.reason else ""
    told = f"{there} has {what}, at {clock_time(closed.at)}{why}."
    if ours.stage == Stage.ENTERED:
        told += " Ask where the train is. If it does come in, enter its arrival."
    yield told
