"""Findings that no single entry shows, and closing a finding.

A refusal changes only the journal. What follows from refusals is raised by the register's next
accepted entry, or when a supervisor next looks, whichever comes first.
"""

from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from uuid import UUID

from django.core.exceptions import PermissionDenied
from django.db import transaction

from registers.accounts import access
from registers.actions.register_writer import RegisterWriter
from registers.common import clock
from registers.journal.form_keys import was_spent
from registers.models import Entry, Finding, Register, Review, Staff
from registers.network import changes
from registers.rules import block_alarms
from registers.rules.block_holds import named
from registers.rules.context import RuleContext, clock_time
from registers.rules.overdue import is_overdue
from registers.rules.state import LineBlock, OpenPassage
from registers.state import locking
from registers.state.snapshots import LineSnapshot

# Refusals that are a finding when one passage meets them this often.
REPEATED = 2
_WHEN_REPEATED = {
    "pn-mismatch": ("pn-misheard", "The private number was misheard"),
    "wrong-code": ("wrong-code", "A check code was refused"),
}
MANY_PRINTS = 3
OVERRUN = "block-overrun"
# A difference between two books is the business of both ends' supervisors.
OF_BOTH_ENDS = ("books-disagree", "conflict")
LATE_ENTRY = timedelta(minutes=30)


def _once(writer: RegisterWriter, subject: UUID, kind: str, text: str) -> None:
    if not Finding.objects.filter(subject=subject, kind=kind).exists():
        writer.finding(kind, text, subject=subject)


def review_refusals(writer: RegisterWriter, snapshot: LineSnapshot) -> None:
    journal, state = snapshot.journal, snapshot.state
    if journal.sequence > state.reviewed_to:
        entries = Entry.objects.filter(journal=journal, sequence__gt=state.reviewed_to)
        refusals = entries.exclude(refusal="").exclude(content=None)
        latest = refusals.order_by("sequence").values_list("refusal", "subject", "at")
        disagreed = None
        for code, subject, at in latest:
            if code == "books-disagree":
                disagreed = subject, at
            elif code in _WHEN_REPEATED:
                kind, words = _WHEN_REPEATED[code]
                count = Entry.objects.filter(subject=subject, refusal=code).count()
                if count >= REPEATED:
                    _once(writer, subject, kind, f"{words} {count} times for one train or block.")
        if disagreed:
            text = f"At {clock_time(disagreed[1])} the two ends' last three trains differed."
            _once(writer, disagreed[0], "books-disagree", text)
    state.reviewed_to = writer.journal_writer.next_sequence


def note_overdue(writer: RegisterWriter, register: Register, passage: OpenPassage) -> None:
    if passage.left_at and is_overdue(register.layout, passage, writer.at):
        minutes = (writer.at - passage.left_at) // timedelta(minutes=1)
        text = f"Train {passage.train} had been in the section for {minutes} minutes."
        _once(writer, UUID(passage.id), "long-in-section", text)


def note_late_entry(writer: RegisterWriter, title: str, now: datetime) -> None:
    if now - writer.at > LATE_ENTRY:
        text = f"“{title}” is timed {clock_time(writer.at)}, but was entered at {clock_time(now)}."
        writer.finding("late-entry", text)


def _overdue(snapshot: LineSnapshot) -> Iterator[OpenPassage]:
    for line in snapshot.ctx.lines:
        if line.passage and is_overdue(snapshot.ctx.layout, line.passage, snapshot.now):
            raised = Finding.objects.filter(subject=line.passage.id, kind="long-in-section")
            if not raised.exists():
                yield line.passage


def _overrun(snapshot: LineSnapshot) -> Iterator[LineBlock]:
    for block in (block for line in snapshot.ctx.lines for block in line.blocks):
        if block_alarms.overrun(block, snapshot.ctx) and not _overrun_noted(block):
            yield block


