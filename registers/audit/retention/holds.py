"""What a hold covers."""

from collections.abc import Collection, Iterable, Iterator
from datetime import date
from typing import Any
from uuid import UUID

import msgspec
from django.db.models import Q, QuerySet

from registers.audit.retention.serials import NUMBERED
from registers.batches import in_batches
from registers.dates import span
from registers.models import (
    Correction,
    Entry,
    Hold,
    Journal,
    Passage,
    Role,
    Staff,
    Suspension,
    TrainSignalRow,
)
from registers.rules.situation import train_key
from registers.setup.succession import answers_for

ENTRIES_AT_A_TIME = 5000


def entries_in_batches(register_id: UUID) -> Iterator[QuerySet[Entry]]:
    """What has not been disposed of, in reads too short to hold up a train."""
    last = Journal.objects.get(id=register_id).sequence
    entries = Entry.objects.filter(journal_id=register_id, content__isnull=False)
    for start in range(1, last + 1, ENTRIES_AT_A_TIME):
        window = (start, start + ENTRIES_AT_A_TIME - 1)
        yield entries.filter(sequence__range=window).order_by("sequence")


def in_force(register_id: UUID) -> QuerySet[Hold]:
    return Hold.objects.filter(register_id=register_id, released_at=None)


def covered(holds: Iterable[Hold], subjects: Collection[UUID]) -> set[UUID]:
    """Those of these subjects, all of the holds' own register, that any of the holds covers."""
    found: set[UUID] = set()
    for hold in holds:
        if hold.subjects is None:
            begun = Entry.objects.filter(subject__in=subjects).values_list("subject", "sequence")
            found |= {subject for subject, sequence in begun if sequence <= hold.through}
        else:
            listed = set(hold.subjects)
            found |= {subject for subject in subjects if str(subject) in listed}
    return found


def holds_passage(staff: Staff, passage: Passage) -> bool:
    if staff.role != Role.SUPERVISOR:
        return False
    own = in_force(passage.register_id).filter(official__in=answers_for(staff))
    return bool(covered(own, [passage.id]))


def to_hold(register_id: UUID, first: date, last: date, train: str) -> set[UUID]:
    """Every subject that touches these days, or only the train's, with their suspensions."""
    start, end = span(first, last)
    here = {"register_id": register_id}
    rows = TrainSignalRow.objects.filter(day__range=(first, last), **here)
    passages = Passage.objects.filter(Q(closed_at=None) | Q(closed_at__gte=start), **here)
    suspensions = Suspension.objects.filter(Q(resumed_at=None) | Q(resumed_at__gte=start), **here)
    subjects = _subjects(rows) | _subjects(passages.filter(opened_at__lte=end))
    subjects |= _subjects(suspensions.filter(began_at__lte=end))
    for entries in entries_in_batches(register_id):
        subjects |= _subjects(entries.filter(at__range=(start, end)))
    held: set[UUID] = set()
    for batch in in_batches(subjects):
        chosen = _naming(train, batch) if train else set(batch)
        under = Passage.objects.filter(id__in=chosen).values_list("suspension", flat=True)
        held |= chosen | {suspension for suspension in under if suspension}
    return held


def _subjects(rows: QuerySet[Any]) -> set[UUID]:
    return set(rows.values_list("subject", flat=True))


def _naming(train: str, subjects: list[UUID]) -> set[UUID]:
    """As first written, as corrected, or as typed in an attempt that was refused."""
    among = {"subject__in": subjects}
    named = list(Correction.objects.filter(field="train", **among).values_list("subject", "new"))
    for model in (TrainSignalRow, *NUMBERED):
        named += model.objects.filter(**among).values_list("subject", "train")
    refused = Entry.objects.filter(**among).exclude(refusal="")
    for subject, content in refused.values_list("subject", "content"):
        typed = msgspec.json.decode(content)["detail"].get("typed", {}) if content else {}
        named.append((subject, typed.get("train") or ""))
    key = train_key(train)
    return {subject for subject, name in named if train_key(name) == key}
