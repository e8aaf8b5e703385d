"""Why the books may lack something of a period, so that silence is never taken for nothing.

A disposal leaves each entry's envelope, with its time and kind, so what went can still be counted.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import date, datetime
from typing import NamedTuple
from uuid import UUID

from django.db.models.functions import TruncDate

from registers.accounts import access
from registers.actions.recovery import RESTORED
from registers.common.batches import in_batches
from registers.history.period import Period
from registers.journal import queries, sql
from registers.models import (
    Certificate,
    Disposed,
    Entry,
    Passage,
    Register,
    Staff,
    Station,
    TrainSignalRow,
)
from registers.state import copies
from tickets.times import ddmmyyyy, hhmm

_SUSPENDING = ("suspend", "acknowledge_suspension")
_OF_SUSPENSIONS = (*_SUSPENDING, "record_acknowledgement", "change_means", "advise", "resume")
_OF_PASSAGES = (
    "open_inquiry",
    "open_reply",
    "ask_on_instrument",
    "grant_on_instrument",
    "late_entry",
)


class Note(NamedTuple):
    text: str
    # The station and the disposal whose certificate bears it out.
    station: str = ""
    disposal: UUID | None = None


def _gone(register: Register, period: Period) -> dict[UUID, str]:
    """The disposed subjects that were in the period, each with what it was."""
    removed = Entry.objects.filter(journal=register.id, content=None, refusal="")
    subjects = set(
        removed.filter(at__range=(period.start, period.end)).values_list("subject", flat=True)
    )
    # A suspension may have covered the whole period with no entry of its own.
    before = removed.filter(at__lt=period.start, kind__in=_SUSPENDING).order_by("-at")
    for subject in before.values_list("subject", flat=True)[: len(register.layout.lines)]:
        if Entry.objects.filter(subject=subject, at__gte=period.start).exists():
            subjects.add(subject)
    what = dict.fromkeys(subjects, "other record")
    for batch in in_batches(subjects):
        for subject, kind in Entry.objects.filter(subject__in=batch, refusal="").values_list(
            "subject", "kind"
        ):
            if kind in _OF_PASSAGES or kind in _OF_SUSPENSIONS:
                what[subject] = "passage" if kind in _OF_PASSAGES else "suspension"
    return what


def _certified(certificate: Certificate) -> str:
    day = ddmmyyyy(certificate.at)
    return f"on {day} by {certificate.by}, under certificate {certificate.disposal}"


def _disposals(register: Register, period: Period) -> Iterator[Note]:
    certificates = {
        each.id: each for each in Certificate.objects.filter(register=register).defer("serials")
    }
    gone = _gone(register, period) if certificates else {}
    counts: dict[UUID, Counter[str]] = {}
    for batch in in_batches(gone):
        for subject, part in Disposed.objects.filter(gone__in=batch).values_list("gone", "subject"):
            if part in certificates:
                counts.setdefault(certificates[part].disposal, Counter())[gone[subject]] += 1
    first, last = period.days
    told = set()
    for certificate in sorted(certificates.values(), key=lambda each: each.at):
        where, disposal = (register.here.code, certificate.disposal), certificate.disposal
        if disposal in told:
            continue
        if disposal in counts:
            listed = ", ".join(
                f"{n} {what}{'s' * (n != 1)}" for what, n in sorted(counts[disposal].items())
            )
            yield Note(
                f"Disposed of from the {register}, for this period: {listed}. "
                f"That was done {_certified(certificate)}.",
                *where,
            )
        elif certificate.first_day <= last and first <= certificate.last_day:
            # A train that was entered late leaves no envelope on the day that it ran.
            days = f"from {ddmmyyyy(certificate.first_day)} to {ddmmyyyy(certificate.last_day)}"
            yield Note(
                f"Records of the {register} {days} were disposed of {_certified(certificate)}. "
                "A train entered late for this period would have gone with them.",
                *where,
            )
        else:
            continue
        told.add(disposal)


def restores(register: Register, period: Period) -> Iterator[tuple[datetime | None, datetime]]:
    """For each restore that may have lost entries of the period, the last time kept and its own.

    A restore loses whatever was entered between its backup and itself.
    """

    def entries(condition: str, *values: object) -> list[Entry]:
        clauses = f"WHERE journal_id = %s AND {condition}"
        return sql.select(Entry, clauses, register.id, *values, defer="content")

    within = entries("at BETWEEN %s AND %s AND kind = %s", period.start, period.end, RESTORED)
    after = entries("at > %s ORDER BY at LIMIT 1", period.end)
    for restore in (each for each in within + after if each.kind == RESTORED):
        before = queries.entry_at(register.id, restore.sequence - 1)
        yield before.at if before else None, restore.at


def _losses(register: Register, period: Period) -> Iterator[Note]:
    for kept, restored in restores(register, period):
        since = f"{ddmmyyyy(kept)} {hhmm(kept)}" if kept else "its beginning"
        yield Note(
            f"The {register} was restored or found damaged on {ddmmyyyy(restored)} at "
            f"{hhmm(restored)}. What was entered between {since} and then may be lost."
        )


def incomplete(register: Register) -> Note:
    return Note(f"The {register} is incomplete: the import of its bundle is not finished.")


def of_other_end(station: Station, register: Register | None, reader: Staff) -> Note | None:
    """Why the reader cannot see this station's register of a section, if he cannot."""
    if register is None:
        return Note(f"{station.name}'s books are not on this installation.")
    if not access.supervises(reader, station.id):
        return Note(f"{station.name}'s books are not in your charge.")
    return None


def of_period(registers: Iterable[Register], period: Period) -> list[Note]:
    notes: list[Note] = []
    for register in registers:
        notes += [*_disposals(register, period), *_losses(register, period)]
        if register.arriving:
            notes.append(incomplete(register))
        elif register.imported and not (until := copies.known_until(register)):
            notes.append(Note(f"The {register} is incomplete: its station is still sending it."))
        elif register.imported and until and until < period.end:
            copied = f"{ddmmyyyy(until)} {hhmm(until)}"
            notes.append(
                Note(
                    f"The {register} is a copy as it stood on {copied}. "
                    "Nothing later is known here."
                )
            )
    return notes


def days_disposed_of(register: Register, period: Period) -> set[date]:
    if not Certificate.objects.filter(register=register).exists():
        return set()
    removed = Entry.objects.filter(
        journal=register.id, content=None, refusal="", at__range=(period.start, period.end)
    )
    return set(removed.values_list(TruncDate("at"), flat=True).distinct())


def of_page(register: Register, day: date) -> list[Note]:
    """The notes of `of_period`, and one for each of the day's trains on an earlier page."""
    period = Period.of_days(day, day)
    notes = of_period([register], period)
    for condition in period.overlaps("opened_at", "closed_at")[1:]:
        passages = Passage.objects.filter(condition, register=register).values("id")
        for row in TrainSignalRow.objects.filter(id__in=passages, day__lt=day):
            notes.append(
                Note(
                    f"Train {row.train} was still being dealt with on this day. "
                    f"Its row is on the page of {ddmmyyyy(row.day)}."
                )
            )
    return notes
