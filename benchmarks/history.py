"""Five pages with a long history in the register, over the same pages with a tenth of it.

A voice-only register receives 50 trains a day through the real actions, and works one day in ten on
paper. Only the filling runs without fsync. `--quick` compares 600 trains with 60, which is too few
to show a slow scan, so both forms also read SQLite's plan of every query. A plan is a scan if it
reads a whole table of records, or a whole register's share of one.
"""

import shutil
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from copy import copy
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from pathlib import Path

from django.conf import settings
from django.db import connection
from django.urls import reverse

from benchmarks import memory, plans, railway, verify
from benchmarks.client import SignedInClient
from benchmarks.computer import Computer
from benchmarks.figures import Figure, in_turn, milliseconds, worst
from benchmarks.scratch import Run
from plcr.home import DATABASE_FILE
from registers.common import clock
from registers.models import Staff

# The short history fills the 30 days that a register's page looks back over, and each regular
# train fills a page of the search, so that both sizes have as much to show.
QUICK_TRAINS, QUICK_A_DAY = 60, 2
TRAINS, A_DAY = 2000, 50
RUNS_OF_EACH_TRAIN = 60


@dataclass
class Books:
    """One size of the installation, with its own connection and clock."""

    home: Path
    traffic: railway.Traffic
    master: SignedInClient
    supervisor: SignedInClient

    def __post_init__(self) -> None:
        self.computer = Computer(self.home)
        self.moves: list[railway.Move] = []

    @contextmanager
    def opened(self) -> Iterator[None]:
        with self.computer.on(), self.traffic.after(minutes=0.1):
            yield

    def time(self, page: Callable[["Books"], float]) -> float:
        with self.opened():
            return page(self)

    def desk(self) -> float:
        return milliseconds(self.master.get, self.traffic.end.desk)

    def day(self) -> float:
        return milliseconds(self.master.get, reverse("register", args=self.traffic.end.codes))

    def search(self, train: str) -> float:
        return milliseconds(self.supervisor.get, f"{reverse('search')}?train={train}")

    def entry(self) -> float:
        self.moves = self.moves or self.traffic.next_train()
        return milliseconds(self.master.post, *self.moves.pop(0).request())


def _fill(run: Run) -> tuple[Books, Books]:
    trains, a_day = (QUICK_TRAINS, QUICK_A_DAY) if run.quick else (TRAINS, A_DAY)
    start = clock.now() - timedelta(days=10 * trains // a_day + 2)
    with clock.set_to(start):
        railway.build(1)
    end = railway.voice_end()
    traffic = railway.Traffic(end, start, a_day, numbers=trains // RUNS_OF_EACH_TRAIN)
    seats = SignedInClient(end.staff), SignedInClient(Staff.objects.get(username="ti"))

    def fill_to(size: int) -> Books:
        # This ends with the connection, so all that is timed runs as PLCR sets it.
        connection.cursor().execute("PRAGMA synchronous=OFF")
        traffic.fill_to(size)
        connection.close()
        home = shutil.copytree(settings.PLCR_HOME, run.folder / f"{size}-trains")
        return Books(home, copy(traffic), *seats)

    return fill_to(trains), fill_to(10 * trains if "history" in run.keys else trains + a_day)


def _pages(run: Run, short: Books, long: Books) -> Iterator[Figure]:
    pages: dict[str, Callable[[Books], float]] = {
        "the desk": Books.desk,
        "a day's register": Books.day,
        "a search for a regular train": partial(Books.search, train=short.traffic.number(0)),
        "a search for an old special": partial(Books.search, train=railway.SPECIAL),
        # Last, since it adds to the day's register.
        "an entry": Books.entry,
    }
    sizes = f"{long.traffic.trains:,} trains over {short.traffic.trains:,}"
    figures = []
    scans: list[str] = []
    for name, page in pages.items():
        times = in_turn(
            partial(long.time, page), partial(short.time, page), 21 if run.quick else 60
        )
        figures.append(Figure(name, *times, note=sizes))
        with long.opened(), plans.watching(scans):
            # An entry has three kinds.
            for _ in range(3):
                page(long)
    yield worst("history", figures)
    yield from figures
    yield plans.reported(scans)
    grown = (long.home / DATABASE_FILE).stat().st_size - (short.home / DATABASE_FILE).stat().st_size
    each = grown / 1000 / (long.traffic.trains - short.traffic.trains)
    yield Figure("database for a train, at one end", each, unit="kB")


def measure(run: Run) -> Iterator[Figure]:
    short, long = _fill(run)
    with closing(short.computer), closing(long.computer):
        if "history" in run.keys:
            yield from _pages(run, short, long)
        if "verify" in run.keys:
            with short.opened():
                yield verify.rate(short.home / DATABASE_FILE, rounds=5)
    if "history" in run.keys and not run.quick:
        yield from memory.growth(short.home, long.home, station=short.traffic.end.codes[0])
