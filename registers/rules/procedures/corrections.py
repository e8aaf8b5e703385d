"""Correcting an entry. That changes how it reads, but never frees a line or alters a ticket."""

from collections.abc import Callable, Iterator
from datetime import datetime
from typing import Any

from msgspec import Struct
from msgspec.structs import replace

from registers.rules import blocks, checks, code_checks, codes, movements
from registers.rules.context import NewFinding, Refusal, RuleContext, StepInput, same_train
from registers.rules.passages import with_closed
from registers.rules.state import (
    IN_SECTION,
    BlockUnit,
    End,
    Line,
    LineBlock,
    OpenPassage,
    PastTrain,
    SectionState,
    Stage,
    UnitStage,
)
from registers.rules.text import gettext_noop as _

# The column that holds the time of the step that led to each stage.
_LAST_TIME = {
    Stage.ASKED: "asked_at",
    Stage.RECEIVED: "line_clear_at",
    Stage.GRANTED: "line_clear_at",
    Stage.DEPARTED: "entered_at",
    Stage.ENTERED: "entered_at",
}
_MESSAGES = ("suspend", "acknowledge_suspension", "record_acknowledgement", "change_means")
_LINE_TIMES = {"resume": ("resumed_at",), "remove_obstruction": ("freed_at",)}
_SECTION_TIMES = {"interrupt": ("interrupted_at",), "restore": ("restored_at",)}


class WrongUnit(Struct, frozen=True):
    """A unit whose number is corrected, by the number that it has."""

    name: str


class WrongOccurrence(Struct, frozen=True):
    """An occurrence whose time is corrected: the step that wrote it, and the time that it has."""

    step: str
    time: datetime


