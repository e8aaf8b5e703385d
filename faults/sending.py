"""Killing a station, and its division, in the middle of a sending.

A relay gives one side SIGKILL: when half of a sending has passed, while the division works on it,
or before the receipt has passed. Each is done to each side, for an ordinary sending and for a part
of a backlog. To save time, the station tries again sooner than usual, and a part is small. The
division's database itself is not killed.
"""

import shutil
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

from faults import checks
from faults.bench import Bench, Outcome, await_health, judge, steady_port
from faults.cable import MOMENTS, Cable, Trap
from faults.feed_reader import FeedReader
from faults.installation import installation, wait_until
from faults.traffic import Traffic, working
from scripts import postgres

SECTIONS = 2
SIDES = ("station", "division")
# Entries in one part, so that a few seconds make a backlog of several parts.
SMALL_PART = 4


class Ends:
    """The installation of a row of stations, its division, and the cable between them."""

    def __init__(self, bench: Bench, url: str) -> None:
        self.ports = {"division": steady_port()}
        self.cable = bench.enter_context(Cable(self.ports["division"]))
        self.cable.is_cut, self.home = True, bench.folder()
        self.station = bench.enter_context(installation(bench.folder(), "", self.cable.address))
        self.division = bench.enter_context(installation(self.home, url))
        self.sites = {"station": self.station, "division": self.division}
        with ThreadPoolExecutor() as pool:
            migrated = pool.submit(self.division.ask, "migrate")
            self.station.set_up(SECTIONS)
            migrated.result()
        fingerprint = self.station.ask("fingerprint")
        token = self.division.ask("set_up_division", self.station.codes, fingerprint)
        self.feed = FeedReader(self.ports["division"], token)
        self.part = self.station.ask(
            "hurry_sending", None if bench.size.long_backlog else SMALL_PART
        )
        self.start("division")
        self.ports["station"] = steady_port()
        self.start("station")
        self.kills: Counter[str] = Counter()

    def start(self, side: str) -> None:
        self.sites[side].start(self.ports[side])
        await_health([self.ports[side]], 200)

    def kill(self, side: str) -> None:
        self.sites[side].kill(self.ports[side])

    def make_backlog(self, traffic: Traffic) -> None:
        """Cuts the cable until some register has more than one part to send."""
        self.cable.is_cut = True
        for _ in range(2 * SECTIONS * (self.part + 2)):
            traffic.run_for(1)

    def kill_in_mid_sending(self, traffic: Traffic, side: str, moment: str, in_parts: bool) -> None:
        self.cable.set(Trap(moment, partial(self.kill, side), in_parts))
        self.cable.is_cut = False
        traffic.wait_for(self.cable.struck.is_set, f"a sending to stop {moment}")
        self.kills[side] += 1
        self.kills["in parts"] += in_parts
        self.start(side)

    def catch_up(self) -> None:
        """Waits until the division has come as far as the station is now."""
        lengths = self.station.ask("lengths")

        def has_come() -> bool:
            held = self.division.ask("lengths")
            return all(held.get(journal, -1) >= length for journal, length in lengths.items())

        self.cable.is_cut = False
        wait_until(has_come, "the division to catch up")


def kills(bench: Bench, on_postgres: bool) -> Outcome:
    ends, older = Ends(bench, _postgres(bench) if on_postgres else ""), bench.folder()
    with ends.feed.following():
        with working(ends.station, [ends.ports["station"]]) as traffic:
            if bench.size.long_backlog:
                _long_backlog(ends, traffic)
            for _ in range(bench.size.sending_rounds):
                for moment, side in product(MOMENTS, SIDES):
                    with traffic.paused():
                        ends.catch_up()
                    ends.kill_in_mid_sending(traffic, side, moment, in_parts=False)
                ends.kill("division")
                _copy(ends.home, older)
                ends.start("division")
                for moment, side in product(MOMENTS, SIDES):
                    ends.make_backlog(traffic)
                    ends.kill_in_mid_sending(traffic, side, moment, in_parts=True)
        ends.catch_up()
    hits = "{station} kills of the station and {division} of the division, {in parts} in a backlog"
    events = f"{len(ends.feed.events)} events read from the feed"
    outcome = judge(ends.station, traffic, hits.format_map(ends.kills), events)
    held = ends.station.ask("holdings")
    outcome.facts.append(f"{len(held['rows'])} rows compared")
    outcome.problems += checks.of_copy(held, ends.division.ask("holdings"))
    outcome.problems += checks.of_feed(books := ends.station.ask("books"), ends.feed.events)
    outcome.problems += ends.feed.refusals
    for side, site in ends.sites.items():
        if "Traceback" in (log := "".join(site.logged())):
            outcome.problems.append(f"the {side} logged: {log[log.index('Traceback') :][:4000]}")
    _control_of_feed(outcome, books, ends.feed.events)
    if not on_postgres:
        _control_of_copy(outcome, ends, held, older)
    return outcome


def _postgres(bench: Bench) -> str:
    server = bench.enter_context(postgres.throw_away(bench.programs()))
    server.create()
    server.start()
    return server.url


def _copy(home: Path, to: Path) -> None:
    shutil.rmtree(to)
    shutil.copytree(home, to)


def _long_backlog(ends: Ends, traffic: Traffic) -> None:
    ends.make_backlog(traffic)
    for side in SIDES:
        ends.kill_in_mid_sending(traffic, side, MOMENTS[0], in_parts=True)
    with traffic.paused():
        ends.catch_up()
    ends.part = ends.station.ask("hurry_sending", SMALL_PART)
    ends.kill("station")
    ends.start("station")


def _control_of_feed(outcome: Outcome, books: dict[str, Any], events: list[dict[str, Any]]) -> None:
    for word, damaged in (("lost", events[1:]), ("extra", events + events[:1])):
        if not any(each.startswith(word) for each in checks.of_feed(books, damaged)):
            outcome.problems.append(f"The checker did not notice an event that was {word}.")


def _control_of_copy(outcome: Outcome, ends: Ends, held: dict[str, Any], older: Path) -> None:
    """Puts back an older database at the division. The station must then fill it again."""
    ends.kill("division")
    _copy(older, ends.home)
    damaged = ends.division.ask("holdings")
    entries = [sum(row.startswith("Entry ") for row in each["rows"]) for each in (held, damaged)]
    gone, found = entries[0] - entries[1], checks.of_copy(held, damaged)
    noticed = sum(each.startswith("lost at the division: Entry ") for each in found)
    outcome.facts.append(f"{gone} entries lost on purpose at the division, {noticed} noticed")
    if not gone or noticed != gone:
        outcome.problems.append("The checker did not notice the loss.")
    ends.start("division")
    ends.catch_up()
    outcome.problems += checks.of_copy(ends.station.ask("holdings"), ends.division.ask("holdings"))
