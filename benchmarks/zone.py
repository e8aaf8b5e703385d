"""Entries a second on PostgreSQL while a zone's desks poll, over the bare POST with no polling.

Four pairs of clients enter steps over HTTP without a pause. They draw their forms from the
database. Two servers share one PostgreSQL, with fsync on.

Each desk asks /pulse/, and fetches the desk again, on news and at the intervals that its page
gives. The desks that make no entries are at rest. A desk waits for its answer before it asks again,
so a server that falls behind serves fewer polls than are due. The table gives both.
"""

import json
import os
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import asdict
from functools import partial
from pathlib import Path
from statistics import median, quantiles

from django.db import connection

from benchmarks import bare, railway
from benchmarks.client import SignedInClient
from benchmarks.figures import Figure, cores_used, in_turn, peak_megabytes
from benchmarks.poller import Desk, Tally
from benchmarks.railway import End
from benchmarks.scratch import ROOT, Run, serving

DESKS = 750
SERVERS = 2
PAIRS = 4
ROUNDS, SECONDS = 5, 3


class Pair:
    """Both ends of one section, each on a different server."""

    def __init__(self, ends: tuple[End, End], ports: list[int]) -> None:
        railway.suspend(*ends)
        self.moves = railway.exchanges(*ends)
        self.seats = {end: SignedInClient(end.staff) for end in ends}
        for index, seat in enumerate(self.seats.values()):
            seat.connect(ports[index % len(ports)])

    def enter(self) -> None:
        move = next(self.moves)
        self.seats[move.end].post(*move.request())


def _a_second(pool: ThreadPoolExecutor, clients: Sequence[Callable[[], None]]) -> float:
    began = time.monotonic()

    def repeat(client: Callable[[], None]) -> int:
        done = 0
        while time.monotonic() - began < SECONDS:
            client()
            done += 1
        return done

    return sum(pool.map(repeat, clients)) / (time.monotonic() - began)


@contextmanager
def _polling(job: Path, tallies: list[Tally]) -> Iterator[int]:
    command = [sys.executable, "-m", "benchmarks.poller", str(job)]
    with subprocess.Popen(
        command, cwd=ROOT, stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as entry:
        if entry.stdout is None or not entry.stdout.readline():
            raise RuntimeError("The desks did not begin to poll.")
        yield entry.pid
        tallies.append(Tally(**json.loads(entry.communicate()[0])))


def _open_desk(end: End, port: int) -> Desk:
    seat = SignedInClient(end.staff)
    desk = Desk(port, seat.cookie, f"{end.desk}refresh/")
    desk.read(seat.get(end.desk))
    # Any value that is out of date, as the minute has changed before each timed refresh.
    desk.seen = "0"
    return desk


def measure(run: Run) -> Iterator[Figure]:
    bare.make_table()
    sections = railway.build(DESKS)
    connection.cursor().execute("ANALYZE")
    job = run.folder / "desks.json"
    tallies: list[Tally] = []
    cores: dict[str, list[float]] = defaultdict(list)
    with ExitStack() as stack:
        servers = [stack.enter_context(serving()) for _ in range(SERVERS)]
        ports, pids = [server.port for server in servers], [server.pid for server in servers]
        pairs = [Pair(sections[1 + 10 * index], ports) for index in range(PAIRS)]
        ends = [near for near, _ in sections] + [sections[-1][1]]
        desks = [_open_desk(end, ports[index % SERVERS]) for index, end in enumerate(ends)]
        job.write_text(json.dumps([asdict(desk) for desk in desks]))
        pool = stack.enter_context(ThreadPoolExecutor(PAIRS))
        seats = [list(pair.seats.values())[index % 2] for index, pair in enumerate(pairs)]
        bare_posts = [partial(seat.post, bare.URL, bare.FORM) for seat in seats]

        def entries() -> float:
            with (
                _polling(job, tallies) as poller,
                cores_used(cores["the servers"], pids),
                cores_used(cores["the load generators"], [poller, os.getpid()]),
            ):
                return _a_second(pool, [pair.enter for pair in pairs])

        ours, baseline = in_turn(entries, partial(_a_second, pool, bare_posts), ROUNDS)
        peak = max(peak_megabytes(pid) or 0 for pid in pids)
        with cores_used(cores["the servers, for entries alone"], pids):
            unpolled = _a_second(pool, [pair.enter for pair in pairs])
        with _polling(job, []), cores_used(cores["the servers, for polling alone"], pids):
            time.sleep(SECONDS)

    yield Figure("zone", ours, baseline, unit="/s")
    yield from _served(tallies[-ROUNDS:], wanted=sum(1 / desk.every for desk in desks))
    yield Figure("entries with no polling", unpolled, baseline, unit="/s")
    if peak:
        for user, used in cores.items():
            yield Figure(f"processor used by {user}", median(used), unit="cores")
        yield Figure("a zone server's peak memory", peak, unit="MB", note="under 300 MB")


def _served(tallies: list[Tally], wanted: float) -> Iterator[Figure]:
    polls = [taken for tally in tallies for taken in tally.polls]
    refreshes = [taken for tally in tallies for taken in tally.refreshes]
    seconds = sum(tally.seconds for tally in tallies)
    failed = f"{sum(tally.failures for tally in tallies)} failed"
    yield Figure("polls served, over those due", len(polls) / seconds, wanted, "/s", failed)
    yield Figure("a poll, median", median(polls))
    yield Figure("a poll, 99th percentile", quantiles(polls, n=100)[-1])
    yield Figure("refreshes served", len(refreshes) / seconds, unit="/s")
    yield Figure("a refresh, median", median(refreshes))
