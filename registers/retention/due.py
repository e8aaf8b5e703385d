"""Which of a station's records are due, and what keeps the others."""

from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any
from uuid import UUID

from django.db.models import Max
from msgspec.structs import replace

from registers.common import clock
from registers.common.batches import in_batches
from registers.common.dates import span
from registers.journal import chain
from registers.models import (
    Block,
    Caution,
    Certificate,
    Correction,
    Disposed,
    Entry,
    Finding,
    Hold,
    Installation,
    Journal,
    Message,
    Passage,
    Register,
    Remark,
    SerialGap,
    Station,
    Suspension,
    TrainSignalRow,
)
from registers.paper.printed_forms import other_authorities, papers
from registers.retention import holds
from registers.retention.serials import Serials, serials_of
from registers.rules import blocks, movements, retention
from registers.rules.holds import holds as line_holds
from registers.rules.terms import IST
from registers.state import locking, snapshots
from registers.state.snapshots import LineSnapshot
from registers.verification.chosen import unverified

HELD = "held for an enquiry"
FINDING = "with a finding that is not closed"
UNVERIFIED = "that cannot be verified"
OPEN = "still open, or needed by the line as it stands"

# Closing a finding or printing a copy does not complete a record again, so neither is here.
_COMPLETED: dict[Any, str] = {
    Passage: "closed_at",
    Suspension: "resumed_at",
    Block: "closed_at",
    Caution: "cancelled_at",
    Hold: "released_at",
    **dict.fromkeys((TrainSignalRow, Remark, Correction, Message), "at"),
}
_MAY_BE_OPEN = (Passage, Suspension, Block, Caution, Hold)
_KEPT_FOR_GOOD: tuple[Any, ...] = (Certificate, Disposed, SerialGap)


@dataclass
class Share:
    """One register's part in a disposal."""

    register: Register
    # Each subject that is due, and the day on which it was completed.
    due: dict[UUID, date] = field(default_factory=dict)
    # How many are old enough but stay, by reason.
    kept: Counter[str] = field(default_factory=Counter)

    @property
    def serials(self) -> Serials:
        return serials_of(self.register.id, self.due)


@dataclass
class Preview:
    shares: list[Share]

    @property
    def due(self) -> int:
        return sum(len(share.due) for share in self.shares)

    @property
    def kept(self) -> Counter[str]:
        return sum((share.kept for share in self.shares), Counter())

    @property
    def staying(self) -> list[tuple[str, int]]:
        return sorted(self.kept.items())

    @property
    def token(self) -> str:
        """Names exactly these subjects."""
        return chain.digest(
            ",".join(sorted(str(ctx) for share in self.shares for ctx in share.due))
        )


def own_registers(station: Station) -> list[Register]:
    """The station's registers, without imported ones, which are copies and are only read."""
    registers = snapshots.with_sections().filter(station=station, imported=False)
    return sorted(registers, key=lambda register: register.there.code)


def limits(half_years: Iterable[int]) -> list[date]:
    """The first day whose records are still kept, now (0) and so many half years on."""
    # Not the booked day: that turns up to a minute early.
    today, month = clock.now().astimezone(IST).date(), Installation.objects.get().half_year_month
    return [retention.kept_from(today, month, later) for later in half_years]


def kept_from(later: int = 0) -> date:
    return limits([later])[0]


def preview(station: Station) -> Preview:
    shares, limit = [], kept_from()
    for register in own_registers(station):
        old: dict[UUID, None] = {}
        for entries in holds.entries_in_batches(register.id):
            early = entries.filter(at__lt=span(limit, limit)[0])
            old |= dict.fromkeys(early.values_list("subject", flat=True))
        share, journals = Share(register), Journal.objects.in_bulk(locking.journal_ids(register))
        for batch in in_batches(old):
            part = assess(register, journals, batch, limit)
            share.due |= part.due
            share.kept += part.kept
        shares.append(share)
    return Preview(shares)


def assess(
    register: Register, journals: dict[UUID, Journal], subjects: Collection[UUID], limit: date
) -> Share:
    def having(model: Any, **columns: Any) -> set[UUID]:
        rows = model.objects.filter(subject__in=subjects, **columns)
        return set(rows.values_list("subject", flat=True))

    # A break in the journal has the register's id as its subject.
    permanent = {register.id}.union(*map(having, _KEPT_FOR_GOOD))
    unfinished = _needed(register, journals).union(
        *(having(model, **{_COMPLETED[model]: None}) for model in _MAY_BE_OPEN)
    )
    questioned = having(Finding, closed_at=None)
    held = holds.covered(holds.in_force(register.id), subjects)
    completed, share = _completed(subjects), Share(register)
    for subject in subjects:
        day = completed.get(subject)
        if subject in permanent or day is None or day >= limit:
            continue
        if subject in unfinished or subject in questioned:
            share.kept[OPEN if subject in unfinished else FINDING] += 1
        elif subject in held:
            share.kept[HELD] += 1
        else:
            share.due[subject] = day
    # Once a record is gone, nothing would show that it had been tampered with.
    for subject in unverified(register.id, share.due):
        del share.due[subject]
        share.kept[UNVERIFIED] += 1
    return share


def _completed(subjects: Collection[UUID]) -> dict[UUID, date]:
    """The last time written in each subject's rows, or for want of rows its last entry's."""

    def latest(rows: Any, column: str) -> Any:
        return rows.filter(subject__in=subjects).values_list("subject").annotate(Max(column))

    written: dict[UUID, datetime] = {}
    for model, column in _COMPLETED.items():
        for subject, at in latest(model.objects, column):
            if at:
                written[subject] = max(at, written.get(subject, at))
    entered = latest(Entry.objects.filter(content__isnull=False), "at")
    return {subject: written.get(subject, at).astimezone(IST).date() for subject, at in entered}


def _needed(register: Register, journals: dict[UUID, Journal]) -> set[UUID]:
    """Subjects that a later entry, at this end or the other, will write to or depend on."""
    snapshot = LineSnapshot(register, journals, register.layout.lines[0], clock.now())
    book = snapshot.state.book
    for line in book.lines:
        # A line remembers a settled interruption until its next train, which may never come.
        wanted = movements.still_wanted(snapshot.ctx.on(line.name), line)
        book = book.with_line(replace(line, movements=wanted))
    names = list(retention.ids_in_force(book))
    # An authority may be named by its own id, and belong to another subject.
    names += [str(paper.subject) for paper in papers(other_authorities(), id__in=names)]
    for line in snapshot.state.book.lines:
        ctx = snapshot.ctx.on(line.name)
        names += [name for hold in line_holds(ctx) if hold.ours for name in hold.subjects]
        if waiting := ctx.stored_other_line and ctx.stored_other_line.passage:
            for closed in filter(None, (line.closed, line.answered)):
                if closed.answers == waiting.id or closed.id in (waiting.answers, waiting.grant):
                    names.append(closed.id)
        if far := ctx.stored_other_line:
            awaited = (b for b in line.closed_blocks if blocks.their_block(b, far) in far.blocks)
            names += [block.id for block in awaited]
    return set(map(UUID, names)) | {owed.id for owed in snapshot.state.unexplained}
