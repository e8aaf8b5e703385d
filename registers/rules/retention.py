"""When a record may go: a year after the half year in which it was completed (BWM 2.9)."""

import re
from datetime import date

from msgspec import Struct


def _half_year(day: date, half_year_month: int, later: int = 0) -> date:
    """The first day of the half year that holds `day`, or of one that many half years later."""
    months = day.year * 12 + day.month - 1
    months += 6 * later - (months - half_year_month) % 6
    return date(months // 12, months % 12 + 1, 1)


def kept_from(today: date, half_year_month: int, later: int = 0) -> date:
    """What was completed before this day is due today, or that many half years on."""
    return _half_year(today, half_year_month, later - 2)


# These only remember what is over. A disposal takes its records out of them.
_HISTORY = {
    *("closed", "answered", "recent", "statement", "acknowledged"),
    *("closed_blocks", "last_block_entry", "last_unit_in", "ended_single_line"),
}
_ID = re.compile(r"[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}")


def ids_in_force(value: object) -> set[str]:
    """Every record that this state names as standing, in whatever field a procedure has added."""
    if isinstance(value, Struct):
        value = tuple(
            getattr(value, name) for name in value.__struct_fields__ if name not in _HISTORY
        )
    if isinstance(value, tuple):
        return set().union(*map(ids_in_force, value))
    return {value} if isinstance(value, str) and _ID.fullmatch(value) else set()
