"""Sets up a drill's stations, sections and staff, as a training installation."""

from dataclasses import dataclass, field

from registers import position
from registers.actions.duty import start_duty
from registers.drill.script import Script
from registers.models import Register, Role, Section, Staff
from registers.setup import changes


@dataclass
class Stage:
    # By station code, or by an official's name.
    staff: dict[str, Staff] = field(default_factory=dict)
    # By the codes of this end and the other.
    registers: dict[tuple[str, str], Register] = field(default_factory=dict)


def set_up(script: Script) -> Stage:
    """The database must hold no installation yet."""
    stage = Stage()
    changes.found_installation(railway="Indian Railways", training=True)
    with changes.changing("set_up") as scribe:
        stations = {
            code: changes.add_station(
                scribe, code=code, name=name, kept_here=code in script.kept_here
            )
            for code, name in script.stations.items()
        }
        for table in script.sections:
            section = Section(
                up_from=stations[table.up_from],
                up_to=stations[table.up_to],
                lines=table.lines,
                instrument=table.instrument,
                gsmr=table.gsmr,
            )
            for register in changes.add_section(scribe, section):
                gates = [str(gate) for gate in table.gates.get(register.here.code, [])]
                changes.change(scribe, register, gates=gates)
                if table.paired:
                    # Paired ends cannot read each other's books.
                    changes.change(scribe, register, link="voice", opposite_id=None)
        for code, station in stations.items():
            if station.kept_here:
                stage.staff[code] = changes.add_staff(
                    scribe,
                    username=code.lower(),
                    name=f"Sample SM {code}",
                    role=Role.STATION_MASTER,
                    station=station,
                )
        for name in script.officials:
            stage.staff[name] = changes.add_staff(
                scribe, username=name.lower(), name=name, role=Role.SUPERVISOR, charge_of_all=True
            )
    for staff in stage.staff.values():
        if staff.role == Role.STATION_MASTER:
            start_duty(staff)
    for register in position.with_sections():
        stage.registers[register.here.code, register.there.code] = register
    return stage
