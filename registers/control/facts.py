"""What stands on a section, in the board's own words.

No private number or check code may reach the board. So these words come from fixed lists, times,
kilometres and the names of trains: never from the desk's sentences, or from a reason or a place
that an SM typed freely.
"""

from collections.abc import Iterable, Iterator
from datetime import datetime
from enum import IntEnum
from typing import NamedTuple

from msgspec.structs import replace

from registers.control.ends import End, at_minute
from registers.rules import (
    alarms,
    block_alarms,
    blocks,
    cautions,
    movements,
    overdue,
    terms,
    two_books,
)
from registers.rules.block_kinds import KINDS, UNIT_KINDS
from registers.rules.context import RuleContext, train_key
from registers.rules.procedures.single_line import WAYS
from registers.rules.state import IN_SECTION, BlockUnit, Line, UnitStage


class Level(IntEnum):
    ALARM = 0
    TROUBLE = 1
    CAUTION = 2
    TRAIN = 3
    QUIET = 4


class Fact(NamedTuple):
    # Two ends' facts with one key are about one thing, which is told once.
    key: tuple[object, ...]
    level: Level
    text: str
    # It says only that something may run, so any word that it has left comes first.
    weak: bool = False
    # Where its book is stale, whose that is and how far it reaches.
    as_at: str = ""
    since: datetime | None = None

    @property
    def style(self) -> str:
        return self.level.name.lower()


TWO_THINGS = "The two ends have given this line to two things. Stop whatever has not left."


class Reading:
    """One line in one end's book, at the last minute for which that book is known."""

    def __init__(self, end: End, other: End, line: str, now: datetime) -> None:
        assert end.layout and end.known_at
        self.end, self.now = end, now
        # As at its desk. Two copies reach different moments, so they are not compared here.
        opposite = other.state.book if end.reads_opposite else None
        self.ctx = RuleContext(end.layout, end.state.book, opposite, line, end.known_at)
        self.line = self.ctx.line
        # But an arrival is an arrival, however old the book that shows it.
        far = other.state.book.line(line) if other.is_known else None
        self.far: Line | None = far if far and not far.recovering else None

    def time(self, moment: datetime) -> str:
        return at_minute(moment, self.now)

    def facts(self) -> Iterator[Fact]:
        if self.line.recovering:
            text = f"{self.end.code} must recover its register. What it holds is not known."
            yield Fact(("recovering", self.end.code), Level.TROUBLE, text)
            return
        yield from self._alarms()
        yield from self._working()
        yield from self._blocks()
        yield from self._cautions()
        yield from self._train()
        for each in movements.out(self.line):
            if not movements.came_in_there(each, self.far):
                yield self._unit(each, ", without line clear")

    def _alarms(self) -> Iterator[Fact]:
        ctx = self.ctx
        if two_books.in_conflict(ctx) or block_alarms.conflict(ctx):
            yield Fact(("conflict",), Level.ALARM, TWO_THINGS)
        elif any(alarms.dangers(ctx)):
            text = (
                f"The line may not be safe for the train that was given it. Ring {self.end.code}."
            )
            yield Fact(("danger",), Level.ALARM, text)
        if overdue.after_interruption(ctx):
            yield self._late(("straggler",), "A train sent in the interruption", "overdue")

    def _late(self, key: tuple[object, ...], what: str, how: str) -> Fact:
        if self.end.is_current:
            return Fact(key, Level.ALARM, f"{what} is {how}.")
        return Fact(key, Level.TROUBLE, f"{what} was {how}.")

    def _working(self) -> Iterator[Fact]:
        book, line = self.ctx.book, self.line
        if book.interrupted:
            since = f" since {self.time(book.interrupted_at)}" if book.interrupted_at else ""
            text = f"Total interruption{since}."
            yield Fact(("interruption",), Level.TROUBLE, text, since=book.interrupted_at)
        if book.single_line and (way := self.ctx.way):
            text = f"Single line working since {self.time(book.single_line.since)}, {WAYS[way]}."
            yield Fact(("single line",), Level.TROUBLE, text)
        if line.suspended:
            cause, began = terms.CAUSES[line.suspended.causes[-1]], line.suspended.since
            text = f"On paper since {self.time(began)}: {cause}."
            yield Fact(("paper",), Level.TROUBLE, text, since=began)
        elif self.ctx.layout.instrument == "none":
            yield Fact(("paper",), Level.QUIET, "Always on paper: no block instrument.")
        if line.obstructions:
            began = min(each.at for each in line.obstructions)
            text = f"Obstructed since {self.time(began)}."
            yield Fact(("obstructed",), Level.TROUBLE, text, since=began)

    def _blocks(self) -> Iterator[Fact]:
        for block in (each for each in self.line.blocks if each.granted):
            kind, until = KINDS[block.kind], self.time(block.until)
            unit = "" if kind.several_units else train_key(block.units[0].name)
            key = ("block", block.kind, unit)
            if block_alarms.overrun(block, self.ctx):
                yield self._late(key, f"A {kind.noun} until {until}", "past its time")
            else:
                yield Fact(key, Level.TROUBLE, f"Blocked until {until}: {kind.noun}.")
        for trip in blocks.outstanding(self.line):
            if not blocks.came_in_there(trip.unit, self.far):
                yield self._unit(trip.unit, ", under the block")

    def _unit(self, unit: BlockUnit, how: str) -> Fact:
        # The own engine's name in the desk's list is a whole instruction.
        kind = "Engine" if unit.kind == "own_engine" else UNIT_KINDS[unit.kind].split(",")[0]
        key, name = ("unit", train_key(unit.name)), f"{kind} {unit.name}"
        if unit.stage == UnitStage.SENT and unit.left_at:
            text = f"{name} left {self.end.code} at {self.time(unit.left_at)}{how}."
            return Fact(key, Level.TRAIN, text)
        return Fact(key, Level.TRAIN, f"{name} may be in the section{how}.", weak=True)

    def _cautions(self) -> Iterator[Fact]:
        for each in self.ctx.book.cautions:
            if self.line.name in each.lines:
                limit = cautions.restriction(replace(each, precaution="")) or "special precautions"
                place = " to ".join(dict.fromkeys(filter(None, (each.from_km, each.to_km))))
                text = f"Caution: {limit}{place and f', km {place}'}."
                yield Fact(("caution", cautions.key(each)), Level.CAUTION, text)

    def _train(self) -> Iterator[Fact]:
        passage = self.line.passage
        if passage is None:
            return
        key = ("train", train_key(passage.train))
        name = f"Train {passage.train} {terms.DIRECTIONS[passage.direction]}"
        if passage.stage not in IN_SECTION:
            if two_books.on_the_line(self.line, self.far):
                yield Fact(key, Level.TRAIN, f"{name} has line clear.", weak=True)
            return
        if not two_books.shows_a_train(self.ctx, self.line, self.far):
            return
        if passage.left_at:
            name += f", which left at {self.time(passage.left_at)},"
        if overdue.is_overdue(self.ctx.layout, passage, self.ctx.now):
            yield self._late(key, name, "overdue")
        elif self.end.is_current:
            yield Fact(key, Level.TRAIN, f"{name} is in the section.")
        elif overdue.is_overdue(self.ctx.layout, passage, self.now):
            text = f"{name} was in the section. Ask whether it has arrived."
            yield Fact(key, Level.TROUBLE, text)
        else:
            yield Fact(key, Level.TRAIN, f"{name} was in the section.")


