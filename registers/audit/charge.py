"""The registers in a supervisor's charge."""

from django.db.models import QuerySet

from registers import access, position
from registers.models import Register, Role, Staff

for_supervisors = access.allow(Role.SUPERVISOR)


def registers_of(staff: Staff) -> QuerySet[Register]:
    return position.with_sections().filter(station__in=access.stations_of(staff))
