"""A pair of sample stations for one learner, so that a class can practise at once."""

from django.db import transaction

from registers.actions.handover import start_duty
from registers.models import Role, Section, Staff, Station
from registers.models.staff import LEARNER
from registers.network import changes
from registers.practice.simulated_master import CannotPlay
from registers.rules.text import gettext_noop as _
from registers.state import snapshots
from registers.state.snapshots import LineSnapshot

# By the kind of section.
STATIONS = {
    "single": {"UPW": "Uppalavai", "KMC": "Kamareddi"},
    "double": {"GNP": "Ghanpur", "IPG": "Ippuguda"},
}
INSTRUMENTS = {"single": "daido", "double": "double_line"}
# Anyone who can reach a training installation can ask for one.
MOST_DESKS = 500


def line_of(staff: object) -> LineSnapshot | None:
    if not (isinstance(staff, Staff) and staff.username.startswith(LEARNER) and staff.station_id):
        return None
    return next(iter(snapshots.read_all(snapshots.registers_of_station(staff.station_id))), None)


@transaction.atomic
def make(lines: str) -> Staff:
    """Adds a learner's two stations, and returns his SM, who is on duty at the sending end."""
    names = STATIONS[lines]
    with changes.changing("add_practice_desk") as writer:
        number = Staff.objects.filter(username__startswith=LEARNER).count() // 2 + 1
        while Station.objects.filter(code__in=[f"{code}{number}" for code in names]).exists():
            number += 1
        if number > MOST_DESKS:
            raise CannotPlay(_("Every practice desk is taken. Start the training server afresh."))
        here, there = (
            changes.add_station(writer, code=f"{code}{number}", name=name, kept_here=True)
            for code, name in names.items()
        )
        section = Section(
            up_from=here,
            up_to=there,
            lines=lines,
            instrument=INSTRUMENTS[lines],
            running_minutes=10,
        )
        starter = {"kind": "starter", "number": "S3", "points": "11", "gates": ""}
        advanced = {"kind": "advanced_starter", "number": "S6", "points": "", "gates": ""}
        for register in changes.add_section(writer, section):
            changes.change(writer, register, signals=[starter, advanced])
        masters = [
            changes.add_staff(
                writer,
                username=f"{LEARNER}{station.code.lower()}",
                name=f"Sample SM, {station.name}",
                role=Role.STATION_MASTER,
                station=station,
            )
            for station in (here, there)
        ]
    for master in masters:
        start_duty(master)
    return masters[0]
