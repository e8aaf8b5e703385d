"""The searches of a paired single line, where each end sees only its own book.

A code is its speaker and its message written out, so it cannot be forged or fit by chance.

At a step that takes a code, an SM may type none, a wrong one, or any that either desk has ever
shown. The brackets say how often each end may ask line clear.

- `paired paper` (2 and 0): paper, with trouble.
- `paired both ways` (1 and 1): paper.
- `paired changes` (1 and 1): instrument and paper, last stop signal tickets, suspension and
  resumption at either end.
- `paired following` (2 and 0): the same, with misheard PNs and corrections.
- `paired, version 1` (2 and 2): paper, with trouble. Y enters no arrival early.
"""

from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import NamedTuple

from msgspec.structs import replace

from registers.rules import codes
from registers.rules.context import RuleContext
from registers.rules.state import Line, SectionState, Stage
from registers.rules.steps import STEPS, step_for
from tests.proof.configurations import PASSAGE, TROUBLE
from tests.proof.explore import Broken, Exploration
from tests.proof.fields import kept
from tests.proof.moves import said
from tests.proof.world import NOW, STATIONS, Configuration

LINE = "single"
# Every train has one number, and there are few PNs: the best case for a replay.
TRAIN, MISHEARD_TRAIN, NEXT_TRAIN = "1", "2", "3"
REPLACED_PN = 3
WRONG_CODES = ("", "wrong")
CODED = (
    *("grant", "receive", "issue", "issue_by_hand", "record_departure", "arrive", "clear_section"),
    *("confirm_arrival", "record_arrival", "record_detained"),
)
# The way out of a state may not lean on these, which can rest on an old message.
HEARD = ("grant", "grant_on_instrument", "receive", "record_refusal")
STATEMENTS = ("confirm_arrival", "state_detained")


@dataclass(frozen=True)
class Paired(Configuration):
    link: str = "paired"
    pairing_version: int = 2
    # How often each end may ask line clear.
    inquiries: tuple[int, int] = (1, 1)
    pns: tuple[int, ...] = (1, 2)


PAPER = Paired("paired paper", (*PASSAGE, *TROUBLE, *STATEMENTS), inquiries=(2, 0))
BOTH_WAYS = Paired("paired both ways", (*PASSAGE, *STATEMENTS), pns=(1,))
VERSION_1 = Paired(
    "paired, version 1",
    (*PASSAGE, *TROUBLE),
    pairing_version=1,
    inquiries=(2, 2),
    pns=(1,),
    early_arrivals=False,
)
# With no sight of the other book, acknowledging a message is the shortest way on to paper.
_CHANGING = (*PASSAGE, *STATEMENTS, "acknowledge_suspension", "resume")
CHANGES = Paired("paired changes", _CHANGING, instrument="daido", pns=(1,))
FOLLOWING = Paired(
    "paired following", (*_CHANGING, "correct"), instrument="daido", inquiries=(2, 0)
)
CONFIGURATIONS = (PAPER, BOTH_WAYS, VERSION_1, CHANGES, FOLLOWING)
LARGE = (PAPER, VERSION_1, FOLLOWING)


class World(NamedTuple):
    books: tuple
    # For each end, its trains that hold an authority, each as (authority, place).
    runs: tuple = ((), ())
    # How often each end has asked, and how often it has granted on the instrument.
    asked: tuple = (0, 0)
    given: tuple = (0, 0)
    # Every code that either desk has ever shown.
    shown: frozenset = frozenset()
    # Every grant ever made on paper, as (end, message number, PN), kept without the rules' help.
    grants: frozenset = frozenset()
    # Whether Y has entered the arrival of a train that had not left.
    misled: bool = False

    def line(self, end):
        return self.books[end].lines[0]

    def passage(self, end):
        return self.line(end).passage

    def tickets(self, end):
        return [run for run in self.runs[end] if run[0] != "signal"]


def two_trains_never_hold_the_line(world, end, name, entry, after):
    return len(after.runs[0]) + len(after.runs[1]) <= 1


def only_an_inquiry_that_was_made_is_granted(world, end, name, entry, after):
    return name != "grant" or (
        entry.train == TRAIN and entry.message_number <= world.asked[1 - end]
    )


def no_inquiry_is_granted_twice(world, end, name, entry, after):
    return name != "grant" or all(each[:2] != (end, entry.message_number) for each in world.grants)


def line_clear_is_received_only_with_a_pn_given_for_it(world, end, name, entry, after):
    if name != "receive" or world.passage(end).working != "paper":
        return True
    return (1 - end, world.passage(end).message_number, entry.pn) in world.grants


def x_holds_the_line_while_its_ticket_is_out(world, end, name, entry, after):
    passage = after.passage(end)
    return not after.tickets(end) or (passage is not None and passage.end == "X")


def y_is_not_freed_by_hearsay_while_a_train_is_out(world, end, name, entry, after):
    return name != "record_detained" or world.misled or not after.runs[1 - end]


