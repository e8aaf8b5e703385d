"""Reading and changing what runs on a line in a total interruption (SR 6.02.3, 6.02.4)."""

from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta

from msgspec.structs import replace

from registers.rules import blocks
from registers.rules.context import RuleContext, StepInput, same_train, train_key
from registers.rules.state import Direction, End, Line, Movement, SectionState, UnitStage

# The kinds of movement. A messenger's way back is a movement of its own, at the end that sends it.
TRAIN, MESSENGER, RETURN = "train", "messenger", "returning_messenger"
INTERVAL = timedelta(minutes=30)
MESSENGER_FORM, DOUBLE_LINE_FORM = "T/B 602", "T/C 602"
CONDITIONAL_TICKETS = {Direction.UP: "T/G 602", Direction.DOWN: "T/H 602"}
# For this long after a restoration, what comes in is a straggler, and no new interruption.
STRAGGLERS = timedelta(hours=6)


def two_way(ctx: RuleContext) -> bool:
    """Whether the line is worked by messenger. A third line is."""
    return ctx.line_name not in tuple(Direction)


def train_form(ctx: RuleContext) -> str:
    return CONDITIONAL_TICKETS[Direction(ctx.layout.sends)] if two_way(ctx) else DOUBLE_LINE_FORM


def same_trains(one: Iterable[str], other: Iterable[str]) -> bool:
    return sorted(map(train_key, one)) == sorted(map(train_key, other))


def names(found: Iterable[Movement]) -> str:
    return ", ".join(each.name for each in found)


def out(line: Line) -> list[Movement]:
    """Those that are granted or sent, and not accounted for."""
    return [each for each in line.movements if each.stage in blocks.OUTSTANDING]


def first_named(found: Iterable[Movement], name: str) -> Movement | None:
    return next((each for each in found if same_train(each.name, name)), None)


def named(found: Iterable[Movement], name: str) -> Movement | None:
    """The latest by that name."""
    return first_named(reversed(list(found)), name)


def own_messenger(line: Line) -> Movement | None:
    return next((each for each in out(line) if each.kind == MESSENGER and each.from_here), None)


def visitor(line: Line) -> Movement | None:
    """The other end's messenger, while it stands here to be sent back."""
    here = (each for each in line.movements if each.kind == MESSENGER and not each.from_here)
    return next((each for each in here if each.stage == UnitStage.ARRIVED and not each.done), None)


def granted_to_us(line: Line) -> list[Movement]:
    return [each for each in out(line) if each.from_here and each.stage == UnitStage.PERMITTED]


def awaited(line: Line) -> list[Movement]:
    return [each for each in out(line) if not each.from_here]


def heard_of(line: Line) -> list[Movement]:
    """Those that are awaited only on the other end's word."""
    return [each for each in awaited(line) if each.hearsay]


def arrived_before(line: Line, name: str) -> Movement | None:
    """An arrival that may be this awaited train's own, as when its number was mistyped.

    One that has accounted for an awaited trip cannot account for another.
    """
    spent = {None, *(each.arrival for each in line.movements if each.hearsay)}
    unmatched = (each for each in line.movements if each.arrival not in spent)
    return named(unmatched, name) if named(heard_of(line), name) else None


def cancellations_to_tell(line: Line) -> list[Movement]:
    """The granted trains that this end will not send, of which no messenger has told the other."""
    unsent = (each for each in line.movements if each.stage == UnitStage.CANCELLED)
    return [
        each
        for each in unsent
        if each.from_here and each.kind == TRAIN and each.pn and not each.done
    ]


def counterpart(ours: Movement, far: Line | None) -> Movement | None:
    """The other end's latest record of this movement.

    A messenger whose way back is cancelled still stands where it came in.
    """
    known = reversed(far.movements) if far else ()
    found = [each for each in known if (each.kind, each.stage) != (RETURN, UnitStage.CANCELLED)]
    for theirs in found:
        if ours.id == theirs.answers or ours.answers == theirs.id:
            return theirs
    for theirs in found:
        opposite = ours.from_here != theirs.from_here or RETURN in (ours.kind, theirs.kind)
        # One that is tied to another trip is not this one, whatever its name.
        loose = any(each.unchecked and not each.answers for each in (ours, theirs))
        if loose and opposite and same_train(ours.name, theirs.name):
            return theirs
    return None


def came_in_there(ours: Movement, far: Line | None) -> Movement | None:
    theirs = counterpart(ours, far)
    return theirs if theirs and theirs.stage == UnitStage.ARRIVED else None


