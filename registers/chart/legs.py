"""Each train's run through one section, once, from whichever ends' books have it."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any
from uuid import UUID

from registers.books import without_line_clear
from registers.books.trips import Booked, Fate, Trip, on_line_clear, once_each
from registers.chart.records import Records, corrections_of
from registers.common.batches import in_batches
from registers.models import Passage, Section, Train, TrainSignalRow
from registers.models.block import INTERRUPTION
from registers.paper.corrections import overlay
from registers.rules import trains
from registers.rules.context import same_train, train_key
from registers.rules.state import Working

PASSENGER, GOODS, OTHER = trains.PASSENGER, "goods", "other"
SORTS = {PASSENGER: "Passenger train", GOODS: "Goods train", OTHER: "Other train or engine"}
# Two books' rows are one run within this, if the train or the PN is the same, and if both are.
SAME_RUN, SAME_NUMBERS = timedelta(hours=1), timedelta(hours=12)
_WORKINGS: dict[str, str] = {
    Working.PAPER: "On paper line clear",
    Working.INSTRUMENT: "On the block instrument",
    Working.BROUGHT_FORWARD: "Brought forward",
}


@dataclass(eq=False)
class Leg:
    trip: Trip
    # A key of `SORTS`.
    sort: str
    working: str
    # When a book last knew anything of it.
    last_known: datetime
    description: str = ""

    @property
    def section(self) -> Section:
        return self.trip.first.register.section

    @property
    def records(self) -> list[UUID]:
        """The id of its passage or unit in each book."""
        ids = (each.unit.id if each.unit else each.passage for each in self.trip.books)
        return [each for each in ids if each]

    @property
    def fate(self) -> Fate:
        """The receiving end knows best whether it came in, and the sender whether it came back."""
        trip, received = self.trip, self.trip.received
        if trip.has(Fate.INCOMPLETE):
            return Fate.INCOMPLETE
        if received and received.fate == Fate.OPEN and received.closed_at:
            # Its arrival was retracted.
            return Fate.OPEN
        fates = (Fate.CAME_BACK, Fate.ARRIVED, Fate.OPEN, Fate.STALE)
        return next((each for each in fates if trip.has(each)), Fate.NOT_RUN)

    @property
    def ran(self) -> bool:
        return self.trip.ran and self.fate != Fate.NOT_RUN

    @property
    def arrived_at(self) -> datetime | None:
        return self.trip.arrived_at if self.fate == Fate.ARRIVED else None

    @property
    def began(self) -> datetime:
        return self.trip.at

    @property
    def ended(self) -> datetime:
        """When it was out of the section, or else the last that is known of it."""
        book = self.trip.has(self.fate)
        closed_at = book.closed_at if book and self.fate != Fate.OPEN else None
        return max(self.began, self.arrived_at or closed_at or self.last_known)


def _sort(kind: str, description: str) -> str:
    kind = kind or trains.suggested_by(description)
    return kind if kind in SORTS else OTHER


def _gap(sent: Booked, received: Booked) -> timedelta:
    pairs = (
        (getattr(sent, name), getattr(received, name)) for name in ("at", "left_at", "closed_at")
    )
    return min(abs(one - other) for one, other in pairs if one and other)


def _likely(books: list[Booked]) -> Iterator[tuple[Any, Booked, Booked]]:
    """Each pair of rows that may be one run, after a sort key that puts the likeliest first."""
    received: defaultdict[object, list[Booked]] = defaultdict(list)
    for other in (each for each in books if not each.sends):
        for key in filter(None, (train_key(other.name), other.pn)):
            received[key].append(other)
    for one in (each for each in books if each.sends):
        for other in received[train_key(one.name)] + received[one.pn]:
            both = bool(one.pn) and one.pn == other.pn and same_train(one.name, other.name)
            if (gap := _gap(one, other)) <= (SAME_NUMBERS if both else SAME_RUN):
                one_ran = (one.fate == Fate.NOT_RUN) != (other.fate == Fate.NOT_RUN)
                yield (not both, one_ran, gap), one, other


def _paired(books: list[Booked]) -> Iterator[Trip]:
    """`books` are both ends' rows of one line and direction."""
    left = set(books)
    for _, one, other in sorted(_likely(books), key=lambda each: each[0]):
        if {one, other} <= left:
            left -= {one, other}
            yield Trip(one, other)
    yield from (Trip(e, None) if e.sends else Trip(None, e) for e in books if e in left)


def _last_known(trip: Trip, records: Records) -> datetime:
    return max(
        each.closed_at or records.last_known(each.register.id, trip.at) for each in trip.books
    )


def _on_line_clear(records: Records) -> Iterator[Leg]:
    passages: dict[UUID | None, Passage] = {each.id: each for each in records.passages}
    corrections = corrections_of(each.id for each in records.passages)
    alike, kinds = defaultdict(list), {}
    for batch in in_batches(passages):
        for row in TrainSignalRow.objects.filter(id__in=batch):
            passage, cells = passages[row.id], overlay(row, corrections[row.id])
            booked = on_line_clear(passage, records.registers[row.register_id], cells)
            alike[booked.register.section_id, passage.line, passage.direction].append(booked)
            kinds[booked] = row.train_kind, cells["description"].value or ""
    for trip in (each for books in alike.values() for each in _paired(once_each(books))):
        kind, description = kinds[trip.first]
        working = _WORKINGS[passages[trip.first.passage].working]
        yield Leg(trip, _sort(kind, description), working, _last_known(trip, records), description)


def _in_interruptions(records: Records) -> Iterator[Leg]:
    by_section = defaultdict(list)
    for block in (each for each in records.blocks if each.kind == INTERRUPTION):
        by_section[records.registers[block.register_id].section_id].append(block)
    for blocks in by_section.values():
        for trip in without_line_clear.trips(blocks, records.reader):
            # The books give such a train no kind, and only the list of trains may.
            listed = Train.objects.filter(number=train_key(trip.name)).first()
            kind, name = (listed.kind, listed.name) if listed else ("", "")
            sort = OTHER if trip.title else _sort(kind, name)
            working = "Without line clear, in a total interruption"
            yield Leg(trip, sort, working, _last_known(trip, records), trip.title or name)


def legs(records: Records) -> list[Leg]:
    """In order of time, with those that never left."""
    found = (*_on_line_clear(records), *_in_interruptions(records))
    return sorted(found, key=lambda each: (each.began, each.ended, each.trip.name))
