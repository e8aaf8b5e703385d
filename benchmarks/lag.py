"""From a station's commit to the division's board, while a zone's stations send at their peak.

The division is two real servers on one PostgreSQL, with fsync on. Each station has its own key, and
sends two registers and a duty journal. Each starts with a few entries, so the division has no long
history. Entries are made beforehand, and count as committed at random moments. About 100 findings
are raised in the run.

Each sending is on a new connection: at the station's next half-second look after a commit, and
after 15 seconds with nothing new. The real sender does not run, so its own reads are not timed.

One controller has all 749 sections. His client asks one server every second, and gives up after
four, as the page does. An entry has shown when its end has that sequence, and is not in doubt. One
that has not shown 30 seconds after the run counts with its wait so far. Other controllers and the
feed are left out.
"""

import asyncio
import os
import random
import re
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, closing
from datetime import timedelta
from itertools import count, islice
from statistics import median, quantiles

from django.db import connection, transaction
from django.urls import reverse

from benchmarks import railway
from benchmarks.client import SignedInClient
from benchmarks.computer import Computer
from benchmarks.figures import Figure, cores_used, peak_megabytes
from benchmarks.poller import Connection
from benchmarks.railway import End, Move
from benchmarks.scratch import Run, Server, serving
from benchmarks.simulated import Commit, SimulatedStation
from registers.common import clock
from registers.models import Review, Staff
from registers.models.contact import HEARTBEAT

STATIONS = 750
SERVERS = 2
# A zone's peak with every section on paper, which is half as much again as on the instrument.
ENTRIES_A_SECOND = 21
ONE_SECTION_ON_PAPER_IN = 10
# Each is a finding, which is an entry in the division's set-up.
# More come from the pause for setting up, which parts the two ends' times for one train.
ONE_PN_MISHEARD_IN = 40
# In seconds. The run is long enough for the minute to change, which touches every row.
SECONDS, WARM_UP, LONGEST_WAIT = 65, HEARTBEAT.total_seconds(), 30
# The time that is allowed for making the run's entries, which bear the times of their commits.
MAKING = timedelta(seconds=10)
_END = re.compile(rb'data-section="([^"]+)"|data-station="([^"]+)" data-sequence="(\d+)">')


def _traffic(x: End, y: End, section: int) -> Iterator[Move]:
    if section % ONE_SECTION_ON_PAPER_IN == 0:
        railway.suspend(x, y)
        yield from railway.exchanges(x, y)
    for train in count(section):
        yield from railway.on_the_instrument(x, y, train, train % ONE_PN_MISHEARD_IN == 1)
        x, y = y, x


class Zone:
    """The stations, whose entries are all made in one scratch database."""

    def __init__(self, run: Run) -> None:
        self.chance = random.Random(0)
        with clock.set_to(clock.now() - timedelta(minutes=1)), transaction.atomic():
            sections = railway.build(STATIONS, linked=False)
            self.traffic = [_traffic(*ends, number) for number, ends in enumerate(sections)]
            for moves in self.traffic:
                # So that the run finds the sections at every step of a train.
                for move in islice(moves, self.chance.randint(1, 7)):
                    move.enter()
        self.stations: dict[str, SimulatedStation] = {}
        for here in {end.register.here for ends in sections for end in ends}:
            station = SimulatedStation(run.folder / "stations" / here.code, here.code)
            station.begin_from(here.id)
            self.stations[here.code] = station

    @transaction.atomic
    def plan(self) -> tuple[float, dict[tuple[str, str], list[Commit]]]:
        """Makes the run's entries. Gives its start, and the commits of each section's ends."""
        ahead = MAKING + timedelta(seconds=WARM_UP)
        start, opening = time.monotonic() + ahead.total_seconds(), clock.now() + ahead
        commits, at = defaultdict(list), 0.0
        while (at := at + self.chance.expovariate(ENTRIES_A_SECOND)) < SECONDS:
            with clock.set_to(opening + timedelta(seconds=at)):
                (move := next(self.chance.choice(self.traffic))).enter()
            register = move.end.register
            commit = self.stations[register.here.code].will_commit(register.id, at)
            commits[str(register.section), register.here.code].append(commit)
        return max(start, time.monotonic() + WARM_UP), commits


