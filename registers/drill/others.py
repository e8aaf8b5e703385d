"""A drill's actions that are not in the table of steps, such as an official's.

Listing one here is all that the reader and the runner need. It is called with the drill's clock
set, and answers with a `Result` whose `made["time"]`, if any, is the time as booked.
"""

from collections.abc import Callable

from registers.actions import Result, handover
from registers.actions.handover_form import HandoverForm
from registers.drill.script import DrillStep
from registers.drill.setup import DrillSetup
from registers.models import Role, Staff, Station
from registers.network import changes
from registers.retention import actions, due
from registers.state import snapshots

SAMPLE_REFERENCE = "Sample enquiry"


def _relief(outgoing: Staff) -> Staff:
    if colleague := Staff.objects.filter(station=outgoing.station).exclude(id=outgoing.id).first():
        return colleague
    with changes.changing("add_staff") as writer:
        return changes.add_staff(
            writer,
            username=f"{outgoing.username}-relief",
            name=f"{outgoing.name} relief",
            role=Role.STATION_MASTER,
            station=outgoing.station,
        )


def _hand_over(setup: DrillSetup, step: DrillStep) -> Result:
    incoming = _relief(setup.staff[step.by])
    registers = [register for (here, _), register in setup.registers.items() if here == step.by]
    data = HandoverForm(incoming, snapshots.read_all(registers)).initial_data()
    for register in registers:
        there = register.there.code
        data |= {f"test_{there}": "in_order", f"counters_{there}": "000100"}
    data |= {"signature": "on", "reason": step.given.get("reason", "")}
    result = handover.hand_over(staff=incoming, data=data)
    if result.accepted:
        setup.staff[step.by] = incoming
    return result


def _station(step: DrillStep) -> Station:
    return Station.objects.get(code=step.given["station"])


def _hold(setup: DrillSetup, step: DrillStep) -> Result:
    reference = step.given.get("reference", SAMPLE_REFERENCE)
    return actions.place_hold(
        staff=setup.staff[step.by], station=_station(step), reference=reference
    )


def _release_hold(setup: DrillSetup, step: DrillStep) -> Result:
    reference = step.given.get("reference", SAMPLE_REFERENCE)
    return actions.release_hold(
        staff=setup.staff[step.by], station=_station(step), reference=reference
    )


def _dispose(setup: DrillSetup, step: DrillStep) -> Result:
    station = _station(step)
    previewed = due.preview(station).token
    return actions.dispose(staff=setup.staff[step.by], station=station, previewed=previewed)


Other = Callable[[DrillSetup, DrillStep], Result]
OFFICIALS_ACTIONS: dict[str, Other] = {
    "hold": _hold,
    "release_hold": _release_hold,
    "dispose": _dispose,
}
OTHER_ACTIONS: dict[str, Other] = {"hand_over": _hand_over, **OFFICIALS_ACTIONS}
