"""Which passages a search finds. A passage is one end's record, so a linked train has two."""

import re
from collections.abc import Collection
from datetime import date, datetime, timedelta
from typing import Any
from uuid import UUID

from django.db.models import Exists, OuterRef, Q, QuerySet, Value
from django.db.models.functions import Replace, Upper

from registers.accounts import access
from registers.audit.search import serials
from registers.books import secrecy
from registers.common.batches import in_batches
from registers.history.period import Period
from registers.models import (
    Correction,
    Entry,
    Passage,
    Register,
    Remark,
    Section,
    Staff,
    Station,
    TrainSignalRow,
)
from registers.paper.printed_forms import authorities
from registers.rules.context import train_key

# A train's row is written after its passage opens. This allows for a clock that was put back.
CLOCK_SLACK = timedelta(days=1)
# So that no one read keeps a writer waiting.
REGISTERS_AT_A_TIME = 10


def section_ends(typed: str) -> list[str]:
    """`UPW-KMC` and `kmc upw` name the same two stations."""
    return re.findall(r"[^\s/,\u2013\u2014-]+", typed.upper())


def registers_searched(
    staff: Staff, station: Station | str | None = None, section: Section | str | None = None
) -> QuerySet[Register]:
    """The registers that a search reads.

    A station or section outside one's charge has none, like one that does not exist.
    """
    stations = access.stations_of(staff)
    if station:
        code = station.code if isinstance(station, Station) else station.strip().upper()
        stations = stations.filter(code=code)
    registers = Register.objects.filter(station__in=stations.values("id"))
    if isinstance(section, Section):
        return registers.filter(section=section)
    if section:
        ends = section_ends(section)
        if len(ends) != 2:
            return registers.none()
        return registers.filter(section__up_from__code__in=ends, section__up_to__code__in=ends)
    return registers


def opened_outside(registers: QuerySet[Register], period: Period) -> dict[UUID, datetime]:
    """The few passages that are in the period although opened at another time, with that time."""
    found: dict[UUID, datetime] = {}
    outside = Passage.objects.exclude(opened_at__range=(period.start, period.end))
    for some in in_batches(registers.values_list("id", flat=True), REGISTERS_AT_A_TIME):
        for rows in period.sources(some):
            found |= outside.filter(id__in=rows.values("subject")).values_list("id", "opened_at")
    return found


def passages(
    staff: Staff,
    *,
    station: Station | str | None = None,
    section: Section | str | None = None,
    first_day: date | None = None,
    last_day: date | None = None,
    train: str = "",
    serial: str = "",
    pn: int | None = None,
    master: str = "",
    since: datetime | None = None,
    beyond: Collection[UUID] | None = None,
) -> QuerySet[Passage]:
    """The passages that match, newest first.

    This is one query over the whole period. For a long one, read through `paging.newest`. `since`
    is the earliest time at which a passage was opened. `beyond` saves working out `opened_outside`
    again.
    """
    registers = registers_searched(staff, station, section)
    found = Passage.objects.filter(register__in=registers.values("id"))
    if first_day or last_day:
        period = Period.of_days(first_day, last_day)
        beyond = opened_outside(registers, period) if beyond is None else beyond
        found = found.filter(Q(opened_at__range=(period.start, period.end)) | Q(id__in=beyond))
    rows = TrainSignalRow.objects.all()
    if since:
        found, rows = found.filter(opened_at__gte=since), rows.filter(at__gte=since - CLOCK_SLACK)
    if key := train_key(train):
        spelt = Correction.objects.alias(key=Upper(Replace("new", Value(" "))))
        corrected = spelt.filter(field="train", key=key)
        found = found.filter(id__in=_subjects(rows.filter(train_key=key), corrected))
    if serial.strip():
        found = found.filter(id__in=serials.bearing(serial, registers))
    if name := " ".join(master.split()):
        found = found.filter(_worked_by(name))
    if pn is not None:
        replaced = Correction.objects.filter(field="private_number", new=str(pn))
        found = found.filter(id__in=_subjects(rows.filter(private_number=pn), replaced))
        found = _without_secrets(found, staff)
    return found.order_by("-opened_at", "-id")


def _subjects(rows: QuerySet[TrainSignalRow], corrections: QuerySet[Correction]) -> QuerySet[Any]:
    return rows.values("subject").union(corrections.values("subject"), all=True)


def _worked_by(name: str) -> Q:
    """Selects the passages of which this person signed any part, since one may be handed over."""
    signed: list[tuple[Any, str]] = [(TrainSignalRow, "by"), (Remark, "by"), (Correction, "by")]
    signed += [(model, by) for model in authorities() for by in model.signed_by]
    worked = Q(opened_by__icontains=name)
    for model, column in signed:
        named = {f"{column}__icontains": name}
        worked |= Q(Exists(model.objects.filter(subject=OuterRef("id"), **named)))
    # An entry's content begins with who made it, which is all that a bare departure leaves.
    made = Entry.objects.filter(subject=OuterRef("id"), refusal="").exclude(kind="close_finding")
    return worked | Q(Exists(made.filter(content__iregex=rf'^\{{"by":"[^"]*{re.escape(name)}')))


def _without_secrets(found: QuerySet[Passage], staff: Staff) -> QuerySet[Passage]:
    """Leaves out the open passages whose private numbers this person may not see.

    A match would give away the number as surely as showing it.
    """
    live = secrecy.is_live(Passage)
    still_open = found.filter(live).select_related("register")
    allowed = [each.id for each in still_open if secrecy.may_see_private_number(staff, each)]
    return found.filter(~live | Q(id__in=allowed))
