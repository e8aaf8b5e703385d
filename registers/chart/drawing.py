"""Where each thing goes on the chart, in the units of its SVG."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

from registers.books.trips import Fate
from registers.chart.chart import Chart
from registers.chart.inks import BRUSHES, PENS, Brush, Pen
from registers.chart.journeys import Journey
from registers.chart.labels import LETTER, Label, Room, beside, fitted, within
from registers.chart.legs import Leg
from registers.chart.shapes import Box, Point, Segment
from registers.chart.spells import Spell
from registers.models import Section

WIDTH, LEFT, RIGHT, TOP = 1320, 126, 1264, 26
# The sections' heights follow their running times, within these minutes.
SHORTEST, USUAL, LONGEST = 6, 8, 14
TALLEST_BAND, LOWEST_BAND = 130, 22
# The strip beside a station whose own book is not known.
STRIP = 7
# Between the grid and a station's name or code.
MARGIN = 8


class Patch(NamedTuple):
    spell: Spell
    box: Box
    label: Label | None
    brush: Brush


class Stroke(NamedTuple):
    """A leg, with the halt before it."""

    leg: Leg
    path: str
    # Where its line stops short of a station, if it does.
    loose_end: Point | None
    segments: list[Segment]


class Line(NamedTuple):
    journey: Journey
    pen: Pen
    strokes: list[Stroke]
    label: Label | None


def _visible(one: Point, other: Point) -> Segment | None:
    """The part of a line that is within the chart's hours."""
    if max(one.x, other.x) < LEFT or min(one.x, other.x) > RIGHT:
        return None

    def inside(point: Point) -> Point:
        x = min(max(point.x, LEFT), RIGHT)
        if x == point.x:
            return point
        return Point(x, round(one.y + (other.y - one.y) * (x - one.x) / (other.x - one.x), 1))

    return inside(one), inside(other)


def _segments(points: list[Point]) -> list[Segment]:
    return [each for pair in pairwise(points) if (each := _visible(*pair))]