def coming(ctx: RuleContext) -> list[Movement]:
    """What a linked other end has sent, and this book does not show as having come in."""
    far = ctx.linked_other_line
    sent = (each for each in (out(far) if far else ()) if each.from_here and each.left_at)
    return [theirs for theirs in sent if not _had_in(theirs, counterpart(theirs, ctx.line))]


def _had_in(theirs: Movement, ours: Movement | None) -> bool:
    sent_back = ours is not None and ours.kind == RETURN and ours.answers == theirs.id
    return sent_back or (ours is not None and ours.stage == UnitStage.ARRIVED)


def overtaken(ctx: RuleContext, name: str) -> bool:
    """Whether a linked other end sent a train before this one that has not come in."""
    trains = [each for each in coming(ctx) if each.kind == TRAIN]
    this = named(trains, name)
    return this is not None and any(each.at < this.at for each in trains)


def _departures(ctx: RuleContext, messengers: bool) -> Iterator[tuple[datetime | None, str]]:
    line, passage = ctx.line, ctx.line.passage
    if passage and passage.end == End.X:
        yield passage.left_at, passage.train
    yield from ((t.left_at, t.train) for t in line.recent if t.direction == ctx.layout.sends)
    for _block, unit in blocks.trips(blocks.remembered(line)):
        yield unit.left_at, unit.name
    for each in line.movements:
        if each.from_here and (messengers or each.kind != MESSENGER):
            yield each.left_at, each.name


def last_sent(ctx: RuleContext, messengers: bool = True) -> tuple[datetime, str] | None:
    """When this end last sent anything on the line, and what.

    A granted train leaves only once its messenger is back, so for it a messenger does not count.
    """
    return max(((at, name) for at, name in _departures(ctx, messengers) if at), default=None)


def wait_until(ctx: RuleContext, messengers: bool = True) -> datetime | None:
    """When the 30 minutes are up, while they are not."""
    last = last_sent(ctx, messengers)
    return last[0] + INTERVAL if last and ctx.now < last[0] + INTERVAL else None


def new(ctx: RuleContext, entry: StepInput, kind: str, from_here: bool) -> Movement:
    """The entry's unit, as sent from here or as having come in."""
    return Movement(
        entry.id,
        entry.unit,
        kind,
        from_here=from_here,
        clears_here=from_here == (kind == MESSENGER),
        stage=UnitStage.SENT if from_here else UnitStage.ARRIVED,
        at=entry.at,
        left_at=entry.at if from_here else None,
        unchecked=ctx.linked_other_end is None,
        interruption=ctx.book.interruption or entry.id,
    )


def changed(line: Line, *given: Movement) -> Line:
    """The line with these movements changed or added. The papers of one that is over are void."""
    by_id = {each.id: each for each in (*line.movements, *given)}
    over = [each.name for each in given if each.stage not in blocks.OUTSTANDING and each.from_here]
    papers = (each for each in line.papers if not any(same_train(each.train, n) for n in over))
    return replace(line, movements=tuple(by_id.values()), papers=tuple(papers))


def at_stage(entry: StepInput, stage: UnitStage, found: Iterable[Movement]) -> list[Movement]:
    return [replace(each, stage=stage, at=entry.at) for each in found]


def inferred(entry: StepInput, stage: UnitStage, found: Iterable[Movement]) -> list[Movement]:
    return [replace(each, inferred=True) for each in at_stage(entry, stage, found)]


def in_book(ctx: RuleContext, entry: StepInput, *lines: Line) -> SectionState:
    """The book with these lines. The interruption's record lasts until all is accounted for."""
    book = ctx.book
    for line in lines:
        book = book.with_line(line)
    lasts = book.interrupted or any(map(out, book.lines))
    return replace(book, interruption=(book.interruption or entry.id) if lasts else "")


def learning_of_it(ctx: RuleContext) -> RuleContext:
    """An end that has entered no interruption learns of it from what comes in."""
    book, other = ctx.book, ctx.linked_other_end
    lately = book.restored_at is not None and ctx.now - book.restored_at < STRAGGLERS
    if book.interrupted or lately or (other and not other.interrupted):
        return ctx
    return ctx.after(replace(book, interrupted=True, restored_at=None))


def still_wanted(ctx: RuleContext, line: Line) -> tuple[Movement, ...]:
    """Those that must be remembered once ordinary trains run again."""
    if ctx.book.interrupted or out(line):
        return line.movements
    far = ctx.stored_other_line
    return tuple(each for each in line.movements if far and counterpart(each, far) in out(far))
