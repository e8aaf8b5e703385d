"""Reads one cell. An error's text follows the column's name and the cell in a sentence."""

import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from datetime import date

from registers.common.dates import parse_date
from registers.rules.context import western_digits

_SHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|SPILL!|#+)")
# NIL is the code of a station, so only the other spellings of it are empty.
_NOTHING = re.compile(r"[-–—_.]+|(?i:n\.? ?/?a\.?|null|not applicable)|[Nn]il|NaN|nan")
_DITTO = re.compile(r"(?i)[-– ]*(do|ditto)[-–. ]*|[\"”〃,']+")
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")
_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_MONTH_NAMED = re.compile(r"(\d{1,2})[-/. ]+([a-z]{3})[a-z]*[-/., ]+(\d{2,4})")
_MONTH_FIRST = re.compile(r"([a-z]{3})[a-z]*\.? (\d{1,2}),? (\d{4})")
_TIME_OF_DAY = re.compile(r"[ t]\d{1,2}:\d\d(:\d\d)?( ?[ap]m)?$")


def word(text: str) -> str:
    """The text without case, spacing or punctuation, for comparing headings and choices."""
    return re.sub(r"[\W_]+", "", text.casefold())


def plain(text: str) -> str:
    if _SHEET_ERROR.fullmatch(text):
        raise ValueError("is a spreadsheet's error, not a value.")
    if _UNPRINTABLE.search(text):
        raise ValueError("has a character that cannot be printed.")
    if "\ufffd" in text:
        raise ValueError("has a letter that was lost in saving.")
    return text


def says_nothing(text: str) -> bool:
    """Whether this is what people write in a cell that they mean to be empty."""
    return bool(_NOTHING.fullmatch(text))


def legible(text: str) -> str:
    """What can be read of a name that was damaged in saving."""
    if _SHEET_ERROR.fullmatch(text) or _DITTO.fullmatch(text):
        return ""
    return text if text.isprintable() else " ".join(_UNPRINTABLE.sub("", text).split())


def up_to(most: int) -> Callable[[str], str]:
    def read(text: str) -> str:
        if len(text) > most:
            raise ValueError(f"is over {most} characters long.")
        return text

    return read


def has_a_letter(text: str) -> bool:
    return any(c.isalpha() for c in text)


def code(text: str) -> str:
    if not has_a_letter(text):
        raise ValueError("has no letter, so it is not a station's code.")
    return up_to(20)(unicodedata.normalize("NFKC", western_digits(text)).upper())


def one_of(choices: dict[str, str], signs: dict[str, str] | None = None) -> Callable[[str], str]:
    """Makes a reader for a cell that holds one of these choices.

    `choices` gives each value its other spellings, separated by commas. Any other text is read by
    `signs`, a pattern for each value, if just one of them is found in it.
    """
    known = {word(s): value for value, more in choices.items() for s in [value, *more.split(",")]}

    def read(text: str) -> str:
        if word(text) in known:
            return known[word(text)]
        found = [value for value, sign in (signs or {}).items() if re.search(sign, word(text))]
        if len(found) != 1:
            raise ValueError(f"is not one of: {', '.join(choices).replace('_', ' ')}.")
        return found[0]

    return read


_yes_or_no = one_of({"yes": "y,true,t,1,हाँ,हां", "no": "n,false,f,0,nil,नहीं"})


def yes_or_no(text: str) -> bool:
    return _yes_or_no(text) == "yes"


def several(text: str) -> list[str]:
    return [part.strip() for part in re.split(r"[,;|/+]", text) if part.strip()]


def minutes(text: str) -> int:
    figures = re.sub(r" ?min\w*\.?$", "", text.lower())
    # With three digits after it, a comma or point may be a thousands separator.
    if not re.search(r"[.,]\d{3}$", figures):
        with suppress(ValueError):
            value = float(figures.replace(",", "."))
            if value.is_integer() and 1 <= value <= 999:
                return int(value)
    raise ValueError("is not a whole number of minutes from 1 to 999.")


def channel(text: str) -> str:
    return up_to(20)(re.sub(r"^(\d+)[.,]0$", r"\1", western_digits(text)))


def day(text: str) -> date:
    if re.fullmatch(r"\d{5}(\.\d+)?", text):
        raise ValueError("is a spreadsheet's count of days. Format the column as a date.")
    text = _TIME_OF_DAY.sub("", text.lower())
    if match := _MONTH_FIRST.fullmatch(text):
        text = f"{match[2]} {match[1]} {match[3]}"
    if (match := _MONTH_NAMED.fullmatch(text)) and match[2] in _MONTHS:
        text = f"{match[1]}-{_MONTHS.index(match[2]) + 1}-{match[3]}"
    try:
        found = parse_date(text)
    except ValueError:
        raise ValueError("is not a date with the day first, such as 31/03/2027.") from None
    if found.year >= 2070 and str(found.year) not in western_digits(text):
        raise ValueError("may be of either century. Write the year in full.")
    return found


def persons_name(text: str) -> str:
    if says_nothing(text) or not legible(text):
        raise ValueError("is not a name.")
    return text


def fits(read: Callable[[str], object], text: str) -> bool:
    try:
        read(text)
    except ValueError:
        return False
    return True
