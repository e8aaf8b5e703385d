"""Finding room for each label, clear of the trains' lines and of other labels."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from registers.chart.shapes import Box, Point, Segment, along

# The width of a letter, and the height of a line of them.
LETTER, LINE = 6.4, 13
# The side of the squares in which room is counted.
CELL = 4
# How bad it is to write over each.
ON_A_LINE, ON_A_LABEL = 1, 5


def _width(text: str) -> float:
    """About how wide it is in a station's bold type."""
    return sum(12 if each in "MWmw…" else 8.5 if each.isupper() else 6.8 for each in text)


def fitted(text: str, width: float = math.inf) -> str:
    """Cut to the width. Its spaces are unbreakable, or a PDF's typesetting may see a time in it."""
    short = text
    while _width(short) > width:
        text = text[:-1]
        short = f"{text}…"
    return short.replace(" ", "\N{NO-BREAK SPACE}")


def _cell(x: float, y: float) -> tuple[int, int]:
    return int(x // CELL), int(y // CELL)


class Label(NamedTuple):
    text: str
    # Its centre.
    at: Point
    angle: float = 0

    def cells(self) -> set[tuple[int, int]]:
        cos, sin = math.cos(math.radians(self.angle)), math.sin(math.radians(self.angle))
        half = round(len(self.text) * LETTER / 2)
        return {
            _cell(self.at.x + a * cos - b * sin, self.at.y + a * sin + b * cos)
            for a in range(-half, half + 1, CELL)
            for b in (-3, 0, 3)
        }


def beside(text: str, segments: list[Segment]) -> Iterator[Label]:
    """The places for a label along a train's line. It overhangs a leg only if all are short."""
    length = len(text) * LETTER
    for segment in [each for each in segments if math.dist(*each) >= length] or segments:
        (x1, y1), (x2, y2) = sorted(segment)
        angle = math.atan2(y2 - y1, x2 - x1) if x1 != x2 else -math.pi / 2
        roomy = math.dist(*segment) >= 2 * length
        for part in (0.5, 0.27, 0.73) if roomy else (0.5,):
            x, y = along(segment, part)
            for away in (8, -8):
                at = Point(
                    round(x + away * math.sin(angle), 1), round(y - away * math.cos(angle), 1)
                )
                yield Label(fitted(text), at, round(math.degrees(angle), 1))


def within(texts: Iterable[str], box: Box) -> Iterator[Label]:
    """The places in a box for each of these wordings that fits."""
    for text in texts:
        spare = (box.width - len(text) * LETTER) / 2
        for y in range(int(box.y) + 10, int(box.y + box.height) - 5, LINE) if spare >= 0 else ():
            for part in (0, -0.45, 0.45, -0.9, 0.9):
                yield Label(fitted(text), Point(round(box.middle.x + part * spare, 1), y))


class Room:
    """What has been drawn where."""

    def __init__(self, lines: Iterable[Segment]) -> None:
        self.taken: Counter[tuple[int, int]] = Counter()
        for line in lines:
            steps = math.ceil(math.dist(*line) / CELL) or 1
            for cell in {_cell(*along(line, n / steps)) for n in range(steps + 1)}:
                self.taken[cell] += ON_A_LINE

    def take(self, places: Iterable[Label]) -> Label | None:
        """The first place that is clear, or else the least crowded."""
        best, least = None, math.inf
        for label in places:
            if (crowding := sum(self.taken[cell] for cell in label.cells())) < least:
                best, least = label, crowding
            if not crowding:
                break
        self.taken.update(dict.fromkeys(best.cells() if best else (), ON_A_LABEL))
        return best
