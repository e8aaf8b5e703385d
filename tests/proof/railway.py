"""The railway beside the two books, for the searches of blocks: what is really where.

Hearsay may be wrong. What an SM says he saw himself is true, but for one unit's arrival that a
scenario may let him enter by mistake.
"""

from typing import NamedTuple

from registers.rules import blocks
from registers.rules.state import Stage
from tests.proof.world import STATIONS

# A train or unit holds its authority at the first two. It has come in when its place is a station.
STANDING, SECTION, CANCELLED = "standing", "section", "cancelled"
TRAIN = "line clear"


class Trip(NamedTuple):
    """A train or unit that really holds, or held, an authority."""

    name: str
    origin: int
    # The kind of its block, or `TRAIN`.
    under: str
    place: str
    pn: int = 0
    kind: str = ""
    through: bool = True
    # It left on the instrument's signal, with no ticket.
    signalled: bool = False
    # It left although the entry would have been refused.
    without_leave: bool = False
    # The end that it came in at has entered that.
    entered: bool = False
    # The station that entered its arrival by mistake, and those that have retracted the arrival.
    mistaken: str = ""
    retracted: frozenset = frozenset()
    # Of a train on line clear, or of anything in an interruption.
    line: str = ""
    # It left less than 30 minutes ago, in a search that has a clock.
    lately: bool = False
    # What a messenger's form says: its private number, the trains, and those that it cancels.
    paper: tuple = ()

    @property
    def out(self):
        return self.place in (STANDING, SECTION)

    @property
    def owed(self):
        """Whether it has yet to be accounted for."""
        return self.out or not (self.entered or self.mistaken or self.place == CANCELLED)


class World(NamedTuple):
    books: tuple
    trips: tuple = ()
    # The ids of the entries made so far that a scenario allows only once.
    spent: frozenset = frozenset()
    # Every code that either desk has ever shown.
    shown: frozenset = frozenset()
    # What each crew's caution order lists, as (name, speed).
    orders: frozenset = frozenset()

    def line(self, end, name=""):
        return self.books[end].line(name) if name else self.books[end].lines[0]

    def named(self, name):
        return [trip for trip in self.trips if trip.name == name]

    def trains(self, line):
        return [trip for trip in self.trips if trip.under == TRAIN and trip.line == line]

    def changed(self, trip, **changes):
        return tuple(each._replace(**changes) if each is trip else each for each in self.trips)


def movements(config, world):
    """What may happen unwritten, each with whether the way out of a state may lean on it."""
    for trip in world.trips:
        places = []
        if trip.place == STANDING and trip.under != TRAIN:
            places = [SECTION]
        elif trip.place == SECTION and trip.under != TRAIN:
            places = STATIONS
        elif trip.place == SECTION:
            places = [STATIONS[1 - trip.origin]]
            if "arrive_back" in config.actions and world.line(trip.origin, trip.line).passage:
                places.append(STATIONS[trip.origin])
        for place in places:
            words = f"{trip.name} " + ("leaves" if place == SECTION else f"comes in at {place}")
            yield words, world._replace(trips=world.changed(trip, place=place)), place != SECTION


def signal_is_off(world, end, line):
    """The instrument needs Y's consent, which he enters. It knows nothing of units."""
    theirs = world.line(1 - end, line).passage
    given = theirs is not None and theirs.end == "Y" and theirs.working == "instrument"
    return given and not any(trip.out for trip in world.trains(line))


def cautions_known(config, world, end):
    books = world.books if config.link == "linked" else [world.books[end]]
    return {caution.speed for book in books for caution in book.cautions}


def orders_after(config, world, end, name, entry):
    if name not in ("issue_caution", "spoil_paper") or entry.unconfirmed:
        return world.orders
    if name == "spoil_paper" and not entry.ticket_recovered:
        return world.orders
    listed = cautions_known(config, world, end) if name == "issue_caution" else ()
    others = {each for each in world.orders if each[0] != entry.unit}
    return frozenset({*others, *((entry.unit, speed) for speed in listed)})