class Board:
    """A controller's page, which notes how long each commit took to show."""

    def __init__(self, port: int, cookie: str, awaited: dict[tuple[str, str], list[Commit]]):
        self.connection, self.awaited = Connection(port), awaited
        self.headers = f"Cookie: {cookie}\r\nHX-Request: true\r\n"
        self.seen, self.every = "", 1.0
        self.lags: list[float] = []
        # How long those that never showed had waited by the end.
        self.unseen: list[float] = []
        self.polls: list[float] = []
        self.sizes: list[int] = []
        self.given_up = 0

    def _read(self, page: bytes, at: float) -> None:
        tag = re.search(rb'name="seen" value="([^"]+)"\s+data-every="(\d+)"', page)
        if tag is None:
            raise RuntimeError("The board has no #seen.")
        self.seen, self.every, section = tag[1].decode(), int(tag[2]) / 1000, ""
        # An end that is marked as in doubt does not match, so it shows nothing.
        for named, station, sequence in _END.findall(page):
            section = named.decode() or section
            commits = self.awaited.get((section, station.decode()), [])
            while commits and commits[0].journal.sequence <= int(sequence):
                self.lags.append(at - commits.pop(0).at)

    async def follow(self, start: float) -> None:
        """Polls until every commit has shown, or the wait is over."""
        last = start + SECONDS + LONGEST_WAIT
        while any(self.awaited.values()) and (asked := time.monotonic()) < last:
            if asked < start:
                self.polls, self.sizes, self.given_up = [], [], 0
            url = f"{reverse('board-news')}?seen={self.seen}"
            try:
                status, page = await self.connection.ask("GET", url, self.polls, self.headers)
                self.sizes.append(len(page))
                if status == 200:
                    self._read(page, time.monotonic() - start)
            except TimeoutError:
                self.given_up += 1
                self.polls.append((time.monotonic() - asked) * 1000)
                self.sizes.append(0)
                self.connection.close()
            # The page drops a question that falls due while the last is unanswered.
            await asyncio.sleep((asked - time.monotonic()) % self.every)
        self.connection.close()
        self.unseen = [last - start - each.at for some in self.awaited.values() for each in some]


async def _first_sendings(zone: Zone, servers: list[Server]) -> None:
    waiting = iter(zone.stations.values())

    async def through(server: Server) -> None:
        for station in waiting:
            await station.round(server.port)

    await asyncio.gather(*map(through, servers))


async def _peak(zone: Zone, servers: list[Server], board: Board, start: float) -> None:
    async with asyncio.TaskGroup() as group:
        sending = [
            group.create_task(
                station.run(
                    servers[n % SERVERS].port, start, start - zone.chance.random() * WARM_UP
                )
            )
            for n, station in enumerate(zone.stations.values())
        ]
        await asyncio.sleep(start - WARM_UP - time.monotonic())
        await board.follow(start)
        for task in sending:
            task.cancel()


def measure(run: Run) -> Iterator[Figure]:
    began, cores = time.monotonic(), defaultdict[str, list[float]](list)
    with ExitStack() as stack:
        workshop = stack.enter_context(closing(Computer.new(run.folder / "workshop")))
        with workshop.filling():
            zone = Zone(run)
        railway.found_division({code: each.fingerprint for code, each in zone.stations.items()})
        servers = [stack.enter_context(serving()) for _ in range(SERVERS)]
        asyncio.run(_first_sendings(zone, servers))
        connection.cursor().execute("ANALYZE")
        cookie = SignedInClient(Staff.objects.get(username="control")).cookie
        before, pids = Review.objects.count(), [server.pid for server in servers]
        with workshop.filling():
            start, commits = zone.plan()
        board, set_up = Board(servers[0].port, cookie, commits), time.monotonic() - began
        time.sleep(max(0, start - WARM_UP - time.monotonic()))
        with (
            cores_used(cores["the servers"], pids),
            cores_used(cores["the simulated stations and the board"], [os.getpid()]),
        ):
            asyncio.run(_peak(zone, servers, board, start))
        peak = max(peak_megabytes(pid) or 0 for pid in pids)

    sendings = [taken for station in zone.stations.values() for taken in station.sendings]
    lags = board.lags + board.unseen
    findings = f"{Review.objects.count() - before} findings raised"
    # Over one second, so that the ratio is the lag in seconds.
    yield Figure("lag", quantiles(lags, n=100)[-1], 1, unit="s")
    yield Figure("the median lag", median(lags), unit="s")
    yield Figure("the longest lag", max(lags), unit="s", note=f"{len(board.unseen)} never shown")
    yield Figure("entries", len(lags) / SECONDS, unit="/s", note=findings)
    yield Figure("sendings, with heartbeats", len(sendings) / (WARM_UP + SECONDS), unit="/s")
    yield Figure("a sending, median", median(sendings))
    yield Figure("a sending, 99th percentile", quantiles(sendings, n=100)[-1])
    yield Figure("the board's poll, median", median(board.polls))
    yield Figure("its slowest poll", max(board.polls), note=f"{board.given_up} given up")
    yield Figure("its answer, median", median(board.sizes) / 1000, unit="kB")
    if peak:
        for user, (used,) in cores.items():
            yield Figure(f"processor used by {user}", used, unit="cores")
        yield Figure("a division server's peak memory", peak, unit="MB", note="under 300 MB")
    yield Figure("setting up", set_up, unit="s")
