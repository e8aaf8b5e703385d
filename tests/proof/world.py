"""Two books with the railway beside them, and the one form that stands for all like states."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

from msgspec import Struct
from msgspec.structs import replace

from registers.rules import terms
from registers.rules.context import RuleContext
from registers.rules.state import (
    RAN,
    ClosedPassage,
    Line,
    Obstruction,
    PastTrain,
    SectionSetup,
    SectionState,
    SentMessage,
    Stage,
)
from tests.proof.fields import kept

NOW = datetime(2025, 3, 1, 3, 0, tzinfo=terms.IST)
STATIONS = ("A", "B")
# Stands for any last train that both books show alike, and that nothing else mentions.
SETTLED = (PastTrain("0", 9999, "", passage="past"),)


class Run(Struct, frozen=True, order=True):
    """A train that really holds, or held, an authority."""

    line: str
    origin: int
    # "paper", "instrument" (a ticket past the last stop signal) or "signal" (no ticket).
    authority: str
    # "station" (its ticket is printed), "section" or "arrived".
    place: str
    train: str
    pn: int


class World(Struct, frozen=True, cache_hash=True):
    books: tuple[SectionState, SectionState]
    runs: tuple[Run, ...] = ()

    def holding(self, line):
        return [run for run in self.runs if run.line == line and run.place != "arrived"]


@dataclass(frozen=True)
class Configuration:
    name: str
    actions: tuple[str, ...]
    layout: str = "single"
    # The lines on which entries are tried, if not all.
    only: tuple[str, ...] = ()
    instrument: str = "none"
    link: str = "linked"
    causes: tuple[str, ...] = ("instrument_failure",)
    mishearing: bool = True
    keeps_last_train: bool = False
    keeps_last_pn: bool = False
    # Whether Y may enter an arrival while the train has not left.
    early_arrivals: bool = True
    pairing_version: int = 0

    @cached_property
    def lines(self):
        return self.only or terms.LAYOUTS[self.layout]

    @cached_property
    def layouts(self):
        means, lines = ("block_phone", "fixed_phone"), terms.LAYOUTS[self.layout]
        paired = {"pairing_version": self.pairing_version}
        return tuple(
            SectionSetup(here, there, sends, lines, self.instrument, self.link, means, **paired)
            for here, there, sends in (("A", "B", "up"), ("B", "A", "dn"))
        )

    def ctx(self, world, end, line):
        opposite = world.books[1 - end] if self.link == "linked" else None
        return RuleContext(self.layouts[end], world.books[end], opposite, line, NOW)

    def start(self):
        book = SectionState(tuple(Line(name, recent=SETTLED) for name in sorted(self.lines)))
        return World((book, book))


def _rank(book):
    line = book.lines[0]
    passage = (line.passage.stage, line.passage.working) if line.passage else ()
    messages = (line.suspended is None, line.sent is None, line.messages_pending)
    return passage, messages, bool(line.obstructions), book.interrupted


def mirrored(config, world):
    """A single line is the same from either end, so a state stands for its mirror image too."""
    if config.layout != "single" or _rank(world.books[0]) >= _rank(world.books[1]):
        return None
    runs = tuple(replace(run, origin=1 - run.origin) for run in world.runs)
    return World(tuple(map(_turned_round, world.books[::-1])), runs)


def _turned_round(book):
    (line,), other_way = book.lines, {"up": "dn", "dn": "up", "": ""}
    recent = tuple(replace(past, direction=other_way[past.direction]) for past in line.recent)
    return replace(book, lines=(replace(line, recent=recent),))


def canonical(config, world):
    """The rules only compare ids and numbers, so each is renamed in order of appearance.

    `fields.py` lists what is dropped. Every time is the same.
    """
    trains, pns = {"": ""}, {None: None}

    def train(number):
        return trains.setdefault(number, str(len(trains)))

    def pn(number, of=None):
        # With no mishearing, each train has a PN of its own.
        if number and of and not config.mishearing:
            return int(train(of))
        return pns.setdefault(number, len(pns))

    lines = ([], [])
    for pair in zip(world.books[0].lines, world.books[1].lines, strict=True):
        lists = _last_trains(config, world, pair)
        for end in (0, 1):
            recent = tuple(
                PastTrain(
                    train(past.train), pn(past.pn, past.train), past.direction, passage="past"
                )
                for past in lists[end]
            )
            lines[end].append(_line(pair[end], pair[1 - end], end, recent or SETTLED, train, pn))
    books = tuple(
        kept(
            book,
            lines=tuple(lines[end]),
            means=book.means if "change_means" in config.actions else "",
            last_pn_given=pn(book.last_pn_given) if config.keeps_last_pn else None,
            last_pn_received=pn(book.last_pn_received) if config.keeps_last_pn else None,
        )
        for end, book in enumerate(world.books)
    )
    runs = (
        Run(run.line, run.origin, run.authority, run.place, train(run.train), pn(run.pn, run.train))
        for run in world.runs
        if run.place != "arrived" or _awaited(world, run)
    )
    return World(books, tuple(sorted(runs)))


def _awaited(world, run):
    """An arrived train is remembered while an open passage may still be about it."""
    sent = world.books[run.origin].line(run.line).passage
    if sent and sent.stage == Stage.DEPARTED and sent.train == run.train:
        return True
    passage = world.books[1 - run.origin].line(run.line).passage
    if passage is None or passage.end != "Y":
        return False
    # On paper the forms tie the two together, even while one end has corrected the number.
    sender = world.books[run.origin].line(run.line)
    if sender.answered and sender.answered.answers == passage.id and sender.answered.outcome in RAN:
        earlier = (each for each in world.runs if each.origin == run.origin)
        return run == min(earlier, key=lambda each: (each.pn != passage.pn, each))
    return passage.train == run.train or passage.working == run.authority == "paper"


def _last_trains(config, world, pair):
    """Each book's last train, and back to any that it lists but that is still on the line.

    Shorter lists agree more easily than the real three, so this errs on the unsafe side.
    """
    if not config.keeps_last_train:
        return (), ()
    running = {run.train for run in world.holding(pair[0].name)}
    lists = []
    for line in pair:
        first = next((i for i, past in enumerate(line.recent) if past.train in running), -1)
        lists.append(line.recent[first:])
    ours, theirs = ([(past.train, past.pn) for past in each] for each in lists)
    mentioned = {each.train for each in (*world.runs, *(line.passage for line in pair)) if each}
    settled = ours == theirs and not any(train in mentioned for train, _ in ours)
    return ((), ()) if settled else lists


def _line(line, theirs, end, recent, train, pn):
    here, there = STATIONS[end], STATIONS[1 - end]
    their_id = theirs.passage.id if theirs.passage else None

    def theirs_or_gone(reference):
        return reference and (there if reference == their_id else "gone")

    if passage := line.passage:
        passage = kept(
            passage,
            id=here,
            direction="up" if (passage.end == "X") == (end == 0) else "dn",
            answers=theirs_or_gone(passage.answers),
            train=train(passage.train),
            pn=pn(passage.pn, passage.train),
            ticket=passage.ticket and "ticket",
            grant=theirs_or_gone(passage.grant) if passage.working == "instrument" else "",
        )
    answered = None
    if (last := line.answered) and last.answers == their_id:
        answered = ClosedPassage("past", last.end, last.outcome, "paper", NOW, there)
    sent = line.sent
    last = line.recent[-1].passage
    retractions = sorted(
        {
            each.retracted and ("past" if each.retracted == last else "earlier")
            for each in line.obstructions
        }
    )
    return kept(
        line,
        suspended=line.suspended and replace(line.suspended, id=here),
        sent=sent and SentMessage(here, "", sent.cause, sent.means, sent.acknowledged),
        acknowledged=there if theirs.sent and theirs.sent.id == line.acknowledged else "",
        passage=passage,
        answered=answered,
        recent=recent,
        obstructions=tuple(Obstruction(here, NOW, retracted=each) for each in retractions),
    )
