"""What a step's write function is given, once the rules have accepted its entry."""

from collections.abc import Callable
from functools import cached_property
from typing import Any
from uuid import UUID

from registers.actions import findings
from registers.actions.book_serials import BookSerial
from registers.actions.handover import note_expired_certificate
from registers.actions.register_writer import RegisterWriter
from registers.journal import sql
from registers.journal.writer import JournalWriter
from registers.models import (
    Installation,
    Message,
    Passage,
    Staff,
    TrainSignalRow,
)
from registers.models.forms import FORM_MODEL_BY_END
from registers.rules import codes, trains, wording
from registers.rules.context import StepInput, clock_time, train_key
from registers.rules.state import End, OpenPassage, Working
from registers.rules.step import Decision, Step
from registers.rules.terms import IST
from registers.rules.text import joined
from registers.state import numbers, printed_books
from registers.state.snapshots import LineSnapshot
from registers.state.stored import Unexplained
from tickets.models import Authority, Paper

Action = Callable[["StepWriter"], None]
STEP_WRITERS: dict[str, Action] = {}


def action(*steps: str) -> Callable[[Action], Action]:
    def register(function: Action) -> Action:
        STEP_WRITERS.update(dict.fromkeys(steps, function))
        return function

    return register


class StepWriter(RegisterWriter):
    """Writes the rows of one accepted step. It has the line as it was, and as it will be."""

    def __init__(
        self,
        snapshot: LineSnapshot,
        step: Step,
        staff: Staff,
        entry: StepInput,
        typed: dict[str, Any],
        decision: Decision,
    ) -> None:
        self.snapshot, self.step, self.staff, self.input = snapshot, step, staff, entry
        self.cleaned_data, self.decision = typed, decision
        # Before the entry, and after it.
        self.before = snapshot.ctx
        self.after = self.before.after(decision.book)
        subject = UUID(self.before.passage.id if step.stages else entry.id)
        super().__init__(
            snapshot.journal, kind=step.name, staff=staff, now=snapshot.now, subject=subject
        )
        self.at, self.line = entry.at, snapshot.line if step.scope == "line" else ""
        self.result_data: dict[str, Any] = {}
        self.station_changed = False

    @cached_property
    def installation(self) -> Installation:
        return sql.select(Installation, "")[0]

    @property
    def passage(self) -> OpenPassage:
        """The passage as this entry leaves it, or as it stood if this entry closes it."""
        return self.after.line.passage or self.before.passage

    def book_heading(self) -> dict[str, Any]:
        """What every form and ticket copies, so that a change of set-up never alters it."""
        return {
            "book": numbers.book_of(self.before.line_name),
            "section": str(self.snapshot.register.section),
            "railway": self.installation.railway,
            "training": self.installation.training,
            "station_master": self.staff.name,
        }

    def fill_form(self, **columns: Any) -> None:
        if self.passage.working == Working.PAPER:
            self.journal_writer.set_columns(
                FORM_MODEL_BY_END[self.passage.end], self.subject, self.subject, **columns
            )

    def open_passage(self) -> None:
        passage, suspended = self.passage, self.before.line.suspended
        self.add(
            Passage,
            id=self.subject,
            line=self.before.line_name,
            end=passage.end,
            direction=passage.direction,
            working=passage.working,
            link=self.before.link,
            answers=passage.answers or None,
            suspension=suspended.id if suspended else None,
            opened_by=self.staff.name,
            opened_at=passage.at,
        )

    def closing_code(self) -> str:
        """The code that frees the other end, for the register: they may ask for it later."""
        code = codes.closing_code(self.after)
        return f"Check code to free the other end: {wording.spoken(code)}." if code else ""

    def close_passage(self) -> None:
        closed = self.after.line.closed
        assert closed is not None
        if words := self.closing_code():
            self.remark(words)
        findings.note_overdue(self, self.snapshot.register, self.before.passage)
        self.journal_writer.set_columns(
            Passage, self.subject, self.subject, closed_at=self.at, outcome=closed.outcome
        )

    def train_row(self, remarks: str = "", **columns: Any) -> None:
        passage = self.passage
        if passage.returns_by:
            sender = self.before.layout.here if passage.end == End.X else self.before.layout.there
            by = clock_time(passage.returns_by)
            remarks += f" To return to {sender}, and clear the section by {by}."
        self.add_register_row(
            remarks.strip(),
            id=self.subject,
            kind="train",
            train=passage.train,
            train_key=train_key(passage.train),
            description=passage.description,
            train_kind=passage.kind,
            direction=passage.direction,
            end=passage.end,
            **{
                "red": self.before.in_red or trains.kind_of(passage).always_red,
                **columns,
            },
        )

    def fill_train_row(self, **columns: Any) -> None:
        self.journal_writer.set_columns(TrainSignalRow, self.subject, self.subject, **columns)
        if self.before.on_paper and self.passage.working == Working.INSTRUMENT:
            row = TrainSignalRow.objects.filter(id=self.subject, red_from="")
            if row.exists():
                first = next(name for name in columns if name.endswith("_at"))
                self.journal_writer.set_columns(
                    TrainSignalRow, self.subject, self.subject, red_from=first
                )

    def advise(self, words: str) -> None:
        """Has the desk show these words once the entry is made."""
        self.result_data["advice"] = joined([self.result_data.get("advice", ""), words])

    def controller_in_words(self) -> str:
        if self.cleaned_data.get("control_unreachable"):
            return "Control could not be reached."
        return "Controller permitted." if self.cleaned_data.get("controller_permitted") else ""

    def take_message(self) -> str:
        self.station_changed = True
        return numbers.take_message(self.snapshot, self.at)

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
            station=self.before.layout.here,
            other_station=self.before.layout.there,
            text=text,
        )
        self.add_register_row(
            f"Message No. {number} to {self.before.layout.there}: {text}", id=message.id
        )
        self.result_data["message"] = {"id": str(message.id), "number": number, "text": text}

    def owe_reason(self, what: str, on_form: bool = False) -> None:
        if not self.input.reason:
            self.snapshot.state.unexplained.append(
                Unexplained(self.subject, what, self.at, on_form)
            )

    def finish(self, typed: dict[str, Any]) -> dict[str, Any]:
        if note_expired_certificate(self, self.staff, self.snapshot.station):
            self.station_changed = True
        findings.review_refusals(self, self.snapshot)
        findings.note_late_entry(self, self.step.title, self.snapshot.now)
        findings.note_overruns(self, self.before, self.after)
        for noted in self.decision.findings:
            self.finding(noted.kind, noted.text)
        if self.decision.findings:
            self.result_data["warnings"] = [noted.text for noted in self.decision.findings]
        if self.raised:
            self.result_data["findings"] = list(dict.fromkeys(self.raised))
        self.result_data |= {
            "time": self.at.astimezone(IST).isoformat(),
            "subject": str(self.subject),
        }
        snapshot = self.snapshot
        snapshot.state.book, snapshot.state.last_entry_at = self.decision.book, snapshot.now
        detail = {"line": snapshot.line, "typed": typed, "made": self.result_data}
        self.journal_writer.append_entry(
            self.subject, state=snapshot.state, key=self.cleaned_data["key"], detail=detail
        )
        if self.station_changed:
            journal = snapshot.journals[snapshot.register.station_id]
            journal_writer = JournalWriter(
                journal, kind=self.step.name, by=self.staff, at=snapshot.now
            )
            journal_writer.append_entry(journal.id, state=snapshot.station)
        return self.result_data

    def issue(self, model: type[Paper], **columns: Any) -> Paper:
        """Writes an authority with the next serial of its book, unless `columns` has a serial."""
        if "serial" not in columns:
            columns["serial"] = numbers.take_serial(self.snapshot, model)
        ours = {
            "register_id": self.snapshot.register.id,
            "subject": self.subject,
            "issued_at": self.at,
        }
        if not model.sent_towards:
            # Both ends have a book of it, so its number names the issuing station first.
            register = self.snapshot.register
            ours["section"] = f"{register.here.code}-{register.there.code}"
        return self.journal_writer.add(model(**self.book_heading() | ours | columns))

    def serial_columns(self, field: str = "printed_serial") -> dict[str, Any]:
        """The columns for a printed book's serial, if one was typed in this field."""
        serial = self.cleaned_data.get(field)
        return {"serial": None, "printed_serial": serial} if serial else {}

    def take_from_books(self, used: list[BookSerial]) -> None:
        """Moves each printed book on. The register notes a new book, and a serial out of order."""
        words = [*self.input.serial_gaps]
        words += [f"Reason: {self.input.serial_reason or 'none given'}."] if words else []
        for form, serial in used:
            next_in_book = printed_books.continued_by(self.snapshot, form, serial)
            is_new = self.cleaned_data["new_book"] and (len(used) == 1 or not next_in_book)
            words += [f"A new book of {form} begins at No. {serial}."] if is_new else []
            printed_books.take(self.snapshot, form, serial, self.at if is_new else None)
            self.station_changed = True
        if words:
            self.add_register_row(" ".join(words))

    def offer_to_print(self, paper: Authority) -> None:
        """Has the desk show a link to a paper that has no Print button of its own."""
        register = self.snapshot.register
        route = [register.here.code, register.there.code, str(paper.id)]
        self.result_data["serial"] = paper.serial
        self.result_data["paper"] = {
            "form": paper.form_name,
            "number": paper.number,
            "route": route,
        }
