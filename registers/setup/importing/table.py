"""Reads each row of a file's list into values. A bad row is reported, and the rest are read."""

import re
from collections.abc import Iterator

from registers.setup.importing import cells, json_lists, sheets, workbook
from registers.setup.importing.headings import Column, Layout
from registers.setup.importing.locating import Found, Matching, locate
from registers.setup.importing.report import Record, Refused, Report, quoted

_REMARK = re.compile(r"(grand |sub ?)?totals?\b|#(\s|$)|[-=_]{3,}$", re.IGNORECASE)
TOO_WIDE = (
    "it has more cells than the header. Put quotation marks round any text that has the "
    "separator in it."
)


def _sheets(data: bytes, report: Report) -> list[sheets.Sheet]:
    if len(data) > sheets.LARGEST_FILE:
        raise Refused(sheets.TOO_LARGE)
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return workbook.of_workbook(data)
    text = sheets.as_text(data, report)
    return [json_lists.sheet(text)] if json_lists.is_json(text) else sheets.of_text(text)


def read(data: bytes, layout: Layout, report: Report, matching: Matching | None) -> list[Record]:
    found = locate(_sheets(data, report), layout, report, matching)
    columns = [column for column in layout.columns if column.name in found.places]
    records = [
        record
        for where, texts in _rows(found, columns, report)
        if (record := _record(where, texts, columns, report))
    ]
    if not (records or report.faults):
        raise Refused("The file has a header, but no rows below it.")
    return records


def _rows(found: Found, columns: list[Column], report: Report) -> Iterator[tuple[str, list[str]]]:
    """Where each row is, with its text in each of these columns."""
    places = [found.places[column.name] for column in columns]

    def texts(row: list[str]) -> list[str]:
        return [sheets.tidy(row[at]) if at < len(row) else "" for at in places]

    header = texts(found.top.cells) if found.has_header else None
    width = max(len(found.top.cells), max(places) + 1)
    for count, (number, row, fault) in enumerate(found.body()):
        if count >= sheets.MOST_ROWS:
            raise Refused(sheets.TOO_LONG)
        where, opening = (
            f"{found.sheet.unit} {number}",
            next(filter(None, map(sheets.tidy, row)), ""),
        )
        # A printed report repeats its header on each page.
        if not opening or (wanted := texts(row)) == header:
            continue
        if _REMARK.match(opening):
            report.warn("remark", f"{where}: {quoted(opening)} is not a record, and was left out.")
        elif fault or (header and any(map(sheets.tidy, row[width:]))):
            report.fail(where, fault or TOO_WIDE)
        elif any(wanted):
            yield where, wanted
        else:
            report.warn(
                "unused", f"{where} is blank in every column that is read, and was left out."
            )


def _record(where: str, texts: list[str], columns: list[Column], report: Report) -> Record | None:
    record = Record(where, {})
    for column, text in zip(columns, texts, strict=True):
        if column.is_name:
            _read_name(record, column, text, report)
        elif not text and column.required:
            report.fail(where, f"“{column.heading}” is blank.")
        elif text and (column.required or not cells.says_nothing(text)):
            try:
                record.values[column.name] = column.read(cells.plain(text))
            except ValueError as error:
                report.fail(where, f"{column.heading} {quoted(text)} {error}")
    return None if where in report.faults else record


def _read_name(record: Record, column: Column, text: str, report: Report) -> None:
    name = "" if cells.says_nothing(text) else cells.legible(text)
    if name:
        record.values[column.name] = name
    damaged = (name != text and not cells.says_nothing(text)) or "??" in name or "\ufffd" in name
    if damaged and column.name == "name":
        record.name_in_doubt = True
        read_as = f", and is read as {quoted(name)}" if name and name != text else ""
        report.warn("damaged", f"{record.where}: the name {quoted(text)} is damaged{read_as}.")
