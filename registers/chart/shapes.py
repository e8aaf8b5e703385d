"""Points, lines and boxes, in the units of the chart's SVG."""

from typing import NamedTuple


class Point(NamedTuple):
    x: float
    y: float


Segment = tuple[Point, Point]


class Box(NamedTuple):
    x: float
    y: float
    width: float
    height: float

    @property
    def middle(self) -> Point:
        return Point(round(self.x + self.width / 2, 1), round(self.y + self.height / 2, 1))


def along(segment: Segment, part: float) -> Point:
    one, other = segment
    return Point(one.x + (other.x - one.x) * part, one.y + (other.y - one.y) * part)
