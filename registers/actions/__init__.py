"""The only code that writes a register."""

from registers.actions import (  # noqa: F401 (importing them registers their actions)
    correction,
    exchange,
    instrument,
    late,
    recovery,
    running,
    section,
    suspension,
    ticket,
    trouble,
)
from registers.actions.entry import draw, enter
from registers.actions.result import Result

__all__ = ["Result", "draw", "enter"]
