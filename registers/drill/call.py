"""The voice call between paired ends: what one desk has shown, for the other to type."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from registers import position
from registers.models import Register
from registers.rules import codes, terms
from registers.rules.situation import clock_time
from registers.rules.state import ClosedPassage, OpenPassage, Stage

_NEEDED_FOR = {Stage.ASKED: "grant", Stage.GRANTED: "receive"}


def _inquiry(passage: OpenPassage | ClosedPassage) -> tuple[Any, ...]:
    day = passage.asked_at and passage.asked_at.astimezone(terms.IST).date()
    return day, passage.message_number


@dataclass
class Call:
    # Codes, by who needs them, the line, the action that they are for, and the inquiry.
    said: dict[tuple[Any, ...], str] = field(default_factory=dict)
    # The time and message number of the inquiry that is open, by who is asked and the line.
    asking: dict[tuple[str, str], tuple[datetime, int | None]] = field(default_factory=dict)

    def listen(self, speaker: Register, line: str) -> None:
        s, to = position.read(speaker, line).situation, (speaker.there.code, line)
        passage, closed = s.line.passage, s.line.closed
        self.asking.pop(to, None)
        if passage and passage.end == "X" and passage.asked_at:
            self.asking[to] = passage.asked_at, passage.message_number
        if passage and (code := codes.open_code(s)):
            self.said[*to, _NEEDED_FOR[passage.stage], *_inquiry(passage)] = code
        if closed and (code := codes.closing_code(s)):
            action = "record_detained" if closed.end == "X" else "record_arrival"
            self.said[*to, action, *_inquiry(closed)] = code

    def heard(self, listener: Register, line: str, action: str) -> dict[str, Any]:
        to = (listener.here.code, line)
        if action == "grant" and to in self.asking:
            asked_at, number = self.asking[to]
            code = self.said.get((*to, action, asked_at.astimezone(terms.IST).date(), number))
            return {"message_number": number, "time_asked": clock_time(asked_at), "code": code}
        if action == "grant":
            return {"time_asked": clock_time(position.read(listener, line).now)}
        passage = position.read(listener, line).situation.line.passage
        return {"code": self.said.get((*to, action, *_inquiry(passage)))} if passage else {}
