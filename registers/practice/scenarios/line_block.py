"""A line block, with a unit from each end."""

from datetime import timedelta

from registers.practice.scenarios.under_block import UnderBlock, has_come_in, trips_of
from registers.practice.simulated_master import ENGINEER, Move
from registers.practice.speech import figure_by_figure
from registers.rules import blocks
from registers.rules.context import clock_time
from registers.rules.state import UnitStage
from registers.rules.text import gettext_noop as _

LENGTH = timedelta(hours=2)


class LineBlockWork(UnderBlock):
    title = _("A line block")
    about = _("A unit from each end, and the certificate.")
    on_paper = False
    block_kind = "line_block"
    unit, unit_kind, unit_noun = "TW7", "tower_wagon", _("tower wagon")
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
        return _(
            "Ask {there} for a line block until {time}, for wire and track repairs at km "
            "212/4. {name} is in charge.",
            there=self.there,
            time=until,
            name=ENGINEER,
        )

    def work(self) -> str:
        if self._machine_waits:
            return _("Permit {there}'s unit, which is to work at another place.", there=self.there)
        if trips_of(self.block, self.unit, UnitStage.SENT):
            return _(
                "Tower wagon {unit} is back here, complete. Enter its arrival.", unit=self.unit
            )
        for machine in trips_of(self.block, self.their_unit, *blocks.OUTSTANDING):
            if blocks.came_in_there(machine, self.theirs.ctx.line):
                return _("Record what {there} says of the track machine.", there=self.there)
            if not trips_of(self.their_block, self.their_unit, UnitStage.SENT):
                return _(
                    "{there} cannot send the track machine on that permit. Cancel it.",
                    there=self.there,
                )
            return _("The track machine has come in here, complete. Enter its arrival.")
        return _(
            "The work is over, and {name} certifies the line safe. Clear the block.", name=ENGINEER
        )

    def detour(self) -> str:
        if self.ctx.line.passage:
            return _(
                "No line block is given while a train has the line. Cancel its line clear first."
            )
        return super().detour()

    def news(self) -> list[str]:
        if not self._machine_waits:
            return []
        return [
            _(
                "Permit track machine {unit} from my end. It will clear at {there}.",
                unit=figure_by_figure(self.their_unit),
                there=self.there,
            )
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
                return _(
                    "Not as set: the block is cleared, but {name} did not go in and come out.",
                    name=name,
                )
        return _("Done. Both units are accounted for, and the line block is cleared.")
