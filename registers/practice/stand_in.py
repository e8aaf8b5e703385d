"""Makes a station master's entries for him, through the desk's own forms and actions."""

import random
from typing import Any

from django.core.exceptions import PermissionDenied

from registers.drill import filling
from registers.models import Installation, Staff
from registers.rules.steps import STEPS
from registers.state import snapshots
from registers.state.snapshots import Position


class CannotPlay(Exception):
    """Says why, in words for the page."""


def in_training() -> bool:
    return Installation.objects.filter(training=True).exists()


def afresh(where: Position) -> Position:
    return snapshots.read(where.register, where.line)


def other_end(where: Position) -> Position:
    opposite = where.register.opposite_id
    if opposite is None:
        raise CannotPlay(f"{where.register.there.name} is not kept on this installation.")
    return snapshots.read(snapshots.with_sections().get(id=opposite), where.line)


def enter(where: Position, action: str, **given: Any) -> None:
    if not in_training():
        raise PermissionDenied("PLCR plays a station master only in a training installation.")
    station = where.register.here.name
    if where.station.on_duty is None:
        raise CannotPlay(f"Nobody is on duty at {station}.")
    result = filling.perform(
        staff=Staff.objects.get(id=where.station.on_duty),
        register=where.register,
        action=action,
        line=where.line,
        **_usual(where, action) | given,
    )
    if not result.accepted:
        raise CannotPlay(f"“{STEPS[action].title}” was refused at {station}. {result.message}")


def _usual(where: Position, action: str) -> dict[str, Any]:
    """What he would have heard on the phone, or read from his own sheet."""
    s = where.situation
    theirs, their_line = s.their_passage, s.other_line
    if action == "grant" and theirs:
        return {"train": theirs.train, "pn": _next_on_sheet(where)}
    if action == "receive" and theirs:
        return {"pn": theirs.pn}
    if action == "acknowledge_suspension" and s.other and their_line and their_line.sent:
        sent = their_line.sent
        lines = [line.name for line in s.other.lines if line.sent == sent]
        return {"cause": sent.cause, "means": sent.means, "lines": lines}
    if action == "cancel_inquiry":
        return {"ticket_recovered": True}
    if action == "resume":
        return {"certified_by": "Sample Signal Maintainer"}
    return {"supervisor": "Sample Supervisor"}


def _next_on_sheet(where: Position) -> int:
    s = where.situation
    used = {s.book.last_pn_given, s.other and s.other.last_pn_received}
    return random.choice([pn for pn in range(100, 1000) if pn not in used])
