"""What an action writes with, once the rules have accepted its entry."""

from collections.abc import Callable
from datetime import datetime
from functools import cached_property
from typing import Any, TypeVar
from uuid import UUID

from registers.actions import numbers
from registers.journal.scribe import Scribe
from registers.journal.tables import plain
from registers.models import (
    Correction,
    Finding,
    Installation,
    Message,
    Passage,
    Remark,
    Staff,
    TrainSignalRow,
)
from registers.models.base import Record
from registers.models.forms import FORMS
from registers.position import Position, Unexplained
from registers.rules.situation import Particulars, train_key
from registers.rules.state import OpenPassage
from registers.rules.step import Decision, Step
from registers.rules.terms import IST

Action = Callable[["Pen"], None]
Row = TypeVar("Row", bound=Record)
ACTIONS: dict[str, Action] = {}


def action(*steps: str) -> Callable[[Action], Action]:
    def register(function: Action) -> Action:
        ACTIONS.update(dict.fromkeys(steps, function))
        return function

    return register


class Pen:
    def __init__(
        self,
        where: Position,
        step: Step,
        staff: Staff,
        particulars: Particulars,
        typed: dict[str, Any],
        decision: Decision,
    ) -> None:
        self.where, self.step, self.staff, self.p = where, step, staff, particulars
        self.typed, self.decision = typed, decision
        # Before the entry, and after it.
        self.s = where.situation
        self.after = self.s.after(decision.book)
        self.at = particulars.at
        # What the entry is about. An action may name an earlier record instead.
        self.subject = UUID(self.s.passage.id if step.stages else particulars.id)
        self.made: dict[str, Any] = {}
        self.scribe = Scribe(where.journal, kind=step.name, by=staff, at=where.now)
        self._rows_written = 0
        self._station_changed = False

    @cached_property
    def installation(self) -> Installation:
        return Installation.objects.get()

    @property
    def passage(self) -> OpenPassage:
        """The passage as this entry leaves it, or as it stood if this entry closes it."""
        return self.after.line.passage or self.s.passage

    def add(self, model: type[Row], **columns: Any) -> Row:
        columns = {"register_id": self.where.register.id, "subject": self.subject, **columns}
        return self.scribe.add(model(**columns))

    def fill_form(self, **columns: Any) -> None:
        if self.passage.working == "paper":
            self.scribe.fill(FORMS[self.passage.end], self.subject, self.subject, **columns)

    def open_passage(self) -> None:
        passage, suspended = self.passage, self.s.line.suspended
        self.add(
            Passage,
            id=self.subject,
            line=self.s.line_name,
            end=passage.end,
            direction=passage.direction,
            working=passage.working,
            link=self.s.link,
            answers=passage.answers or None,
            suspension=suspended.id if suspended else None,
            opened_by=self.staff.name,
            opened_at=passage.at,
        )

    def close_passage(self) -> None:
        closed = self.after.line.closed
        assert closed is not None
        self.scribe.fill(
            Passage, self.subject, self.subject, closed_at=self.at, outcome=closed.outcome
        )

    def occurrence(self, text: str, **columns: Any) -> TrainSignalRow:
        """A row written across the Train Signal Register, in red unless told otherwise."""
        self._rows_written += 1
        defaults = {
            "kind": self.step.name,
            "day": self.at.astimezone(IST).date(),
            "position": self.scribe.position,
            "place": self._rows_written,
            "at": self.at,
            "by": self.staff.name,
            "line": self.s.line_name if self.step.scope == "line" else "",
            "red": True,
        }
        return self.add(TrainSignalRow, text=text, **{**defaults, **columns})

    def train_row(self, remarks: str = "", **columns: Any) -> None:
        passage = self.passage
        self.occurrence(
            remarks,
            id=self.subject,
            kind="train",
            train=passage.train,
            train_key=train_key(passage.train),
            description=passage.description,
            direction=passage.direction,
            end=passage.end,
            **{"red": self.s.on_paper, **columns},
        )

    def fill_train_row(self, **columns: Any) -> None:
        self.scribe.fill(TrainSignalRow, self.subject, self.subject, **columns)
        if self.s.on_paper and self.passage.working == "instrument":
            row = TrainSignalRow.objects.filter(id=self.subject, red_from="")
            if row.exists():
                first = next(name for name in columns if name.endswith("_at"))
                self.scribe.fill(TrainSignalRow, self.subject, self.subject, red_from=first)

    def _annotation(self) -> dict[str, Any]:
        return {"position": self.scribe.position, "at": self.at, "by": self.staff.name}

    def remark(self, text: str, **columns: Any) -> None:
        self.add(Remark, text=text, **self._annotation(), **columns)

    def strike(
        self,
        field: str,
        old: str | int | datetime | None,
        new: str | int | datetime | None,
        reason: str,
        **columns: Any,
    ) -> None:
        old, new = ("" if value is None else str(plain(value)) for value in (old, new))
        self.add(
            Correction,
            field=field,
            old=old,
            new=new,
            reason=reason,
            **self._annotation(),
            **columns,
        )

    def take_message(self) -> str:
        self._station_changed = True
        return numbers.take_message(self.where, self.at)

    def message(self, number: str, text: str) -> None:
        """A numbered message, which also goes into the register in red."""
        message = self.add(
            Message,
            kind=self.step.name,
            number=number,
            at=self.at,
            railway=self.installation.railway,
            training=self.installation.training,
            station_master=self.staff.name,
            station=self.s.layout.here,
            other_station=self.s.layout.there,
            text=text,
        )
        self.occurrence(f"Message No. {number} to {self.s.layout.there}: {text}", id=message.id)
        self.made["message"] = {"id": str(message.id), "number": number, "text": text}

    def finding(self, kind: str, text: str) -> None:
        self.add(Finding, kind=kind, at=self.at, text=text.strip())

    def owe_reason(self, what: str, on_form: bool = False) -> None:
        if not self.p.reason:
            self.where.state.unexplained.append(Unexplained(self.subject, what, self.at, on_form))

    def finish(self, typed: dict[str, Any]) -> dict[str, Any]:
        for noted in self.decision.findings:
            self.finding(noted.kind, noted.text)
        if self.decision.findings:
            self.made["warnings"] = [noted.text for noted in self.decision.findings]
        self.made |= {"time": self.at.astimezone(IST).isoformat(), "subject": str(self.subject)}
        where = self.where
        where.state.book, where.state.last_entry_at = self.decision.book, where.now
        detail = {"line": where.line, "typed": typed, "made": self.made}
        self.scribe.seal(self.subject, state=where.state, key=self.typed["key"], detail=detail)
        if self._station_changed:
            journal = where.journals[where.register.station_id]
            scribe = Scribe(journal, kind=self.step.name, by=self.staff, at=where.now)
            scribe.seal(journal.id, state=where.station)
        return self.made
