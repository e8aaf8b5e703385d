"""What the other end's book shows that this one does not."""

from collections.abc import Iterator
from itertools import zip_longest
from typing import NamedTuple

from registers.rules import cautions, papers, two_books, wording
from registers.rules.context import RuleContext, clock_time, same_train
from registers.rules.other_end import last_trains
from registers.rules.state import Link, Outcome, PastTrain, Stage
from registers.rules.text import gettext_noop as _
from registers.rules.text import joined


class Pair(NamedTuple):
    ours: PastTrain | None
    theirs: PastTrain | None

    @property
    def difference(self) -> str:
        if self.ours is None or self.theirs is None:
            return _("Missing from one book")
        if not same_train(self.ours.train, self.theirs.train):
            return _("The trains differ")
        return _("The private numbers differ") if self.ours.pn != self.theirs.pn else ""


def disagreement(ctx: RuleContext) -> list[Pair]:
    """Both ends' last trains, side by side.

    Newest first. Empty if they agree, or while an open passage may account for it.
    """
    theirs = ctx.stored_other_end.line(ctx.line_name) if ctx.stored_other_end else None
    if theirs is None or ctx.line.passage or theirs.passage or ctx.layout.link != Link.LINKED:
        return []
    if last_trains(ctx.line) == last_trains(theirs) or (ctx.linked_other_end and not ctx.on_paper):
        return []
    return [Pair(*pair) for pair in zip_longest(ctx.line.recent[::-1], theirs.recent[::-1])]


def news(ctx: RuleContext) -> Iterator[str]:
    """Warnings about the open passage, which belong above the words to say."""
    ours, there = ctx.line.passage, ctx.layout.there
    if (leaving := papers.train_to_leave(ctx.line)) and (owed := cautions.owed_to_train(ctx)):
        yield _(
            "Stop train {train} here for a caution order: {cautions}.",
            train=leaving.train,
            cautions=cautions.listed(owed),
        )
    if difference := two_books.difference(ctx):
        yield (
            _(
                "The books differ: {difference} Check on the phone. Then enter what is missing "
                "(on paper, by bringing the train forward), or correct or cancel what is wrong.",
                difference=difference,
            )
        )
    closed = two_books.ending(ctx.line, ctx.stored_other_line)
    if ours is None or closed is None:
        return
    names = {"there": there, "time": clock_time(closed.at)}
    told = [_("{there} has cancelled, at {time}.", **names)]
    if closed.outcome == Outcome.REFUSED:
        told = [_("{there} has refused line clear, at {time}.", **names)]
    if closed.outcome == Outcome.RETURNED:
        yield _("{there} has entered that the train is back, at {time}.", **names)
        return
    told.append(wording.reason(closed.reason))
    if ours.stage == Stage.ENTERED:
        told.append(_("Ask where the train is. If it does come in, enter its arrival."))
    yield joined(told)
