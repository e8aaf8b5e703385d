"""Plays both ends of one block failure, through the same forms and actions as the desk."""

import random
from datetime import datetime, timedelta
from typing import Any

from registers.common import clock
from registers.drill.filling import perform
from registers.models import Staff
from registers.state import snapshots


class HistoryRefused(Exception):
    """The rules refused an entry of the sample history."""


class Failure:
    """Stations are named by their codes. `pace` below 1 squeezes the story into less time."""

    def __init__(
        self, one: str, other: str, start: datetime, *, line: str = "single", pace: float = 1
    ) -> None:
        self.now, self.line, self.pace = start, line, pace
        self.opposite = {one: other, other: one}
        self.masters = {code: Staff.objects.get(username=code.lower()) for code in self.opposite}
        self.registers = {
            register.here.code: register
            for register in snapshots.with_sections().filter(station__code__in=self.opposite)
            if register.there.code in self.opposite
        }
        self.sheet = iter(random.Random(f"{one}{other}{start}").sample(range(101, 1000), 50))

    def wait(self, minutes: float) -> None:
        self.now += timedelta(minutes=minutes * self.pace)

    def enter(self, station: str, action: str, expect: str = "ok", **given: Any) -> None:
        staff, register = self.masters[station], self.registers[station]
        with clock.set_to(self.now):
            result = perform(staff=staff, register=register, action=action, line=self.line, **given)
        if result.outcome != expect:
            raise HistoryRefused(f"{action} in the {register}: {result.message}")
        self.wait(0.5)

    def suspend(self, station: str, **given: Any) -> None:
        self.enter(station, "suspend", lines=[self.line], **given)
        self.enter(self.opposite[station], "acknowledge_suspension")
        self.enter(station, "record_acknowledgement")
        self.enter(station, "advise", advised=["controller", "maintainer", "inspector"])

    def ask(self, x: str, train: str) -> None:
        self.enter(x, "open_inquiry")
        self.enter(self.opposite[x], "open_reply")
        self.enter(x, "ask", train=train)

    def issue_ticket(self, x: str, train: str, misheard: int = 0) -> None:
        y, pn = self.opposite[x], next(self.sheet)
        self.ask(x, train)
        self.enter(y, "grant", train=train, pn=pn, **self._closed_gates(y))
        # A station that lets PLCR draw its numbers gave another.
        pn = snapshots.read(self.registers[y], self.line).ctx.passage.pn or pn
        for digits in range(1, misheard + 1):
            self.enter(x, "receive", pn=pn + digits, expect="pn-mismatch")
        self.enter(x, "receive", pn=pn)
        main, _loop, advanced = self.registers[x].signals
        signals = [f"{signal['kind']}:{signal['number']}" for signal in (main, advanced)]
        self.enter(x, "issue", signals=signals, **self._closed_gates(x))

    def send(self, x: str, train: str) -> None:
        self.issue_ticket(x, train)
        self.enter(x, "deliver", loco_pilot="Sample Loco Pilot")
        self.enter(x, "depart", controller_told=True)
        self.enter(self.opposite[x], "record_departure")

    def pass_train(self, x: str, train: str) -> None:
        self.send(x, train)
        self.wait(self.registers[x].section.running_minutes or 0)
        self.enter(self.opposite[x], "arrive", controller_told=True)
        self.enter(x, "record_arrival")
        self.wait(6)

    def resume(self) -> None:
        numbers = {station: next(self.sheet) for station in self.opposite}
        for station, other in self.opposite.items():
            given: dict[str, Any] = {"certified_by": "Sample Signal Maintainer"}
            if self.line != "single":
                given |= {"pn_given": numbers[station], "pn_received": numbers[other]}
            self.enter(station, "resume", advised=["controller"], **given)

    def _closed_gates(self, station: str) -> dict[str, str]:
        gates = self.registers[station].gates
        return {f"gate_{index}": str(next(self.sheet)) for index in range(len(gates))}