@dataclass
class Drawing:
    chart: Chart
    # What the sections share between them, unless they are very few or very many.
    room: int = 470
    width, left, right, top = WIDTH, LEFT, RIGHT, TOP
    pens, brushes = PENS, BRUSHES

    @cached_property
    def rows(self) -> list[float]:
        """How far down each station is."""
        sections = self.chart.run.sections
        minutes = [min(max(each.running_minutes or USUAL, SHORTEST), LONGEST) for each in sections]
        scale = min(self.room / sum(minutes), TALLEST_BAND / max(minutes))
        heights = (max(each * scale, LOWEST_BAND) for each in minutes)
        return list(accumulate(map(round, heights), initial=TOP))

    @property
    def bottom(self) -> float:
        return self.rows[-1]

    @property
    def height(self) -> float:
        return self.bottom + TOP

    def x(self, moment: datetime) -> float:
        hours = (moment - self.chart.period.start) / timedelta(hours=1)
        return round(LEFT + (RIGHT - LEFT) * hours / (len(self.chart.hours) - 1), 1)

    def _upright(self, minutes: range) -> str:
        start = self.chart.period.start
        return "".join(
            f"M{self.x(start + timedelta(minutes=n))} {TOP}V{self.bottom}" for n in minutes
        )

    @property
    def grid(self) -> dict[str, str]:
        last = (len(self.chart.hours) - 1) * 60
        return {
            "tens": self._upright(range(10, last, 10)),
            "halves": self._upright(range(30, last, 60)),
            "hours": self._upright(range(0, last + 1, 60)),
            "stations": "".join(f"M{LEFT} {y}H{RIGHT}" for y in self.rows),
        }

    @property
    def hours(self) -> list[tuple[str, float]]:
        start = self.chart.period.start
        return [
            (f"{h:02d}", self.x(start + timedelta(hours=n))) for n, h in enumerate(self.chart.hours)
        ]

    @property
    def stations(self) -> list[tuple[str, str, float]]:
        return [
            (fitted(each.name, LEFT - MARGIN), fitted(each.code, WIDTH - RIGHT - MARGIN), y)
            for each, y in zip(self.chart.run.stations, self.rows, strict=True)
        ]

    @property
    def to_come(self) -> Box | None:
        x = max(self.x(self.chart.records.now), LEFT)
        return Box(x, TOP, round(RIGHT - x, 1), self.bottom - TOP) if x < RIGHT else None

    def _box(self, section: Section, began: datetime, ended: datetime) -> Box:
        band = self.chart.run.sections.index(section)
        left, right = max(self.x(began), LEFT), min(self.x(ended), RIGHT)
        top, bottom = self.rows[band : band + 2]
        return Box(left, top, round(max(right - left, 1.5), 1), bottom - top)

    @property
    def gaps(self) -> Iterator[tuple[Box, bool]]:
        """Each with whether it is the whole section, and has room for its words."""
        for gap in self.chart.gaps:
            box = self._box(gap.section, gap.began, gap.ended)
            if gap.station:
                y = self.rows[self.chart.run.row(gap.section, gap.station)]
                box = box._replace(y=y if y == box.y else y - STRIP, height=STRIP)
            yield box, gap.station is None and box.width > 12 * LETTER

    def _points(self, leg: Leg) -> tuple[list[Point], Point | None]:
        """The leg's line, and its loose end. Nobody knows how far in a train is, so it is half."""
        trip, run = leg.trip, self.chart.run
        origin, far = (self.rows[run.row(leg.section, e)] for e in (trip.origin, trip.destination))
        began, ended, half = self.x(leg.began), self.x(leg.ended), (origin + far) / 2
        if trip.left_at is None:
            return [Point(ended, half), Point(ended, far)], Point(ended, half)
        start = Point(began, origin)
        if leg.fate == Fate.CAME_BACK:
            return [start, Point(round((began + ended) / 2, 1), half), Point(ended, origin)], None
        if leg.arrived_at:
            return [start, Point(ended, far)], None
        return [start, Point(ended, half)], Point(ended, half)

    def _strokes(self, journey: Journey) -> Iterator[Stroke]:
        stood: list[Point] = []
        for leg in journey.legs:
            points, loose = self._points(leg)
            halt = [each for each in stood if each.y == points[0].y and each != points[0]]
            if segments := _segments([*halt, *points]):
                corners = [segments[0][0], *(end for _, end in segments)]
                path = "M" + "L".join(f"{x} {y}" for x, y in corners)
                in_sight = loose if loose and LEFT <= loose.x <= RIGHT else None
                yield Stroke(leg, path, in_sight, segments)
            stood = points[-1:]

    @cached_property
    def _laid_out(self) -> tuple[list[Line], list[Patch]]:
        """The trains' numbers have the first choice of room, and then the spells' titles."""
        drawn = [(each, list(self._strokes(each))) for each in self.chart.journeys]
        room = Room(line for _, its in drawn for stroke in its for line in stroke.segments)
        lines, patches = [], []
        for journey, strokes in (each for each in drawn if each[1]):
            segments = [line for stroke in strokes for line in stroke.segments]
            running = [(one, other) for one, other in segments if one.y != other.y]
            label = room.take(beside(journey.name, running or segments))
            lines.append(Line(journey, PENS[journey.sort], strokes, label))
        for spell in sorted(self.chart.spells, key=lambda each: list(BRUSHES).index(each.kind)):
            box, brush = self._box(spell.section, spell.began, spell.ended), BRUSHES[spell.kind]
            line = f" {spell.line.upper()}" if spell.line_in_words else ""
            label = room.take(within((spell.title + line, brush.short + line), box))
            patches.append(Patch(spell, box, label, brush))
        return lines, patches

    @property
    def trains(self) -> list[Line]:
        return self._laid_out[0]

    @property
    def spells(self) -> list[Patch]:
        return self._laid_out[1]
