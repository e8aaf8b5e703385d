"""Plays both ends of one line block."""

from datetime import datetime

from plcr.demo.two_ends import TwoEnds
from registers.rules.context import clock_time

ENGINEER = "Sample Section Engineer"


class LineBlock(TwoEnds):
    def take(self, station: str, until: datetime, purpose: str, place: str) -> None:
        particulars = {"purpose": purpose, "place": place, "in_charge": ENGINEER}
        self.enter(station, "ask_block", kind="line_block", until=clock_time(until), **particulars)
        self.give_pn(self.opposite[station], "grant_block")
        self.enter(station, "receive_block")

    def send(self, station: str, unit: str, kind: str, serial: str) -> None:
        """The unit is to come back to the station that sends it."""
        other = self.opposite[station]
        self.give_pn(other, "permit_unit", unit=unit, unit_kind=kind, clears_at=station)
        self.enter(station, "send_unit", unit=unit, printed_serial=serial)

    def take_in(self, station: str, unit: str) -> None:
        self.give_pn(station, "unit_arrived", unit=unit)
        self.enter(self.opposite[station], "record_unit_arrived", unit=unit)

    def clear(self) -> None:
        self.exchange("clear_block", certified_by=ENGINEER)
