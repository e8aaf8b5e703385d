"""Makes a station master's entries for him, through the desk's own forms and actions."""

import random
from collections.abc import Mapping
from typing import Any, NamedTuple

from django.core.exceptions import PermissionDenied

from registers.drill import filling
from registers.models import Installation, Staff
from registers.rules import blocks
from registers.rules.steps import STEPS
from registers.rules.text import gettext_noop as _
from registers.state import snapshots
from registers.state.snapshots import LineSnapshot

ENGINEER, GUARD = "Sample Engineer", "Sample Guard"


class Move(NamedTuple):
    """An entry to make: its step, and the values that are not left to be heard or made up."""

    step: str
    given: Mapping[str, Any] = {}
    # Empty for the rehearsal's own line.
    line: str = ""


class CannotPlay(Exception):
    """The rehearsal cannot start or go on. The message says why, in words for the page."""


def in_training() -> bool:
    return Installation.objects.filter(training=True).exists()


def afresh(snapshot: LineSnapshot) -> LineSnapshot:
    return snapshots.read(snapshot.register, snapshot.line)


def other_end(snapshot: LineSnapshot) -> LineSnapshot:
    opposite = snapshot.register.opposite_id
    if opposite is None:
        raise CannotPlay(
            _("{there} is not kept on this installation.", there=snapshot.register.there.name)
        )
    return snapshots.read(snapshots.with_sections().get(id=opposite), snapshot.line)


def enter(snapshot: LineSnapshot, action: str, **given: Any) -> None:
    if not in_training():
        raise PermissionDenied("PLCR plays a station master only in a training installation.")
    station = snapshot.register.here.name
    if snapshot.station.on_duty is None:
        raise CannotPlay(_("Nobody is on duty at {station}.", station=station))
    result = filling.perform(
        staff=Staff.objects.get(id=snapshot.station.on_duty),
        register=snapshot.register,
        action=action,
        line=snapshot.line,
        **_usual(snapshot, action) | given,
    )
    if not result.accepted:
        raise CannotPlay(
            _(
                "“{step}” was refused at {station}. {why}",
                step=STEPS[action].title,
                station=station,
                why=result.message,
            )
        )


def _usual(snapshot: LineSnapshot, action: str) -> dict[str, Any]:
    """What he would have heard on the phone, or read from his own sheet."""
    ctx = snapshot.ctx
    theirs, their_line = ctx.their_passage, ctx.linked_other_line
    if action in ("grant", "grant_on_instrument") and theirs:
        return {"train": theirs.train, "pn": _next_on_sheet(snapshot)}
    if action == "receive" and theirs:
        return {"pn": theirs.pn}
    if (
        action == "acknowledge_suspension"
        and ctx.linked_other_end
        and their_line
        and their_line.sent
    ):
        sent = their_line.sent
        lines = [line.name for line in ctx.linked_other_end.lines if line.sent == sent]
        return {"cause": sent.cause, "means": sent.means, "lines": lines}
    if action in ("grant_block", "permit_unit", "unit_arrived"):
        return {"pn": _next_on_sheet(snapshot)}
    if action in ("work_single_line", "end_single_line", "restore"):
        return {"pn": _next_on_sheet(snapshot), "pn_received": None, "certified_by": ENGINEER}
    if action in ("send_train", "return_messenger"):
        serial = f"{snapshot.journal.sequence + 1:04d}"
        serials = dict.fromkeys(("printed_serial", "reply_serial"), serial)
        return {"pn": _next_on_sheet(snapshot)} | ({} if ctx.layout.printed_books else serials)
    if action == "clear_block":
        return {"certified_by": ENGINEER, "pn_received": None}
    if action == "cancel_inquiry":
        return {"ticket_recovered": True}
    if action == "resume":
        return {"certified_by": "Sample Signal Maintainer"}
    return {"supervisor": "Sample Supervisor"}


def _next_on_sheet(snapshot: LineSnapshot) -> int:
    ctx = snapshot.ctx
    used = {ctx.book.last_pn_given, ctx.linked_other_end and ctx.linked_other_end.last_pn_received}
    used |= {ctx.book.last_pn_received}
    used |= {unit.pn for _block, unit in blocks.trips(ctx.line.blocks)}
    return random.choice([pn for pn in range(100, 1000) if pn not in used])
