"""Reads an xlsx workbook as its cells show. openpyxl parses through defusedxml."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from functools import partial
from typing import Any

import openpyxl

from registers.setup.importing import sheets
from registers.setup.importing.report import Refused

LARGEST_UNPACKED = 200 * 1024 * 1024
MOST_COLUMNS = 100
# The exact limit is applied to the rows below the header, once that is known.
ROOM_FOR_TITLES = 50


@contextmanager
def _reading() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            # They are about features that openpyxl would lose on saving.
            warnings.filterwarnings("ignore", module="openpyxl")
            yield
    except Refused:
        raise
    except Exception as error:
        # A damaged workbook can raise nearly anything from inside openpyxl.
        raise Refused(
            "The workbook is damaged, or was cut short. Open it and save it again as .xlsx or CSV."
        ) from error


def of_workbook(data: bytes) -> list[sheets.Sheet]:
    with _reading():
        _check_size(zipfile.ZipFile(io.BytesIO(data)))
        book = openpyxl.load_workbook(
            io.BytesIO(data), read_only=True, data_only=True, keep_links=False
        )
        visible_first = sorted(book.worksheets, key=lambda sheet: sheet.sheet_state != "visible")
        return [sheets.Sheet(partial(_lines, sheet), sheet.title) for sheet in visible_first]


def _check_size(archive: zipfile.ZipFile) -> None:
    # zipfile never unpacks more than the size that a part declares.
    if sum(part.file_size for part in archive.infolist()) > LARGEST_UNPACKED:
        raise Refused("The workbook unpacks to over 200 MB. Save only the list, as CSV.")
    names = [name for name in archive.namelist() if re.fullmatch(r"xl/worksheets/[^/]+", name)]
    if not names:
        raise Refused(f"This is a zip, .ods or Word file, not an Excel workbook. {sheets.SAVE_AS}")
    for name in names:
        # Counting takes a moment, where parsing this many rows would take many seconds.
        filled = 0
        with archive.open(name) as part:
            while chunk := part.read(1 << 20):
                filled += sum(b"</v>" in r or b"</is>" in r for r in chunk.split(b"</row>")[:-1])
                if filled > sheets.MOST_ROWS + ROOM_FOR_TITLES:
                    raise Refused(sheets.TOO_LONG)


def _lines(sheet: Any) -> Iterator[sheets.Line]:
    # Some programs record too small a size, and the rows beyond it would be lost.
    sheet.reset_dimensions()
    rows = sheet.iter_rows(max_col=MOST_COLUMNS)
    for number in range(1, sheets.LAST_ROW + 1):
        with _reading():
            row = next(rows, None)
            if row is None:
                return
            cells = {at: _text(cell) for at, cell in enumerate(row) if cell.value is not None}
        if cells:
            yield sheets.Line(number, [cells.get(at, "") for at in range(max(cells) + 1)])


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, date):
        return f"{value:%Y-%m-%d}"
    if isinstance(value, int | float) and value == int(value):
        # A format such as 00000 is the only evidence of leading zeros.
        zeros = re.fullmatch("0+", cell.number_format.split(";")[0])
        return str(int(value)).zfill(len(zeros[0]) if zeros else 0)
    return str(value)
