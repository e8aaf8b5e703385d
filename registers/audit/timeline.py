"""All that the journals say about a passage, with refused attempts and reprints."""

import heapq
from collections.abc import Iterator
from datetime import datetime
from typing import Any, NamedTuple

import msgspec

from registers.models import Entry, Passage
from registers.rules.steps import STEPS

# While a passage is open, nothing else that was typed is shown: it could hold the number.
_NEVER_SECRET = ("train", "description", "other_master", "loco_pilot", "time")
_MACHINERY = ("about", "lines")


class Event(NamedTuple):
    at: datetime
    station: str
    by: str
    title: str
    typed: str
    refusal: str


def _words(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dict):
        value = [each for each in value.values() if each]
    return ", ".join(map(_words, value)) if isinstance(value, list) else str(value)


def _typed(typed: dict[str, Any], secret: bool) -> str:
    return "; ".join(
        f"{name.rstrip('_0123456789').replace('_', ' ').replace('pn', 'PN')}: {_words(value)}"
        for name, value in typed.items()
        if name not in _MACHINERY and (name in _NEVER_SECRET or not secret)
    )


def _events(passage: Passage, secret: bool) -> Iterator[Event]:
    entries = Entry.objects.filter(subject=passage.id).exclude(content=None).order_by("sequence")
    prints: dict[str, int] = {}
    for entry in entries:
        content = msgspec.json.decode(entry.content or "")
        detail, step = content["detail"], STEPS.get(entry.kind)
        title = step.title if step else entry.kind.replace("_", " ").capitalize()
        if entry.kind == "print_ticket" and not entry.refusal:
            ticket = detail["made"]["ticket"]
            prints[ticket] = prints.get(ticket, 0) + 1
            title += f" again (print {prints[ticket]})" if prints[ticket] > 1 else ""
        yield Event(
            entry.at,
            passage.register.here.code,
            content["by"] or "PLCR",
            title,
            _typed(detail.get("typed", {}), secret),
            detail.get("message", entry.refusal) if entry.refusal else "",
        )


def timeline(ends: list[Passage], secret: bool) -> list[Event]:
    """Each end keeps the order of its own journal. Only the interleaving follows the clock."""
    return list(heapq.merge(*(_events(end, secret) for end in ends), key=lambda event: event.at))
