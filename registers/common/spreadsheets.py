"""Writes rows as CSV or xlsx. Text stays text, and memory does not grow with the rows."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, time
from itertools import chain, islice
from typing import IO, Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from registers.rules.terms import IST
from tickets.times import day_and_time, ddmmyyyy

Value = str | date | datetime | None
Row = Sequence[Value]

# The most that a spreadsheet opens, less the heading.
ROWS_A_SHEET = 1_048_575
ROWS_A_CHUNK = 200
# XML cannot hold these.
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@]")


def as_text(value: Value) -> str:
    if isinstance(value, datetime):
        return day_and_time(value)
    if isinstance(value, date):
        return ddmmyyyy(value)
    return _UNWRITABLE.sub("\ufffd", value or "")


def _inert(text: str) -> str:
    return f"'{text}" if _FORMULA.match(text) else text


def csv_chunks(columns: Row, rows: Iterable[Row]) -> Iterator[bytes]:
    # Without the mark, Excel reads Hindi and Telugu names in the PC's own code page.
    yield codecs.BOM_UTF8
    remaining = chain([columns], rows)
    while some := list(islice(remaining, ROWS_A_CHUNK)):
        text = io.StringIO()
        csv.writer(text).writerows([_inert(as_text(value)) for value in row] for row in some)
        yield text.getvalue().encode()


def write_csv(file: IO[bytes], columns: Row, rows: Iterable[Row]) -> None:
    file.writelines(csv_chunks(columns, rows))


def _cell(sheet: Any, value: Value) -> Any:
    if not value:
        return None
    if isinstance(value, datetime):
        cell = WriteOnlyCell(sheet, value.astimezone(IST).replace(tzinfo=None))
        cell.number_format = "dd-mm-yyyy hh:mm"
    elif isinstance(value, date):
        cell = WriteOnlyCell(sheet, datetime.combine(value, time()))
        cell.number_format = "dd-mm-yyyy"
    else:
        cell = WriteOnlyCell(sheet, as_text(value))
        # openpyxl takes `=…` for a formula. The format keeps it text when someone edits the cell.
        cell.data_type, cell.number_format = "s", "@"
    return cell


def _sheet(book: Workbook, columns: Row) -> Any:
    sheet = book.create_sheet(f"Sheet {len(book.worksheets) + 1}")
    sheet.freeze_panes = "A2"
    headings = [_cell(sheet, name) for name in columns]
    for number, heading in enumerate(headings, 1):
        heading.font = Font(bold=True)
        # A time in a column of the default width shows as ####.
        sheet.column_dimensions[get_column_letter(number)].width = 20
    sheet.append(headings)
    return sheet


def write_xlsx(file: IO[bytes], columns: Row, rows: Iterable[Row]) -> None:
    book = Workbook(write_only=True)
    sheet = _sheet(book, columns)
    try:
        for written, row in enumerate(rows):
            if written and written % ROWS_A_SHEET == 0:
                sheet = _sheet(book, columns)
            sheet.append([_cell(sheet, value) for value in row])
    finally:
        # Only saving removes openpyxl's own temporary files, which hold the rows so far.
        book.save(file)


CONTENT_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
WRITERS = {".csv": write_csv, ".xlsx": write_xlsx}