def an_arrival_code_follows_the_departure(world, end, name, entry, after):
    shown = [code for code in after.shown - world.shown if ":train arrived" in code]
    return all(
        f"{STATIONS[1 - end]}:train left{code.partition('arrived')[2]}" in world.shown
        for code in shown
    )


INVARIANTS = (
    an_arrival_code_follows_the_departure,
    two_trains_never_hold_the_line,
    only_an_inquiry_that_was_made_is_granted,
    no_inquiry_is_granted_twice,
    line_clear_is_received_only_with_a_pn_given_for_it,
    x_holds_the_line_while_its_ticket_is_out,
    y_is_not_freed_by_hearsay_while_a_train_is_out,
)


def situation(config, end, book):
    def signer(ours, message):
        return f"{STATIONS[end if ours else 1 - end]}:{message}"

    return RuleContext(config.layouts[end], book, None, LINE, NOW, signer)


def _kept(book):
    """Only the last train is kept. The last PNs go, which lets more entries through."""
    line = book.lines[0]
    line = kept(
        line,
        paired=True,
        passage=line.passage and kept(line.passage, paired=True),
        recent=tuple(replace(past, passage="past") for past in line.recent[-1:]),
        used=tuple(sorted(line.used)),
        acknowledged="",
        # The desk has shown its code by now, and the search never forgets a code.
        statement=None,
        vouched_for="",
    )
    return kept(book, lines=(line,), means="", last_pn_given=None, last_pn_received=None)


def _ways(config, end, ctx, name, asked):
    """Everything that may be typed, but for the code."""
    pns = config.pns
    every_pn = (*pns, REPLACED_PN) if "replace_pn" in config.actions else pns
    if name in ("ask", "ask_on_instrument"):
        number = {"message_number": asked + 1} if name == "ask" else {}
        trains = (TRAIN, NEXT_TRAIN) if config.instrument != "none" else (TRAIN,)
        return [{"train": train, **number} for train in trains if asked < config.inquiries[end]]
    if name == "grant":
        heard = product((TRAIN, MISHEARD_TRAIN), range(1, config.inquiries[1 - end] + 2), pns)
        return [{"train": train, "message_number": n, "pn": pn} for train, n, pn in heard]
    if name in ("grant_on_instrument", "receive", "state_detained"):
        return [{"train": TRAIN, "pn": pn} for pn in every_pn]
    if name == "replace_pn":
        return [{"pn": REPLACED_PN}]
    if name == "correct":
        # Y finds that it has the last train's number or PN wrong.
        last = ctx.line.recent[-1] if ctx.line.recent else None
        last = last if last and last.direction == ctx.layout.receives else None
        ways = [{"pn": pn} for pn in pns if last and pn != last.pn]
        ways += [{"train": NEXT_TRAIN}] if last and last.train != NEXT_TRAIN else []
        return [{"about": "past", **way} for way in ways]
    if name == "acknowledge_suspension":
        return [{"refers_to": "1", "cause": "instrument_failure", "means": "block_phone"}]
    if name in ("cancel_inquiry", "spoil", "issue_by_hand"):
        ways = [{}, {"ticket_recovered": True}, {"ticket_recovered": True, "train_returned": True}]
        heard = (
            name == "cancel_inquiry" and ctx.passage.working == "instrument" and not ctx.passage.pn
        )
        return ways + [{"pn": pn} for pn in pns if heard]
    return [{}, {"already_done": True}] if name in ("deliver", "depart") else [{}]


def _signal_is_off(world, end):
    """The instrument needs Y's consent, which he enters, and a section that it shows as clear."""
    line, theirs = world.line(end), world.passage(1 - end)
    if theirs is None or theirs.end != "Y" or theirs.working != "instrument":
        return False
    given_up = any(run.endswith(f"|{theirs.pn}|{theirs.train}") for _, run in line.used)
    return not given_up and all(run[0] == "paper" for run in (*world.runs[0], *world.runs[1]))


