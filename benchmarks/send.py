"""Sending and taking in one entry, with a long history at both sides over a tenth of it.

Trains pass on the instrument between two voice-only ends, with a round after each step. A train's
figure is the mean of its seven rounds, since only the steps that close a passage are compared. The
two stations share one SQLite database and key. The division has its own, and its WSGI application
is called directly. Both commit with fsync.

The query plans of both sides are read as for `history`. The last train has a wrong PN, and the
measurement fails unless that is the division's first finding. `--quick` compares 500 trains with
50.
"""

from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, nullcontext
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from statistics import mean
from types import SimpleNamespace
from typing import IO
from unittest.mock import patch

from django.conf import settings
from django.core.cache import caches
from django.db import transaction

from benchmarks import client, plans, railway
from benchmarks.computer import Computer
from benchmarks.figures import Figure, in_turn, milliseconds
from benchmarks.railway import End, Move
from benchmarks.scratch import Run
from registers.common import clock
from registers.division.sending import conversation
from registers.division.sending.client import Division
from registers.division.sending.sender import Sender
from registers.models import Review

QUICK_TRAINS, TRAINS = 50, 1000
BETWEEN_STEPS = timedelta(minutes=2)
BETWEEN_TRAINS = timedelta(minutes=15)


class DirectDivision(Division):
    """A division whose WSGI application is called directly, so that its queries can be watched."""

    def __init__(self, computer: Computer) -> None:
        self.computer = computer
        self.scans: list[str] | None = None

    def post(self, path: str, body: bytes, answer: IO[bytes], most: int) -> None:
        # Days pass in a second here, and the limit on requests counts real seconds.
        caches["sendings"].clear()
        with self.computer.on(), _watching(self.scans):
            status, content, _ = client.call("POST", f"/{path}", body, "application/octet-stream")
        if status != 200:
            raise RuntimeError(f"The division answered {status}: {content[:500]!r}")
        answer.write(content)


def _watching(scans: list[str] | None) -> AbstractContextManager[None]:
    return nullcontext() if scans is None else plans.watching(scans)


@dataclass
class Books:
    """One size of a section's two books and of the division's copies, with its own clock."""

    stations: Computer
    division: DirectDivision
    ends: tuple[End, End]
    now: datetime
    trains: int = 0
    senders: dict[End, Sender] = field(init=False)

    def __post_init__(self) -> None:
        with self.stations.on():
            self.senders = {e: Sender(self.division, e.register.station_id) for e in self.ends}

    def close(self) -> None:
        self.stations.close()
        self.division.computer.close()

    def _entered(self, misheard: bool = False) -> Iterator[Move]:
        """Enters the next train. The clock stands at each step while that is yielded."""
        self.trains += 1
        self.now += BETWEEN_TRAINS
        x, y = self.ends if self.trains % 2 else self.ends[::-1]
        for move in railway.on_the_instrument(x, y, self.trains, misheard):
            self.now += BETWEEN_STEPS
            with clock.set_to(self.now):
                move.enter()
                yield move

    def fill_to(self, trains: int) -> None:
        with self.division.computer.filling(), self.stations.filling():
            with transaction.atomic():
                while self.trains < trains:
                    list(self._entered())
            with clock.set_to(self.now):
                for sender in self.senders.values():
                    sender.round()

    def copy(self, run: Run) -> "Books":
        stations = self.stations.copy(run.folder / "stations-short")
        division = DirectDivision(self.division.computer.copy(run.folder / "division-short"))
        return Books(stations, division, self.ends, self.now, self.trains)

    def train(self, misheard: bool = False, scans: list[str] | None = None) -> float:
        """The mean time of a round, with one after each step. Only some steps are compared."""
        self.division.scans, taken = scans, []
        with self.stations.on():
            for move in self._entered(misheard):
                with _watching(scans):
                    taken.append(milliseconds(self.senders[move.end].round))
        return mean(taken)

    def findings(self) -> int:
        with self.division.computer.on():
            return Review.objects.count()


def _fill(run: Run) -> tuple[Books, Books]:
    trains = QUICK_TRAINS if run.quick else TRAINS
    start = clock.now() - timedelta(hours=10 * trains)
    division = Computer.new(run.folder / "division")
    with clock.set_to(start):
        ends = railway.build(2, linked=False)[0]
        fingerprints = railway.own_fingerprints()
        with division.on():
            railway.found_division(fingerprints)
    long = Books(Computer(settings.PLCR_HOME), DirectDivision(division), ends, start)
    long.fill_to(trains)
    short = long.copy(run)
    long.fill_to(10 * trains)
    return short, long


def _seconds() -> float:
    return clock.now().timestamp()


def measure(run: Run) -> Iterator[Figure]:
    # A sending says how long ago its challenge came, and that must go by the trains' clock.
    trains_time = SimpleNamespace(monotonic=_seconds, time=_seconds)
    with patch.object(conversation, "time", trains_time):
        yield from _measure(run)


def _measure(run: Run) -> Iterator[Figure]:
    short, long = _fill(run)
    sizes = long.trains, short.trains
    scans: list[str] = []
    with closing(short), closing(long):
        # The first trains fill the hour that is compared with each.
        times = in_turn(long.train, short.train, rounds=11 if run.quick else 41, warm_up=3)
        long.train(scans=scans)
        agreed = not long.findings()
        long.train(misheard=True, scans=scans)
        if not (agreed and long.findings()):
            raise RuntimeError("The division did not compare the two ends rightly.")
    yield Figure("send", *times)
    yield Figure("trains in the history", *sizes, unit="")
    yield plans.reported(scans)
