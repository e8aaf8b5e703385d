"""A station's holds, certificates and coming due dates, as the pages show them."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from itertools import pairwise
from typing import Any
from uuid import UUID

from django.db.models import Count, Q, QuerySet

from registers.common.dates import span
from registers.models import Certificate, DivisionHold, Hold, Passage, Register, Station
from registers.models.retention import BaseHold
from registers.retention import due, serials
from registers.retention.holds import now_covering

# Whatever is completed today is due by the third half year from now.
HALF_YEARS_AHEAD = 3


def _lines(section: str, listed: Iterable[serials.Serials]) -> list[tuple[str, str, str]]:
    return [(section, *line) for line in serials.in_words(serials.merged(listed))]


@dataclass
class Placed:
    hold: BaseHold
    serials: list[tuple[str, str, str]]


@dataclass
class Certified:
    batches: list[Certificate]

    @property
    def first(self) -> Certificate:
        return self.batches[0]

    @property
    def removed(self) -> int:
        return sum(batch.removed for batch in self.batches)

    @property
    def passages(self) -> int:
        return sum(batch.passages for batch in self.batches)

    @property
    def whole(self) -> bool:
        return self.removed == self.first.previewed

    @property
    def days(self) -> tuple[date, date]:
        return min(b.first_day for b in self.batches), max(b.last_day for b in self.batches)

    @property
    def serials(self) -> list[tuple[str, str, str]]:
        return [
            line
            for section in sorted({batch.section for batch in self.batches})
            for line in _lines(section, (b.serials for b in self.batches if b.section == section))
        ]


def _holds(*deferred: str, **having: Any) -> list[BaseHold]:
    found = (model.objects.filter(**having) for model in (Hold, DivisionHold))
    return [hold for rows in found for hold in rows.defer("subjects", *deferred)]


def holds(registers: list[Register]) -> list[Placed]:
    """The registers' holds, latest first.

    One in force on days lists the serials that it has come to cover.
    """
    sections = {register.id: str(register.section) for register in registers}
    placed: dict[UUID, Placed] = {}
    rows = _holds(register__in=registers)
    for hold in sorted(rows, key=lambda each: (-each.placed_at.timestamp(), each.register_id)):
        whole = placed.setdefault(hold.placing, Placed(hold, []))
        listed = hold.serials
        if hold.first_day and not hold.released_at:
            listed = serials.serials_of(hold.register_id, now_covering(hold))
        whole.serials += _lines(sections[hold.register_id], [listed])
    return list(placed.values())


def certificates(registers: list[Register], **only: Any) -> list[Certified]:
    """The registers' certificates, grouped by disposal, latest first."""
    found: dict[UUID, Certified] = {}
    for batch in Certificate.objects.filter(register__in=registers, **only).order_by("at"):
        found.setdefault(batch.disposal, Certified([])).batches.append(batch)
    return list(found.values())[::-1]


def to_go(preview: due.Preview) -> list[tuple[str, str, str]]:
    return [line for s in preview.shares for line in _lines(str(s.register.section), [s.serials])]


def coming_days() -> list[date]:
    """The next days on which records fall due.

    What is kept from a day falls due two half years after it.
    """
    return due.limits(range(3, HALF_YEARS_AHEAD + 3))


@dataclass
class Summary:
    station: Station
    # How many are past their date, then how many reach it on each of `coming_days`.
    passages: list[int] = field(default_factory=lambda: [0] * (HALF_YEARS_AHEAD + 1))
    holds: dict[UUID, BaseHold] = field(default_factory=dict)
    last_certificate: Certificate | None = None


def summaries(registers: QuerySet[Register]) -> list[Summary]:
    """A summary for each station, in a fixed number of queries however many there are."""
    stations = {each.id: each.here for each in registers}
    found = {station.id: Summary(station) for station in stations.values()}
    among = {"register__in": registers.values("id")}

    def at(register: UUID) -> Summary:
        return found[stations[register].id]

    limits = [span(day, day)[0] for day in due.limits(range(HALF_YEARS_AHEAD + 1))]
    periods = [Q(closed_at__lt=limits[0])]
    periods += [Q(closed_at__gte=start, closed_at__lt=end) for start, end in pairwise(limits)]
    counts = {f"period_{place}": Count("closed_at", filter=q) for place, q in enumerate(periods)}
    own = Passage.objects.filter(register__in=registers.filter(imported=False).values("id"))
    for register, *counted in own.values_list("register").annotate(**counts):
        at(register).passages = [a + b for a, b in zip(at(register).passages, counted, strict=True)]
    for hold in _holds("serials", released_at=None, **among):
        at(hold.register_id).holds[hold.placing] = hold
    for certificate in Certificate.objects.filter(**among).defer("serials").order_by("at"):
        at(certificate.register_id).last_certificate = certificate
    return sorted(found.values(), key=lambda each: each.station.code)
