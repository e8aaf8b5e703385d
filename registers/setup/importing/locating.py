"""Finds the list in a file: its sheet, its first row, and the place of each column."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import NamedTuple

from registers.setup.importing import headings
from registers.setup.importing.cells import word
from registers.setup.importing.headings import Layout, Places
from registers.setup.importing.report import Columns, Refused, Report, Unmatched, quoted
from registers.setup.importing.sheets import Line, Sheet, tidy

SEARCHED_ROWS = 40
MOST_COLUMNS = 500
HOW_TO_MATCH = "Match the columns on the Import page or with --column, or rename them."


class Matching(NamedTuple):
    """What a person says of the columns."""

    # Each by its heading or its number from 1, or "" for one that is not in the file.
    columns: Mapping[str, str]
    # None leaves that to PLCR.
    has_header: bool | None = None


@dataclass
class Found:
    sheet: Sheet
    # The header, or the first record where there is none.
    top: Line
    has_header: bool
    places: Places = field(default_factory=dict)
    # The columns whose headings are not ours, and were known by their words.
    by_words: list[str] = field(default_factory=list)

    @property
    def columns(self) -> Columns:
        return Columns(self.top.cells, self.places, self.has_header)

    def body(self) -> Iterator[Line]:
        return (
            line for line in self.sheet.lines() if line.number >= self.top.number + self.has_header
        )


def _filled(line: Line) -> int:
    return sum(map(bool, line.cells))


def _top(sheet: Sheet) -> list[Line]:
    tidied = (
        Line(line.number, list(map(tidy, line.cells[:MOST_COLUMNS])))
        for line in islice(sheet.lines(), 100 * SEARCHED_ROWS)
        if not line.fault
    )
    return list(islice(filter(_filled, tidied), SEARCHED_ROWS))


def _headers(sheet: Sheet, top: list[Line], layout: Layout) -> Iterator[Found]:
    """Each row that could be a header, and not a title above one."""
    for index, line in enumerate(top):
        below = top[index + 1 :]
        if _filled(line) == 1 and sum(_filled(each) > 1 for each in below) > len(below) / 2:
            continue
        matches = headings.match(layout, line.cells, [each.cells for each in below])
        vague = [m.column for m in matches if m.rank[0] in (headings.BY_WORDS, headings.GUESSED)]
        yield Found(sheet, line, True, {each.column: each.at for each in matches}, vague)


def _without_header(sheet: Sheet, top: list[Line], layout: Layout) -> Found | None:
    rows = [line for line in top if _filled(line) > 1]
    rows = rows if len(rows) >= len(top) / 3 else top
    for start in range(2 if rows is top else 1):
        # A list of one column may have a title, which no other row's width gives away.
        if rows[start:] and (places := layout.guess([line.cells for line in rows[start:]])):
            return Found(sheet, rows[start], False, places)
    return None


def _likeliest(candidates: list[Sheet], layout: Layout, report: Report) -> Found:
    required = {column.name for column in layout.columns if column.required}
    main = required | {column.name for column in layout.columns if column.is_name}

    def score(found: Found) -> tuple[bool, int, int]:
        known = found.places.keys()
        return required <= known, len(main & known), len(known) - len(found.by_words)

    tops = [(sheet, top) for sheet in candidates if (top := _top(sheet))]
    if not tops:
        raise Refused("The file is empty.")
    best = [max(_headers(sheet, top, layout), key=score) for sheet, top in tops]
    best.sort(key=lambda found: score(found)[:2], reverse=True)
    if headed := [found for found in best if score(found)[0]]:
        chosen, *others = [found for found in headed if next(found.body(), None)] or headed
        for other in others if chosen.sheet.title else ():
            report.warn(
                "sheets",
                f"Sheet {quoted(chosen.sheet.title)} was read. Sheet {quoted(other.sheet.title)} "
                "also fits, and was not: save it as a file of its own to import it.",
            )
        return chosen
    nearest = best[0] if score(best[0])[2] else None
    for sheet, top in tops:
        guessed = _without_header(sheet, top, layout)
        # A first row with some of our headings is a header that lacks a column, not a record.
        if guessed and (nearest is None or nearest.top.number > guessed.top.number):
            return guessed
    sheet, top = max(tops, key=lambda each: max(map(_filled, each[1])))
    wide = max(map(_filled, top)) / 2
    first = next(line for line in top if _filled(line) > wide)
    return nearest or next(each for each in _headers(sheet, top, layout) if each.top >= first)


def _as_matched(found: Found, matching: Matching, layout: Layout) -> Found:
    places, seen = dict(found.places), [word(cell) for cell in found.top.cells]
    names = {word(column.name): column.name for column in layout.columns}
    for ours, theirs in matching.columns.items():
        if (name := names.get(word(ours))) is None:
            known = ", ".join(column.heading for column in layout.columns if column.hint)
            raise Refused(f"There is no column {quoted(ours)} to match. There are: {known}.")
        places.pop(name, None)
        if theirs.isascii() and theirs.isdecimal() and 0 < int(theirs[:4]) <= MOST_COLUMNS:
            at = int(theirs[:4]) - 1
        elif theirs and word(theirs) in seen:
            at = seen.index(word(theirs))
        elif theirs:
            raise Unmatched(f"No column is headed {quoted(theirs)}. {_has(found)}", found.columns)
        else:
            continue
        places = {other: place for other, place in places.items() if place != at} | {name: at}
    has_header = found.has_header if matching.has_header is None else matching.has_header
    return replace(found, places=places, has_header=has_header, by_words=[])


def _has(found: Found) -> str:
    return f"It has {', '.join(map(quoted, islice(filter(None, found.top.cells), 30)))}."


def _note_columns(found: Found, report: Report) -> None:
    header, places = found.top.cells, found.places
    if not found.has_header:
        taken = ", ".join(f"column {at + 1} as {name}" for name, at in places.items())
        read_as = f"From row {found.top.number}, PLCR read {taken.replace('_', ' ')}."
        report.warn("header", f"There is no header. {read_as}")
        return
    for name in found.by_words:
        read_as = f"was read as {name.replace('_', ' ')}"
        report.warn("words", f"The column {quoted(header[places[name]])} {read_as}.")
    if any("password" in word(cell) for cell in header):
        report.warn(
            "password", "The password column was ignored. Passwords never come from a file."
        )
    if unread := [cell for at, cell in enumerate(header) if cell and at not in places.values()]:
        report.warn("unread", f"Columns that were not read: {', '.join(map(quoted, unread[:12]))}.")


def locate(
    candidates: list[Sheet], layout: Layout, report: Report, matching: Matching | None
) -> Found:
    found = _likeliest(candidates, layout, report)
    found = _as_matched(found, matching, layout) if matching else found
    header = (
        f"{found.sheet.unit} {found.top.number}: the header" if found.top.number else "The list"
    )
    if missing := [c.heading for c in layout.columns if c.required and c.name not in found.places]:
        lacks = f"{header} has no {' or '.join(missing)} column that PLCR knows."
        raise Unmatched(f"{lacks} {_has(found)} {HOW_TO_MATCH}", found.columns)
    seen = [word(cell) for cell in found.top.cells]
    for at in found.places.values() if found.has_header and not matching else ():
        if seen.count(seen[at]) > 1:
            twice = f"two columns are headed {quoted(found.top.cells[at])}"
            raise Unmatched(f"Row {found.top.number}: {twice}. {HOW_TO_MATCH}", found.columns)
    _note_columns(found, report)
    report.columns = found.columns
    return found
