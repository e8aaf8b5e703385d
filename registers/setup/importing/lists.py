"""What the kinds of list have in common: repeated rows, names, and columns with no header."""

import re
from collections.abc import Callable, Hashable

from django.core.exceptions import ValidationError

from registers.setup.importing import cells
from registers.setup.importing.report import Record, Report, Values, quoted
from registers.setup.importing.table import Column, Places

LONGEST_NAME = 60
_ROW_NUMBER = re.compile(r"[0-9]{1,2}\.?")


def distinct(
    records: list[Record],
    report: Report,
    label: Callable[[Values], str],
    *,
    first_wins: bool,
    key: Callable[[Values], Hashable] | None = None,
) -> list[Record]:
    """National lists repeat codes under other names. A doubt over who may do what is refused."""
    seen: dict[Hashable, Record] = {}
    for record in records:
        earlier = seen.setdefault((key or label)(record.values), record)
        if earlier is record:
            continue
        start = f"{label(record.values)} is also in {earlier.where.lower()}"
        if earlier.values == record.values:
            report.warn("repeat", f"{record.where}: {start}, identically. It was taken once.")
        elif first_wins:
            taken, left = (quoted(each.values.get("name", "")) for each in (earlier, record))
            choice = f"{taken} was taken, not {left}" if taken != left else "The first was taken"
            report.warn("clash", f"{record.where}: {start}, with other details. {choice}.")
        else:
            report.fail(record.where, f"{start}, with other details. Keep one of the two.")
    return list(seen.values())


def settle_name(record: Record, key: str, report: Report) -> None:
    values, where = record.values, record.where
    other = values.pop("other_name", "")
    if "name" not in values:
        values["name"] = other or values[key]
        source = f"{quoted(other)} from another column" if other else f"its {key}"
        report.warn("blank", f"{where}: {values[key]} has no name, so {source} stands for it.")
    if len(values["name"]) > LONGEST_NAME:
        values["name"] = values["name"][:LONGEST_NAME].rstrip()
        report.warn("long", f"{where}: the name was cut to {quoted(values['name'])}.")
    if "??" in values["name"] or "\ufffd" in values["name"]:
        report.warn("lost", f"{where}: letters of {quoted(values['name'])} were lost in saving.")


def better_name(values: Values, key: str, stored: str) -> str:
    """A code that stands for a missing name never replaces a real one."""
    return stored if values["name"] == values[key] else values["name"]


def key_and_name(rows: list[list[str]], key: str, shape: str) -> Places | None:
    """Plain when the first two columns, after any row numbers, are a key and a name."""
    filled = [at for at in range(len(rows[0])) if rows[0][at]]
    if _ROW_NUMBER.fullmatch(rows[0][filled[0]]):
        filled = filled[1:]
    if len(filled) < 2:
        return None

    def mostly(at: int, pattern: str) -> bool:
        hits = [at < len(row) and bool(re.fullmatch(pattern, row[at])) for row in rows]
        return hits[0] and sum(hits) >= 0.8 * len(hits)

    for one, other in (filled[:2], filled[1::-1]):
        if mostly(one, shape) and mostly(other, r".*[^\d\s.,:-].*"):
            return {key: one, "name": other}
    return None


def in_order(columns: list[Column], rows: list[list[str]]) -> Places | None:
    """Plain when the third column holds one of the choices that the template has there."""
    if len(rows[0]) < sum(column.required for column in columns):
        return None
    if not cells.fits(columns[2].read, rows[0][2]):
        return None
    return {column.name: at for at, column in enumerate(columns[: max(map(len, rows))])}


def note_failure(report: Report, record: Record, error: ValidationError) -> None:
    for message in error.messages:
        report.fail(record.where, message)
