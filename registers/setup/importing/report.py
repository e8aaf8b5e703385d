"""What an import did, or would do, or why it was refused."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from registers.printable import printable

Values = dict[str, Any]


class Refused(Exception):
    def __init__(self, *errors: str) -> None:
        super().__init__("\n".join(errors))
        self.errors = list(errors)


class Record(NamedTuple):
    """`values` holds only what the file gives, so a blank cell never clears anything."""

    where: str
    values: Values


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
    errors: list[str] = field(default_factory=list)
    by_topic: dict[str, list[str]] = field(default_factory=dict)
    passwords: list[Password] = field(default_factory=list)

    def warn(self, topic: str, text: str) -> None:
        self.by_topic.setdefault(topic, []).append(text)

    def fail(self, where: str, cause: str) -> None:
        self.errors.append(f"{where}: {cause}")

    def stop_if_failed(self) -> None:
        if self.errors:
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
        """A flood of one kind of warning must not bury the only one of another."""
        return [text for texts in self.by_topic.values() for text in first(texts, 3, "like this")]

    @property
    def fingerprint(self) -> str:
        return hashlib.sha256(repr((self.new, self.changed)).encode()).hexdigest()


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
    """Text from a file must not flood a message, or move a terminal's cursor."""
    visible = printable(text[:60])
    return f"“{visible}{'…' if len(text) > 60 else ''}”"
