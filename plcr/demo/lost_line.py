"""Plays both ends of single line working, and of a total interruption."""

from plcr.demo.failure import Failure
from plcr.demo.line_block import ENGINEER
from plcr.demo.two_ends import LOCO_PILOT, TwoEnds


class SingleLineWorking(Failure):
    """Its `line` is the one in use."""

    def on_lost_line(self, station: str, action: str, **given: str) -> None:
        in_use, self.line = self.line, "up" if self.line == "dn" else "dn"
        self.enter(station, action, **given)
        self.line = in_use

    def work(self, way: str, **particulars: str) -> None:
        self.exchange("work_single_line", way=way, **particulars)

    def pass_wrong_way(self, x: str, train: str) -> None:
        self.send(x, train)
        self.take_in(x, pilot_serial="0118")

    def pass_right_way(self, x: str, train: str) -> None:
        """On the instrument, with its T/D 602."""
        y = self.opposite[x]
        self.enter(x, "ask", train=train)
        self.enter(x, "receive", pn=self.grant(y, train))
        self.enter(x, "issue")
        self.enter(x, "deliver", loco_pilot=LOCO_PILOT)
        self.enter(x, "depart")
        self.enter(y, "record_departure")
        self.take_in(x)

    def end(self) -> None:
        self.exchange("end_single_line", certified_by=ENGINEER)


class Interruption(TwoEnds):
    def interrupt(self) -> None:
        for station in self.opposite:
            self.enter(station, "interrupt")

    def fetch_line_clear(self, x: str, engine: str, trains: list[str]) -> None:
        y = self.opposite[x]
        self.give_pn(x, "send_messenger", unit=engine, waiting=trains, enquiry_serial="0311")
        self.enter(x, "deliver_papers", loco_pilot=LOCO_PILOT)
        self.wait(28)
        self.enter(y, "messenger_arrived", waiting=trains)
        self.wait(5)
        serials = {"printed_serial": "0540", "reply_serial": "0207"}
        self.give_pn(y, "return_messenger", granted=trains, **serials)
        self.wait(10)
        self.enter(x, "messenger_returned", granted=trains)
        self.wait(4)

    def pass_train(self, x: str, train: str, serial: str, already_done: bool = False) -> None:
        self.enter(x, "send_train", unit=train, printed_serial=serial, already_done=already_done)
        self.wait(16)
        self.enter(self.opposite[x], "train_arrived", unit=train, their_serial=serial)

    def restore(self, x: str, trains: list[str]) -> None:
        self.exchange("restore")
        for train in trains:
            self.enter(x, "record_train_arrived", unit=train)
