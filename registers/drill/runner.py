"""Runs a drill's steps in order, in whatever empty database is open."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from registers.actions import Result
from registers.common import clock
from registers.common.fields import whole_number
from registers.drill import filling
from registers.drill.defaults import PNS_IN_USE
from registers.drill.others import OTHER_ACTIONS
from registers.drill.papers import Papers
from registers.drill.script import DrillStep, Script
from registers.drill.setup import DrillSetup, set_up
from registers.rules import alarms
from registers.rules.times import booked
from registers.state import snapshots


@dataclass
class Played:
    step: DrillStep
    result: Result
    pdf: Path | None = None
    # Whether the desk of whoever took the step then shows an alarm, on any of its lines.
    alarm: bool = False
    findings: tuple[str, ...] = ()

    @property
    def as_expected(self) -> bool:
        return self.result.outcome == self.step.expect

    @property
    def time(self) -> datetime:
        entered = self.result.made.get("time")
        return datetime.fromisoformat(entered) if entered else booked(self.step.at)

    def as_json(self) -> dict[str, Any]:
        line: dict[str, Any] = {"step": self.step.number, "outcome": self.result.outcome}
        line |= {
            "alarm": self.alarm,
            **({"findings": list(self.findings)} if self.findings else {}),
        }
        if not self.result.accepted:
            return line | {"message": self.result.message}
        line["time"] = f"{self.time:%Y-%m-%d %H:%M}"
        line |= {key: self.result.made.get(key) for key in ("form", "serial", "message_no")}
        line["pdf"] = self.pdf and str(self.pdf)
        return {key: value for key, value in line.items() if value is not None}


def run(script: Script, pdf_folder: Path | None = None) -> Iterator[Played]:
    """Yields each step once it is entered. The forms' PDFs are written after the last."""
    with clock.set_to(script.steps[0].at):
        setup = set_up(script)
    papers = Papers(pdf_folder) if pdf_folder else None
    pns = {whole_number(str(step.given.get("pn"))) for step in script.steps}
    for step in script.steps:
        with clock.set_to(step.at):
            result = _enter(setup, step, pns)
            played = Played(step, result, alarm=_alarm(setup, step), findings=_findings(result))
            if papers and played.result.accepted:
                played.pdf = papers.file_for(setup, step, played.result)
        yield played
    if papers:
        papers.write_forms()


def _alarm(setup: DrillSetup, step: DrillStep) -> bool:
    registers = (each for (here, _), each in setup.registers.items() if here == step.by)
    return any(any(alarms.alarms(snapshot.ctx)) for snapshot in snapshots.read_all(registers))


def _findings(result: Result) -> tuple[str, ...]:
    return tuple(result.made.get("findings", ()))


def _enter(setup: DrillSetup, step: DrillStep, pns: set[int | None]) -> Result:
    if step.action in OTHER_ACTIONS:
        return OTHER_ACTIONS[step.action](setup, step)
    register = setup.registers[step.by, step.other]
    call = setup.calls.get(register.section_id)
    paired_end = call.ends.get(step.other) if call else None
    action = filling.step_meant(register, step.action, step.given, paired_end)
    chosen = step.line or (call.line_asked(register, action) if call else None)
    line = filling.locate(register, action, chosen, step.given).line if call else ""
    heard = call.heard(register, line, action, step.given) if call else {}
    result = filling.perform(
        staff=setup.staff[step.by],
        register=register,
        action=action,
        line=chosen,
        **{**heard, **step.given, PNS_IN_USE: pns},
    )
    if call and result.accepted:
        call.listen(register, line)
    return result
