"""The shape of a drill file."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Annotated, Any, Literal

from msgspec import Meta, Struct, field

# TOML lets a number go without its quotes.
Figures = str | int


class Faulty(Exception):
    """The file cannot be run. The message says where and why."""


class Table(Struct, forbid_unknown_fields=True, omit_defaults=True, kw_only=True):
    pass


class SectionTable(Table):
    up_from: str
    up_to: str
    lines: str
    instrument: str
    gsmr: bool = False
    paired: bool = False
    pairing_version: Literal[1, 2] = 2
    running_minutes: Annotated[int, Meta(ge=1, le=600)] | None = None
    gates: dict[str, list[Figures]] = {}

    @property
    def ends(self) -> frozenset[str]:
        return frozenset((self.up_from, self.up_to))


class TrainTable(Table):
    train: Figures
    pn: Figures
    origin: str | None = field(name="from", default=None)
    left: str | None = None
    arrived: str | None = None
    description: str | None = None


class StepTable(Table):
    by: str
    do: str
    at: Any = None
    other: str | None = field(name="with", default=None)
    line: str | None = None
    expect: str = "ok"

    train: Figures | None = None
    pn: Figures | None = None
    reason: str | None = None
    cause: str | None = None
    means: str | None = None
    supervisor: str | None = None
    certified_by: str | None = None
    gate_pns: dict[str, Figures] | None = None

    identity_checked: bool | None = None
    last_three_checked: bool | None = None
    controller_permitted: bool | None = None
    line_is_clear: bool | None = None
    instrument_normal: bool | None = None
    train_stopped: bool | None = None
    shunting_complete: bool | None = None
    leading_engine: bool | None = None
    complete: bool | None = None
    ticket_recovered: bool | None = None
    train_returned: bool | None = None
    already_done: bool | None = None

    kind: str | None = None
    unit: Figures | None = None
    unit_kind: str | None = None
    clears_at: str | None = None
    no_work_began: bool | None = None
    no_accident: bool | None = None
    not_last: bool | None = None
    work_places_apart: bool | None = None
    until: str | None = None
    returns_by: str | None = None
    caution: str | None = None
    speed: Figures | None = None
    power_block: bool | None = None
    not_electric: bool | None = None
    train_reached: bool | None = None

    way: str | None = None
    waiting: list[Figures] | None = None
    granted: list[Figures] | None = None
    cancels: list[Figures] | None = None
    still_out: list[Figures] | None = None

    trains: list[TrainTable] | None = None
    in_section: TrainTable | None = None
    code: str | None = None
    printed_serial: Figures | None = None
    serial_reason: str | None = None
    new_book: bool | None = None
    time: str | None = None
    station: str | None = None
    reference: str | None = None


class FileTable(Table):
    stations: dict[str, str]
    # Read one by one, so that a fault names its section or step.
    sections: list[Any]
    steps: list[Any]
    title: str = "Drill"
    kept_here: list[str] | None = None
    officials: list[str] = []
    printed_books: list[str] = []


@dataclass(frozen=True)
class DrillStep:
    number: int
    at: datetime
    by: str
    action: str
    # The station at the other end, or "" for an action that is not a register step.
    other: str
    line: str | None
    expect: str
    given: dict[str, Any]


@dataclass
class Script:
    title: str
    stations: dict[str, str]
    kept_here: list[str]
    officials: list[str]
    sections: list[SectionTable]
    steps: list[DrillStep]
    printed_books: Sequence[str] = ()
