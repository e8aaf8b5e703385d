"""What an import did, or would do, or why it was refused."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from registers.common.printable import printable

Values = dict[str, Any]


class Refused(Exception):
    def __init__(self, *errors: str) -> None:
        super().__init__("\n".join(errors))
        self.errors = list(errors)


class Columns(NamedTuple):
    """The columns of a file, and which of ours each was read as."""

    # Each one's heading, or its first cell where the file has no header.
    seen: list[str]
    places: dict[str, int]
    has_header: bool


class Unmatched(Refused):
    """A column that is needed was not found, so a person must point it out."""

    def __init__(self, error: str, columns: Columns) -> None:
        super().__init__(error)
        self.columns = columns


@dataclass(slots=True)
class Record:
    """One row as read.

    `values` holds only what the file gives, so a blank cell never clears anything.
    """

    where: str
    values: Values
    # Such a name is better than none, but never replaces a stored one.
    name_in_doubt: bool = False


class Outcome(NamedTuple):
    where: str
    label: str
    detail: str = ""


class Password(NamedTuple):
    name: str
    username: str
    password: str


@dataclass
class Report:
    records: list[Record] = field(default_factory=list)
    new: list[Outcome] = field(default_factory=list)
    changed: list[Outcome] = field(default_factory=list)
    unchanged: list[Outcome] = field(default_factory=list)
    # The causes for which each bad row is left out, by where it is.
    faults: dict[str, list[str]] = field(default_factory=dict)
    by_topic: dict[str, list[str]] = field(default_factory=dict)
    passwords: list[Password] = field(default_factory=list)
    columns: Columns | None = None
    # The codes of stations that the file would have kept here, which only a separate step does.
    to_keep: list[str] = field(default_factory=list)

    def copy(self) -> "Report":
        """A copy of the report on reading the file, for one attempt at applying it."""
        faults, warnings = (
            {key: list(texts) for key, texts in each.items()}
            for each in (self.faults, self.by_topic)
        )
        return Report(self.records, faults=faults, by_topic=warnings, columns=self.columns)

    def warn(self, topic: str, text: str) -> None:
        self.by_topic.setdefault(topic, []).append(text)

    def fail(self, where: str, cause: str) -> None:
        self.faults.setdefault(where, []).append(cause)

    @property
    def errors(self) -> list[str]:
        """Every fault, in the order of the file, whichever check found it."""
        places = sorted(self.faults, key=lambda where: (len(where), where))
        return [f"{where}: {cause}" for where in places for cause in self.faults[where]]

    def stop_if_failed(self) -> None:
        if self.faults:
            raise Refused(*self.errors)

    def compared(self, record: Record, label: str, before: Values, after: Values) -> None:
        changes = "; ".join(
            f"{name.replace('_', ' ')}: {shown(before[name])} → {shown(value)}"
            for name, value in after.items()
            if before[name] != value
        )
        (self.changed if changes else self.unchanged).append(Outcome(record.where, label, changes))

    @property
    def warnings(self) -> list[str]:
        return [text for texts in self.by_topic.values() for text in texts]

    @property
    def summarised(self) -> list[str]:
        """The first few warnings of each topic, so that a flood of one does not bury another."""
        return [text for texts in self.by_topic.values() for text in first(texts, 3, "like this")]

    @property
    def fingerprint(self) -> str:
        return hashlib.sha256(repr((self.new, self.changed, self.faults)).encode()).hexdigest()


def first(texts: Sequence[str], most: int, more: str) -> list[str]:
    if len(texts) <= most + 1:
        return list(texts)
    return [*texts[: most - 1], f"{texts[most - 1]} And {len(texts) - most:,} more {more}."]


def shown(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return ", ".join(value) or "none"
    return str(value or "none")


def quoted(text: str) -> str:
    """A file's text in quotes, cut short and made printable.

    It must not flood a message, or move a terminal's cursor.
    """
    visible = printable(text[:60])
    return f"“{visible}{'…' if len(text) > 60 else ''}”"
