"""An exchange step's POST, over the bare POST: alone, while sending, and while a division hangs.

Each of the eleven steps of a train on paper is posted straight to the WSGI application, for 40
trains on a linked section.

The sender's thread runs in this process, for four stations. The live division is a real server on
its own SQLite. The hanging one accepts the connection and never answers. The bare POST is timed
beside the same sender, so each line also gives the entries' 99th percentile.
"""

import logging
import socket
import threading
import time
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from statistics import mean, median, quantiles
from typing import Any

from django.test import override_settings

from benchmarks import bare, railway
from benchmarks.client import SignedInClient
from benchmarks.computer import Computer
from benchmarks.figures import Figure, in_turn, milliseconds, worst
from benchmarks.scratch import HOST, Run, serving
from registers.division.sending import background, outline
from registers.division.sending.client import Division
from registers.state import receipts

STEPS_A_TRAIN = 11
# In seconds, for the sender to reach the division.
PATIENCE = 60


class Desks:
    """The two ends of a section on paper, and the times of what they last posted."""

    def __init__(self, trains: int) -> None:
        # The middle section, so that each end has two, as most stations do.
        x, y = railway.build(4)[1]
        railway.suspend(x, y)
        self.seats = {end: SignedInClient(end.staff) for end in (x, y)}
        self.moves, self.trains, self.x = railway.exchanges(x, y), trains, x
        self.by_step: dict[str, list[float]] = defaultdict(list)
        self.processor: dict[bool, list[float]] = defaultdict(list)

    def _post(self, seat: SignedInClient, url: str, form: Mapping[str, Any]) -> float:
        began = time.thread_time()
        taken = milliseconds(seat.post, url, form)
        self.processor[url == bare.URL].append((time.thread_time() - began) * 1000)
        return taken

    def _step(self) -> float:
        move = next(self.moves)
        taken = self._post(self.seats[move.end], *move.request())
        self.by_step[move.action].append(taken)
        return taken

    def time(self, name: str) -> Figure:
        self.by_step.clear()
        times = in_turn(
            self._step,
            lambda: self._post(self.seats[self.x], bare.URL, bare.FORM),
            rounds=STEPS_A_TRAIN * self.trains,
            warm_up=STEPS_A_TRAIN * 2,
        )
        # A median would hide a wait that only some entries have.
        slow = quantiles([each for step in self.by_step.values() for each in step], n=100)[-1]
        return Figure(name, *times, note=f"99th percentile {slow:.0f} ms")


@contextmanager
def _sending_to(port: int) -> Iterator[threading.Thread]:
    """The thread that `plcr serve` starts. It is told to stop afterwards, but not waited for."""
    with override_settings(PLCR_DIVISION=f"http://{HOST}:{port}"):
        division, stop = Division(), threading.Event()
    thread = threading.Thread(target=background.run, args=(division, stop), daemon=True)
    thread.start()
    try:
        yield thread
    finally:
        stop.set()


def _while_sending(run: Run, desks: Desks) -> Figure:
    fingerprints, stations = railway.own_fingerprints(), outline.stations()
    with closing(Computer.new(run.folder / "division")) as division, division.on():
        railway.found_division(fingerprints)

    def held() -> int:
        return sum(receipts.read(station.id).entries for station in stations)

    with serving(division.home) as server:
        with _sending_to(server.port) as sender:
            deadline = time.monotonic() + PATIENCE
            while not all(receipts.read(station.id).whole_at for station in stations):
                if time.monotonic() > deadline:
                    raise RuntimeError("The sender did not catch up.")
                time.sleep(0.05)
            before, figure = held(), desks.time("while sending")
            # On a fast machine, a short run can end between two of the sender's looks.
            while held() == before:
                if time.monotonic() > deadline + PATIENCE:
                    raise RuntimeError("Nothing was sent while the entries were made.")
                before, figure = held(), desks.time("while sending")
            figure.note += f", {held() - before} entries sent"
        sender.join()
    return figure


def _while_it_hangs(desks: Desks) -> Figure:
    background.log.setLevel(logging.ERROR)
    with socket.create_server((HOST, 0)) as listener:
        listener.settimeout(PATIENCE)
        with _sending_to(listener.getsockname()[1]) as sender, listener.accept()[0]:
            figure = desks.time("while the division hangs")
        listener.settimeout(0.1)
        while sender.is_alive():
            with suppress(TimeoutError):
                listener.accept()[0].close()
    return figure


def measure(run: Run) -> Iterator[Figure]:
    bare.make_table()
    desks = Desks(trains=12 if run.quick else 40)
    alone = desks.time("with no division")
    slowest, action = max((median(taken), action) for action, taken in desks.by_step.items())
    details = [
        Figure(f"the slowest step, {action}", slowest, alone.baseline),
        # A slow disk adds the same wait to both, which flatters the ratio. Windows counts in 16 ms.
        Figure("processor time alone", mean(desks.processor[False]), mean(desks.processor[True])),
    ]
    figures = [alone, _while_sending(run, desks), _while_it_hangs(desks)]
    yield worst("entry", figures)
    yield from figures + details
