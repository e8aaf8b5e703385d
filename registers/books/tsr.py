"""The Train Signal Register as it reads: each row with its corrections and remarks."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from datetime import date
from typing import Any
from uuid import UUID

import msgspec
from django.db.models import Count, Q, QuerySet

from registers.actions.inspection import DAILY_CHECK
from registers.books import absence, outcomes
from registers.books.printing import book_part
from registers.books.secrecy import redact, subjects_hidden_from
from registers.common import clock
from registers.history.period import Period
from registers.models import (
    Block,
    Correction,
    Entry,
    Message,
    Passage,
    Register,
    Remark,
    Staff,
    TrainSignalRow,
)
from registers.models.block import WORKINGS
from registers.models.tsr import TRAIN_TIMES
from registers.paper.corrections import Cell, occurrence_time, overlay
from registers.paper.printed_forms import authorities, papers
from tickets.models import Authority, in_order_of_issue
from tickets.worker import Part

# A part of the printed book ends with the day that reaches either.
DAYS_A_PART = 5
ROWS_A_PART = 100
# The steps that write in a train's row after it is begun.
_FILLING = (
    *("receive", "issue", "issue_by_hand", "deliver", "depart", "record_departure", "arrive"),
    *("clear_section", "record_arrival", "record_refusal", "cancel_inquiry", "cancel_reply"),
    *("record_detained", "arrive_back", "record_return"),
)


@dataclass
class Written:
    row: TrainSignalRow
    # A train's columns. An occurrence has only its time.
    cells: dict[str, Cell]
    time: Cell
    remarks: list[Remark] = field(default_factory=list)
    corrections: list[Correction] = field(default_factory=list)
    tickets: list[Authority] = field(default_factory=list)
    passage: Passage | None = None
    is_message: bool = False
    outcome: str = ""
    # Everyone who made one of its entries, the first first.
    signed_by: list[str] = field(default_factory=list)
    # For a train on paper, the row of its opening and cross-check, where that is shown with it.
    cross_check: "Written | None" = None

    @property
    def red_columns(self) -> tuple[str, ...]:
        """The columns of time that are red, for a train begun in black and ended in red."""
        first = self.row.red_from
        return TRAIN_TIMES[TRAIN_TIMES.index(first) :] if first else ()


def _by_subject(rows: Any, secret: set[UUID]) -> defaultdict[UUID, list[Any]]:
    grouped = defaultdict(list)
    for row in redact(rows, secret):
        grouped[row.subject].append(row)
    return grouped


class _Made(msgspec.Struct):
    by: str = ""


def _signers(trains: list[UUID]) -> defaultdict[UUID, list[str]]:
    """The names of all who filled in each train's row, from the journal.

    The row itself bears only the name of whoever began it.
    """
    entries = Entry.objects.filter(subject__in=trains, refusal="", kind__in=_FILLING)
    names = defaultdict(list)
    for subject, content in entries.order_by("sequence").values_list("subject", "content"):
        names[subject].append(msgspec.json.decode(content or "{}", type=_Made).by)
    return names


def workings_among(subjects: Collection[UUID]) -> set[UUID]:
    """Those that are single line working or an interruption.

    Each has many trains and messages, so its remarks and papers stand against their own rows.
    """
    found = Block.objects.filter(id__in=subjects, kind__in=WORKINGS)
    return set(found.values_list("id", flat=True))


def _issued_by(row: TrainSignalRow, paper: Authority) -> bool:
    named = f"No. {paper.number}" in row.text and row.train in ("", paper.train)
    return named and row.at == paper.issued_at


def read_rows(rows: list[TrainSignalRow], reader: Staff) -> list[Written]:
    secret = subjects_hidden_from(reader, (row.subject for row in rows))
    rows = redact(rows, secret)
    among = {"subject__in": {row.subject for row in rows}}
    remarks = _by_subject(Remark.objects.filter(**among).order_by("position"), secret)
    corrections = _by_subject(Correction.objects.filter(**among).order_by("position"), secret)
    tickets = _by_subject(papers(authorities(), **among), secret)
    passages = {passage.id: passage for passage in Passage.objects.filter(**among)}
    messages = set(Message.objects.filter(**among).values_list("id", flat=True))
    incomplete = outcomes.never_complete(passages.values())
    workings = workings_among(among["subject__in"])
    signers = _signers([row.id for row in rows if row.kind == "train"])

    # A subject's remarks stand against its train, or failing that against its first row.
    carrier = {row.subject: row.id for row in reversed(rows)}
    trains = {row.subject for row in rows if row.kind == "train"}
    if apart := passages.keys() - trains:
        # The train's row may be on another day's page.
        trains |= set(TrainSignalRow.objects.filter(id__in=apart).values_list("id", flat=True))
    carrier |= {subject: subject for subject in trains}
    written = []
    for row in rows:
        own = corrections[row.subject]
        cells = overlay(row, own) if row.kind == "train" else {}
        entry = Written(row, cells, occurrence_time(row, own), is_message=row.id in messages)
        if row.subject in workings:
            entry.remarks = [each for each in remarks[row.subject] if each.position == row.position]
            entry.corrections = [
                each for each in own if each.field == "unit" and each.old == row.train
            ]
            entry.tickets = in_order_of_issue(
                each for each in tickets[row.subject] if _issued_by(row, each)
            )
        elif carrier[row.subject] == row.id:
            entry.remarks, entry.passage = remarks[row.subject], passages.get(row.subject)
            entry.corrections = [each for each in own if not each.of_occurrence]
            entry.tickets = in_order_of_issue(tickets[row.subject])
            entry.outcome = (
                outcomes.in_words(entry.passage, cells, incomplete) if entry.passage else ""
            )
        later = signers[row.id] if row.kind == "train" else []
        entry.signed_by = list(dict.fromkeys(filter(None, (row.by, *later))))
        written.append(entry)
    return written


def with_cross_checks_folded(page: list[Written]) -> list[Written]:
    """A page's rows as shown. A cross-check keeps its own row if its train has none on the page."""
    trains = {each.row.subject: each for each in page if each.row.kind == "train"}
    shown = []
    for each in page:
        if each.row.kind == "cross_check" and (train := trains.get(each.row.subject)):
            train.cross_check = each
            train.signed_by = list(dict.fromkeys([*each.signed_by, *train.signed_by]))
        else:
            shown.append(each)
    return shown


