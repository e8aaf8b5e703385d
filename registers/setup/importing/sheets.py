"""Turns a file into rows of text, whatever it was saved as. Its name is never trusted."""

import codecs
import csv
import io
import json
import re
import unicodedata
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

from registers.setup.importing.report import Refused, Report

LARGEST_FILE = 20 * 1024 * 1024
MOST_ROWS = 100_000
TOO_LARGE = "The file is over 20 MB. Split it, or save only the columns that are needed."
TOO_LONG = f"The file has over {MOST_ROWS:,} rows. Split it into smaller files."
SAVE_AS = "Save the list as .xlsx or CSV."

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
# The two ways in which people stop a spreadsheet from dropping a leading zero.
_KEPT_AS_TEXT = re.compile(r"""="([^"]*)"|'([0-9]+)""")
_BINARY = re.compile(r"[\x00-\x08\x0e-\x19]")

Line = tuple[int, list[str]]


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
    return (match[1] or match[2] or "") if match else text


def of_text(data: bytes, report: Report) -> list[Sheet]:
    for mark, what in _NOT_LISTS.items():
        if data.startswith(mark):
            raise Refused(f"This is {what}, which cannot be read. {SAVE_AS}")
    text = _decode(data, report).rstrip("\x1a\x00")
    # One stray control character is reported with its row instead.
    if len(_BINARY.findall(text[:4000])) > 2:
        raise Refused(f"This is not a text file or a workbook. {SAVE_AS}")
    start = text.lstrip()[:200]
    if not start:
        raise Refused("The file is empty.")
    if re.match(r"<(\?xml|!doctype|html|table)", start, re.IGNORECASE):
        raise Refused(f"This is a web page or XML, whatever its name says. {SAVE_AS}")
    if re.match(r"\{|\[\s*\{", start):
        return [_geojson(text)]
    separators = sorted(",;\t|", key=text[:20_000].count, reverse=True)
    return [Sheet(partial(_split, text, separator)) for separator in separators]


def _decode(data: bytes, report: Report) -> str:
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if not encoding and abs(even - odd) > len(data[:400]) / 5:
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            line = data.count(b"\n", 0, error.start) + 1
            raise Refused(f"Row {line}: the text is damaged here. {SAVE_AS}") from None
    try:
        text = data.decode("cp1252")
    except UnicodeDecodeError:
        raise Refused(f"This is not text in UTF-8, UTF-16 or Windows-1252. {SAVE_AS}") from None
    if letter := re.search(r"[^\x00-\x7f\xa0]", text):
        line = text.count("\n", 0, letter.start()) + 1
        report.warn(
            "encoding",
            f"The file is not UTF-8, and was read as Windows-1252. Check that “{letter[0]}” "
            f"in row {line} is right.",
        )
    return text


def _split(text: str, separator: str) -> Iterator[Line]:
    lines = io.StringIO(text, newline=None).readlines()
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    number = end = 0
    try:
        for number, cells in enumerate(reader, 1):
            start, end = end, reader.line_num
            if end - start > 1:
                # A stray quotation mark would otherwise swallow the rows below it unseen.
                _check_quotes(lines[start:end], separator, number)
            yield number, [tidy(cell) for cell in cells]
    except csv.Error:
        raise Refused(
            f"Row {number + 1}: a cell is far too long. Look for a quotation mark left open."
        ) from None


def _check_quotes(lines: list[str], separator: str, number: int) -> None:
    try:
        list(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        raise Refused(f"Row {number}: a quotation mark is opened and not closed.") from None


def _geojson(text: str) -> Sheet:
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise Refused(f"Line {error.lineno}: this is not valid JSON ({error.msg}).") from None
    except (RecursionError, ValueError):
        raise Refused("This JSON is too deep, or has too long a number, to be a list.") from None
    features = document.get("features") if isinstance(document, dict) else document
    if not isinstance(features, list):
        raise Refused("This JSON has no list of “features”, so it is not GeoJSON.")
    if len(features) > MOST_ROWS:
        raise Refused(TOO_LONG)
    rows: list[dict[str, Any]] = []
    for number, feature in enumerate(features, 1):
        properties = feature.get("properties", feature) if isinstance(feature, dict) else None
        if not isinstance(properties, dict):
            raise Refused(f"Feature {number}: it has no properties.")
        rows.append(properties)
    names = list(dict.fromkeys(name for row in rows for name in row))
    if len(names) > 500:
        raise Refused("The features have over 500 different properties. Keep the code and name.")

    def lines() -> Iterator[Line]:
        yield 0, names
        for number, row in enumerate(rows, 1):
            values = (row.get(name) for name in names)
            yield number, ["" if value is None else tidy(str(value)) for value in values]

    return Sheet(lines, unit="Feature")
