"""The only code that writes a register. docs/promises.md lists what scripts may call."""

from collections.abc import Mapping
from typing import Any

from registers.actions import procedures  # noqa: F401 (importing it registers every step)
from registers.actions.base_form import EntryForm
from registers.actions.result import Result
from registers.actions.submit import blank_form, enter
from registers.state.snapshots import LineSnapshot
from registers.state.snapshots import read as read_line

__all__ = ["Result", "blank_form", "draw", "enter", "read_line"]


def draw(
    where: LineSnapshot, action: str, preset: Mapping[str, Any] | None = None
) -> EntryForm | None:
    """`blank_form`, by its name in release 1.0."""
    return blank_form(where, action, preset)
