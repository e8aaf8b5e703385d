"""Breadth-first search of everything that both ends can enter.

Either end may try any of an exploration's steps at any moment, for any number of trains in
succession. A ticket is an authority from the moment it is issued. The way out of a state uses no
untrue statement, and does not go voice only. The step that a desk names is never out of turn,
though a check may still refuse it.

To keep the search finite, ids and numbers are renamed in order of appearance, all times are equal,
and a single line's state stands for its mirror image. The last PNs and trains are forgotten unless
the exploration is about them: see `fields`.
"""

from collections import defaultdict
from dataclasses import dataclass, field

from msgspec.structs import replace

from registers.rules.next_step import next_step
from registers.rules.steps import STEPS, step_for
from tests.proof.invariants import INVARIANTS
from tests.proof.moves import Attempt, arrivals, said
from tests.proof.world import STATIONS, World, canonical, mirrored

# Each is the same entry with something left undone, which must be refused.
CONFIRMED = (
    *("open_inquiry", "open_reply", "ask", "grant", "ask_on_instrument", "grant_on_instrument"),
    *("issue", "issue_by_hand", "arrive", "record_detained", "remove_obstruction", "resume"),
)
LAPSES = {
    "a confirmation withheld": ({"unconfirmed": ("it",)}, CONFIRMED),
    "a gate open": ({"open_gates": ("1",)}, ("grant", "issue", "issue_by_hand")),
    "nobody certifying": ({"certified_by": ""}, ("clear_section", "resume")),
}


class Broken(AssertionError):
    def __init__(self, what, sequence):
        super().__init__("\n  ".join([f"{what}, after:", *sequence]))
        self.what, self.sequence = what, sequence


@dataclass
class Exploration:
    config: object
    table: dict
    # Each state, with the state and the entry that first led to it.
    reached: dict = field(default_factory=dict)
    # For each state, those that lead to it with no untrue statement.
    sources: dict = field(default_factory=lambda: defaultdict(list))
    accepted: set = field(default_factory=set)

    def sequence(self, world, *last):
        entries = [(entry, False) for entry in last]
        while self.reached[world]:
            world, *entry = self.reached[world]
            entries.append(entry)
        words, turned = [], False
        for (end, name, entry), mirror in reversed(entries):
            words.append(_words(STATIONS[end ^ turned], name, entry) if entry else name)
            turned ^= mirror
        return words


def _words(who, name, entry):
    """Numbers are renamed after each entry, and 99 is one that nobody has mentioned."""
    blank = said(entry.lines[0])
    given = [f for f in entry.__struct_fields__ if getattr(entry, f) != getattr(blank, f)]
    return " ".join([who, name, entry.lines[0], *(f"{f}={getattr(entry, f)}" for f in given)])


def explore(config, table=STEPS, invariants=INVARIANTS, lapses=LAPSES, depth=None):
    """Raises `Broken` with a shortest sequence that breaks an invariant."""
    found = Exploration(config, table)
    kept = {n: [f for f in invariants if n in INVARIANTS[f] or not INVARIANTS[f]] for n in table}
    undone = {n: [(k, v) for k, (v, steps) in lapses.items() if n in steps] for n in table}
    queue = [config.start()]
    found.reached[queue[0]] = None

    def reach(source, entry, after, true):
        mirror = mirrored(config, after)
        after = canonical(config, mirror or after)
        if after not in found.reached:
            found.reached[after] = (source, entry, mirror is not None)
            queue.append(after)
        if true:
            found.sources[after].append(source)

    for world in queue:
        if depth and len(found.sequence(world)) >= depth:
            break
        for after in arrivals(world):
            reach(world, (0, "the train reaches the far end", None), after, True)
        for a, ctx, step, move, book in _accepted(config, table, world):
            entry, name = move.step_input, step.name
            taken = (a.end, name, entry)
            books = (world.books[0], book) if a.end else (book, world.books[1])
            after = World(books, move.runs)
            broken = [keep.__name__ for keep in kept[name] if not keep(a, name, entry, after)]
            for lapse, changes in undone[name]:
                excused = name == "resume" and _needs_no_certificate(ctx, changes)
                if not excused and step.refusal(ctx, replace(entry, **changes)) is None:
                    broken.append(lapse)
            if broken:
                raise Broken(broken[0], found.sequence(world, taken))
            found.accepted.add(name)
            reach(world, taken, after, move.true)
    return found


def _needs_no_certificate(ctx, changes):
    return "certified_by" in changes and ctx.line.suspended.causes == ("traffic_block",)


def _accepted(config, table, world):
    for line in config.lines:
        for end in (0, 1):
            ctx, a = config.ctx(world, end, line), Attempt(config, world, end, line)
            stage = a.ours and a.ours.stage
            for action in config.actions:
                step = table[step_for(action, ctx).name if action in ("ask", "grant") else action]
                if step.stages and stage not in step.stages:
                    assert step.refusal(ctx, said(line))
                    continue
                for move in a.moves(step.name):
                    if step.refusal(ctx, move.step_input) is None:
                        yield a, ctx, step, move, step.effect(ctx, move.step_input)


def is_free(config, world, table):
    """Nothing is on any line, nothing holds it, and a train can be offered on it."""
    if world.runs or any(each.passage for book in world.books for each in book.lines):
        return False
    return all(
        any(can_begin(config.ctx(world, end, line), table) for end in (0, 1))
        for line in config.lines
    )


def can_begin(ctx, table):
    step = table["open_inquiry" if ctx.on_paper else "ask_on_instrument"]
    return step.refusal(ctx, said(ctx.line_name)) is None


def check_way_out(found, is_free=is_free):
    queue = [world for world in found.reached if is_free(found.config, world, found.table)]
    freed = set(queue)
    for world in queue:
        for source in found.sources[world]:
            if source not in freed:
                freed.add(source)
                queue.append(source)
    for world in found.reached:
        if world not in freed:
            raise Broken("no true entries free the line", found.sequence(world))


def check_turns(found):
    config = found.config
    for world in found.reached:
        for line in config.lines:
            waiting = []
            for end in (0, 1):
                ctx = config.ctx(world, end, line)
                turn = next_step(ctx)
                name = turn.step
                waiting += [] if name else [turn.waiting]
                if name and (step_for(name, ctx).name != name or STEPS[name].check_stage(ctx)):
                    raise Broken(f"an end is told to {name} out of turn", found.sequence(world))
            if len(waiting) == 2:
                raise Broken(f"both ends wait: {' '.join(waiting)}", found.sequence(world))
