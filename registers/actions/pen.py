"""What an action writes with, once the rules have accepted its entry."""

import re
from collections.abc import Callable
from functools import cached_property
from typing import Any
from uuid import UUID

from registers.actions import findings
from registers.actions.duty import note_expired_certificate
from registers.actions.writer import Writer
from registers.journal.scribe import Scribe
from registers.models import (
    Installation,
    Message,
    Passage,
    Staff,
    TrainSignalRow,
)
from registers.models.forms import FORMS
from registers.rules import codes, wording
from registers.rules.situation import Particulars, train_key
from registers.rules.state import OpenPassage
from registers.rules.step import Decision, Step
from registers.rules.terms import IST
from registers.state import numbers
from registers.state.snapshots import Position
from registers.state.stored import Unexplained

Action = Callable[["Pen"], None]
ACTIONS: dict[str, Action] = {}
# These are entered in red even on the instrument (BWM 2.6i).
ALWAYS_RED = re.compile("material|trolle?y|lorry", re.IGNORECASE)


def action(*steps: str) -> Callable[[Action], Action]:
    def register(function: Action) -> Action:
        ACTIONS.update(dict.fromkeys(steps, function))
        return function

    return register


class Pen(Writer):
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
        subject = UUID(self.s.passage.id if step.stages else particulars.id)
        super().__init__(where.journal, kind=step.name, staff=staff, now=where.now, subject=subject)
        self.at, self.line = particulars.at, where.line if step.scope == "line" else ""
        self.made: dict[str, Any] = {}
        self.station_changed = False

    @cached_property
    def installation(self) -> Installation:
        return Installation.objects.get()

    @property
    def passage(self) -> OpenPassage:
        """The passage as this entry leaves it, or as it stood if this entry closes it."""
        return self.after.line.passage or self.s.passage

    def book_heading(self) -> dict[str, Any]:
        """What every form and ticket copies, so that a change of set-up never alters it."""
        return {
            "book": numbers.book_of(self.s.line_name),
            "section": str(self.where.register.section),
            "railway": self.installation.railway,
            "training": self.installation.training,
            "station_master": self.staff.name,
        }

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

    def closing_code(self) -> str:
        """For the register, since the other end may ask for it after the desk has moved on."""
        code = codes.closing_code(self.after)
        return f"Check code to free the other end: {wording.spoken(code)}." if code else ""

    def close_passage(self) -> None:
        closed = self.after.line.closed
        assert closed is not None
        if words := self.closing_code():
            self.remark(words)
        findings.note_overdue(self, self.where.register, self.s.passage)
        self.scribe.fill(
            Passage, self.subject, self.subject, closed_at=self.at, outcome=closed.outcome
        )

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
            **{"red": self.s.on_paper or bool(ALWAYS_RED.search(passage.description)), **columns},
        )

    def fill_train_row(self, **columns: Any) -> None:
        self.scribe.fill(TrainSignalRow, self.subject, self.subject, **columns)
        if self.s.on_paper and self.passage.working == "instrument":
            row = TrainSignalRow.objects.filter(id=self.subject, red_from="")
            if row.exists():
                first = next(name for name in columns if name.endswith("_at"))
                self.scribe.fill(TrainSignalRow, self.subject, self.subject, red_from=first)

    def take_message(self) -> str:
        self.station_changed = True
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

    def owe_reason(self, what: str, on_form: bool = False) -> None:
        if not self.p.reason:
            self.where.state.unexplained.append(Unexplained(self.subject, what, self.at, on_form))

    def finish(self, typed: dict[str, Any]) -> dict[str, Any]:
        if note_expired_certificate(self, self.staff, self.where.station):
            self.station_changed = True
        findings.review_refusals(self, self.where)
        findings.note_late_entry(self, self.step.title, self.where.now)
        for noted in self.decision.findings:
            self.finding(noted.kind, noted.text)
        if self.decision.findings:
            self.made["warnings"] = [noted.text for noted in self.decision.findings]
        if self.raised:
            self.made["findings"] = list(dict.fromkeys(self.raised))
        self.made |= {"time": self.at.astimezone(IST).isoformat(), "subject": str(self.subject)}
        where = self.where
        where.state.book, where.state.last_entry_at = self.decision.book, where.now
        detail = {"line": where.line, "typed": typed, "made": self.made}
        self.scribe.seal(self.subject, state=where.state, key=self.typed["key"], detail=detail)
        if self.station_changed:
            journal = where.journals[where.register.station_id]
            scribe = Scribe(journal, kind=self.step.name, by=self.staff, at=where.now)
            scribe.seal(journal.id, state=where.station)
        return self.made