class Outcomes:
    """What has really happened, if an entry is accepted.

    Each method gives (the trips, whether the entry is true) for the step of its name, or nothing
    if the SM would be misreporting what he saw himself.
    """

    def __init__(self, config, world, end, line):
        self.config, self.world, self.end = config, world, end
        self.here, self.there = STATIONS[end], STATIONS[1 - end]
        self.line, self.trips = world.line(end, line), world.trips

    def of(self, made):
        method = getattr(self, made.name, None)
        return method(made) if method else [(self.trips, True)]

    def train(self):
        """The trip of the open passage's train, unless it has none that stands."""
        trips = self.world.named(self.line.passage.train)
        return next((trip for trip in trips if trip.place != CANCELLED), None)

    def new_train(self, place, **more):
        passage = self.line.passage
        more |= {"through": passage.returns_by is None, "line": self.line.name}
        return (*self.trips, Trip(passage.train, self.end, TRAIN, place, **more))

    def grant_on_instrument(self, made):
        # The instrument gives no line clear while it shows a train on the line.
        if not any(trip.place == SECTION for trip in self.world.trains(self.line.name)):
            yield self.trips, True

    def issue(self, made):
        yield self.new_train(STANDING), True

    def depart(self, made):
        if self.line.passage.ticket:
            yield self.world.changed(self.train(), place=SECTION), True
        elif signal_is_off(self.world, self.end, self.line.name):
            yield self.new_train(SECTION, signalled=True), True

    def cancel_inquiry(self, made):
        train = self.train()
        if train is None:
            yield self.trips, True
        elif train.place == STANDING:
            yield self.world.changed(train, place=CANCELLED), True

    def state_detained(self, made):
        theirs = self.world.line(1 - self.end, self.line.name).passage
        withdrawn = theirs and theirs.stage == Stage.WITHDRAWN and theirs.train == made.entry.train
        if withdrawn and all(each.place == CANCELLED for each in self.world.named(theirs.train)):
            yield self.trips, True

    def record_departure(self, made):
        train = self.train()
        yield self.trips, train is not None and train.place != STANDING

    def arrive(self, made):
        train = self.train()
        if train and train.place == self.here:
            yield self.world.changed(train, entered=True), True

    arrive_back = arrive

    def record_arrival(self, made):
        train = self.train()
        if train.place != self.here:
            yield self.trips, train.place == self.there

    def record_return(self, made):
        train = self.train()
        if not (train and train.place == self.here):
            yield self.trips, train is not None and train.place == self.there

    def record_detained(self, made):
        train = self.train()
        yield self.trips, train is None or (train.place == self.there and train.entered)

    def recorded(self, name):
        """This book's open record of the unit, and the real trips that it can be about."""
        doubted = (trip for trip in blocks.retracted(self.line) if trip.unit.name == name)
        own = blocks.unaccounted(self.line, name) or next(doubted, None)
        if own is None:
            return None, []
        origin = self.end if own.unit.from_here else 1 - self.end
        trips = [trip for trip in self.world.named(name) if trip.origin == origin]
        return own.unit, [t for t in trips if t.pn == (own.unit.pn or 0) or t.without_leave]

    def send_unit(self, made):
        entry, late = made.entry, made.entry.already_done
        if not any(trip.owed for trip in self.world.named(entry.unit)):
            block, unit = blocks.unaccounted(made.book.lines[0], entry.unit)
            real = {"kind": entry.details.kind, "through": not unit.clears_here}
            place = SECTION if late else STANDING
            trip = Trip(entry.unit, self.end, block.kind, place, unit.pn or 0, **real)
            yield (*self.trips, trip._replace(without_leave=late)), True

    def unit_arrived(self, made):
        entry = made.entry
        unit, meant = self.recorded(entry.unit)
        may_err = self.config.mistake and not any(each.mistaken for each in self.trips)
        for trip in self.world.named(entry.unit):
            # A paired end may have to enter such a unit both under its permit and as having none.
            again = self.config.link == "paired" and trip.without_leave and trip.origin != self.end
            again = again and (meant == [trip] or (entry.already_done and not unit))
            if (
                trip.place == self.here
                and trip.mistaken != self.here
                and (again or not trip.entered)
            ):
                if trip.without_leave or not entry.already_done:
                    yield self.world.changed(trip, entered=True), True
            elif trip.out and may_err and not entry.already_done:
                yield self.world.changed(trip, mistaken=self.here), False
        if unit and not (meant or entry.already_done):
            # It has not been sent.
            yield self.trips, False

    def record_unit_arrived(self, made):
        meant = self.recorded(made.entry.unit)[1]
        if not any(trip.place == self.here and trip.owed for trip in meant):
            yield self.trips, any(trip.place == self.there for trip in meant)

    def cancel_unit(self, made):
        unit, meant = self.recorded(made.entry.unit)
        out = [trip for trip in self.world.named(made.entry.unit) if trip.owed]
        if unit and not unit.from_here:
            went = any(trip.place != CANCELLED and not trip.without_leave for trip in meant)
            yield self.trips, not (out or went)
        elif not made.entry.ticket_recovered:
            # He may overlook an authority that he has handed over.
            if all(trip.place == STANDING for trip in out):
                yield self.trips, not (out or (unit and unit.form))
        elif out and out[0].place == STANDING and out[0].origin == self.end:
            yield self.world.changed(out[0], place=CANCELLED), True

    def retract_arrival(self, made):
        for trip in self.world.named(made.entry.unit):
            if trip.mistaken and trip.out:
                yield self.world.changed(trip, retracted=trip.retracted | {self.here}), True

    def remove_obstruction(self, made):
        # He confirms that a unit whose arrival stands retracted has now come in.
        doubted = (self.world.named(trip.unit.name) for trip in blocks.retracted(self.line))
        if all(trip.place in STATIONS for trips in doubted for trip in trips):
            yield self.trips, True
