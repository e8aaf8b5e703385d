"""What is measured, its goal, and how two things are timed against each other."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import NamedTuple


class LeftOut(Exception):
    """This machine lacks something that a measurement needs."""


class Goal(NamedTuple):
    limit: float | None
    words: str
    at_least: bool = False

    def verdict(self, ratio: float) -> str:
        if self.limit is None:
            return self.words
        met = ratio >= self.limit if self.at_least else ratio <= self.limit
        return f"{self.words}: {'met' if met else 'MISSED'}"


GOALS = {
    "entry": Goal(2.5, "2.5 or less"),
    "ticket_wait": Goal(0.25, "0.25 or less"),
    "ticket": Goal(None, "none"),
    "register": Goal(6, "6 or less"),
    "first_ticket": Goal(2, "2 or less"),
    "history": Goal(1.1, "1.1 or less"),
    "verify": Goal(0.25, "0.25 or more", at_least=True),
    "office": Goal(1, "a second or less"),
    "send": Goal(1.2, "1.2 or less"),
    "zone": Goal(0.25, "0.25 or more", at_least=True),
    "lag": Goal(5, "5 s or less"),
}
# These run on PostgreSQL, and `--quick` leaves them out.
OF_A_ZONE = ("zone", "lag")


@dataclass
class Figure:
    """One of `GOALS` by name, or a detail of the one before it."""

    name: str
    ours: float
    baseline: float | None = None
    unit: str = "ms"
    note: str = ""

    @property
    def ratio(self) -> float | None:
        return self.ours / self.baseline if self.baseline else None


def worst(name: str, figures: list[Figure]) -> Figure:
    """The one with the highest ratio, under this name."""
    found = max(figures, key=lambda figure: figure.ratio or 0)
    return Figure(name, found.ours, found.baseline)


def milliseconds(work: Callable[..., object], *arguments: object) -> float:
    began = time.perf_counter()
    work(*arguments)
    return (time.perf_counter() - began) * 1000


def in_turn(
    ours: Callable[[], float], baseline: Callable[[], float], rounds: int, warm_up: int = 1
) -> tuple[float, float]:
    """The median of each. They alternate, so that other load on the machine falls on both."""
    pairs = [(ours(), baseline()) for _ in range(warm_up + rounds)][warm_up:]
    return median(pair[0] for pair in pairs), median(pair[1] for pair in pairs)


def peak_megabytes(pid: int) -> float | None:
    """Known on Linux only. `ru_maxrss` would count the memory of the process's parent."""
    status = Path(f"/proc/{pid}/status")
    for line in status.read_text().splitlines() if status.exists() else ():
        if line.startswith("VmHWM:"):
            return int(line.split()[1]) / 1024
    return None


def processor_seconds(pid: int) -> float:
    """Zero where there is no /proc."""
    stat = Path(f"/proc/{pid}/stat")
    if not stat.exists():
        return 0
    user, system = stat.read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


@contextmanager
def cores_used(cores: list[float], pids: list[int]) -> Iterator[None]:
    began, before = time.monotonic(), sum(map(processor_seconds, pids))
    yield
    cores.append((sum(map(processor_seconds, pids)) - before) / (time.monotonic() - began))
