"""Finds the list in a file, and reads each row into values."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

from registers.setup.importing import sheets, workbook
from registers.setup.importing.cells import plain, word
from registers.setup.importing.report import Record, Refused, Report, quoted

SEARCHED_ROWS = 40
_REMARK = re.compile(r"(grand |sub ?)?totals?\b|#(\s|$)|[-=_]{3,}$", re.IGNORECASE)
Places = dict[str, int]


@dataclass(frozen=True)
class Column:
    """`spellings` are other headings for it, best first, and separated by commas."""

    name: str
    hint: str
    spellings: str = ""
    read: Callable[[str], Any] = str
    required: bool = False
    may_be_blank: bool = False

    @property
    def heading(self) -> str:
        return self.name.replace("_", " ")

    def find(self, headings: list[str]) -> int | None:
        for spelling in map(word, [self.name, *self.spellings.split(",")]):
            if spelling and spelling in headings:
                return headings.index(spelling)
        return None


class Layout(NamedTuple):
    columns: Sequence[Column]
    # Says where the columns of a list without a header are, if that is plain.
    guess: Callable[[list[list[str]]], Places | None]


class Found(NamedTuple):
    sheet: sheets.Sheet
    first_row: int
    places: Places
    header: list[str]


def read(data: bytes, layout: Layout, report: Report) -> list[Record]:
    if len(data) > sheets.LARGEST_FILE:
        raise Refused(sheets.TOO_LARGE)
    zipped = data.startswith((b"PK\x03\x04", b"PK\x05\x06"))
    found = _find(
        workbook.of_workbook(data) if zipped else sheets.of_text(data, report), layout, report
    )
    lines = list(islice(_body(found), sheets.MOST_ROWS + 1))
    if len(lines) > sheets.MOST_ROWS:
        raise Refused(sheets.TOO_LONG)
    columns = [column for column in layout.columns if column.name in found.places]
    width = len(found.header or lines[0][1])
    records = []
    for number, cells in lines:
        where = f"{found.sheet.unit} {number}"
        opening = next(filter(None, cells))
        if _REMARK.match(opening):
            report.warn("remark", f"{where}: {quoted(opening)} is not a record, and was left out.")
        elif found.header and any(cells[width:]):
            report.fail(
                where,
                "it has more cells than the header. Put quotation marks round any text that "
                "has the separator in it.",
            )
        elif record := _record(where, cells, columns, found.places, report):
            records.append(record)
    report.stop_if_failed()
    if not records:
        raise Refused("The file has a header, but no rows below it.")
    return records


def _body(found: Found) -> Iterator[sheets.Line]:
    for number, cells in found.sheet.lines():
        # A printed report repeats its header on each page.
        if number >= found.first_row and any(cells) and cells != found.header:
            yield number, cells


def _record(
    where: str, cells: list[str], columns: list[Column], places: Places, report: Report
) -> Record | None:
    texts = [cells[places[c.name]] if places[c.name] < len(cells) else "" for c in columns]
    if not any(texts):
        report.warn("unused", f"{where} is blank in every column that is read, and was left out.")
        return None
    values = {}
    for column, text in zip(columns, texts, strict=True):
        try:
            if text:
                values[column.name] = column.read(plain(text))
            elif column.required and not column.may_be_blank:
                report.fail(where, f"“{column.heading}” is blank.")
        except ValueError as error:
            report.fail(where, f"{column.heading} {quoted(text)} {error}")
    return Record(where, values)


def _top(sheet: sheets.Sheet) -> list[sheets.Line]:
    lines: list[sheets.Line] = []
    try:
        lines.extend(islice((line for line in sheet.lines() if any(line[1])), SEARCHED_ROWS))
    except Refused:
        # This may be the wrong separator. If it is the right one, reading the rows will say so.
        if not lines:
            raise
    return lines


def _find(candidates: list[sheets.Sheet], layout: Layout, report: Report) -> Found:
    required = {column.name for column in layout.columns if column.required}
    tops, headed, nearest = [], [], None
    for sheet in candidates:
        tops.append((sheet, top := _top(sheet)))
        for number, cells in top:
            headings = [word(re.sub(r"\(.*\)", "", cell)) for cell in cells]
            places = {c.name: at for c in layout.columns if (at := c.find(headings)) is not None}
            found = Found(sheet, number + 1, places, cells)
            if required <= places.keys():
                headed.append(found)
                break
            is_row = sum(map(bool, cells)) > 1 or len(top) == 1
            if is_row and len(required & places.keys()) > _score(nearest, required):
                nearest = found
        if headed and not sheet.title:
            break
    if headed:
        return _choose(headed, report)
    for sheet, top in tops:
        guessed = _without_header(sheet, top, layout)
        # A first row with some of our headings is a header that lacks a column, not a record.
        if guessed and (nearest is None or nearest.first_row > guessed.first_row + 1):
            places = guessed.places
            taken = ", ".join(f"column {at + 1} as {name}" for name, at in places.items())
            read_as = f"From row {guessed.first_row}, PLCR read {taken.replace('_', ' ')}."
            report.warn("header", f"There is no header. {read_as}")
            return guessed
    if not any(top for _sheet, top in tops):
        raise Refused("The file is empty.")
    raise _no_header(nearest, layout)


def _score(found: Found | None, required: set[str]) -> int:
    return len(required & found.places.keys()) if found else 0


def _choose(headed: list[Found], report: Report) -> Found:
    chosen, *others = [found for found in headed if next(_body(found), None)] or headed
    for other in others:
        report.warn(
            "sheets",
            f"Sheet {quoted(chosen.sheet.title)} was read. Sheet {quoted(other.sheet.title)} "
            "also fits, and was not: save it as a file of its own to import it.",
        )
    headings = [word(cell) for cell in chosen.header]
    for place in chosen.places.values():
        if headings.count(headings[place]) > 1:
            raise Refused(
                f"Row {chosen.first_row - 1}: two columns are headed "
                f"{quoted(chosen.header[place])}. Remove or rename one."
            )
    if any("password" in heading for heading in headings):
        report.warn(
            "password", "The password column was ignored. Passwords never come from a file."
        )
    unread = [cell for at, cell in enumerate(chosen.header) if at not in chosen.places.values()]
    if any(unread):
        listed = ", ".join(map(quoted, islice(filter(None, unread), 12)))
        report.warn("unread", f"Columns that were not read: {listed}.")
    return chosen


def _without_header(sheet: sheets.Sheet, top: list[sheets.Line], layout: Layout) -> Found | None:
    rows = [(number, cells) for number, cells in top if sum(map(bool, cells)) > 1]
    places = layout.guess([cells for _number, cells in rows]) if rows else None
    return Found(sheet, rows[0][0], places, []) if places else None


def _no_header(nearest: Found | None, layout: Layout) -> Refused:
    required = [column for column in layout.columns if column.required]
    if nearest is None:
        wanted = ", ".join(f"“{column.heading}”" for column in required)
        return Refused(
            f"No header was found, and the columns are not plain without one. Add a first row "
            f"with the headings {wanted}, or start from the template."
        )
    missing = " or ".join(
        column.heading for column in required if column.name not in nearest.places
    )
    present = ", ".join(map(quoted, islice(filter(None, nearest.header), 12)))
    where = f"Row {nearest.first_row - 1}: the header" if nearest.first_row > 1 else "The file"
    return Refused(
        f"{where} has no {missing} column. It has {present}. Add or rename a column, or start "
        "from the template."
    )
