"""Readying a paper's HTML, so that no text is lost or broken in print."""

import re
from functools import cache
from pathlib import Path

_FACE = re.compile(r"url\(([^)]+-Regular\.ttf)\);(?: unicode-range: ([^;]+);)?")
# A register's cell of time never wraps, and a further box in each would slow its layout.
_LEFT_ALONE = r'<(?:title|style)>.*?</(?:title|style)>|<td class="time[^>]*>[^<]*'
_TEXT = re.compile(rf"({_LEFT_ALONE}|<[^>]*>)|([^<]+)", re.DOTALL)
# It prints nothing, and is slow to parse.
_BESIDE_A_CELL = re.compile(r"(?:(?<!\s)\s+)?(</?t[dhr]\b[^>]*>)\s*", re.ASCII)
_TIME_OR_DATE = re.compile(
    r"(?<![\w-])(?:(?:[01]\d|2[0-3]) [0-5]\d|\d\d-\d\d-\d{4})(?![\w-])", re.ASCII
)


@cache
def _printable(stylesheet: Path) -> frozenset[str]:
    """The characters of the fonts that the stylesheet names. A server's own fonts may be absent."""
    # Imported late, as WeasyPrint is.
    from fontTools.ttLib import TTFont

    found = set(map(ord, "\u200c\u200d"))
    for file, ranges in _FACE.findall(stylesheet.read_text(encoding="utf-8")):
        with TTFont(stylesheet.parent / file, lazy=True) as font:
            points = set(font.getBestCmap())
        ends = [
            [int(end, 16) for end in each.split("-")] for each in re.findall(r"U\+([\w-]+)", ranges)
        ]
        found |= {p for p in points if not ends or any(e[0] <= p <= e[-1] for e in ends)}
    return frozenset(map(chr, found))


def _keep_times_whole(found: re.Match[str]) -> str:
    return found[1] or _TIME_OR_DATE.sub(r'<time class="unbroken">\g<0></time>', found[2])


def prepared(html: str, fonts: Path, scripts: Path) -> tuple[str, bool]:
    """The HTML to render, and whether it needs the stylesheet `scripts` for its fonts.

    A character that no font has prints as its number, such as [U+4E2D], and not as a box.
    """
    unusual = {each for each in set(html) if not each.isascii()} - _printable(fonts)
    if unusual:
        missing = unusual - _printable(scripts)
        html = html.translate({ord(each): f"[U+{ord(each):04X}]" for each in missing})
    return _TEXT.sub(_keep_times_whole, _BESIDE_A_CELL.sub(r"\1", html)), bool(unusual)