def _dated(fact: Fact, end: End) -> Fact:
    return fact if end.is_current else fact._replace(as_at=f"{end.code}, as at {end.as_at}")


def _each_once(facts: Iterable[Fact], now: datetime) -> list[Fact]:
    """Of two ends' words for one thing: the surer, the current, the graver, the earlier."""

    def order(fact: Fact) -> tuple[bool, bool, Level, datetime]:
        return fact.weak, bool(fact.as_at), fact.level, fact.since or now

    found: dict[tuple[object, ...], Fact] = {}
    for fact in sorted(facts, key=order):
        found.setdefault(fact.key, fact)
    return sorted(found.values(), key=lambda each: each.level)


def _nothing(ends: tuple[End, End], now: datetime) -> Fact:
    known = [end for end in ends if end.is_known]
    if not known:
        return Fact(("quiet",), Level.QUIET, "Not known.")
    current = [end for end in known if end.is_current]
    if len(current) == len(ends):
        return Fact(("quiet",), Level.QUIET, "No train or trouble entered.")
    if current:
        return Fact(("quiet",), Level.QUIET, f"No train or trouble entered at {current[0].code}.")
    latest = max(known, key=lambda end: end.known_at or now)
    return _dated(Fact(("quiet",), Level.QUIET, "No train or trouble was entered."), latest)


def of_line(
    ends: tuple[End, End], line: str, conflict_since: datetime | None, now: datetime
) -> list[Fact]:
    """What stands on a line in either end's book, gravest first."""
    found = []
    if conflict_since:
        text = f"{TWO_THINGS} Found at {at_minute(conflict_since, now)}."
        found.append(Fact(("conflict",), Level.ALARM, text))
    for end, other in (ends, ends[::-1]):
        if end.is_known:
            found += [_dated(fact, end) for fact in Reading(end, other, line, now).facts()]
    return _each_once(found, now) or [_nothing(ends, now)]
