"""The trains that had line clear during a working, from both ends' passages."""

from collections.abc import Iterator
from datetime import timedelta

from registers.audit.counterpart import counterpart
from registers.audit.passage import passages_of
from registers.audit.reports.workings import Working
from registers.books.end_records import EndRecord
from registers.books.passages import PassageRow, read_passages
from registers.books.trips import Booked, Trip, on_line_clear
from registers.history.period import Period
from registers.models import Passage, SingleLineAuthority, Staff, TrainSignalRow
from registers.rules.movements import INTERVAL
from registers.rules.state import Direction, End
from registers.rules.state import Working as Begun


def _passages(working: Working, record: EndRecord, reader: Staff) -> Iterator[Passage]:
    """In an interruption, also the trains that had left before it and that nothing may follow."""
    began, ended = record.began, record.ended
    last = ended.at if ended else record.last_known
    first = began.at - (INTERVAL if working.is_interruption else timedelta(0))
    touching = Period(first, max(first, last + timedelta(minutes=1))).touches(
        "opened_at", "closed_at"
    )
    found = passages_of(reader).filter(touching, register=record.block.register_id)
    if not working.is_interruption:
        found = found.filter(line__in=tuple(Direction))
    rows = TrainSignalRow.objects.filter(id__in=found.values("id")).in_bulk()
    for passage in found:
        if (row := rows.get(passage.id)) is None:
            continue
        if passage.late or passage.working == Begun.BROUGHT_FORWARD:
            within = row.entered_at is not None and first <= row.entered_at <= last
        else:
            # Within one minute, only the journal tells which came first.
            before = row.position < (began.position or 0) and not working.is_interruption
            after = ended and row.position > (ended.position or row.position)
            within = not (before or after)
        if within:
            yield passage


def _booked(row: PassageRow) -> Booked:
    booked = on_line_clear(row.passage, row.register, row.cells)
    for paper in row.tickets:
        named = f"{paper.form_name} No. {paper.number}"
        if isinstance(paper, SingleLineAuthority) and paper.delivered_at and not paper.cancelled_at:
            booked.authority = named
        elif paper.cancelled_at:
            booked.papers.append(f"{named}, cancelled")
        elif isinstance(paper, SingleLineAuthority):
            booked.papers.append(f"{named}, not entered as handed over")
        else:
            booked.papers.append(named)
    return booked


def trips(working: Working, reader: Staff) -> Iterator[Trip]:
    """The other end's record is found even if that end never entered the working."""
    attempts, seen = [], set[Passage]()
    for passage in (p for each in working.records for p in _passages(working, each, reader)):
        if passage not in seen:
            attempts.append([passage, *filter(None, [counterpart(passage, passages_of(reader))])])
            seen.update(attempts[-1])
    rows = {row.passage: row for row in read_passages(list(seen), reader)}
    for attempt in attempts:
        ends = {each.end: _booked(rows[each]) for each in attempt if rows[each].cells}
        trip = Trip(ends.get(End.X), ends.get(End.Y))
        had_paper = any(each.authority or each.papers for each in trip.books)
        if trip.ran or (had_paper and not working.is_interruption):
            yield trip
