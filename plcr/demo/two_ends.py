"""Plays both ends of a section, through the same forms and actions as the desk."""

import random
from datetime import datetime, timedelta
from typing import Any

from registers.common import clock
from registers.drill.filling import perform
from registers.models import Staff
from registers.state import snapshots

LOCO_PILOT = "Sample Loco Pilot"


class HistoryRefused(Exception):
    """The rules refused an entry of the sample history."""


class TwoEnds:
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

    def give_pn(self, station: str, action: str, **given: Any) -> None:
        self.enter(station, action, pn=next(self.sheet), **given)

    def exchange(self, action: str, **given: Any) -> None:
        """Makes the same entry at each end, with private numbers exchanged."""
        numbers = {station: next(self.sheet) for station in self.opposite}
        for station, other in self.opposite.items():
            self.enter(station, action, pn=numbers[station], pn_received=numbers[other], **given)
