"""Printing a day's register of 120 trains, over a warm Chromium printing the same HTML."""

import os
from collections.abc import Iterator
from datetime import date, timedelta
from functools import partial
from pathlib import Path

from django.db import connection
from django.urls import reverse

from benchmarks import railway
from benchmarks.chromium import printer
from benchmarks.client import SignedInClient
from benchmarks.figures import Figure, in_turn, milliseconds, peak_megabytes
from benchmarks.scratch import Run
from registers.accounts import access
from registers.books import tsr
from registers.common import clock
from registers.models import Register, Staff
from tickets.worker import end_spare, render_in_subprocess

TRAINS, DAYS = 120, 30


def _peak(register: Register, reader: Staff, days: list[date]) -> float:
    """The rendering worker's peak memory, in MB. It is this process's only child meanwhile."""
    children, peaks = Path(f"/proc/self/task/{os.getpid()}/children"), [0.0]

    def watch(done: float) -> None:
        peaks.extend(peak_megabytes(int(pid)) or 0 for pid in children.read_text().split())

    end_spare()
    render_in_subprocess(tsr.parts(register, days, reader), watch).close()
    return max(peaks)


def measure(run: Run) -> Iterator[Figure]:
    # The second is on paper.
    days = 2 if run.quick else DAYS
    start = clock.now() - timedelta(days=days + 2)
    with clock.set_to(start):
        railway.build(1)
    end = railway.voice_end()
    connection.cursor().execute("PRAGMA synchronous=OFF")
    railway.Traffic(end, start, TRAINS, numbers=TRAINS).fill_to(days * TRAINS)
    register = access.register_between(end.staff, *end.codes)
    written = tsr.days_to_print(register, start.date(), clock.today())
    day, on_paper = written[-days:][:2]
    seat, address = SignedInClient(end.staff), reverse("register-pdf", args=end.codes)

    def ours(day: date) -> float:
        return milliseconds(seat.get, f"{address}?day={day}")

    # Playwright runs an event loop in this thread, and Django would take itself to be inside it.
    os.environ["DJANGO_ALLOW_ASYNC_UNSAFE"] = "1"
    with printer(run.folder, "paper/book-pdf.css") as chromium:

        def both(day: date, rounds: int) -> tuple[float, float]:
            (part,) = tsr.parts(register, [day], end.staff)
            return in_turn(partial(ours, day), partial(milliseconds, chromium, part.html), rounds)

        first = ours(day)
        usual = both(day, 5 if run.quick else 11)
        yield Figure("register", *usual)
        yield Figure("the first, which starts the worker", first, usual[1])
        yield Figure("a day worked on paper", *both(on_paper, 1 if run.quick else 5))
    if not run.quick and peak_megabytes(os.getpid()):
        month, one = (_peak(register, end.staff, chosen) for chosen in (written, [on_paper]))
        yield Figure(
            "peak memory of printing", month, one, unit="MB", note="a month over a day on paper"
        )
