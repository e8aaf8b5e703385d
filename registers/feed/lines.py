"""The events of a line's state."""

from datetime import datetime
from typing import cast
from uuid import UUID

from registers.actions.recovery import RESTORED
from registers.feed.format import Line, LineState, State
from registers.feed.written import Action, BlockRow, SuspensionRow
from registers.models.block import INTERRUPTION, WORKINGS

# An end that has entered no interruption learns of it from what comes in.
_NEWS_OF_AN_INTERRUPTION = ("messenger_arrived", "train_arrived")


def _tell(
    action: Action,
    state: State,
    line: Line | None,
    at: datetime | None = None,
    detail: str | None = None,
    block: UUID | None = None,
) -> None:
    action.tell(LineState, at or action.at, line, state=state, detail=detail, block=block)


class Lines:
    """Follows a suspension, a block, a working or an occurrence."""

    def __init__(self) -> None:
        self.suspensions: dict[UUID, SuspensionRow] = {}
        self.block = BlockRow()
        self.worked_line: Line | None = None

    def follow(self, action: Action) -> None:
        for pk, row in action.rows(SuspensionRow):
            began = self.suspensions.setdefault(pk, row)
            if row.began_at:
                _tell(action, "suspended", began.line, row.began_at, began.cause)
            if row.resumed_at:
                _tell(action, "resumed", began.line, row.resumed_at)
        self._follow_block(action)
        if action.kind == RESTORED:
            _tell(action, "awaiting_recovery", None)
        elif action.detail.line:
            self._follow_step(action, action.detail.line)

    def _follow_block(self, action: Action) -> None:
        rows = [row for _, row in action.rows(BlockRow)]
        for row in rows:
            block = self.block = row if row.kind else self.block
            block.granted_at = block.granted_at or row.granted_at
            if block.kind in WORKINGS:
                continue
            about = (block.kind, action.entry.subject)
            if row.granted_at:
                _tell(action, "blocked", block.line, row.granted_at, *about)
            if row.closed_at and block.granted_at:
                _tell(action, "cleared", block.line, row.closed_at, *about)
        # The record of a straggler begins and ends with one entry.
        begun = any(row.kind == INTERRUPTION for row in rows) and not rows[-1].closed_at
        if begun and action.kind in _NEWS_OF_AN_INTERRUPTION:
            _tell(action, "interrupted", None)

    def _follow_step(self, action: Action, line: Line) -> None:
        typed = action.detail.typed
        match action.kind:
            case "obstruct" | "remove_obstruction":
                for each in typed.lines:
                    _tell(action, "obstructed" if action.kind == "obstruct" else "freed", each)
            case "retract_arrival":
                _tell(action, "obstructed", line)
            case "work_single_line":
                self.worked_line = line
                _tell(action, "single_line_working", line, detail=typed.way)
            case "end_single_line":
                _tell(action, "single_line_ended", self.worked_line)
            case "interrupt":
                _tell(action, "interrupted", None)
            case "restore":
                _tell(action, "communication_restored", None)
            case "recover":
                _tell(action, "recovered", line)
                if typed.obstructed:
                    _tell(action, "obstructed", line)
                if typed.single_line:
                    worked, way = typed.single_line.split()
                    _tell(action, "single_line_working", cast(Line, worked), detail=way)
                if typed.interrupted:
                    _tell(action, "interrupted", None)