def unit_has_left(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    """Refuses a new number for a unit that may still be permitted, or is known not to have left."""
    for here in map(ctx.on, ctx.layout.lines if isinstance(entry.details, WrongUnit) else ()):
        granted = movements.named(movements.out(here.line), entry.details.name)
        if granted and granted.interruption == entry.about and granted.stage != UnitStage.SENT:
            return checks.out_of_order(
                _(
                    "{unit} has not left. A line clear for the wrong train is not corrected: "
                    "cancel it.",
                    unit=granted.name,
                )
            )
        trip = blocks.unaccounted(here.line, entry.details.name)
        if trip is None or trip.block.id != entry.about:
            continue
        sender = (
            trip.unit
            if trip.unit.from_here
            else blocks.their_unit(trip.unit, here.linked_other_line)
        )
        unseen = here.linked_other_end is None and not trip.unit.from_here
        if blocks.unaccounted(here.line, entry.unit):
            return checks.out_of_order(_("Another unit in the section has that number."))
        if not (unseen or (sender and sender.form)):
            return checks.out_of_order(
                _(
                    "{unit} has not left. A permit for the wrong unit is not corrected: cancel "
                    "it, and ask again.",
                    unit=trip.unit.name,
                )
            )
    return None


def train_has_left(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    for line in ctx.lines:
        passage = line.passage
        if (
            passage
            and passage.id == entry.about
            and entry.train
            and passage.stage not in IN_SECTION
        ):
            return Refusal(
                "out-of-order",
                _(
                    "Train {train} has not left. A line clear for the wrong train is not "
                    "corrected: cancel it, and ask again on fresh forms.",
                    train=passage.train,
                ),
            )
    return None


def _open(passage: OpenPassage, entry: StepInput) -> OpenPassage:
    if entry.corrected_time is None:
        return replace(passage, **_named(entry))
    if _LAST_TIME.get(passage.stage) == entry.column:
        passage = replace(passage, at=entry.corrected_time)
    if entry.column == "asked_at":
        coded_at = passage.coded_at or passage.asked_at
        return replace(passage, asked_at=entry.corrected_time, coded_at=coded_at)
    return (
        replace(passage, left_at=entry.corrected_time) if entry.column == "entered_at" else passage
    )


def _named(entry: StepInput) -> dict[str, Any]:
    given = {"train": entry.train, "description": entry.description, "pn": entry.pn}
    return {name: value for name, value in given.items() if value}


def _past(past: PastTrain, entry: StepInput) -> PastTrain:
    if entry.column == "entered_at":
        return replace(past, left_at=entry.corrected_time)
    if entry.column == "cleared_at":
        return replace(past, arrived_at=entry.corrected_time)
    return replace(past, train=entry.train or past.train, pn=entry.pn or past.pn)


def _with_block(line: Line, entry: StepInput, mended: Callable[[Any], Any]) -> Line:
    """The line with `mended` applied to the corrected block and its units, or to movements."""

    def mend(block: LineBlock) -> LineBlock:
        if block.id != entry.about:
            return block
        return replace(mended(block), units=tuple(map(mended, block.units)))

    held, closed = (tuple(map(mend, each)) for each in (line.blocks, line.closed_blocks))
    moved = (mended(each) if each.interruption == entry.about else each for each in line.movements)
    return replace(line, blocks=held, closed_blocks=closed, movements=tuple(moved))


def _unit(book: SectionState, entry: StepInput, wrong: WrongUnit) -> SectionState:
    def renamed(each: Any) -> Any:
        meant = isinstance(each, BlockUnit) and same_train(each.name, wrong.name)
        return replace(each, name=entry.unit) if meant else each

    for line in book.lines:
        book = book.with_line(_with_block(line, entry, renamed))
    return book


def _occurrence(book: SectionState, entry: StepInput, wrong: WrongOccurrence) -> SectionState:
    """The state with an occurrence's time corrected.

    An occurrence's time is kept in the state under several names, and is found by its value.
    """

    def mended(value: Any, *names: str) -> Any:
        found = [name for name in names if getattr(value, name, None) == wrong.time]
        return replace(value, **dict.fromkeys(found, entry.corrected_time)) if found else value

    for line in book.lines:
        if wrong.step in _MESSAGES and line.suspended and line.suspended.id == entry.about:
            line = replace(line, sent=mended(line.sent, "at"))
            line = mended(
                replace(line, suspended=mended(line.suspended, "since")), "acknowledged_at"
            )
            book = mended(book, "vhf_since")
        held = (
            mended(each, "at") if each.id == entry.about else each for each in line.obstructions
        )
        line = replace(line, obstructions=tuple(held))
        line = _with_block(line, entry, lambda each: mended(each, "at", "left_at"))
        book = book.with_line(mended(line, *_LINE_TIMES.get(wrong.step, ())))
    return mended(book, *_SECTION_TIMES.get(wrong.step, ()))


def _with_last_pn(ctx: RuleContext, book: SectionState, entry: StepInput) -> SectionState:
    for line in ctx.lines:
        sent = [
            (t.pn, t.direction == ctx.layout.sends) for t in line.recent if t.passage == entry.about
        ]
        if line.passage and line.passage.id == entry.about and line.passage.pn:
            sent.append((line.passage.pn, line.passage.end == End.X))
        for old, from_here in sent:
            name = "last_pn_received" if from_here else "last_pn_given"
            book = replace(book, **{name: entry.pn}) if getattr(book, name) == old else book
    return book


def correct(ctx: RuleContext, entry: StepInput) -> SectionState:
    if isinstance(entry.details, WrongOccurrence):
        return _occurrence(ctx.book, entry, entry.details)
    if isinstance(entry.details, WrongUnit):
        return _unit(ctx.book, entry, entry.details)
    book = _with_last_pn(ctx, ctx.book, entry) if entry.pn else ctx.book
    changes = {"at": entry.corrected_time} if entry.column == "cleared_at" else _named(entry)
    for line in book.lines:
        passage = line.passage
        if passage and passage.id == entry.about:
            passage = _open(passage, entry)
        recent = tuple(
            _past(past, entry) if past.passage == entry.about else past for past in line.recent
        )
        line = replace(line, passage=passage, recent=recent)
        if (entry.train or entry.pn) and line.statement and line.statement.passage == entry.about:
            # Its code was for the numbers that have now been struck through.
            line = replace(line, statement=None)
        if (entry.train or entry.pn) and codes.covers_trains(ctx):
            runs = (
                (past, End.X if past.direction == ctx.layout.sends else End.Y) for past in recent
            )
            line = codes.with_used(
                ctx,
                line,
                (codes.run(ctx, end, t.train, t.pn) for t, end in runs if t.passage == entry.about),
            )
        book = book.with_line(with_closed(line, entry.about, **changes))
    return book


def wrong_train(ctx: RuleContext, entry: StepInput) -> Iterator[NewFinding]:
    if isinstance(entry.details, WrongUnit):
        yield NewFinding(
            "wrong-train",
            _(
                "{unit} was first entered as {wrong}: {reason}",
                unit=entry.unit,
                wrong=entry.details.name,
                reason=entry.reason,
            ),
        )
    if entry.train:
        yield NewFinding(
            "wrong-train",
            _(
                "Train {train} ran on another train's line clear: {reason}",
                train=entry.train,
                reason=entry.reason,
            ),
        )


def corrected_pn_is_new(ctx: RuleContext, entry: StepInput) -> Refusal | None:
    """Refuses a correction that brings back the numbers of a line clear that is over."""
    for name in ctx.layout.lines if entry.pn else ():
        passage = ctx.book.line(name).passage
        if passage and passage.id == entry.about:
            return code_checks.pn_new_for_train(ctx.on(name), entry)
    return None
