"""The few parts of an entry that the feed reads.

A private number, a check code and the SM's own words have no field here, so none can be given out.
"""

import re
from collections.abc import Iterator
from datetime import datetime
from typing import Any, Literal, TypeVar
from uuid import UUID

import msgspec
from msgspec import Struct

from registers.feed.format import Direction, Event, Line, Time
from registers.models import Entry, Register
from registers.rules import times
from registers.rules.terms import IST
from registers.verification.subjects import Written

Columns = TypeVar("Columns", bound=Struct)
Told = TypeVar("Told", bound=Event)
# A recovery form asks for "TW7 PN 43" in one box, so an SM may type the same in another.
_PN = re.compile(r"(?:\W+|(?<=[0-9]))P\W*N(?:O)?\W*[0-9].*", re.IGNORECASE)


class RegisterRow(Struct):
    kind: str = ""
    at: Time | None = None
    position: int = 0
    line: Line | None = None
    train: str = ""
    direction: Direction = "up"
    end: str = ""
    entered_at: Time | None = None
    cleared_at: Time | None = None


class PassageRow(Struct):
    closed_at: Time | None = None
    outcome: str = ""


class CorrectionRow(Struct):
    field: str
    at: Time
    # Either may be a private number. They are read only once `field` says what they are.
    old: str = ""
    new: str = ""


class UnitRow(Struct):
    name: str = ""
    kind: str = ""
    line: Line | None = None
    from_here: bool = False
    sent_at: Time | None = None
    closed_at: Time | None = None
    outcome: str = ""


class BlockRow(Struct):
    kind: str = ""
    line: Line | None = None
    granted_at: Time | None = None
    closed_at: Time | None = None


class SuspensionRow(Struct):
    line: Line | None = None
    cause: str = ""
    began_at: Time | None = None
    resumed_at: Time | None = None


class Typed(Struct):
    lines: list[Line] = []
    way: Literal["right", "wrong"] | None = None
    single_line: Literal["up right", "up wrong", "dn right", "dn wrong"] | None = None
    obstructed: bool = False
    interrupted: bool = False
    unit: str = ""
    attached: str = ""


class Detail(Struct):
    # Only in the first of an action's entries. The others are about its other subjects.
    line: Line | None = None
    typed: Typed = msgspec.field(default_factory=Typed)


class Content(Struct):
    rows: list[Written]
    detail: Detail


_content = msgspec.json.Decoder(Content)
_TABLES: dict[type[Struct], str] = {
    RegisterRow: "trainsignalrow",
    PassageRow: "passage",
    CorrectionRow: "correction",
    UnitRow: "unit",
    BlockRow: "block",
    SuspensionRow: "suspension",
}


def train_number(typed: str) -> str:
    return _PN.sub("", typed)


def time_of(text: str) -> datetime:
    return msgspec.convert(text, Time)


class Action:
    """One entry, as the feed reads it."""

    def __init__(self, entry: Entry, register: Register) -> None:
        self.entry, self.kind, self.register = entry, entry.kind, register
        self._rows: list[Written] = []
        self.detail = Detail()
        self.events: list[Any] = []

    def read(self) -> None:
        content = _content.decode(self.entry.content or "")
        self._rows, self.detail = content.rows, content.detail

    def rows(self, columns: type[Columns]) -> Iterator[tuple[UUID, Columns]]:
        """Each row of one table that it wrote, with the columns that it set."""
        for row in self._rows:
            if row.table == _TABLES[columns]:
                yield UUID(row.id), msgspec.convert(row.set, columns)

    @property
    def at(self) -> datetime:
        """The time that the SM booked."""
        booked = (row.at for _, row in self.rows(RegisterRow) if row.at)
        return next(booked, times.booked(self.entry.at))

    def tell(
        self, kind: type[Told], at: datetime, line: Line | None, here: bool = True, **fields: Any
    ) -> Told:
        """Adds an event, which happened at this station or else at the other end."""
        register = self.register
        event = kind(
            id=f"{self.entry.hash[:32]}-{len(self.events)}",
            at=at.astimezone(IST),
            recorded_at=self.entry.at.astimezone(IST),
            recorded_by=register.here.code,
            station=(register.here if here else register.there).code,
            section=str(register.section),
            line=line,
            **fields,
        )
        self.events.append(event)
        return event
