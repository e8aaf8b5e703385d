"""Plays both ends of one block failure."""

from typing import Any

from plcr.demo.two_ends import LOCO_PILOT, TwoEnds
from registers.rules import cautions
from registers.state import snapshots


class Failure(TwoEnds):
    def suspend(self, station: str, **given: Any) -> None:
        self.enter(station, "suspend", lines=[self.line], **given)
        self.enter(self.opposite[station], "acknowledge_suspension")
        self.enter(station, "record_acknowledgement")
        self.enter(station, "advise", advised=["controller", "maintainer", "inspector"])
        self.enter(self.opposite[station], "advise", advised=["controller"])

    def ask(self, x: str, train: str) -> None:
        self.enter(x, "open_inquiry")
        self.enter(self.opposite[x], "open_reply")
        self.enter(x, "ask", train=train)

    def grant(self, y: str, train: str) -> int:
        pn = next(self.sheet)
        self.enter(y, "grant", train=train, pn=pn, **self._closed_gates(y))
        # A station that lets PLCR draw its numbers gave another.
        return snapshots.read(self.registers[y], self.line).ctx.passage.pn or pn

    def issue_ticket(self, x: str, train: str, misheard: int = 0) -> None:
        self.ask(x, train)
        pn = self.grant(self.opposite[x], train)
        for digits in range(1, misheard + 1):
            self.enter(x, "receive", pn=pn + digits, expect="pn-mismatch")
        self.enter(x, "receive", pn=pn)
        main, _loop, advanced = self.registers[x].signals
        signals = [f"{signal['kind']}:{signal['number']}" for signal in (main, advanced)]
        self.enter(x, "issue", signals=signals, **self._closed_gates(x))

    def send(self, x: str, train: str) -> None:
        self.issue_ticket(x, train)
        if cautions.in_force(snapshots.read(self.registers[x], self.line).ctx):
            self.enter(x, "issue_caution")
            self.enter(x, "print_paper")
        self.enter(x, "deliver", loco_pilot=LOCO_PILOT)
        self.enter(x, "depart", controller_told=True)
        self.enter(self.opposite[x], "record_departure")

    def pass_train(self, x: str, train: str) -> None:
        self.send(x, train)
        self.take_in(x)

    def take_in(self, x: str, **given: Any) -> None:
        self.wait(self.registers[x].section.running_minutes or 0)
        self.enter(self.opposite[x], "arrive", controller_told=True, **given)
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
