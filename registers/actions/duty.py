"""Who is on duty at a station."""

from django.db import transaction

from registers import clock, position
from registers.journal.scribe import Scribe
from registers.models import Staff


@transaction.atomic
def start_duty(staff: Staff) -> None:
    """Put an SM on duty with no handover, as a drill or a demo begins."""
    assert staff.station_id is not None
    journal = position.lock([staff.station_id])[staff.station_id]
    state, now = position.station_state(journal), clock.now()
    state.on_duty, state.on_duty_name, state.on_duty_since = staff.id, staff.name, now
    Scribe(journal, kind="start_duty", by=staff, at=now).seal(journal.id, state=state)
