"""What has really happened on one line, kept without the rules' help."""

from dataclasses import dataclass, field
from datetime import datetime


class Broken(AssertionError):
    pass


def nothing():
    pass


@dataclass
class Run:
    """A train that holds, or held, an authority."""

    train: str
    pn: int
    origin: int
    passage: str
    # "paper", "instrument" (a ticket past the last stop signal) or "signal" (no ticket).
    authority: str
    # "station" (its ticket is out), "section" or "arrived".
    place: str


@dataclass
class Trip:
    """A unit that holds, or held, an authority. `kind` is its block's."""

    name: str
    origin: int
    kind: str
    without_leave: bool
    left: bool = False
    # The end at which it stands again, and whether that end has entered so.
    came_in: int | None = None
    entered: bool = False


@dataclass
class Movement(Trip):
    """A train or messenger of an interruption. `kind` is as in the rules."""

    sent_at: datetime | None = None
    # What a messenger's form says, as the other end is to type it.
    paper: dict = field(default_factory=dict)


@dataclass
class Track:
    runs: list[Run] = field(default_factory=list)
    trips: list[Trip] = field(default_factory=list)
    movements: list[Movement] = field(default_factory=list)
    # The cautions that each end has entered, and those that an end has left to a notice station.
    cautions: tuple[set[str], set[str]] = field(default_factory=lambda: (set(), set()))
    advised: set[tuple[int, str]] = field(default_factory=set)
    # The cautions on each train's or unit's latest caution order.
    warned: dict[str, set[str]] = field(default_factory=dict)
    # Each end that has entered a cause which stops line clear, with it, until a certificate.
    blocked: set[tuple[int, str]] = field(default_factory=set)
    # Trains whose arrival the receiving end has entered, truly or not.
    entered_as_arrived: set[str] = field(default_factory=set)
    # Y's passages whose train X has cancelled, and X's that Y has refused or cancelled.
    ended: set[str] = field(default_factory=set)
    # Something happened that PLCR does not claim to guard against, and the line is not yet empty.
    unguarded: bool = False

    @property
    def holding(self):
        return [run for run in self.runs if run.place != "arrived"]

    @property
    def out(self):
        return [trip for trip in self.trips if trip.came_in is None]

    @property
    def moving(self):
        return [each for each in self.movements if each.came_in is None]

    @property
    def last_three(self):
        return [run for run in self.runs if run.place == "arrived"][-3:]

    def of(self, passage):
        return [run for run in self.holding if run.passage == passage.id]

    def remove(self, runs):
        self.runs = [run for run in self.runs if not any(run is each for each in runs)]

    def reach_the_far_end(self, run):
        self.remove([run])
        run.place = "arrived"
        self.runs.append(run)
