"""The single line working or interruption that an SM declares when he recovers a register."""

from msgspec import Struct
from msgspec.structs import replace

from registers.rules import movements
from registers.rules.context import RuleContext, StepInput
from registers.rules.movements import MESSENGER, TRAIN
from registers.rules.procedures.interruption import child_id
from registers.rules.state import Movement, SectionState, SingleLine, UnitStage, Way


class DeclaredWorking(Struct, frozen=True):
    # The line in use and its way.
    single_line: tuple[str, Way] | None = None
    place: str = ""
    interrupted: bool = False
    # On this line: what is out from here, and what may be on its way here.
    sent: tuple[str, ...] = ()
    awaited: tuple[str, ...] = ()
    messenger: str = ""
    messenger_pn: int | None = None
    waiting: tuple[str, ...] = ()


def _single_line(ctx: RuleContext, entry: StepInput, given: DeclaredWorking) -> SingleLine | None:
    """Its next train is taken for a first one, and its end needs a certificate."""
    if given.single_line is None:
        return None
    (name, way), known = given.single_line, ctx.book.single_line
    same = known and known.line == name
    working_id = known.id if known and same else child_id(entry.id, "single line")
    since = known.since if known and same else entry.at
    return SingleLine(working_id, name, way, since, entry.at, given.place, trains_ran=True)


def _out(ctx: RuleContext, entry: StepInput, name: str, kind: str, from_here: bool) -> Movement:
    alike = (
        each
        for each in movements.out(ctx.line)
        if each.from_here == from_here and (each.kind == MESSENGER) == (kind == MESSENGER)
    )
    known = movements.named((each for each in alike if each.left_at or not from_here), name)
    new = replace(
        movements.new(ctx, entry, kind, from_here),
        id=child_id(entry.id, f"{kind} {from_here} {name}"),
        name=name,
        stage=UnitStage.SENT,
        hearsay=not from_here,
    )
    return replace(known or new, unchecked=True)


def restore(ctx: RuleContext, entry: StepInput, given: DeclaredWorking) -> SectionState:
    """A conditional line clear that this end may not have used is never used now."""
    out = [
        *(_out(ctx, entry, name, TRAIN, True) for name in given.sent),
        *(_out(ctx, entry, name, TRAIN, False) for name in given.awaited),
    ]
    if given.messenger:
        messenger = _out(ctx, entry, given.messenger, MESSENGER, True)
        over = messenger.done or not given.interrupted
        out.append(replace(messenger, pn=given.messenger_pn, trains=given.waiting, done=over))
    unused = [
        each for each in movements.granted_to_us(ctx.line) if not movements.named(out, each.name)
    ]
    over_here = (each for each in ctx.line.movements if each not in movements.out(ctx.line))
    known = [replace(each, done=True) if each.kind == MESSENGER else each for each in over_here]
    kept = (*known, *movements.inferred(entry, UnitStage.CANCELLED, unused), *out)
    book = replace(
        ctx.book,
        single_line=_single_line(ctx, entry, given),
        interrupted=given.interrupted,
        interrupted_at=ctx.book.interrupted_at if given.interrupted else None,
    )
    return movements.in_book(ctx.after(book), entry, replace(ctx.line, movements=kept, papers=()))
