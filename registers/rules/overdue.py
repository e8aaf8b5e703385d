"""When a train has been too long in the section (GR 6.04)."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from registers.rules import movements, two_books
from registers.rules.context import RuleContext
from registers.rules.state import IN_SECTION, Line, OpenPassage, SectionSetup
from registers.rules.trains import kind_of

MARGIN_WITH_PASSENGERS, MARGIN = timedelta(minutes=10), timedelta(minutes=20)
WITH_NO_RUNNING_TIME = timedelta(hours=1)


def is_overdue(layout: SectionSetup, passage: OpenPassage, at: datetime) -> bool:
    if passage.stage not in IN_SECTION or passage.left_at is None:
        return False
    if passage.returns_by:
        return at > passage.returns_by
    if not layout.running_minutes:
        return at - passage.left_at > WITH_NO_RUNNING_TIME
    margin = MARGIN_WITH_PASSENGERS if kind_of(passage).carries_passengers else MARGIN
    return at - passage.left_at > timedelta(minutes=layout.running_minutes) + margin


def after_interruption(ctx: RuleContext) -> bool:
    """Whether, now that the ends can speak, a train is known to have been out for too long.

    It may have crept at 10 km/h, so it has the hour of a train with no running time as well.
    """
    if ctx.book.interrupted:
        return False
    limit = ctx.now - WITH_NO_RUNNING_TIME - timedelta(minutes=ctx.layout.running_minutes)
    far = ctx.linked_other_line
    if far is None:
        out = movements.heard_of(ctx.line)
    else:
        sent = (each for each in movements.out(ctx.line) if each.left_at)
        out = [*movements.coming(ctx), *(m for m in sent if not movements.came_in_there(m, far))]
    return any(each.kind == movements.TRAIN and each.at < limit for each in out)


def trains(ctx: RuleContext, far: Line | None) -> Iterator[OpenPassage]:
    """The line's overdue train, in this book and in `far`, unless either shows it as in."""
    for line, other in ((ctx.line, far), (far, ctx.line)):
        late = line and line.passage and is_overdue(ctx.layout, line.passage, ctx.now)
        if late and line and line.passage and two_books.shows_a_train(ctx, line, other):
            yield line.passage
