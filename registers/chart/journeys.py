"""A train's legs, joined across sections by its halts."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import timedelta

from registers.books.trips import Fate
from registers.chart.legs import PASSENGER, SORTS, Leg
from registers.chart.runs import Run
from registers.rules.context import train_key

# After a longer stay at a station, the same number is drawn as another train.
LONGEST_HALT = timedelta(hours=4)
# An arrival that is entered late may be booked after the next departure.
MOST_OVERLAP = timedelta(minutes=15)


@dataclass
class Journey:
    legs: list[Leg]

    @property
    def name(self) -> str:
        return self.legs[0].trip.name

    @property
    def sort(self) -> str:
        """A station that was not told the kind has a passenger train, so any other is believed."""
        return next((each.sort for each in self.legs if each.sort != PASSENGER), PASSENGER)

    @property
    def sort_in_words(self) -> str:
        return SORTS[self.sort]

    @property
    def description(self) -> str:
        return next((each.description for each in self.legs if each.description), "")

    def goes_on_as(self, leg: Leg, run: Run) -> bool:
        last = self.legs[-1]
        stands_at = {Fate.ARRIVED: last.trip.destination, Fate.CAME_BACK: last.trip.origin}
        return (
            last.fate in stands_at
            and run.row(last.section, stands_at[last.fate]) == run.row(leg.section, leg.trip.origin)
            and -MOST_OVERLAP <= leg.began - last.ended <= LONGEST_HALT
        )


def journeys(legs: list[Leg], run: Run) -> list[Journey]:
    """`legs` are in order of time, and so is the result."""
    found: list[Journey] = []
    by_train: defaultdict[str, list[Journey]] = defaultdict(list)
    for leg in (each for each in legs if each.ran):
        its = by_train[train_key(leg.trip.name)]
        if earlier := next((each for each in its[::-1] if each.goes_on_as(leg, run)), None):
            earlier.legs.append(leg)
        else:
            its.append(Journey([leg]))
            found.append(its[-1])
    return found
