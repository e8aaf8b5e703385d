"""A line block, with a unit from each end."""

from datetime import timedelta

from registers.practice.scenarios.under_block import UnderBlock, has_come_in, trips_of
from registers.practice.simulated_master import ENGINEER, Move
from registers.practice.speech import figure_by_figure
from registers.rules import blocks
from registers.rules.context import clock_time
from registers.rules.state import UnitStage

LENGTH = timedelta(hours=2)


class LineBlockWork(UnderBlock):
    title = "A line block"
    about = "A unit from each end, and the certificate."
    on_paper = False
    block_kind = "line_block"
    unit, unit_kind, unit_noun = "TW7", "tower_wagon", "tower wagon"
    their_unit = "TM42"

    @property
    def clears_here(self) -> bool:
        return True

    @property
    def _machine_waits(self) -> bool:
        permitted = trips_of(self.block, self.their_unit, *blocks.OUTSTANDING, *blocks.CAME_IN)
        wagon_gone = trips_of(self.block, self.unit, UnitStage.SENT, *blocks.CAME_IN)
        return bool(self.their_block and wagon_gone and not permitted)

    def request(self) -> str:
        until = clock_time(self.rehearsal.began + LENGTH)
        return (
            f"Ask {self.there} for a line block until {until}, for wire and track repairs at km "
            f"212/4. {ENGINEER} is in charge."
        )

    def work(self) -> str:
        if self._machine_waits:
            return f"Permit {self.there}'s unit, which is to work at another place."
        if trips_of(self.block, self.unit, UnitStage.SENT):
            return f"Tower wagon {self.unit} is back here, complete. Enter its arrival."
        for machine in trips_of(self.block, self.their_unit, *blocks.OUTSTANDING):
            if blocks.came_in_there(machine, self.theirs.ctx.line):
                return f"Record what {self.there} says of the track machine."
            if not trips_of(self.their_block, self.their_unit, UnitStage.SENT):
                return f"{self.there} cannot send the track machine on that permit. Cancel it."
            return "The track machine has come in here, complete. Enter its arrival."
        return f"The work is over, and {ENGINEER} certifies the line safe. Clear the block."

    def detour(self) -> str:
        if self.ctx.line.passage:
            return "No line block is given while a train has the line. Cancel its line clear first."
        return super().detour()

    def news(self) -> list[str]:
        if not self._machine_waits:
            return []
        return [
            f"Permit track machine {figure_by_figure(self.their_unit)} from my end. It will clear "
            f"at {self.there}."
        ]

    def unprompted(self) -> Move | None:
        if self.their_turn.step == "arrive":
            return Move("arrive")
        # It stays out until his own is back, so that he has two to account for.
        wagon_out = trips_of(self.block, self.unit, UnitStage.SENT)
        called_in = trips_of(self.block, self.their_unit, UnitStage.WITHDRAWN)
        for machine in trips_of(self.their_block, self.their_unit, UnitStage.SENT):
            if machine.clears_here and (called_in or not wagon_out):
                return Move("unit_arrived", {"unit": machine.name})
        return None

    def verdict(self) -> str:
        block = self.cleared
        if self.ctx.line.blocks or self.theirs.ctx.line.blocks or block is None:
            return ""
        if not any(unit.stage in blocks.CAME_IN for unit in block.units):
            return ""
        for name in (self.unit, self.their_unit):
            if not has_come_in(block, name):
                return f"Not as set: the block is cleared, but {name} did not go in and come out."
        return "Done. Both units are accounted for, and the line block is cleared."
