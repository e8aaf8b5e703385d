"""Both ends' last three trains side by side, when the books disagree."""

from itertools import zip_longest
from typing import NamedTuple

from registers.rules.linked_checks import last_trains
from registers.rules.situation import Situation, same_train
from registers.rules.state import PastTrain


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
