"""The search of a paired single line on paper, where each end sees only its own book.

A code is its speaker and its message written out, so it cannot be forged or fit by chance.
"""

from functools import cache
from itertools import product
from typing import NamedTuple

from registers.rules import codes
from registers.rules.situation import Refusal, Situation
from registers.rules.state import Book, Line, Stage
from registers.rules.steps import STEPS
from tests.proof.configurations import PASSAGE, TROUBLE
from tests.proof.explore import Broken, Exploration
from tests.proof.moves import said
from tests.proof.world import NOW, STATIONS, Configuration

PAIRED = Configuration("paired", (*PASSAGE, *TROUBLE), link="paired")
LINE = "single"
# Every train has one number, and every grant starts with one PN: the best case for a replay.
TRAIN, MISHEARD_TRAIN = "1", "2"
FIRST_PN, REPLACED_PN = 1, 2
WRONG_CODES = ("", "wrong")
CODED = ("grant", "receive", "record_arrival", "record_detained")
# The way out of a state may not lean on these, which can rest on an old message.
HEARD = ("grant", "receive", "record_refusal")


class World(NamedTuple):
    books: tuple
    # For each end, the places of its trains that hold an authority: "station" or "section".
    runs: tuple = ((), ())
    # How many inquiries each end has made.
    asked: tuple = (0, 0)
    # Every code that either desk has ever shown.
    shown: frozenset = frozenset()
    # Every grant ever made, as (end, message number, PN), kept without the rules' help.
    grants: frozenset = frozenset()

    def passage(self, end):
        return self.books[end].lines[0].passage


def two_trains_never_hold_the_line(world, end, name, p, after):
    return len(after.runs[0]) + len(after.runs[1]) <= 1


def only_an_inquiry_that_was_made_is_granted(world, end, name, p, after):
    return name != "grant" or (p.train == TRAIN and p.message_number <= world.asked[1 - end])


def no_inquiry_is_granted_twice(world, end, name, p, after):
    return name != "grant" or (end, p.message_number, FIRST_PN) not in world.grants


def line_clear_is_received_only_with_a_pn_given_for_it(world, end, name, p, after):
    return name != "receive" or (1 - end, world.passage(end).message_number, p.pn) in world.grants


def x_holds_the_line_while_its_ticket_is_out(world, end, name, p, after):
    passage = after.passage(end)
    return not after.runs[end] or (passage is not None and passage.end == "X")


def y_holds_the_line_while_a_ticket_is_out(world, end, name, p, after):
    return all(
        not after.runs[1 - y] or (after.passage(y) is not None and after.passage(y).end == "Y")
        for y in (0, 1)
    )


PROMISES = (
    two_trains_never_hold_the_line,
    only_an_inquiry_that_was_made_is_granted,
    no_inquiry_is_granted_twice,
    line_clear_is_received_only_with_a_pn_given_for_it,
    x_holds_the_line_while_its_ticket_is_out,
    y_holds_the_line_while_a_ticket_is_out,
)


def situation(end, book):
    def signer(ours, message):
        return f"{STATIONS[end if ours else 1 - end]}:{message}"

    return Situation(PAIRED.layouts[end], book, None, LINE, NOW, signer)


@cache
def _kept(passage, granted):
    """Only what a paired end's checks read. The last PNs go, which lets more entries through."""
    return Book((Line(LINE, passage=passage, granted=granted),))


def _ways(name, asked, inquiries):
    """Everything that may be typed, but for the code."""
    if name == "ask":
        return [{"train": TRAIN, "message_number": asked + 1}] if asked < inquiries else []
    if name == "grant":
        heard = product((TRAIN, MISHEARD_TRAIN), range(1, inquiries + 2))
        return [{"train": train, "message_number": n, "pn": FIRST_PN} for train, n in heard]
    if name == "replace_pn":
        return [{"pn": REPLACED_PN}]
    if name == "receive":
        return [{"pn": pn} for pn in (FIRST_PN, REPLACED_PN, 99)]
    if name in ("cancel_inquiry", "spoil", "issue_by_hand"):
        return [{}, {"ticket_recovered": True}, {"ticket_recovered": True, "train_returned": True}]
    return [{}, {"already_done": True}] if name in ("deliver", "depart") else [{}]


def _railway(world, end, name, p):
    """The trains after an entry, as (ours, theirs), and whether the entry is known to be true.

    None if the SM would be misreporting something that he saw himself.
    """
    ours, theirs = world.runs[end], world.runs[1 - end]
    if p.ticket_recovered:
        if not ours or (ours[0] == "section") != p.train_returned:
            return None
        ours = ours[1:]
    if name in ("issue", "issue_by_hand"):
        ours = (*ours, "station")
    elif name == "depart":
        ours = ("section",) * len(ours)
    elif name in ("arrive", "clear_section"):
        # A train with a ticket may have run before X entered its departure.
        if not theirs:
            return None
        theirs = theirs[1:]
    hearsay = {
        "record_departure": "section" in theirs,
        "record_arrival": not ours,
        "record_detained": not theirs,
    }
    return (ours, theirs), hearsay.get(name, name not in HEARD)


def _with(pair, end, value):
    return (pair[0], value) if end else (value, pair[1])


def explore(table=STEPS, promises=PROMISES, inquiries=2):
    """Each end makes up to `inquiries`. Raises `Broken` with a shortest unsafe sequence."""

    @cache
    def accepted(end, book, asked, code):
        """An end sees nothing but its book and what is typed, so its answers can be kept."""
        s, entries = situation(end, book), []
        for name in PAIRED.actions:
            if (name in CODED) == (code is None) or table[name].out_of_turn(s):
                continue
            for way in _ways(name, asked, inquiries):
                p = said(LINE, code=code or "", **way)
                decision = table[name].decide(s, p)
                if not isinstance(decision, Refusal):
                    after = s.after(decision.book)
                    shown = frozenset({codes.open_code(after), codes.closing_code(after)} - {""})
                    entries.append((name, p, _kept(after.line.passage, after.line.granted), shown))
        return entries

    found = Exploration(PAIRED)
    queue = [World((_kept(None, ()),) * 2)]
    found.reached[queue[0]] = None
    for world in queue:
        for end, code in product((0, 1), (None, *WRONG_CODES, *sorted(world.shown))):
            for name, p, book, shown in accepted(end, world.books[end], world.asked[end], code):
                railway = _railway(world, end, name, p)
                if railway is None:
                    continue
                (runs, true), grants = railway, world.grants
                if name in ("grant", "replace_pn"):
                    grants |= {(end, book.lines[0].passage.message_number, p.pn)}
                after = World(
                    _with(world.books, end, book),
                    runs[::-1] if end else runs,
                    _with(world.asked, end, p.message_number) if name == "ask" else world.asked,
                    world.shown if shown <= world.shown else world.shown | shown,
                    grants,
                )
                for keep in promises:
                    if not keep(world, end, name, p, after):
                        raise Broken(keep.__name__, found.sequence(world, (end, name, p)))
                found.accepted.add(name)
                if after not in found.reached:
                    found.reached[after] = (world, (end, name, p), False)
                    queue.append(after)
                if true:
                    found.sources[after].append(world)
    return found


def is_free(config, world):
    if any(world.runs) or world.passage(0) or world.passage(1):
        return False
    opened = (
        STEPS["open_inquiry"].decide(situation(end, world.books[end]), said(LINE)) for end in (0, 1)
    )
    return not any(isinstance(each, Refusal) for each in opened)


def both_ask(world):
    return all(world.passage(end) and world.passage(end).stage == Stage.ASKED for end in (0, 1))
