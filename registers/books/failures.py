"""The failure register (BWM 8.3), read from what the suspensions and passages already hold."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby
from uuid import UUID

from django.db.models import Min, Q, QuerySet

from registers.books import absence
from registers.books.passages import PassageRow, read_passages
from registers.books.printing import book_part
from registers.common import clock
from registers.common.batches import in_batches
from registers.history.period import Period
from registers.models import (
    Correction,
    Entry,
    Message,
    Passage,
    Register,
    Staff,
    Suspension,
    TrainSignalRow,
)
from registers.paper.corrections import occurrence_time
from registers.rules import terms
from registers.rules.state import Working
from registers.state import snapshots
from tickets.worker import Part

# A train is a line of print, and the rest of a failure about ten.
LINES_A_PART = 300
_NAMING_MEANS = ("suspend", "acknowledge_suspension", "change_means")


@dataclass
class Failure:
    suspension: Suspension
    register: Register
    causes: list[str]
    means: list[str]
    messages: list[Message]
    trains: list[PassageRow]

    @property
    def line(self) -> str:
        return terms.LINES[self.suspension.line]

    @property
    def received(self) -> str:
        """The other station's message, if it was they who suspended."""
        number = self.suspension.message
        acknowledged = any(each.number == f"{number}A" for each in self.messages)
        return number if acknowledged else ""

    @property
    def duration(self) -> str:
        lasted = (self.suspension.resumed_at or clock.now()) - self.suspension.began_at
        hours, minutes = divmod(max(0, int(lasted.total_seconds()) // 60), 60)
        return f"{hours} h {minutes} min" if hours else f"{minutes} min"

    @property
    def advised(self) -> list[tuple[str, datetime | None]]:
        return [
            (title, getattr(self.suspension, f"{whom}_advised_at"))
            for whom, title in terms.ADVISED.items()
        ]


def in_force(registers: list[Register], period: Period) -> QuerySet[Suspension]:
    """Every suspension that was in the period, oldest first."""
    ids = [register.id for register in registers]
    of_all = Suspension.objects.filter(register__in=ids)
    corrected = of_all.filter(subject__in=period.corrected_into(ids).values("subject"))
    found = of_all.filter(period.touches("began_at", "resumed_at")) | corrected
    return found.order_by("began_at", "-line", "id")


def with_no_suspension(
    registers: list[Register], period: Period, reader: Staff
) -> list[PassageRow]:
    """Trains entered late as worked on paper, at a time for which no suspension is entered."""
    on_instrument = [each for each in registers if each.section.instrument != "none"]
    late = Passage.objects.filter(register__in=on_instrument, late=True, working=Working.PAPER)
    within = late.filter(period.touches("opened_at", "closed_at")).order_by("opened_at")
    alone = [
        each
        for each in within
        if not Suspension.during(each.register_id, each.line, each.opened_at, each.closed_at)
    ]
    return [found for batch in in_batches(alone) for found in read_passages(batch, reader)]


def _causes(suspension: Suspension, register: Register) -> list[str]:
    causes = suspension.causes
    if causes is None:
        # Until resumption, only the line's state knows of a cause that was added later.
        standing = snapshots.read(register, suspension.line).ctx.line.suspended
        causes = standing.causes if standing else [suspension.cause]
    return [terms.CAUSES[cause] for cause in causes]


def _messages(suspension: Suspension) -> list[Message]:
    # One message may resume lines that were suspended apart, or change the means of them all.
    wanted = Q(subject=suspension.subject) & ~Q(kind="resume")
    during = Q(at__range=(suspension.began_at, suspension.resumed_at or clock.now()))
    wanted |= during & Q(kind__in=_NAMING_MEANS, text__contains=terms.LINES[suspension.line])
    if suspension.resumed_at:
        wanted |= Q(kind="resume", at=suspension.resumed_at)
    sent = Message.objects.filter(wanted, register_id=suspension.register_id)
    order = dict(
        TrainSignalRow.objects.filter(id__in=sent.values("id")).values_list("id", "position")
    )
    return sorted(sent, key=lambda message: order.get(message.id, 0))


def _means(suspension: Suspension, messages: list[Message]) -> list[str]:
    """Each means of communication in turn, whether or not a train was worked by it."""
    named = [terms.MEANS[suspension.means]] if suspension.means else []
    for message in messages:
        if message.kind in _NAMING_MEANS:
            named += [
                words for words in terms.MEANS.values() if f"through {words}." in message.text
            ]
    return [words for words, _ in groupby(named)]


def _passages(suspension: Suspension) -> list[Passage]:
    """The passages begun under it, overtaken by it, or entered late as having run in its time."""
    on_line = Passage.objects.filter(register=suspension.register_id, line=suspension.line)
    found = list(on_line.filter(suspension=suspension.subject, late=False))
    during = Period(suspension.began_at, suspension.resumed_at or clock.now())
    others = on_line.filter(during.touches("opened_at", "closed_at"))
    for each in others.filter(Q(late=True) | Q(suspension=None)):
        if each.late:
            under = Suspension.during(each.register_id, each.line, each.opened_at, each.closed_at)
            found += [each] if under == suspension else []
        elif _overtaken(each, suspension):
            found.append(each)
    begun: dict[UUID, int] = {}
    for batch in in_batches(each.id for each in found):
        begun |= (
            Entry.objects.filter(subject__in=batch).values_list("subject").annotate(Min("sequence"))
        )
    return sorted(found, key=lambda each: (each.opened_at, begun.get(each.id, 0)))


def _overtaken(passage: Passage, suspension: Suspension) -> bool:
    """Whether it was open when block working was suspended. Within one minute, the journal says."""
    if passage.opened_at < suspension.began_at < (passage.closed_at or clock.now()):
        return True
    entries = Entry.objects.filter(refusal="").exclude(kind__in=("correct", "close_finding"))
    own = list(entries.filter(subject=passage.id).values_list("sequence", flat=True))
    began = min(
        entries.filter(subject=suspension.subject).values_list("sequence", flat=True), default=0
    )
    return min(own, default=began) < began and (passage.closed_at is None or max(own) > began)


def correct_times(suspension: Suspension, messages: list[Message]) -> None:
    """Applies corrections to the times of a suspension and its messages, in memory.

    Each of these times was copied from a row of the register, which is where it is corrected.
    """
    subjects = {suspension.subject, *(message.subject for message in messages)}
    corrections = list(Correction.objects.filter(subject__in=subjects))
    rows = (
        TrainSignalRow.objects.filter(subject__in=subjects).order_by("-position")
        if corrections
        else ()
    )
    booked = suspension.began_at, suspension.resumed_at
    for row in rows:
        standing = occurrence_time(row, corrections).value
        if row.kind in ("suspend", "acknowledge_suspension") and row.at == booked[0]:
            suspension.began_at = standing
        if row.kind == "resume" and row.at == booked[1]:
            suspension.resumed_at = standing
        for message in messages:
            message.at = standing if message.id == row.id else message.at


def read(suspension: Suspension, registers: list[Register], reader: Staff) -> Failure:
    register = next(each for each in registers if each.id == suspension.register_id)
    messages, passages = _messages(suspension), _passages(suspension)
    correct_times(suspension, messages)
    return Failure(
        suspension,
        register,
        causes=_causes(suspension, register),
        means=_means(suspension, messages),
        messages=messages,
        trains=[found for batch in in_batches(passages) for found in read_passages(batch, reader)],
    )


def parts(registers: list[Register], period: Period, reader: Staff) -> Iterator[Part]:
    def part(**context: object) -> Part:
        return book_part(
            "books/failures_pdf.html", station=registers[0].here, period=period, **context
        )

    failures: list[Failure] = []
    lines = 0
    for suspension in in_force(registers, period):
        if lines >= LINES_A_PART:
            yield part(failures=failures)
            failures, lines = [], 0
        failures.append(read(suspension, registers, reader))
        lines += 10 + len(failures[-1].trains)
    yield part(
        failures=failures,
        notes=absence.of_period(registers, period),
        alone=with_no_suspension(registers, period, reader),
    )
