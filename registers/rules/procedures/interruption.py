"""Total interruption of communication, its restoration, and what it leaves holding a line."""

from collections.abc import Iterator
from uuid import NAMESPACE_OID, uuid5

from msgspec import Struct
from msgspec.structs import replace

from registers.rules import checks, holds, movements, two_books
from registers.rules.context import (
    Check,
    NewFinding,
    Refusal,
    RuleContext,
    StepInput,
    clock_time,
    first_refusal,
    same_train,
)
from registers.rules.state import End, Line, Movement, SectionState, UnitStage
from registers.rules.text import gettext_noop as _


class StillOut(Struct, frozen=True):
    """What the other end says that it sent, and has not come in: each with its line."""

    units: tuple[tuple[str, str], ...] = ()


class Unsettled(holds.OccupiedHold):
    @classmethod
    def find(cls, ctx: RuleContext) -> Iterator[holds.LineHold]:
        if movements.out(ctx.line) and not ctx.book.interrupted:
            yield cls(ctx, ours=True)

    @property
    def why(self) -> str:
        units = movements.names(movements.out(self.ctx.line))
        return _("Not accounted for since the interruption: {units}.", units=units)

    @property
    def way_out(self) -> str:
        return _("Enter or record each arrival, and cancel any that will not run.")


class UnsettledThere(holds.OtherEndHold):
    @classmethod
    def find(cls, ctx: RuleContext) -> Iterator[holds.LineHold]:
        other, far = ctx.linked_other_end, ctx.linked_other_line
        if other and far and movements.out(far) and not other.interrupted:
            yield cls(ctx, ours=False)

    @property
    def why(self) -> str:
        return _(
            "{there} has not accounted for all that ran in the interruption.", there=self.station
        )

    @property
    def way_out(self) -> str:
        return _("Go through each train with them. You may still have an arrival to enter.")


