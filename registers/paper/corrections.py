"""Lays corrections over a row, which itself never changes. The old value stays legible."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from django.db import models

from registers.models.base import Record
from registers.models.passage import Correction
from registers.models.tsr import TrainSignalRow


@dataclass(frozen=True)
class Strike:
    old: Any
    correction: Correction

    @property
    def initials(self) -> str:
        return "".join(f"{word[0].upper()}." for word in re.findall(r"[^\s.]+", self.correction.by))


@dataclass
class Cell:
    """A column's value as it now stands, and what was struck through, oldest first."""

    value: Any
    strikes: list[Strike] = field(default_factory=list)


def _typed(column: "models.Field[Any, Any]", text: str) -> Any:
    if not text:
        return None
    try:
        if isinstance(column, models.DateTimeField):
            return datetime.fromisoformat(text)
        if isinstance(column, models.IntegerField):
            return int(text)
    except ValueError:
        # A correction cannot be altered, so one that will not parse is shown as it was written.
        return text
    return text


def overlay(row: Record, corrections: Iterable[Correction]) -> dict[str, Cell]:
    """A cell for each column. Corrections of other subjects and columns are passed over."""
    columns = {column.name: column for column in row._meta.fields if not column.is_relation}
    cells = {name: Cell(getattr(row, name)) for name in columns}
    own = (each for each in corrections if each.subject == row.subject and each.field in cells)
    for correction in sorted(own, key=lambda each: each.position):
        cell = cells[correction.field]
        cell.strikes.append(Strike(cell.value, correction))
        cell.value = _typed(columns[correction.field], correction.new)
    return cells


def occurrence_time(row: TrainSignalRow, corrections: Iterable[Correction]) -> Cell:
    """The time of a row that is written across the register."""
    cell = Cell(row.at)
    own = (each for each in corrections if each.field == row.time_column)
    for correction in sorted(own, key=lambda each: each.position):
        cell.strikes.append(Strike(cell.value, correction))
        cell.value = datetime.fromisoformat(correction.new)
    return cell
