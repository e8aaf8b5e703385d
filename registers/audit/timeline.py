"""What the journals say, entry by entry, with refused attempts and reprints."""

import heapq
from collections.abc import Collection, Iterable, Iterator
from datetime import datetime
from typing import Any, NamedTuple
from uuid import UUID

import msgspec

from registers.audit import typed
from registers.books.secrecy import subjects_hidden_from
from registers.common.batches import in_batches
from registers.history.selection import occurrences_during
from registers.models import Entry, Passage, Register, Staff
from registers.rules.steps import STEPS
from registers.rules.times import booked

_TITLES = {
    "hand_over": "Change of duty",
    "raise_findings": "Finding raised",
    "close_finding": "Finding closed",
    "restored": "Register restored",
    "pair": "Pairing",
    "break": "Break in the journal",
}


class Event(NamedTuple):
    at: datetime
    station: str
    by: str
    title: str
    typed: str
    refusal: str
    # The time booked, where that is not the moment of the entry.
    booked: datetime | None = None
    # Whether it concerns the line rather than the passage whose timeline this is.
    aside: bool = False


def _written(content: dict[str, Any]) -> str:
    """For an entry with no form, what it wrote in the register."""
    rows = (row["set"] for row in content["rows"] if row["table"] == "trainsignalrow")
    return " ".join(row.get("text", "") for row in rows)


def _events(
    register: Register, entries: list[Entry], own: UUID | None, reader: Staff, secret: bool = False
) -> Iterator[Event]:
    """`secret` withholds the numbers of `own`, whose other end may still be open."""
    live = set().union(
        *(
            subjects_hidden_from(reader, batch)
            for batch in in_batches({each.subject for each in entries})
        )
    )
    prints: dict[str, int] = {}
    for entry in entries:
        content = msgspec.json.decode(entry.content or "")
        detail, step = content["detail"], STEPS.get(entry.kind)
        made = detail.get("made", {})
        title = (
            step.title
            if step
            else _TITLES.get(entry.kind) or entry.kind.replace("_", " ").capitalize()
        )
        if entry.kind == "record_arrival" and any(
            row["set"].get("outcome") == "cleared" for row in content["rows"]
        ):
            title = "Record that it did not arrive complete"
        if entry.kind == "print_ticket" and not entry.refusal:
            prints[made["ticket"]] = count = prints.get(made["ticket"], 0) + 1
            title += f" again (print {count})" if count > 1 else ""
        # A refused attempt that opened no passage may hold the PN of one that is open now.
        hidden = entry.subject in live or (secret if entry.subject == own else bool(entry.refusal))
        timed = datetime.fromisoformat(made["time"]) if "time" in made else None
        yield Event(
            entry.at,
            register.here.code,
            content["by"] or "PLCR",
            title,
            typed.in_words(detail["typed"], hidden) if "typed" in detail else _written(content),
            detail.get("message", entry.refusal) if entry.refusal else "",
            booked=timed if timed != booked(entry.at) else None,
            aside=own is not None and entry.subject != own,
        )


def _merged(ends: Iterable[Iterator[Event]]) -> list[Event]:
    """Each end keeps the order of its own journal. Only the interleaving follows the clock."""
    return list(heapq.merge(*ends, key=lambda event: event.at))


def _in_order(*found: Iterable[Entry]) -> list[Entry]:
    entries = {entry.sequence: entry for each in found for entry in each if entry.content}
    return [entries[sequence] for sequence in sorted(entries)]


def _of_passage(passage: Passage) -> list[Entry]:
    rows = list(occurrences_during(passage).values_list("position", "subject"))
    beside = Entry.objects.filter(
        journal=passage.register_id, sequence__in=[row[0] for row in rows]
    )
    # An obstruction's reason may follow it.
    reasons = Entry.objects.filter(subject__in=[row[1] for row in rows], kind="give_reason")
    own = _in_order(Entry.objects.filter(subject=passage.id))
    # What came before it in the same minute is no part of its story.
    first = 0 if passage.late or not own else own[0].sequence
    return _in_order(own, (entry for entry in beside if entry.sequence > first), reasons)


def of_passages(ends: list[Passage], reader: Staff, secret: bool) -> list[Event]:
    """A passage's events at these ends, with whatever else was entered about the line meanwhile."""
    return _merged(_events(end.register, _of_passage(end), end.id, reader, secret) for end in ends)


def of_others(subjects: dict[Register, Collection[UUID]], reader: Staff) -> list[Event]:
    """The events of records that are not passages."""

    def entries(its: Collection[UUID]) -> list[Entry]:
        return _in_order(*(Entry.objects.filter(subject__in=batch) for batch in in_batches(its)))

    return _merged(
        _events(register, entries(its), None, reader) for register, its in subjects.items()
    )