def settled(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    return holds.refusal(ctx, Unsettled) or holds.refusal(ctx, UnsettledThere)


def settled_or_relieved(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    """Relief may go to what an interruption has left, but not against a train yet to start."""
    lines = filter(None, (ctx.line, ctx.linked_other_line))
    unsent = (
        each for line in lines for each in movements.out(line) if each.stage != UnitStage.SENT
    )
    may_start = any(each.kind == movements.TRAIN and not _has_left(ctx, each) for each in unsent)
    return None if entry.kind == "relief" and not may_start else settled(ctx, entry)


def _has_left(ctx: RuleContext, granted: Movement) -> bool:
    records = (movements.counterpart(granted, line) for line in (ctx.line, ctx.linked_other_line))
    return any(each and each.left_at for each in records)


def not_interrupted(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    """An end that only learnt of it from an arrival may still enter it."""
    if ctx.book.interrupted_at is None:
        return None
    return checks.out_of_order(_("The interruption is already entered."))


def something_to_restore(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    """An end that never entered the interruption must still be able to enter what is out."""
    other = ctx.stored_other_end
    known = ctx.book.interrupted or (other and (other.interrupted or other.restored_at))
    if known or ctx.book.restored_at or (entry.details and entry.details.units):
        return None
    return checks.out_of_order(_("You have entered no interruption."))


def in_interruption(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if ctx.book.interrupted:
        return None
    return checks.out_of_order(
        _(
            "No total interruption stands in your register, so take line clear. If every means "
            "has failed, enter that first."
        )
    )


def may_enter_line(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    """What stops anything from being sent without communication."""
    return first_refusal(ctx, entry, _not_single_line_working, _nothing_else, checks.not_obstructed)


def _not_single_line_working(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    if any(book and book.single_line for book in (ctx.book, ctx.linked_other_end)):
        return Refusal(
            "no-exchange",
            _(
                "Single line working is in force, and PLCR does not cover a total interruption "
                "during it. Work under SR 6.02.2, in the printed books."
            ),
        )
    return holds.refusal(ctx, holds.SuspensionCause)


def _nothing_else(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    """This end's own train that has left does not stop what follows it."""
    passage, far = ctx.line.passage, ctx.linked_other_line
    if far and far.recovering:
        return checks.awaits_their_recovery(ctx)
    for hold in (*holds.holds(ctx, holds.OccupiedHold), *holds.holds(ctx, holds.OtherEndHold)):
        if (
            isinstance(hold, holds.OwnPassage)
            and passage
            and passage.left_at
            and passage.end == End.X
        ):
            continue
        if isinstance(hold, holds.TheirPassage) and not _their_train_may_run(ctx):
            continue
        if not isinstance(hold, UnsettledThere):
            return Refusal("line-held", hold.message)
    return None


def _their_train_may_run(ctx: RuleContext) -> bool:
    far = ctx.linked_other_line
    theirs = far and two_books.on_the_line(far, ctx.line)
    return bool(theirs and theirs.end == End.X)


def interval_kept(ctx: RuleContext, entry: StepInput, messengers: bool) -> Refusal | None:
    last = movements.last_sent(ctx, messengers)
    # By the clock too, since a time is booked to the next whole minute.
    if last is None or min(entry.at, ctx.now) >= last[0] + movements.INTERVAL:
        return None
    return Refusal(
        "too-soon",
        _(
            "{train} left at {time}, and nothing follows it for 30 minutes ({rule}). Keep {unit} "
            "here until {other_time}.",
            train=last[1],
            time=clock_time(last[0]),
            rule="SR 6.02.4" if movements.two_way(ctx) else "SR 6.02.3",
            unit=entry.unit,
            other_time=clock_time(last[0] + movements.INTERVAL),
        ),
    )


def left_unchecked(
    ctx: RuleContext, entry: StepInput, skipped: tuple[Check, ...]
) -> Iterator[NewFinding]:
    if entry.already_done and (refusal := first_refusal(ctx, entry, *skipped)):
        text = _(
            "{unit} had already left. PLCR would have refused it: “{refusal}”",
            unit=entry.unit,
            refusal=refusal.message,
        )
        yield NewFinding("too-late", text)


def interrupt(ctx: RuleContext, entry: StepInput) -> SectionState:
    book = replace(ctx.book, interrupted=True, interrupted_at=entry.at, restored_at=None)
    return movements.in_book(ctx.after(book), entry)


def child_id(entry_id: str, name: str) -> str:
    """The id of one of several records that an entry opens."""
    return str(uuid5(NAMESPACE_OID, f"{entry_id} {name}"))


def _still_out(ctx: RuleContext, entry: StepInput, line: Line, name: str, earlier: int) -> Line:
    """`earlier` is how often the list has named it already. A linked end's book has each trip."""
    held = [each for each in movements.out(line) if same_train(each.name, name)]
    if held and (len(held) > earlier or ctx.linked_other_end):
        known = held[-1]
        return (
            line
            if known.from_here
            else movements.changed(line, replace(known, stage=UnitStage.SENT))
        )
    theirs = movements.named(movements.coming(ctx), name)
    if ctx.linked_other_end and theirs is None and movements.named(line.movements, name):
        # Both books show that it has come in.
        return line
    heard = replace(
        movements.new(ctx, entry, movements.TRAIN, from_here=False),
        id=child_id(entry.id, f"{name} {earlier}" if earlier else name),
        name=name,
        stage=UnitStage.SENT,
        hearsay=True,
        unchecked=theirs is None,
        answers=theirs.id if theirs else "",
    )
    return movements.changed(line, heard)


def restore(ctx: RuleContext, entry: StepInput) -> SectionState:
    """Conditional line clear ends with the interruption, and no messenger is sent back."""
    lines, told = [], (entry.details or StillOut()).units
    for line in ctx.lines:
        unused = movements.inferred(entry, UnitStage.CANCELLED, movements.granted_to_us(line))
        over = filter(None, (movements.own_messenger(line), movements.visitor(line)))
        line = movements.changed(line, *unused, *(replace(each, done=True) for each in over))
        names = [name for on, name in told if on == line.name]
        for place, name in enumerate(names):
            earlier = sum(same_train(each, name) for each in names[:place])
            line = _still_out(ctx.on(line.name), entry, line, name, earlier)
        lines += [line] if line.movements else []
    book = replace(ctx.book, interrupted=False, interrupted_at=None, restored_at=entry.at)
    return checks.with_pns_exchanged(movements.in_book(ctx.after(book), entry, *lines), entry)
