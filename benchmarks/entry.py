"""An exchange step's POST, over the bare POST."""

import time
from collections import defaultdict
from collections.abc import Iterator, Mapping
from statistics import mean, median
from typing import Any

from benchmarks import bare, railway
from benchmarks.client import SignedInClient
from benchmarks.figures import Figure, in_turn, milliseconds
from benchmarks.scratch import Run

STEPS_A_TRAIN = 11


def measure(run: Run) -> Iterator[Figure]:
    bare.make_table()
    # The middle section, so that each end has two, as most stations do.
    x, y = railway.build(4)[1]
    railway.suspend(x, y)
    seats = {end: SignedInClient(end.staff) for end in (x, y)}
    moves = railway.exchanges(x, y)
    by_step = defaultdict(list)

    processor = defaultdict(list)

    def post(seat: SignedInClient, url: str, form: Mapping[str, Any]) -> float:
        began = time.thread_time()
        taken = milliseconds(seat.post, url, form)
        processor[url == bare.URL].append((time.thread_time() - began) * 1000)
        return taken

    def step() -> float:
        move = next(moves)
        taken = post(seats[move.end], *move.request())
        by_step[move.action].append(taken)
        return taken

    ours, baseline = in_turn(
        step,
        lambda: post(seats[x], bare.URL, bare.FORM),
        rounds=STEPS_A_TRAIN * (12 if run.quick else 40),
        warm_up=STEPS_A_TRAIN * 2,
    )
    yield Figure("entry", ours, baseline)
    slowest, action = max((median(taken), action) for action, taken in by_step.items())
    yield Figure(f"the slowest step, {action}", slowest, baseline)
    # A slow disk adds the same wait to both, which flatters the ratio. Windows counts in 16 ms.
    yield Figure("processor time alone", mean(processor[False]), mean(processor[True]))
