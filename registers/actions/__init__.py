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
from registers.actions.result import Result
from registers.actions.submit import blank_form, enter

__all__ = ["Result", "blank_form", "enter"]
