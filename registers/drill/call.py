"""The voice call between paired ends: what one desk has shown, for the other to type."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from registers.models import Register
from registers.rules import codes
from registers.rules.context import RuleContext, clock_time
from registers.rules.state import End, Stage, Working
from registers.state import snapshots

# The message whose code each action takes.
_TAKES = {
    "receive": "granted",
    "issue": "clear",
    "issue_by_hand": "clear",
    "record_departure": "left",
    "arrive": "left",
    "clear_section": "left",
    "confirm_arrival": "left",
    "record_arrival": "arrived",
    "record_detained": "detained",
    "remove_obstruction": "detained",
}


def _showing(ctx: RuleContext) -> dict[str, str]:
    """The codes on this desk now, by their message."""
    shown, passage, said = {}, ctx.line.passage, codes.statement(ctx)
    if passage and (code := codes.open_code(ctx)):
        granted = "granted" if passage.working == Working.PAPER else "clear"
        shown[{Stage.ASKED: "asked", Stage.GRANTED: granted}.get(passage.stage, "left")] = code
    if said:
        shown["detained" if said.kind == "detained" else "arrived"] = codes.closing_code(ctx)
    return shown


@dataclass
class Call:
    # By station code, once that end has made an entry.
    ends: dict[str, Register] = field(default_factory=dict)
    # Codes that a desk showed while the other end had a passage open: by that passage and message.
    said: dict[tuple[str, str], str] = field(default_factory=dict)
    # The time and message number of the inquiry that is open, by who is asked and the line.
    asking: dict[tuple[str, str], tuple[datetime, int | None, str | None]] = field(
        default_factory=dict
    )

    def _desk(self, code: str, line: str) -> RuleContext | None:
        return snapshots.read(self.ends[code], line).ctx if code in self.ends else None

    def listen(self, speaker: Register, line: str) -> None:
        self.ends[speaker.here.code] = speaker
        ctx, to = snapshots.read(speaker, line).ctx, (speaker.there.code, line)
        passage, shown, before = ctx.line.passage, _showing(ctx), self.asking.pop(to, None)
        if passage and passage.end == End.X and passage.asked_at:
            code = shown.get("asked") or (before[2] if before else None)
            self.asking[to] = passage.coded_at or passage.asked_at, passage.message_number, code
        listener = self._desk(*to)
        if listener and listener.line.passage:
            self.said |= {(listener.line.passage.id, kind): code for kind, code in shown.items()}

    def heard(self, listener: Register, line: str, action: str) -> dict[str, Any]:
        ctx, speaker = snapshots.read(listener, line).ctx, self._desk(listener.there.code, line)
        theirs = speaker.line.passage if speaker else None
        if action == "grant":
            asked_at, number, code = self.asking.get(
                (listener.here.code, line), (ctx.now, None, None)
            )
            heard: dict[str, Any] = {"time_asked": clock_time(asked_at), "code": code}
            return heard | ({"message_number": number} if number else {})
        if action == "cancel_inquiry" and theirs and theirs.end == End.Y:
            return {"pn": theirs.pn}
        if action == "acknowledge_suspension" and speaker and speaker.line.sent:
            return {"certified_by": speaker.line.sent.certified_by}
        kind, ours = _TAKES.get(action, ""), ctx.line.passage
        code = _showing(speaker).get(kind) if speaker else None
        heard = {"code": code or (self.said.get((ours.id, kind)) if ours else None)}
        if action == "confirm_arrival" and theirs and theirs.asked_at:
            heard |= {
                "message_number": theirs.message_number,
                "time_asked": clock_time(theirs.asked_at),
            }
        return heard
