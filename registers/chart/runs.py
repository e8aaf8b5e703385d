"""Runs of sections: the way between two stations, and the runs that a network falls into."""

from collections import defaultdict, deque
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from registers.models import Section, Station

# As many as stay legible on one sheet.
MOST_SECTIONS = 24


@dataclass(frozen=True)
class Run:
    """Stations in order, and the section after each. A ring has its first station twice."""

    stations: tuple[Station, ...]
    sections: tuple[Section, ...]
    # A station on it, if the shortest way between its ends is another.
    via: Station | None = None

    def __str__(self) -> str:
        via = f" by {self.via.name}" if self.via else ""
        return f"{self.stations[0].name} to {self.stations[-1].name}{via}"

    @property
    def query(self) -> dict[str, str]:
        ends = {"first": self.stations[0].code, "last": self.stations[-1].code}
        return ends | ({"via": self.via.code} if self.via else {})

    def row(self, section: Section, station: Station) -> int:
        """The place, from the top, of this end of the section."""
        band = self.sections.index(section)
        return band if self.stations[band] == station else band + 1

    @property
    def up_trains_run(self) -> str:
        """Up or down the chart. It is empty if that changes along the run."""
        ways = {self.row(each, each.up_to) > band for band, each in enumerate(self.sections)}
        return "" if len(ways) > 1 else "down" if ways.pop() else "up"


class Network:
    def __init__(self, sections: Iterable[Section]) -> None:
        self.next_to: defaultdict[Station, dict[Station, Section]] = defaultdict(dict)
        for section in sorted(sections, key=str):
            self.next_to[section.up_from][section.up_to] = section
            self.next_to[section.up_to][section.up_from] = section
        self.stations = sorted(self.next_to, key=lambda each: (each.name, each.code))
        self.by_code = {each.code: each for each in self.stations}

    def _run(self, stations: list[Station], via: Station | None = None) -> Run:
        sections = tuple(self.next_to[one][other] for one, other in pairwise(stations))
        return Run(tuple(stations), sections, via)

    def _shortest(
        self, begun: list[Station], last: Station, shut: Collection[Station]
    ) -> list[Station]:
        """The way on to `last` by the fewest sections, never turning back. It is empty if none."""
        ways, seen = deque([begun]), {*begun, *shut} - {last}
        while ways:
            way = ways.popleft()
            for station in self.next_to[way[-1]]:
                if station in seen or station in way[-2:]:
                    continue
                if station == last:
                    return [*way, last]
                seen.add(station)
                ways.append([*way, station])
        return []

    def way(self, first: Station, last: Station, via: Station | None = None) -> Run | None:
        if via in (first, last):
            via = None
        begun = self._shortest([first], via, [last]) if via else [first]
        stations = self._shortest(begun, last, ()) if begun else []
        return self._run(stations, via) if stations else None

    def _chains(self) -> Iterator[list[Station]]:
        """Each line from a junction or terminus to the next, and then each plain ring."""
        taken: set[Section] = set()
        for start in sorted(self.stations, key=lambda each: len(self.next_to[each]) == 2):
            for station, section in self.next_to[start].items():
                if section in taken:
                    continue
                chain = [start, station]
                while len(self.next_to[chain[-1]]) == 2 and chain[-1] != start:
                    chain += [each for each in self.next_to[chain[-1]] if each != chain[-2]]
                taken.update(self._run(chain).sections)
                # So that UP trains run up the chart.
                yield chain[::-1] if section.up_from == start else chain

    @cached_property
    def runs(self) -> list[Run]:
        """Runs that have every section once, longest first."""
        runs = []
        for chain in self._chains():
            for start in range(0, len(chain) - 1, MOST_SECTIONS):
                part = chain[start : start + MOST_SECTIONS + 1]
                shortest = self._shortest(part[:1], part[-1], ())
                runs.append(self._run(part, None if shortest == part else part[1]))
        return sorted(runs, key=lambda run: (-len(run.sections), str(run)))