def rows_between(register: Register, first: date, last: date) -> QuerySet[TrainSignalRow]:
    return TrainSignalRow.objects.filter(register=register, day__range=(first, last))


def read_day(register: Register, day: date, reader: Staff) -> list[Written]:
    rows = rows_between(register, day, day).order_by("position", "place")
    return with_cross_checks_folded(read_rows(list(rows), reader))


def unsigned_days(register: Register, since: date, today: date) -> list[date]:
    """Finished days that have entries, and no daily check."""
    days = rows_between(register, since, today).exclude(day=today).values("day")
    counted = days.annotate(checks=Count("id", filter=Q(kind=DAILY_CHECK))).order_by("day")
    return [each["day"] for each in counted if not each["checks"]]


def days_to_print(register: Register, first: date, last: date) -> list[date]:
    """The days that have a page: those with rows, or that lost them in a disposal."""
    written = rows_between(register, first, last).values_list("day", flat=True).distinct()
    return sorted({*written, *absence.days_disposed_of(register, Period.of_days(first, last))})


def parts(register: Register, days: list[date], reader: Staff) -> Iterator[Part]:
    """The printed book."""
    pages, today = [], clock.today()
    for day in days:
        notes = absence.of_page(register, day)
        pages.append((day, day < today, read_day(register, day, reader), notes))
        rows = sum(len(entries) for _, _, entries, _ in pages)
        if day == days[-1] or len(pages) == DAYS_A_PART or rows >= ROWS_A_PART:
            yield book_part("books/register_pdf.html", register=register, days=pages)
            pages = []
