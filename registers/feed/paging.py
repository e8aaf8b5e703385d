"""A cursor, and the page of events that follows it."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple
from uuid import UUID

from django.db.models import Exists, OuterRef, Subquery

from registers.common.batches import in_batches
from registers.feed import collecting
from registers.feed.events import events_by_entry
from registers.feed.format import AnyEvent, Page, Refused
from registers.models import Disposed, Entry, FeedItem, Register
from registers.state import snapshots

# Looked at for one answer, however few events they give.
MOST_ITEMS = 2000
ITEMS_AT_A_TIME = 200


class Cursor(NamedTuple):
    number: int = 0
    # How many of that item's events have been given, or 0 for all.
    given: int = 0
    mark: str = "0"

    def __str__(self) -> str:
        return f"{self.number}-{self.given}-{self.mark}"


class Item(NamedTuple):
    number: int
    mark: str
    entry_hash: str
    register_id: UUID
    # None if the entry is not here.
    subject: UUID | None
    has_content: bool
    arriving: bool


def _checked(text: str) -> Cursor:
    if text in ("", str(Cursor())):
        return Cursor()
    if not (parts := re.fullmatch("([0-9]{1,18})-([0-9]{1,6})-([0-9a-f]{16})", text)):
        raise Refused("bad-cursor", "That is no cursor. Send next_cursor exactly as it was given.")
    cursor = Cursor(int(parts[1]), int(parts[2]), parts[3])
    if not FeedItem.objects.filter(number=cursor.number, mark=cursor.mark).exists():
        raise Refused(
            "cursor-gone",
            "This cursor is from before the installation was restored, or from another one. Start "
            "again with no cursor, and drop the events whose ids you already have.",
        )
    return cursor


def _items(first: int, last: int) -> list[Item]:
    """In one query, to see a missing entry together with the rebuilding that explains it."""
    entry = Entry.objects.filter(hash=OuterRef("entry_hash"))
    copy = Register.objects.filter(id=OuterRef("register_id")).exclude(arriving="")
    items: Any = FeedItem.objects.filter(number__range=(first, last)).annotate(
        subject=Subquery(entry.values("subject")),
        has_content=Exists(entry.filter(content__isnull=False)),
        arriving=Exists(copy),
    )
    return [Item(*row) for row in items.order_by("number").values_list(*Item._fields)]


def _events(items: list[Item]) -> dict[str, list[AnyEvent]]:
    """The events of each entry about these items' subjects, by its hash."""
    subjects = {each.subject for each in items if each.subject and each.has_content}
    if not subjects:
        return {}
    histories: dict[tuple[UUID, UUID], list[Entry]] = defaultdict(list)
    for entry in Entry.objects.filter(subject__in=subjects, refusal="").order_by("sequence"):
        histories[entry.journal_id, entry.subject].append(entry)
    # A hold may keep the content of what the station has disposed of.
    gone = set(Disposed.objects.filter(gone__in=subjects).values_list("gone", flat=True))
    registers = snapshots.with_sections().in_bulk({each.register_id for each in items})
    found: dict[str, list[AnyEvent]] = {}
    for (register, subject), entries in histories.items():
        if subject in gone or register not in registers:
            found |= {entry.hash: [] for entry in entries}
        else:
            found |= events_by_entry(registers[register], entries)
    return found


def _told(first: int, last: int) -> Iterator[tuple[Item, list[AnyEvent] | None]]:
    """Each item with its events, or with None if they cannot be known just now."""
    for numbers in in_batches(range(first, last + 1), ITEMS_AT_A_TIME):
        items = _items(numbers[0], numbers[-1])
        events = _events(items)
        for item in items:
            if item.has_content:
                yield item, events.get(item.entry_hash)
            else:
                # Disposed of, or set aside, unless its copy is being written again.
                yield item, None if item.subject is None and item.arriving else []


def page(text: str, limit: int) -> Page:
    cursor = start = _checked(text)
    # A reader that is far behind needs nothing collected yet.
    more = (
        FeedItem.objects.filter(number=start.number + MOST_ITEMS).exists() or collecting.collect()
    )
    newest = FeedItem.objects.order_by("-number").values_list("number", flat=True).first() or 0
    first, last = start.number + (not start.given), min(newest, start.number + MOST_ITEMS)
    given: list[AnyEvent] = []
    for item, events in _told(first, last):
        if events is None:
            copies = Register.objects.filter(id=item.register_id).exclude(arriving="")
            station = copies.values_list("station__code", flat=True).first()
            return Page(given, str(cursor), more=station is None, waiting_for=station)
        done = start.given if item.number == start.number else 0
        room = limit - len(given)
        given += events[done : done + room]
        cursor = Cursor(item.number, done + room if done + room < len(events) else 0, item.mark)
        if len(given) == limit:
            break
    more = more or bool(cursor.given) or cursor.number < newest
    return Page(given, str(cursor), more=more, waiting_for=None)
