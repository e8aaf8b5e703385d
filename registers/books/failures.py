"""The failure register (BWM 8.3), read from what the suspensions and passages already hold."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime

from django.db.models import Q, QuerySet

from registers import clock, position
from registers.books import tsr
from registers.books.printing import book_piece
from registers.dates import span
from registers.models import (
    Correction,
    Message,
    Passage,
    Register,
    Staff,
    Suspension,
    TrainSignalRow,
)
from registers.models.forms import FORMS
from registers.paper.corrections import occurrence_time
from registers.rules import terms
from tickets.worker import Piece

# A train is a line of print, and the rest of a failure about ten.
LINES_A_PIECE = 300


@dataclass
class Failure:
    suspension: Suspension
    register: Register
    causes: list[str]
    means: list[str]
    messages: list[Message]
    # Each train, with the number of its T/A or T/B.
    trains: list[tuple[tsr.Written, str]]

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


def in_force(registers: list[Register], first: date, last: date) -> QuerySet[Suspension]:
    """Every suspension that covered any part of these days, oldest first."""
    start, end = span(first, last)
    ended = Q(resumed_at__gte=start)
    if first <= clock.today():
        ended |= Q(resumed_at=None)
    found = Suspension.objects.filter(ended, register__in=registers, began_at__lte=end)
    return found.order_by("began_at", "-line", "id")


def _causes(suspension: Suspension, register: Register) -> list[str]:
    causes = suspension.causes
    if causes is None:
        # Until resumption, only the line's state knows of a cause that was added later.
        standing = position.read(register, suspension.line).situation.line.suspended
        causes = standing.causes if standing else [suspension.cause]
    return [terms.CAUSES[cause] for cause in causes]


def _messages(suspension: Suspension) -> list[Message]:
    # One message may resume lines that were suspended apart, and the reverse.
    wanted = Q(subject=suspension.subject) & ~Q(kind="resume")
    if suspension.resumed_at:
        wanted |= Q(kind="resume", at=suspension.resumed_at)
    sent = Message.objects.filter(wanted, register_id=suspension.register_id)
    return list(sent.order_by("at", "number"))


def _correct_times(suspension: Suspension, messages: list[Message]) -> None:
    """Each of these times was copied from a row of the register, which is where it is corrected."""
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
    passages = Passage.objects.filter(
        register=register, suspension=suspension.subject, line=suspension.line, working="paper"
    ).values("id")
    rows = TrainSignalRow.objects.filter(id__in=passages).order_by("position")
    forms = {
        form.id: form for model in FORMS.values() for form in model.objects.filter(id__in=passages)
    }
    used = (form.means for form in sorted(forms.values(), key=lambda form: form.opened_at))
    trains = []
    for entry in tsr.read_rows(list(rows), reader):
        form = forms.get(entry.row.id)
        trains.append((entry, f"{form.form_name} {form.number}" if form else ""))
    messages = _messages(suspension)
    _correct_times(suspension, messages)
    return Failure(
        suspension,
        register,
        causes=_causes(suspension, register),
        means=[terms.MEANS[each] for each in dict.fromkeys([suspension.means, *used]) if each],
        messages=messages,
        trains=trains,
    )


def pieces(registers: list[Register], first: date, last: date, reader: Staff) -> Iterator[Piece]:
    heading = {"station": registers[0].here, "first": first, "last": last}
    failures, lines = [], 0
    for suspension in in_force(registers, first, last):
        failures.append(read(suspension, registers, reader))
        lines += 10 + len(failures[-1].trains)
        if lines >= LINES_A_PIECE:
            yield book_piece("books/failures_pdf.html", failures=failures, **heading)
            failures, lines = [], 0
    if failures:
        yield book_piece("books/failures_pdf.html", failures=failures, **heading)
