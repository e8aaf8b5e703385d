"""Breadth-first search of a line with blocks, on a linked or a paired section.

A code is its speaker and its message written out, so it cannot be forged or fit by chance.

The way out of a state does not go voice only, and sends nothing that is still standing. When
linked, the step that a desk names is accepted, unless the permit has a wrong name or a repeated PN.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

from msgspec.structs import replace

from registers.rules import block_codes, blocks, codes
from registers.rules.next_step import next_step
from registers.rules.steps import BLOCKS, STEPS, step_for
from tests.proof import railway
from tests.proof.block_invariants import INVARIANTS, Accepted
from tests.proof.block_moves import CODED, MISHEARD_NAME, MISHEARD_PN, Typing, is_once
from tests.proof.explore import Broken, Exploration
from tests.proof.fields import kept
from tests.proof.moves import said

# Each is the same entry with something left undone, which must be refused.
LAPSES = {
    "a confirmation withheld": (
        {"unconfirmed": ("it",)},
        (
            *("ask_block", "grant_block", "permit_unit", "send_unit", "unit_arrived"),
            *("cancel_unit", "extend_block", "arrive_back", "record_return"),
        ),
    ),
    "nobody certifying": ({"incomplete": True, "certified_by": ""}, ("unit_arrived",)),
}


class Made(NamedTuple):
    """An entry that the rules accept, the book after it, and the codes that the desk then shows."""

    name: str
    entry: object
    book: object
    shown: frozenset
    lapses: tuple


@dataclass
class BlockExploration(Exploration):
    # For each pair of books, the entries that each end can make.
    made: dict = field(default_factory=dict)


class Model(NamedTuple):
    """What a search tries, and what it knows of the railway."""

    typing: type
    # The steps that take a code.
    coded: set
    outcomes: type
    happenings: Callable
    kept: Callable
    shown: Callable
    invariants: dict
    lapses: dict


def kept_book(config, book):
    paired = config.link == "paired"

    def block(each):
        return kept(each, units=tuple(map(kept, each.units)))

    def line(each):
        # The desk has shown its code by now, and the search never forgets a code.
        return kept(
            each,
            paired,
            passage=each.passage and kept(each.passage, paired),
            blocks=tuple(map(block, each.blocks)),
            closed_blocks=tuple(map(block, each.closed_blocks)),
            closed=each.closed,
            statement=None,
            used=tuple(sorted(each.used)) if paired else (),
        )

    pns = {} if config.keeps_last_pn else {"last_pn_given": None, "last_pn_received": None}
    return kept(book, lines=tuple(map(line, book.lines)), means="", **pns)


def codes_shown(ctx):
    held = blocks.remembered(ctx.line)
    shown = {codes.open_code(ctx), codes.closing_code(ctx)}
    shown |= {block_codes.of_block(ctx, block) for block in held}
    shown |= {block_codes.of_unit(ctx, *trip) for trip in blocks.trips(held) if trip.unit.name}
    return frozenset(shown - {""})


OF_UNITS = Model(
    Typing, CODED, railway.Outcomes, railway.movements, kept_book, codes_shown, INVARIANTS, LAPSES
)


def _entries(config, table, lapses, model):
    """A function that gives the entries that an end can make. They depend only on the books."""
    paired = config.link == "paired"

    def tried(ctx, step, entry):
        if step.refusal(ctx, entry):
            return None
        late = step.checks_unless_already_done and entry.already_done
        if late and step.refusal(ctx, replace(entry, already_done=False)) is None:
            # It had leave, so the plain entry stands for this one.
            return None
        after = ctx.after(step.effect(ctx, entry))
        undone = tuple(
            lapse
            for lapse, (changes, steps) in lapses.items()
            if step.name in steps
            and not entry.already_done
            and step.refusal(ctx, replace(entry, **changes)) is None
        )
        shown = model.shown(after) if paired else frozenset()
        return Made(step.name, entry, model.kept(config, after.book), shown, undone)

    # A paired end sees nothing but its book and what is typed, so its answers can be kept.
    @cache
    def with_code(end, book, name, entry, code):
        ctx = config.desk((book, book), end, entry.lines[0])
        return tried(ctx, table[name], replace(entry, code=code))

    @cache
    def entries(end, books, spent, shown):
        found, typed = {}, ("", "wrong", *sorted(shown))
        for line in config.lines:
            ctx = config.desk(books, end, line)
            typing = model.typing(config, end, books[end], line, spent)
            for action in config.actions:
                step = table[step_for(action, ctx).name]
                for entry in () if step.check_stage(ctx) else typing.entries(step.name):
                    if paired:
                        each_code = typed if action in model.coded else ("",)
                        every = [with_code(end, books[end], step.name, entry, c) for c in each_code]
                    else:
                        every = [tried(ctx, step, entry)]
                    for made in filter(None, every):
                        found.setdefault((step.name, entry, made.book), made)
        return list(found.values())

    def of(end, world):
        books = (world.books[end],) * 2 if paired else world.books
        return entries(end, books, world.spent, world.shown)

    return of


def explore(config, table=STEPS, invariants=None, lapses=None, model=OF_UNITS):
    """Raises `Broken` with a shortest sequence that breaks an invariant."""
    about = model.invariants
    invariants = about if invariants is None else invariants
    entries = _entries(config, table, model.lapses if lapses is None else lapses, model)
    held = {n: [f for f in invariants if n in about[f] or not about[f]] for n in table}
    found, queue = BlockExploration(config, table), [railway.World(config.start().books)]
    found.reached[queue[0]] = None

    def reach(source, taken, after, true):
        if after not in found.reached:
            found.reached[after] = (source, taken, False)
            queue.append(after)
        if true:
            found.sources[after].append(source)

    for world in queue:
        for words, after, usable in model.happenings(config, world):
            reach(world, (0, words, None), after, usable)
        both = [entries(end, world) for end in (0, 1)]
        found.made.setdefault(world.books, (world, both))
        for end, possible in enumerate(both):
            outcomes = {line: model.outcomes(config, world, end, line) for line in config.lines}
            for made in possible:
                name, entry = made.name, made.entry
                for trips, true in outcomes[entry.lines[0]].of(made):
                    after = railway.World(
                        (world.books[0], made.book) if end else (made.book, world.books[1]),
                        trips,
                        world.spent | {entry.id} if is_once(entry) else world.spent,
                        world.shown if made.shown <= world.shown else world.shown | made.shown,
                        railway.orders_after(config, world, end, name, entry),
                    )
                    a = Accepted(config, world, end, name, entry, after)
                    broken = [keep.__name__ for keep in held[name] if not keep(a)]
                    for what in (*broken, *made.lapses):
                        raise Broken(what, found.sequence(world, (end, name, entry)))
                    found.accepted.add(name)
                    reach(world, (end, name, entry), after, true)
    return found


def is_free(config, world, table):
    """All that was sent is accounted for, neither book holds the line, and a train can be asked."""
    if any(trip.owed for trip in world.trips):
        return False
    if any(world.line(end).in_use or world.line(end).obstructions for end in (0, 1)):
        return False
    ctx = config.desk(world.books, 0)
    step = table["open_inquiry" if ctx.on_paper else "ask_on_instrument"]
    return step.refusal(ctx, said(ctx.line_name)) is None


OF_BLOCKS = {step.name for step in BLOCKS} | {"issue_caution", "arrive_back", "record_return"}
# These two are also offered, as not due, for a unit that nobody has named yet.
OFFERS = ("permit_unit", "send_unit")


def check_desks(found):
    """The desks never both wait, and a step that a desk names for a block would be accepted."""
    config = found.config
    for books, (world, both) in found.made.items():
        turns = [next_step(config.desk(books, end)) for end in (0, 1)]
        if not any(turn.step for turn in turns):
            waiting = " ".join(turn.waiting for turn in turns)
            raise Broken(f"both ends wait: {waiting}", found.sequence(world))
        for end, turn in enumerate(turns):
            if turn.step and not _makes_sense(config, config.desk(books, end), turn, both[end]):
                what = f"{config.layouts[end].here} is told to {turn.step} {turn.unit} in vain"
                raise Broken(what, found.sequence(world))


def _makes_sense(config, ctx, turn, possible):
    if turn.step not in OF_BLOCKS or (turn.step in OFFERS and not turn.due):
        return step_for(turn.step, ctx).name == turn.step and not STEPS[turn.step].check_stage(ctx)
    if turn.step == "permit_unit":
        # The scenario may have no unit for this end to permit.
        entry = said(ctx.line_name, about=turn.about, unit="NEW", pn=MISHEARD_PN)
        return STEPS[turn.step].refusal(ctx, entry) is None
    permits = (permit for _block, permit in blocks.open_permits(ctx))
    wrong = any(p.name == MISHEARD_NAME or p.pn == ctx.book.last_pn_received for p in permits)
    if turn.step == "send_unit" and wrong:
        # The read-back is blind, so only the refusal tells the sender that the permit will not do.
        return True
    return any(made.name == turn.step and turn.unit in ("", made.entry.unit) for made in possible)
