"""The search of `block_search`, over single line working and a total interruption."""

import dataclasses
from functools import partial

from msgspec.structs import replace

from registers.rules import movement_codes, movements
from registers.rules.next_step import next_step
from registers.rules.steps import INTERRUPTION, SINGLE_LINE_WORKING, STEPS, step_for
from tests.proof import block_search
from tests.proof.explore import Broken, can_begin
from tests.proof.fields import kept
from tests.proof.lost_line_invariants import INVARIANTS
from tests.proof.lost_line_moves import CODED, Typing
from tests.proof.lost_line_railway import Outcomes, aged, happenings

OF_A_LOST_LINE = {step.name for step in (*SINGLE_LINE_WORKING, *INTERRUPTION)}
LAPSES = {
    "a confirmation withheld": (
        {"unconfirmed": ("it",)},
        OF_A_LOST_LINE - {"train_arrived", "record_train_arrived"},
    ),
    "a gate open": ({"open_gates": ("1",)}, ("work_single_line", "end_single_line")),
    "nobody certifying": ({"incomplete": True, "certified_by": ""}, ("train_arrived",)),
}


def _kept(config, book):
    short = block_search.kept_book(config, book)

    def line(each, whole):
        passage = each.passage and replace(each.passage, left_at=whole.passage.left_at)
        # Until they are handed over the desk asks for nothing else, so most searches do it at once.
        handed_over = "deliver_papers" not in config.actions and not config.cautions
        papers = () if handed_over else each.papers
        moving = tuple(kept(movement, config.link == "paired") for movement in each.movements)
        return replace(each, passage=passage, movements=moving, papers=papers)

    times = {"interrupted_at": book.interrupted_at, "restored_at": book.restored_at}
    short = replace(short, lines=tuple(map(line, short.lines, book.lines)), **times)
    return short if config.clock else aged(short)


def _shown(ctx):
    shown = set(block_search.codes_shown(ctx))
    for on in map(ctx.on, ctx.layout.lines):
        shown |= {movement_codes.to_speak(on, each) for each in on.line.movements}
        sent = (each for each in on.line.movements if each.from_here)
        shown |= {movement_codes.on_its_paper(on, e) for e in sent if e.kind != movements.TRAIN}
    return frozenset(shown - {""})


MODEL = block_search.Model(Typing, CODED, Outcomes, happenings, _kept, _shown, INVARIANTS, LAPSES)
explore = partial(block_search.explore, model=MODEL)


def is_free(config, world, table):
    """All that was sent is accounted for, and each line can take a train in its usual way."""
    if any(trip.owed for trip in world.trips):
        return False
    for book in world.books:
        held = any(line.in_use or line.obstructions for line in book.lines)
        if held or book.interrupted or book.single_line:
            return False
    return all(
        any(can_begin(config.desk(world.books, end, line), table) for end in (0, 1))
        for line in config.lines
    )


def check_desks(found):
    """The desks never both wait but for the clock, and a step named as due would be accepted."""
    config = dataclasses.replace(found.config, in_order=False)
    for books, (world, _entries) in found.made.items():
        desks = [[config.desk(books, end, line) for line in config.lines] for end in (0, 1)]
        turns = [(end, ctx, next_step(ctx)) for end in (0, 1) for ctx in desks[end]]
        if not any(turn.step or movements.wait_until(ctx) for _end, ctx, turn in turns):
            waiting = " ".join(turn.waiting for *_, turn in turns)
            raise Broken(f"both ends wait: {waiting}", found.sequence(world))
        for end, ctx, turn in turns:
            if turn.step and not _makes_sense(config, end, ctx, turn, world):
                what = f"{ctx.layout.here} is told to {turn.step} {turn.unit} in vain"
                raise Broken(what, found.sequence(world))


def _makes_sense(config, end, ctx, turn, world):
    step = STEPS[turn.step]
    if turn.step not in OF_A_LOST_LINE or not turn.due:
        return step_for(turn.step, ctx) is step and not step.check_stage(ctx)
    line = ctx.line_name if step.scope == "line" else config.lines[0]
    entries = Typing(config, end, ctx.book, line, frozenset()).entries(turn.step)
    meant = (entry for entry in entries if entry.unit in (turn.unit, "") and not entry.already_done)
    return any(step.refusal(ctx, entry) is None for entry in meant)
