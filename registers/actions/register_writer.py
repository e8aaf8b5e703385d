"""Writing rows into one register, whose journal the caller has locked."""

from datetime import datetime
from typing import Any, TypeVar
from uuid import UUID, uuid4

from registers.common import clock
from registers.journal.tables import plain
from registers.journal.writer import JournalWriter
from registers.models import Correction, Finding, Journal, Remark, Staff, TrainSignalRow
from registers.models.base import Record
from registers.rules.terms import IST
from registers.rules.times import booked

Row = TypeVar("Row", bound=Record)


class RegisterWriter:
    """Adds rows to a register. Finish with `journal_writer.append_entry(subject)`.

    With no `staff`, it is PLCR itself that writes.
    """

    def __init__(
        self,
        journal: Journal,
        *,
        kind: str,
        staff: Staff | None,
        now: datetime | None = None,
        subject: UUID | None = None,
    ) -> None:
        now = now or clock.now()
        self.journal_writer = JournalWriter(journal, kind=kind, by=staff, at=now)
        self.by = staff.name if staff else "PLCR"
        # The time as booked, and the line, if the entry is about one.
        self.at, self.line = booked(now), ""
        # What the entry is about. An action may name an earlier record instead.
        self.subject = subject or uuid4()
        self._rows_written = 0
        # The kind of each finding that the entry has raised.
        self.raised: list[str] = []

    def add(self, model: type[Row], **columns: Any) -> Row:
        columns = {
            "register_id": self.journal_writer.journal.id,
            "subject": self.subject,
            **columns,
        }
        return self.journal_writer.add(model(**columns))

    def _signed(self) -> dict[str, Any]:
        return {"position": self.journal_writer.next_sequence, "at": self.at, "by": self.by}

    def add_register_row(self, text: str, **columns: Any) -> TrainSignalRow:
        """A row written across the Train Signal Register, in red unless told otherwise."""
        self._rows_written += 1
        defaults = {
            "kind": self.journal_writer.kind,
            "day": self.at.astimezone(IST).date(),
            "place": self._rows_written,
            "line": self.line,
            "red": True,
        }
        return self.add(TrainSignalRow, text=text, **{**self._signed(), **defaults, **columns})

    def remark(self, text: str, **columns: Any) -> None:
        self.add(Remark, text=text, **self._signed(), **columns)

    def add_correction(
        self,
        field: str,
        old: str | int | datetime | None,
        new: str | int | datetime | None,
        reason: str,
        **columns: Any,
    ) -> None:
        old, new = ("" if value is None else str(plain(value)) for value in (old, new))
        self.add(
            Correction, field=field, old=old, new=new, reason=reason, **self._signed(), **columns
        )

    def finding(self, kind: str, text: str, **columns: Any) -> None:
        self.add(Finding, kind=kind, at=self.at, text=text.strip(), **columns)
        self.raised.append(kind)
