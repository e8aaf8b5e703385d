"""The stretches for which a book is silent because it is not here, and why."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from itertools import product

from registers.books import absence
from registers.chart.records import Records
from registers.common.dates import span
from registers.history.period import Period
from registers.journal import queries
from registers.models import Register, Section, Station
from registers.rules.terms import IST
from tickets.times import ddmmyyyy, hhmm

Stretch = tuple[datetime, datetime]


@dataclass
class Gap:
    section: Section
    began: datetime
    ended: datetime
    # The end whose book lacks it. None means both, so that nothing is known of the section.
    station: Station | None = None
    # The words that follow "Its book".
    why: str = ""


def _lacking(register: Register, records: Records, period: Period) -> Iterator[tuple[Stretch, str]]:
    whole, day = (period.start, period.end), period.days[0]
    if register.id in records.stale:
        if (until := records.stale[register.id]) is None:
            yield whole, "is a copy that is not yet whole"
            return
        yield (
            (until, period.end),
            f"is a copy as it stood on {ddmmyyyy(until)} at {hhmm(until)}",
        )
    first = queries.entry_at(register.id, 1)
    begun = (first.at if first else records.now).astimezone(IST).date()
    if day < begun:
        yield whole, "had not been begun in PLCR"
        return
    certified = any(
        each.register_id == register.id and each.first_day <= day <= each.last_day
        for each in records.certificates
    )
    if certified or absence.days_disposed_of(register, Period(*span(day, day))):
        yield whole, "had records of this day that were disposed of"
    for kept, restored in absence.restores(register, period):
        yield (kept or period.start, restored), "was restored, and entries may be lost"


def _of_end(section: Section, station: Station, records: Records, period: Period) -> Iterator[Gap]:
    ends = {(each.section_id, each.station_id): each for each in records.registers.values()}
    if register := ends.get((section.id, station.id)):
        lacking = list(_lacking(register, records, period))
    else:
        here = section.registers.filter(station=station).exists()
        why = "is not in your charge" if here else "is not on this installation"
        lacking = [((period.start, period.end), why)]
    for (began, ended), why in lacking:
        began, ended = max(began, period.start), min(ended, period.end, records.now)
        if began < ended:
            yield Gap(section, began, ended, station, why)


def _joined(stretches: list[Stretch]) -> list[Stretch]:
    joined: list[Stretch] = []
    for began, ended in sorted(stretches):
        if joined and began <= joined[-1][1]:
            joined[-1] = joined[-1][0], max(ended, joined[-1][1])
        elif began < ended:
            joined.append((began, ended))
    return joined


def gaps(section: Section, records: Records, period: Period) -> list[Gap]:
    """Those of both ends, and then each end's own. The period is within one day."""
    ends = [
        list(_of_end(section, end, records, period)) for end in (section.up_from, section.up_to)
    ]
    both = [(max(a.began, b.began), min(a.ended, b.ended)) for a, b in product(*ends)]
    return [*(Gap(section, *each) for each in _joined(both)), *ends[0], *ends[1]]
