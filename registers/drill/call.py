"""The voice call between paired ends: what one desk has shown, for the other to type."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from registers.drill import blocks as drill_blocks
from registers.drill import interruption
from registers.models import Register
from registers.rules import block_codes, blocks, codes
from registers.rules.context import RuleContext, clock_time, train_key
from registers.rules.state import End, Stage, UnitStage, Working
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
    "record_return": "detained",
    "remove_obstruction": "detained",
}
# The action that takes the code of a unit at each stage.
_ANSWERS = {
    UnitStage.PERMITTED: "send_unit",
    UnitStage.SENT: "unit_arrived",
    UnitStage.ARRIVED: "record_unit_arrived",
    UnitStage.CANCELLED: "cancel_unit",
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


def _block_codes(ctx: RuleContext) -> Iterator[tuple[tuple[str, str], str]]:
    """The codes of this desk's blocks and units, each by the action that takes it and its name."""
    for block in blocks.remembered(ctx.line):
        yield (
            ("grant_block" if block.ours else "receive_block", block.number),
            block_codes.of_block(ctx, block),
        )
        for unit in block.units:
            yield (
                (_ANSWERS.get(unit.stage, ""), train_key(unit.name)),
                block_codes.of_unit(ctx, block, unit),
            )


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

    # The latest code of each message about a block: by who hears it, the line, the action that
    # takes it, and its unit or the block's number.
    of_blocks: dict[tuple[str, str, str, str], str] = field(default_factory=dict)

    def _desk(self, code: str, line: str) -> RuleContext | None:
        return snapshots.read(self.ends[code], line).ctx if code in self.ends else None

    def listen(self, speaker: Register, line: str) -> None:
        self.ends[speaker.here.code] = speaker
        ctx, to = snapshots.read(speaker, line).ctx, (speaker.there.code, line)
        passage, shown, before = ctx.line.passage, _showing(ctx), self.asking.pop(to, None)
        if passage and passage.end == End.X and passage.asked_at:
            code = shown.get("asked") or (before[2] if before else None)
            self.asking[to] = passage.coded_at or passage.asked_at, passage.message_number, code
        self.of_blocks |= {(*to, *about): code for about, code in _block_codes(ctx) if code}
        listener = self._desk(*to)
        if listener and listener.line.passage:
            self.said |= {(listener.line.passage.id, kind): code for kind, code in shown.items()}

    def line_asked(self, listener: Register, action: str) -> str | None:
        """The line of the other end's request, for a step that answers it."""
        for line in listener.layout.lines if action == "grant_block" else ():
            speaker = self._desk(listener.there.code, line)
            if speaker and any(not block.granted for block in speaker.line.blocks):
                return line
        return None

    def _about_block(
        self, listener: Register, ctx: RuleContext, action: str, given: Mapping[str, Any]
    ) -> dict[str, Any]:
        speaker = self._desk(listener.there.code, ctx.line_name)
        told = drill_blocks.heard(ctx.line, speaker.line if speaker else None, action, given)
        name, kind = str(given.get("unit") or told.get("unit") or ""), given.get("kind") or ""
        asked = blocks.chosen((b for b in ctx.line.blocks if not b.granted), kind=kind, unit=name)
        name = name or next((trip.unit.name for trip in blocks.outstanding(ctx.line)), "")
        about = {"grant_block": told.get("refers_to"), "receive_block": asked and asked.number}
        key = (listener.here.code, ctx.line_name, action, about.get(action, train_key(name)) or "")
        return {name: value for name, value in told.items() if value} | {
            "code": self.of_blocks.get(key)
        }

    def heard(
        self, listener: Register, line: str, action: str, given: Mapping[str, Any] | None = None
    ) -> dict[str, Any]:
        ctx, speaker = snapshots.read(listener, line).ctx, self._desk(listener.there.code, line)
        if action in interruption.STEPS:
            name = str((given or {}).get("unit") or "")
            told = interruption.heard(ctx.line, speaker, action, name)
            return {name: value for name, value in told.items() if value}
        if action in (*drill_blocks.STEPS, "issue_caution"):
            return self._about_block(listener, ctx, action, given or {})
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
