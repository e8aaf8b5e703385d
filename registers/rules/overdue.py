"""When a train has been too long in the section (GR 6.04)."""

from datetime import datetime, timedelta

from registers.rules import trains
from registers.rules.state import IN_SECTION, OpenPassage, SectionSetup

MARGIN_WITH_PASSENGERS, MARGIN = timedelta(minutes=10), timedelta(minutes=20)
WITH_NO_RUNNING_TIME = timedelta(hours=1)


def is_overdue(layout: SectionSetup, passage: OpenPassage, at: datetime) -> bool:
    if passage.stage not in IN_SECTION or passage.left_at is None:
        return False
    if not layout.running_minutes:
        return at - passage.left_at > WITH_NO_RUNNING_TIME
    passengers = trains.classify(passage.description).may_carry_passengers
    margin = MARGIN_WITH_PASSENGERS if passengers else MARGIN
    return at - passage.left_at > timedelta(minutes=layout.running_minutes) + margin
