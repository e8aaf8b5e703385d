"""Turns a file into rows of text, whatever it was saved as. Its name is never trusted."""

import codecs
import csv
import re
import unicodedata
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from registers.setup.importing.report import Refused, Report

LARGEST_FILE = 20 * 1024 * 1024
MOST_ROWS = 250_000
# Of a worksheet, whose empty rows may all be saved.
LAST_ROW = 1_048_576
LONGEST_LINE = 100_000
MOST_LINES_IN_A_ROW = 30
TOO_LARGE = "The file is over 20 MB. Split it, or save only the columns that are needed."
TOO_LONG = f"The file has over {MOST_ROWS:,} rows. Split it into smaller files."
SAVE_AS = "Save the list as .xlsx or CSV."
OPEN_QUOTE = "a quotation mark is opened and not closed."

_NOT_LISTS = {
    b"\xd0\xcf\x11\xe0": "an old Excel file (.xls), or a workbook with a password",
    b"%PDF": "a PDF",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"\x1f\x8b": "a compressed file",
    b"{\\rtf": "a word processor's document",
}
# UTF-32's mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060\xad"))
# The ways in which people stop a spreadsheet from dropping a leading zero.
_KEPT_AS_TEXT = re.compile(r"""="([^"]*)"|['‘’`]([0-9]+|[^'‘’]*(?=['’]))['’]?""")
_ANY_WORD = re.compile(r"[^\W_]")
_BINARY = re.compile(r"[\x00-\x08\x0e-\x19]")


class Line(NamedTuple):
    """One row of a sheet. Its cells are as in the file, so `tidy` those that are read."""

    number: int
    cells: list[str]
    fault: str = ""


class Sheet(NamedTuple):
    """A worksheet, or one way of splitting a text. `lines` starts afresh at each call."""

    lines: Callable[[], Iterator[Line]]
    title: str = ""
    unit: str = "Row"


def tidy(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    text = " ".join(text.split())
    match = _KEPT_AS_TEXT.fullmatch(text)
    return (match[1] or match[2] or "").strip() if match else text


def as_text(data: bytes, report: Report) -> str:
    for mark, what in _NOT_LISTS.items():
        if data.startswith(mark):
            raise Refused(f"This is {what}, which cannot be read. {SAVE_AS}")
    text = _decode(data, report).rstrip("\x1a\x00")
    # A few control characters are reported with their rows instead.
    if len(_BINARY.findall(text[:4000])) > max(2, len(text[:4000]) / 10):
        raise Refused(f"This is not a text file or a workbook. {SAVE_AS}")
    if not _ANY_WORD.search(text):
        raise Refused("The file is empty: it has no letter or figure.")
    start = text.lstrip()[:200]
    if re.match(r"<(\?xml|!doctype|html|table)", start, re.IGNORECASE):
        raise Refused(f"This is a web page or XML, whatever its name says. {SAVE_AS}")
    return text


def of_text(text: str) -> list[Sheet]:
    """A sheet for each separator, the likeliest first."""
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if text.count("\n") > LAST_ROW:
        raise Refused(TOO_LONG)
    lines = text.split("\n")
    if len(longest := max(lines, key=len)) > LONGEST_LINE:
        raise Refused(f"Row {lines.index(longest) + 1} is far too long to be a row of a list.")
    separators = sorted(",;\t|", key=text[:20_000].count, reverse=True)
    return [Sheet(partial(_split, lines, separator)) for separator in separators]


def _decode(data: bytes, report: Report) -> str:
    """The file's text, in its likeliest encoding. A byte that fits none spoils only its cell."""
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if not encoding and abs(even - odd) > len(data[:400]) / 5:
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    text = data.decode(encoding or "utf-8", "replace")
    lost = text.count("\ufffd") - data.count("\ufffd".encode())
    beyond_ascii = len(text) - len(text.encode("ascii", "ignore"))
    if encoding or lost <= beyond_ascii / 2:
        return text
    text = data.decode("cp1252", "replace")
    if letter := re.search(r"[^\x00-\x7f\xa0]", text):
        line = text.count("\n", 0, letter.start()) + 1
        report.warn(
            "encoding",
            f"The file is not UTF-8, and was read as Windows-1252. Check that “{letter[0]}” "
            f"in row {line} is right.",
        )
    return text


def _split(lines: list[str], separator: str) -> Iterator[Line]:
    at = number = 0
    while at < len(lines):
        line, number, taken = lines[at].rstrip(f"{separator} "), number + 1, 1
        if '"' in line:
            cells, taken = _quoted(lines[at : at + MOST_LINES_IN_A_ROW], separator)
            yield Line(number, cells) if cells else Line(number, [line], OPEN_QUOTE)
        elif line:
            yield Line(number, line.split(separator))
        at += taken


def _quoted(lines: list[str], separator: str) -> tuple[list[str] | None, int]:
    """The first row's cells and how many lines it takes, or None for a stray quotation mark."""
    for strict in (False, True):
        ended = (f"{line}\n" for line in lines)
        reader = csv.reader(ended, delimiter=separator, skipinitialspace=True, strict=strict)
        try:
            cells = next(reader)
        except csv.Error:
            break
        # A stray mark would otherwise swallow the rows below it unseen.
        if strict or reader.line_num == 1:
            return cells, reader.line_num
    return None, 1