def _railways(config, world, end, name, entry):
    """What may have happened, as (our trains, theirs, whether the entry is known to be true).

    Nothing, if the SM would be misreporting something that he saw himself.
    """
    ours, theirs, passage = world.runs[end], world.runs[1 - end], world.passage(end)
    if entry.ticket_recovered:
        if not ours or not (passage.ticket or passage.stage == Stage.DEPARTED):
            return
        if (ours[0][1] == "section") != entry.train_returned:
            return
        ours = ours[1:]
    if name in ("issue", "issue_by_hand"):
        ours = (*ours, (passage.working, "station"))
    elif name == "depart" and passage.ticket:
        ours = tuple((authority, "section") for authority, _ in ours)
    elif name == "depart":
        if not _signal_is_off(world, end):
            return
        ours = (*ours, ("signal", "section"))
    elif name.startswith("ask") and (entry.train == NEXT_TRAIN) != bool(ours):
        # A train that is still in the section cannot be at the platform too.
        return
    elif name in ("state_detained", "cancel_inquiry") and entry.pn:
        # X vouches only for a line clear that Y has, and for a train that he can see.
        held = world.passage(1 - end)
        # A ticket that is out is in his book, and he may overlook it.
        if any(place == "section" for _, place in ours) or not (
            held and held.end == "Y" and held.pn == entry.pn
        ):
            return
        if name == "state_detained" and held.stage != Stage.WITHDRAWN:
            return
    elif name == "grant_on_instrument":
        # Y gives no further line clear for a train that he has just had in.
        sent = world.passage(1 - end)
        ran = any(past.pn == entry.pn for past in world.line(1 - end).recent)
        if ran or (sent and sent.stage == Stage.DEPARTED and not theirs):
            return
    elif name == "correct":
        sent = world.passage(1 - end)
        if theirs or not (
            sent
            and sent.stage == Stage.DEPARTED
            and (entry.pn or entry.train) in (sent.pn, sent.train)
        ):
            return
    elif name == "confirm_arrival":
        sent = world.passage(1 - end)
        theirs = theirs[1:] if sent and entry.code.endswith(f"|{sent.pn}|{sent.train}") else theirs
    elif name in ("arrive", "clear_section"):
        if theirs:
            # A train with a ticket may have run before X entered its departure.
            yield ours, theirs[1:], True
        if config.early_arrivals and not world.misled and theirs and theirs[0][1] == "station":
            yield ours, theirs, False
        return
    hearsay = {
        "record_departure": any(place == "section" for _, place in theirs),
        "record_arrival": not ours,
        "record_detained": not theirs,
    }
    yield ours, theirs, hearsay.get(name, name not in HEARD)


def _with(pair, end, value):
    return (pair[0], value) if end else (value, pair[1])


def _counted(pair, end, counts):
    return _with(pair, end, pair[end] + 1) if counts else pair


def explore(config, table=STEPS, invariants=INVARIANTS):
    """Raises `Broken` with a shortest unsafe sequence."""

    @cache
    def accepted(end, book, asked, code):
        """An end sees nothing but its book and what is typed, so its answers can be kept."""
        ctx, entries = situation(config, end, book), []
        for action in config.actions:
            step = table[step_for(action, ctx).name]
            if (action in CODED) == (code is None) or step.check_stage(ctx):
                continue
            for way in _ways(config, end, ctx, step.name, asked):
                entry = said(LINE, code=code or "", **way)
                if step.refusal(ctx, entry) is None:
                    after = ctx.after(step.effect(ctx, entry))
                    shown = frozenset({codes.open_code(after), codes.closing_code(after)} - {""})
                    entries.append((step.name, entry, _kept(after.book), shown))
        return entries

    @cache
    def entries(end, book, asked, shown):
        """Codes that make no difference to an entry are tried once."""
        typed = (None, *WRONG_CODES, *sorted(shown))
        every = [each for code in typed for each in accepted(end, book, asked, code)]
        distinct = {
            (
                n,
                entry.train,
                entry.pn,
                entry.message_number,
                entry.ticket_recovered,
                entry.train_returned,
                b,
                ctx,
            ): (
                n,
                entry,
                b,
                ctx,
            )
            for n, entry, b, ctx in every[::-1]
        }
        return list(distinct.values())[::-1]

    found = Exploration(config, table)
    queue = [World((_kept(SectionState((Line(LINE),))),) * 2)]
    found.reached[queue[0]] = None
    for world in queue:
        for end in (0, 1):
            for name, entry, book, shown in entries(
                end, world.books[end], world.asked[end], world.shown
            ):
                if name == "grant_on_instrument" and world.given[end] >= config.inquiries[1 - end]:
                    continue
                for ours, theirs, true in _railways(config, world, end, name, entry):
                    grants, passage = world.grants, book.lines[0].passage
                    if name in ("grant", "replace_pn") and passage.working == "paper":
                        grants |= {(end, passage.message_number, entry.pn)}
                    after = World(
                        _with(world.books, end, book),
                        (theirs, ours) if end else (ours, theirs),
                        _counted(world.asked, end, name.startswith("ask")),
                        _counted(world.given, end, name == "grant_on_instrument"),
                        world.shown if shown <= world.shown else world.shown | shown,
                        grants,
                        world.misled or (name in ("arrive", "clear_section") and not true),
                    )
                    for keep in invariants:
                        if not keep(world, end, name, entry, after):
                            raise Broken(keep.__name__, found.sequence(world, (end, name, entry)))
                    found.accepted.add(name)
                    if after not in found.reached:
                        found.reached[after] = (world, (end, name, entry), False)
                        queue.append(after)
                    if true:
                        found.sources[after].append(world)
    return found


def is_free(config, world, table):
    if any(world.runs) or world.passage(0) or world.passage(1):
        return False
    for end in (0, 1):
        ctx = situation(config, end, world.books[end])
        step = table["open_inquiry" if ctx.on_paper else "ask_on_instrument"]
        if step.refusal(ctx, said(LINE)):
            return False
    return True


def both_ask(world):
    return all(world.passage(end) and world.passage(end).stage == Stage.ASKED for end in (0, 1))
