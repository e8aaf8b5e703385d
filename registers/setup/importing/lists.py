"""What the kinds of list have in common: repeated rows, names, and columns with no header."""

import re
from collections.abc import Callable, Hashable

from registers.setup.importing import cells
from registers.setup.importing.headings import Column, Places
from registers.setup.importing.report import Record, Refused, Report, Values, quoted

LONGEST_NAME = 60
MOST_RECORDS = 100_000
MOST_REPEATS_NAMED = 100
_ROW_NUMBER = re.compile(r"[0-9]{1,2}\.?")


def distinct(
    records: list[Record],
    report: Report,
    label: Callable[[Values], str],
    *,
    first_wins: bool,
    key: Callable[[Values], Hashable] | None = None,
) -> list[Record]:
    """The records with one for each key. Repeats are reported.

    With `first_wins` a clash is a warning, since national lists repeat codes under other names.
    Otherwise it fails both rows, since a doubt over who may do what is refused.
    """
    seen: dict[Hashable, Record] = {}
    repeats = []
    for record in records:
        earlier = seen.setdefault(identity := (key or label)(record.values), record)
        if earlier is record:
            continue
        start = f"{label(record.values)} is also in {earlier.where.lower()}"
        if earlier.values == record.values:
            repeats.append(f"{record.where}: {start}, identically. It was taken once.")
        elif not first_wins:
            report.fail(record.where, f"{start}, with other details. Keep one of the two.")
            report.fail(earlier.where, f"it is contradicted by {record.where.lower()}.")
        elif _lacks_a_name(earlier) and not _lacks_a_name(record):
            seen[identity] = record
            report.warn("clash", f"{record.where}: {start}, with no sound name. This was taken.")
        else:
            taken, left = (quoted(each.values.get("name", "")) for each in (earlier, record))
            choice = f"{taken} was taken, not {left}" if taken != left else "The first was taken"
            report.warn("clash", f"{record.where}: {start}, with other details. {choice}.")
    if len(repeats) > MOST_REPEATS_NAMED:
        # A timetable has a row for each stop of each train.
        repeats = [f"{len(repeats):,} rows repeat an earlier one. The first is this. {repeats[0]}"]
    for repeat in repeats:
        report.warn("repeat", repeat)
    if len(seen) > MOST_RECORDS:
        raise Refused(f"The file has over {MOST_RECORDS:,} different records. Split it.")
    return [record for record in seen.values() if record.where not in report.faults]


def _lacks_a_name(record: Record) -> bool:
    return record.name_in_doubt or "name" not in record.values


def settle_name(record: Record, key: str, report: Report) -> None:
    values, where = record.values, record.where
    other = values.pop("other_name", "")
    if "name" not in values:
        values["name"], record.name_in_doubt = other or values[key], not other
        source = f"{quoted(other)} from another column" if other else f"its {key}"
        report.warn("blank", f"{where}: {values[key]} has no name, so {source} stands for it.")
    if len(values["name"]) > LONGEST_NAME:
        values["name"] = values["name"][:LONGEST_NAME].rstrip()
        report.warn("long", f"{where}: the name was cut to {quoted(values['name'])}.")


def better_name(record: Record, stored: str) -> str:
    """The record's name, or the stored one if the record's is damaged or only a code."""
    return stored if record.name_in_doubt and stored else str(record.values["name"])


def key_and_name(
    rows: list[list[str]], key: str, shape: Callable[[str], object], may_stand_alone: bool = False
) -> Places | None:
    """The places of a key and a name in a list with no header, or None.

    They must be the first two columns, after any row numbers.
    """
    filled = [at for at in range(len(rows[0])) if rows[0][at]]
    # 17,991 is one number with a comma in it, and not the seventeenth of a list.
    if _ROW_NUMBER.fullmatch(rows[0][filled[0]]) and not re.fullmatch(
        "[0-9]{3}", rows[0][filled[-1]]
    ):
        filled = filled[1:]

    def mostly(at: int, fits: Callable[[str], object]) -> bool:
        hits = [at < len(row) and bool(fits(row[at])) for row in rows]
        return hits[0] and sum(hits) >= 0.6 * len(hits)

    if len(filled) < 2:
        return {key: filled[0]} if may_stand_alone and filled and mostly(filled[0], shape) else None
    for one, other in (filled[:2], filled[1::-1]):
        if mostly(one, shape) and mostly(other, cells.has_a_letter):
            return {key: one, "name": other}
    return None


def in_order(columns: list[Column], rows: list[list[str]]) -> Places | None:
    """The template's places, if the third column holds one of its choices there, or else None."""
    if len(rows[0]) < sum(column.required for column in columns):
        return None
    if not cells.fits(columns[2].read, rows[0][2]):
        return None
    return {column.name: at for at, column in enumerate(columns[: max(map(len, rows))])}