def note_overruns(writer: RegisterWriter, before: RuleContext, after: RuleContext) -> None:
    """Raises the finding of a block that an entry ends or extends after its time."""
    standing = {(block.id, block.until) for block in after.line.blocks}
    for block in before.line.blocks:
        late = block.granted and writer.at > block.until
        if late and (block.id, block.until) not in standing and not _overrun_noted(block):
            _note_overrun(writer, block)


def _overrun_noted(block: LineBlock) -> bool:
    return Finding.objects.filter(subject=block.id, kind=OVERRUN, at__gt=block.until).exists()


def _note_overrun(writer: RegisterWriter, block: LineBlock) -> None:
    minutes = (writer.at - block.until) // timedelta(minutes=1)
    text = (
        f"The {named(block)} was to end at {clock_time(block.until)}, and was still in force "
        f"{minutes} minutes later."
    )
    writer.finding(OVERRUN, text, subject=UUID(block.id))


def _has_new_refusals(snapshot: LineSnapshot) -> bool:
    if snapshot.journal.sequence <= snapshot.state.reviewed_to:
        return False
    entries = Entry.objects.filter(
        journal=snapshot.journal, sequence__gt=snapshot.state.reviewed_to
    )
    return entries.filter(refusal__in=["books-disagree", *_WHEN_REPEATED]).exists()


def sweep(lines: Iterable[LineSnapshot]) -> None:
    """Raise what is waiting in registers that have had no accepted entry since."""
    for seen in {snapshot.register.id: snapshot for snapshot in lines}.values():
        if seen.register.imported or not (
            _has_new_refusals(seen) or any(_overdue(seen)) or any(_overrun(seen))
        ):
            continue
        with transaction.atomic():
            journals = locking.lock(locking.journal_ids(seen.register))
            snapshot = LineSnapshot(seen.register, journals, seen.line, clock.now())
            writer = RegisterWriter(
                snapshot.journal, kind="raise_findings", staff=None, now=snapshot.now
            )
            review_refusals(writer, snapshot)
            for passage in _overdue(snapshot):
                note_overdue(writer, snapshot.register, passage)
            for block in _overrun(snapshot):
                _note_overrun(writer, block)
            writer.journal_writer.append_entry(writer.subject, state=snapshot.state)


def _close_at_division(staff: Staff, finding: Finding, remark: str, key: UUID | None) -> bool:
    if finding.closed_at:
        return False
    with changes.changing(
        "close_finding", by=staff, key=None if was_spent(key) else key
    ) as journal_writer:
        copied = ("id", "register_id", "subject", "kind", "at", "text")
        review = Review.objects.filter(id=finding.id).first() or journal_writer.add(
            Review(**{name: getattr(finding, name) for name in copied})
        )
        if review.closed_at:
            return False
        changes.change(
            journal_writer, review, closed_at=journal_writer.at, closed_by=staff.name, remark=remark
        )
        return True


def close_finding(*, staff: Staff, finding: Finding, remark: str, key: UUID | None = None) -> bool:
    """False if somebody has already closed it."""
    ends = (finding.register.here, finding.register.there)[: 1 + (finding.kind in OF_BOTH_ENDS)]
    if not any(access.supervises(staff, station.id) for station in ends):
        raise PermissionDenied("Only a supervisor in charge of the station closes a finding.")
    if finding.register.imported or Review.objects.filter(id=finding.id).exists():
        return _close_at_division(staff, finding, remark, key)
    with transaction.atomic():
        journal = locking.lock_one(finding.register_id)
        if not Finding.objects.filter(id=finding.id, closed_at=None).exists():
            return False
        writer = RegisterWriter(journal, kind="close_finding", staff=staff, subject=finding.subject)
        closed = {"closed_at": writer.at, "closed_by": staff.name, "remark": remark}
        writer.journal_writer.set_columns(Finding, finding.id, finding.subject, **closed)
        writer.journal_writer.append_entry(finding.subject, key=None if was_spent(key) else key)
        return True
