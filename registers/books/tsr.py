"""The Train Signal Register as it reads: each row with its corrections and remarks."""

from collections import defaultdict
from dataclasses import dataclass, field
from datetime import date
from typing import Any
from uuid import UUID

from registers.models import Correction, Message, Passage, Register, Remark, TrainSignalRow
from registers.models.tsr import TRAIN_TIMES
from registers.paper.corrections import Cell, overlay
from tickets.models import TICKETS, Ticket


@dataclass
class Written:
    row: TrainSignalRow
    cells: dict[str, Cell]
    remarks: list[Remark] = field(default_factory=list)
    corrections: list[Correction] = field(default_factory=list)
    tickets: list[Ticket] = field(default_factory=list)
    passage: Passage | None = None
    is_message: bool = False

    @property
    def red_columns(self) -> tuple[str, ...]:
        """For a train begun in black and ended in red."""
        first = self.row.red_from
        return TRAIN_TIMES[TRAIN_TIMES.index(first) :] if first else ()


def _by_subject(rows: Any) -> defaultdict[UUID, list[Any]]:
    grouped = defaultdict(list)
    for row in rows:
        grouped[row.subject].append(row)
    return grouped


def read_rows(rows: list[TrainSignalRow]) -> list[Written]:
    among = {"subject__in": {row.subject for row in rows}}
    remarks = _by_subject(Remark.objects.filter(**among).order_by("position"))
    corrections = _by_subject(Correction.objects.filter(**among).order_by("position"))
    tickets = _by_subject(
        ticket for model in TICKETS.values() for ticket in model.objects.filter(**among)
    )
    passages = {passage.id: passage for passage in Passage.objects.filter(**among)}
    messages = set(Message.objects.filter(**among).values_list("id", flat=True))

    # A subject's remarks stand against its train, or failing that against its first row.
    carrier = {row.subject: row.id for row in reversed(rows)}
    carrier |= {row.subject: row.id for row in rows if row.kind == "train"}
    written = []
    for row in rows:
        cells = overlay(row, corrections[row.subject]) if row.kind == "train" else {}
        entry = Written(row, cells, is_message=row.id in messages)
        if carrier[row.subject] == row.id:
            entry.remarks, entry.passage = remarks[row.subject], passages.get(row.subject)
            entry.corrections = corrections[row.subject]
            entry.tickets = sorted(tickets[row.subject], key=lambda t: (t.issued_at, t.serial or 0))
        written.append(entry)
    return written


def read_day(register: Register, day: date) -> list[Written]:
    rows = TrainSignalRow.objects.filter(register=register, day=day)
    return read_rows(list(rows.order_by("position", "place")))
