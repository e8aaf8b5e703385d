"""Plays a day's timetable over a run of sections, so that the chart has a full day to show."""

from datetime import datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

from plcr.demo.failure import Failure

# In the UP direction.
RUN = ("UPW", "KMC", "TMD", "THPR", "BKU", "AKE")
UP, DOWN = RUN, RUN[::-1]
GOODS = "Goods"


class Service(NamedTuple):
    """The times are made up. They keep clear of the line block, from 10 30 to 13 10."""

    leaves: str
    train: str
    stations: tuple[str, ...]
    # Minutes, by station.
    halts: dict[str, int]
    description: str = ""


TIMETABLE = [
    Service("00:35", "17058", DOWN, {"KMC": 2}),
    Service("01:40", "BOXN41", UP, {"TMD": 52}, GOODS),
    Service("02:25", "17064", DOWN, {"KMC": 2}),
    Service("04:30", "12793", UP, {"KMC": 2}),
    Service("06:10", "17405", DOWN, {"KMC": 5}),
    Service("08:05", "77644", UP, dict.fromkeys(RUN, 4)),
    Service("09:45", "BCN27", UP, {"TMD": 200}, GOODS),
    Service("15:00", "17057", UP, {"KMC": 5}),
    Service("16:40", "12794", DOWN, {"KMC": 2}),
    Service("18:40", "BTPN8", DOWN, {"BKU": 50}, GOODS),
    Service("19:00", "17406", UP, {"KMC": 2}),
    Service("22:20", "17063", UP, {"KMC": 2}),
]
# The section whose block instrument fails, and its times on paper.
FAILING, FAILS, MENDED = ("KMC", "TMD"), "14:30", "17:45"


class Passing(NamedTuple):
    leaves: datetime
    origin: str
    service: Service


class DaysWork(Failure):
    """One section's day."""

    def run(self, passing: Passing, on_paper: bool) -> None:
        x, train = passing.origin, passing.service.train
        y = self.opposite[x]
        self.now = passing.leaves - timedelta(minutes=4 if on_paper else 1.5)
        if on_paper:
            self.send(x, train)
        else:
            self.enter(x, "ask", train=train, description=passing.service.description or None)
            self.enter(x, "receive", pn=self.grant(y, train))
            self.enter(x, "depart")
            self.enter(y, "record_departure")
        self.wait(-1)
        self.take_in(x)


class FullDay:
    def __init__(self, midnight: datetime) -> None:
        self.midnight = midnight
        self.sections = {frozenset(ends): DaysWork(*ends, midnight) for ends in pairwise(RUN)}
        self.failing = self.sections[frozenset(FAILING)]
        self.to_run = sorted(self._passings(), key=lambda each: each[0].leaves)

    def at(self, time: str) -> datetime:
        hour, minute = map(int, time.split(":"))
        return self.midnight.replace(hour=hour, minute=minute)

    def _passings(self) -> list[tuple[Passing, DaysWork]]:
        found = []
        for service in TIMETABLE:
            leaves = self.at(service.leaves)
            for ends in pairwise(service.stations):
                work = self.sections[frozenset(ends)]
                found.append((Passing(leaves, ends[0], service), work))
                running = work.registers[ends[0]].section.running_minutes or 0
                leaves += timedelta(minutes=running + service.halts.get(ends[1], 0))
        return found

    def run_until(self, time: str, on_paper: bool = False) -> None:
        while self.to_run and self.to_run[0][0].leaves <= self.at(time):
            passing, work = self.to_run.pop(0)
            work.run(passing, on_paper and work is self.failing)

    def fail_and_mend(self) -> None:
        self.run_until(FAILS)
        self.failing.now = self.at(FAILS)
        self.failing.suspend(FAILING[0], cause="instrument_failure")
        self.run_until(MENDED, on_paper=True)
        self.failing.now = self.at(MENDED)
        self.failing.resume()
