"""Which of a register's records concern a period, or one train in it."""

import re
from collections.abc import Collection
from typing import Any
from uuid import UUID

import msgspec
from django.db.models import QuerySet

from registers.common.batches import in_batches
from registers.history.period import Period, standing_at
from registers.models import Block, Caution, Correction, Entry, Passage, Remark, TrainSignalRow
from registers.paper.printed_forms import printed_forms
from registers.rules.context import train_key


def select(register: UUID, period: Period, train: str = "") -> set[UUID]:
    """The subjects of the register's records in the period, or of those about one train.

    For a train: what names it, and whatever else was entered or stood while it had the line.
    """
    subjects = period.subjects(register)
    if not train:
        return subjects | _removals(register, subjects)
    chosen = set().union(*(_naming(train, batch) for batch in in_batches(subjects)))
    for batch in in_batches(set(chosen)):
        for passage in Passage.objects.filter(id__in=batch):
            chosen |= {row.subject for row in occurrences_during(passage)}
            chosen |= standing_at(register, passage.opened_at)
            chosen |= {passage.suspension} if passage.suspension else set()
            chosen |= _in_force_during(passage)
        for block in Block.objects.filter(id__in=batch):
            chosen |= _in_force_during(block) | standing_at(register, block.opened_at)
    return chosen | _removals(register, chosen)


def _in_force_during(record: Passage | Block) -> set[UUID]:
    """The blocks of its line, and the section's cautions, that stood while it was open."""
    during, own = Period.of_passage(record), {"register": record.register_id}
    blocks = Block.objects.filter(during.touches("opened_at", "closed_at"), **own)
    blocks = blocks.filter(line__in=(record.line, "")) if record.line else blocks
    cautions = Caution.objects.filter(during.touches("imposed_at", "cancelled_at"), **own)
    return {*blocks.values_list("id", flat=True), *cautions.values_list("id", flat=True)}


def occurrences_during(passage: Passage) -> QuerySet[TrainSignalRow]:
    """The rows written across the register while it was open, other than those of a passage."""
    during = Period.of_passage(passage)
    rows = TrainSignalRow.objects.filter(
        register=passage.register_id,
        day__range=during.days,
        at__range=(during.start, during.end),
        line__in=("", passage.line),
    )
    return rows.exclude(
        subject__in=Passage.objects.filter(id__in=rows.values("subject")).values("id")
    )


def _removals(register: UUID, subjects: set[UUID]) -> set[UUID]:
    """The subjects of the removals that end obstructions among these. Each is its own record."""
    rows, found = TrainSignalRow.objects.filter(register=register), set()
    for batch in in_batches(subjects):
        for row in TrainSignalRow.objects.filter(
            subject__in=batch, kind__in=("obstruct", "retract_arrival")
        ):
            later = rows.filter(
                kind="remove_obstruction", day__gte=row.day, position__gt=row.position
            )
            found |= set(later.order_by("day", "position").values_list("subject", flat=True)[:1])
    return found


def _naming(train: str, subjects: Collection[UUID]) -> set[UUID]:
    """Those of these subjects that name the train.

    It may be as first written, as corrected, in a refused attempt, or in a reason or a note.
    """
    among, key = {"subject__in": subjects}, train_key(train)
    named: list[Any] = list(
        Correction.objects.filter(field__in=("train", "unit"), **among).values_list(
            "subject", "new"
        )
    )
    for model in (TrainSignalRow, *printed_forms()):
        named += model.objects.filter(**among).values_list("subject", "train")
    refused = Entry.objects.filter(**among).exclude(refusal="")
    for subject, content in refused.values_list("subject", "content"):
        typed = msgspec.json.decode(content)["detail"].get("typed", {}) if content else {}
        named.append((subject, typed.get("train") or typed.get("unit") or ""))

    rows = TrainSignalRow.objects.filter(**among)
    words = [*rows.values_list("subject", "text"), *rows.values_list("subject", "reason")]
    words += Remark.objects.filter(**among).values_list("subject", "text")
    mention = re.compile(rf"(?<![0-9]){r'[ ]*'.join(map(re.escape, key))}(?![0-9])", re.IGNORECASE)
    return {subject for subject, name in named if train_key(name) == key} | {
        subject for subject, text in words if mention.search(text)
    }
