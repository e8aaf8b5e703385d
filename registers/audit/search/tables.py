"""The rows of each export. docs/exports.md promises these columns, in this order."""

from collections.abc import Callable, Iterator
from datetime import date, datetime
from typing import Any
from uuid import UUID

from django.db.models import Q

from registers.audit.search import paging
from registers.books import passages, tsr
from registers.books.secrecy import WITHHELD
from registers.common.spreadsheets import Row, as_text
from registers.models import Correction, Register, Staff, Station, TrainSignalRow
from registers.models.tsr import TRAIN_TIMES
from registers.state import snapshots
from tickets.models import Authority, Ticket

# Rows read at a go. Each batch is fetched whole, so no cursor stays open against a writer.
BATCH = 400
ENDS = {"X": "Sending", "Y": "Receiving"}

_TRAIN = ("Train", "Description", "Direction", "End")
_TIMES = ("Asked", "Line clear", "Entered section", "Out of section")
SEARCH_COLUMNS = (
    *("Station", "Section", "Line", "Opened", *_TRAIN, *_TIMES, "Private number", "Working"),
    *("Form", "Form serial", "Tickets", "Outcome", "Closed", "Station master", "Passage"),
)
REGISTER_COLUMNS = (
    *("Station", "Section", "Line", "Day", "Time", "Entry", "Ink", *_TRAIN, *_TIMES),
    *("Private number", "Tickets", "Outcome", "Text", "Reason", "Remarks", "Corrections"),
    *("Signed by", "Subject"),
)


def _number(pn: Any) -> str:
    return "" if pn in (None, WITHHELD) else str(pn)


def _tickets(tickets: list[Authority]) -> str:
    def named(paper: Authority) -> str:
        number = paper.number if isinstance(paper, Ticket) else f"{paper.form_name} {paper.number}"
        return f"{number} (cancelled)" if paper.cancelled_at else number

    return "; ".join(map(named, tickets))


def search_rows(
    reader: Staff, asked: dict[str, Any], watch: Callable[[float], None]
) -> Iterator[Row]:
    """Yields a row for each passage that a search finds.

    `watch` is told how far back in time the search has come, since counting would be slow.
    """
    oldest, newest = paging.earliest(reader, asked), None
    for batch in paging.batches(reader, asked, BATCH):
        newest = newest or batch[0].opened_at
        watch(
            (newest - batch[0].opened_at) / (newest - oldest) if oldest and oldest < newest else 0
        )
        for found in passages.read_passages(batch, reader):
            passage, form = found.passage, found.form
            yield (
                found.register.here.code,
                str(found.register.section),
                passage.line,
                passage.opened_at,
                found.value("train"),
                found.value("description"),
                passage.direction.upper(),
                ENDS[passage.end],
                *map(found.value, TRAIN_TIMES),
                _number(found.value("private_number")),
                passage.working,
                form.form_name if form else "",
                form.number if form else "",
                _tickets(found.tickets),
                found.outcome,
                passage.closed_at,
                passage.opened_by,
                str(passage.id),
            )


def register_rows(station: Station, first: date | None, last: date | None) -> Iterator[Row]:
    # The command line has no one signed in, so it reads as a person with no rights.
    nobody = Staff()
    registers = snapshots.with_sections().filter(station=station)
    for register in sorted(registers, key=lambda each: str(each.section)):
        for batch in _in_order(register, first or date.min, last or date.max):
            carriers = _carriers(batch)
            for written in tsr.read_rows(batch, nobody):
                if written.row.id not in carriers:
                    written = tsr.Written(
                        written.row, written.cells, written.time, signed_by=written.signed_by
                    )
                yield _register_row(register, written)


def _in_order(register: Register, first: date, last: date) -> Iterator[list[TrainSignalRow]]:
    beyond = Q()
    while batch := list(
        tsr.rows_between(register, first, last)
        .filter(beyond)
        .order_by("day", "position", "place")[:BATCH]
    ):
        yield batch
        end = batch[-1]
        first = end.day
        beyond = (
            Q(day__gt=end.day)
            | Q(position__gt=end.position)
            | Q(position=end.position, place__gt=end.place)
        )


def _carriers(batch: list[TrainSignalRow]) -> set[UUID]:
    """The rows that bear their subjects' remarks, even if a batch ends among its rows."""
    rows = TrainSignalRow.objects.filter(subject__in={row.subject for row in batch})
    carrier: dict[UUID, UUID] = {}
    for row, subject, kind in rows.order_by("position", "place").values_list(
        "id", "subject", "kind"
    ):
        if kind == "train" or subject not in carrier:
            carrier[subject] = row
    workings = tsr.workings_among(carrier.keys())
    return {*carrier.values(), *(row.id for row in batch if row.subject in workings)}


def _corrected(correction: Correction, text: str) -> str:
    if text and (correction.field.endswith("_at") or correction.of_occurrence):
        try:
            return as_text(datetime.fromisoformat(text))
        except ValueError:
            return text
    return text


def _correction(each: Correction) -> str:
    old, new = _corrected(each, each.old), _corrected(each, each.new)
    change = f"{old or 'blank'} altered to {new}" if new else f"{old} struck through"
    return f"{as_text(each.at)} {each.by}: {each.title} {change} ({each.reason})"


def _listed(train: dict[str, Any]) -> str:
    pn = f"PN {train['pn']}" if train["pn"] else ""
    return " ".join(filter(None, [train["train"], train["direction"].upper(), pn, train["times"]]))


def _register_row(register: Register, written: tsr.Written) -> Row:
    row = written.row

    def value(column: str) -> Any:
        return written.cells[column].value if written.cells else None

    return (
        register.here.code,
        str(register.section),
        row.line,
        row.day,
        written.time.value,
        row.kind,
        "red" if row.red else "black, then red" if row.red_from else "black",
        value("train"),
        value("description"),
        row.direction.upper(),
        ENDS.get(row.end, ""),
        *map(value, TRAIN_TIMES),
        _number(value("private_number")),
        _tickets(written.tickets),
        written.outcome,
        f"{row.text} {'; '.join(map(_listed, row.trains or []))}".strip(),
        row.reason,
        "\n".join(f"{as_text(each.at)} {each.by}: {each.text}" for each in written.remarks),
        "\n".join(
            map(
                _correction,
                [*written.corrections, *(each.correction for each in written.time.strikes)],
            )
        ),
        "; ".join(written.signed_by),
        str(row.subject),
    )
