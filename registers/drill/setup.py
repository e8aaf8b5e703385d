"""Sets up a drill's stations, sections and staff, as a training installation."""

from dataclasses import dataclass, field
from uuid import UUID

from registers.actions.handover import start_duty
from registers.drill.call import Call
from registers.drill.script import Script
from registers.journal.writer import JournalWriter
from registers.models import Register, Role, Section, Staff
from registers.network import changes
from registers.rules.state import Link
from registers.state import code_keys, snapshots


@dataclass
class DrillSetup:
    # By station code, or by an official's name.
    staff: dict[str, Staff] = field(default_factory=dict)
    # By the codes of this end and the other.
    registers: dict[tuple[str, str], Register] = field(default_factory=dict)
    # By the id of a paired section.
    calls: dict[UUID, Call] = field(default_factory=dict)


def pair(
    writer: JournalWriter, registers: list[Register], version: int = code_keys.VERSION
) -> None:
    """Pairs a section's two ends. They share a database, but neither can read the other's book."""
    offers = [code_keys.new_offer(), code_keys.new_offer()]
    for register, ours, theirs in zip(registers, offers, offers[::-1], strict=False):
        pairing = code_keys.agree(ours, theirs["ours"]) | {"version": str(version)}
        changes.change(writer, register, link=Link.PAIRED, opposite_id=None, pairing=pairing)


def set_up(script: Script) -> DrillSetup:
    """Makes the drill's training installation, in a database that holds none yet."""
    setup = DrillSetup()
    changes.found_installation(railway="Indian Railways", training=True)
    with changes.changing("set_up") as writer:
        stations = {
            code: changes.add_station(
                writer, code=code, name=name, kept_here=code in script.kept_here
            )
            for code, name in script.stations.items()
        }
        for code in script.printed_books:
            changes.change(writer, stations[code], printed_books=True)
        for table in script.sections:
            section = Section(
                up_from=stations[table.up_from],
                up_to=stations[table.up_to],
                lines=table.lines,
                instrument=table.instrument,
                gsmr=table.gsmr,
                running_minutes=table.running_minutes,
            )
            registers = changes.add_section(writer, section)
            if table.paired:
                pair(writer, registers, table.pairing_version)
            for register in registers:
                gates = [str(gate) for gate in table.gates.get(register.here.code, [])]
                changes.change(writer, register, gates=gates)
        for code, station in stations.items():
            if station.kept_here:
                setup.staff[code] = changes.add_staff(
                    writer,
                    username=code.lower(),
                    name=f"Sample SM {code}",
                    role=Role.STATION_MASTER,
                    station=station,
                )
        for name in script.officials:
            setup.staff[name] = changes.add_staff(
                writer, username=name.lower(), name=name, role=Role.SUPERVISOR, charge_of_all=True
            )
    for staff in setup.staff.values():
        if staff.role == Role.STATION_MASTER:
            start_duty(staff)
    for register in snapshots.with_sections():
        setup.registers[register.here.code, register.there.code] = register
        if register.link == Link.PAIRED:
            setup.calls.setdefault(register.section_id, Call())
    return setup
