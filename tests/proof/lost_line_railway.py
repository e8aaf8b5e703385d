"""What is really where in an interruption. Hearsay may be wrong, and a paper may be misread."""

from datetime import timedelta

from msgspec.structs import replace

from registers.rules import movements
from registers.rules.movements import MESSENGER, RETURN
from tests.proof import railway
from tests.proof.railway import CANCELLED, SECTION, STANDING, Trip
from tests.proof.world import NOW, STATIONS

# A train that runs without line clear, or on a conditional one.
UNCLEARED = movements.TRAIN
EARLIER = NOW - timedelta(minutes=30)


def aged(book):
    """The book, once 30 minutes have passed since each departure."""

    def earlier(each):
        return replace(each, left_at=EARLIER) if each and each.left_at else each

    def line(each):
        gone = {name: tuple(map(earlier, getattr(each, name))) for name in ("movements", "recent")}
        return replace(each, passage=earlier(each.passage), **gone)

    return replace(book, lines=tuple(map(line, book.lines)))


def changed_trip(before, after):
    pairs = zip(before.trips, after.trips, strict=True)
    return next((new for old, new in pairs if old != new), None)


def happenings(config, world):
    """A messenger may always turn back. Nothing keeps one trip from overtaking another."""
    for words, after, usable in railway.movements(config, world):
        moved = changed_trip(world, after)
        turned = moved.place == STATIONS[moved.origin]
        if not turned or moved.under == MESSENGER or config.mishaps:
            yield words, after, usable
    if config.clock:
        trips = tuple(trip._replace(lately=False) for trip in world.trips)
        later = world._replace(books=tuple(map(aged, world.books)), trips=trips)
        yield "30 minutes pass", later, True


class Outcomes(railway.Outcomes):
    def stands_here(self, name):
        """Whether it can be sent. It is here from the start, if it has never run."""
        last = self.world.named(name)[-1:]
        return all(
            trip.place == self.here or (trip.place == CANCELLED and trip.origin == self.end)
            for trip in last
        )

    def come_in(self, name):
        """The trips by this name that have come in here, and are not yet entered."""
        trips = (trip for trip in self.world.named(name) if trip.line == self.line.name)
        return [trip for trip in trips if trip.place == self.here and trip.owed]

    def sending(self, made, name, under, paper=()):
        late = made.entry.already_done
        real = {"line": self.line.name, "without_leave": late, "lately": self.config.clock}
        trip = Trip(name, self.end, under, SECTION if late else STANDING, paper=paper, **real)
        # A train may have come round again by another line.
        free = not any(each.owed for each in self.world.named(name))
        if free and (self.stands_here(name) or self.line.name != "single"):
            yield (*self.trips, trip), True

    def send_train(self, made):
        return self.sending(made, made.entry.unit, UNCLEARED)

    def send_messenger(self, made):
        sent = made.book.line(self.line.name).movements[-1]
        return self.sending(made, sent.name, MESSENGER, (sent.pn, sent.trains, sent.cancels))

    def return_messenger(self, made):
        paper = (made.entry.pn, made.entry.details.trains, ())
        return self.sending(made, movements.visitor(self.line).name, RETURN, paper)

    def entering(self, trips):
        return [(self.world.changed(trip, entered=True), True) for trip in trips]

    def at_hand(self, entry):
        """False for the whole of a paper that its sender has taken back."""
        copied = [trip for trip in self.trips if trip.paper and is_copied(trip, entry)]
        return not copied or any(trip.place == self.here for trip in copied)

    def messenger_arrived(self, made):
        here = (trip for trip in self.trips if trip.place == self.here and trip.owed)
        theirs = [trip for trip in here if trip.under == MESSENGER and trip.origin != self.end]
        if made.entry.already_done:
            # Nothing checks this entry, so it is taken to be read rightly.
            theirs = [trip for trip in theirs if is_copied(trip, made.entry)]
        return self.entering(theirs) if self.at_hand(made.entry) else []

    def messenger_returned(self, made):
        back = self.come_in(movements.own_messenger(self.line).name)
        return self.entering(back) if self.at_hand(made.entry) else []

    def train_arrived(self, made):
        name = made.entry.unit
        if made.entry.incomplete:
            for trip in (each for each in self.world.named(name) if each.place == SECTION):
                yield self.world.changed(trip, place=self.here, entered=True), True
            return
        yield from self.entering(self.come_in(name))
        if self.config.link == "linked" and not (made.entry.already_done or self.world.named(name)):
            # It has not been sent.
            yield self.trips, False

    def record_train_arrived(self, made):
        trips = self.world.named(made.entry.unit)
        if not self.come_in(made.entry.unit):
            accounted = not any(trip.owed for trip in trips)
            yield self.trips, accounted and any(trip.place == self.there for trip in trips)

    def cancel_train(self, made):
        entry = made.entry
        owed = [trip for trip in self.world.named(entry.unit) if trip.owed]
        ours = [trip for trip in owed if trip.origin == self.end]
        own = movements.named(movements.out(self.line), entry.unit)
        there = any(trip.place == self.there for trip in self.world.named(entry.unit)[-1:])
        went = (there and own and own.from_here) or any(trip.place != STANDING for trip in ours)
        # He may overlook an authority that he has handed over, but not that it has left or come in.
        if not (entry.ticket_recovered or went or self.come_in(entry.unit)):
            yield self.trips, not owed
        for trip in ours if entry.ticket_recovered else ():
            if trip.place == STANDING and entry.never_ran == (trip.under == MESSENGER):
                yield self.world.changed(trip, place=CANCELLED, lately=False), True
            elif trip.place == self.here and trip.under != UNCLEARED and not entry.never_ran:
                lately = trip.lately and trip.under == MESSENGER
                yield self.world.changed(trip, entered=True, lately=lately), True

    def restore(self, made):
        told = [name for _line, name in made.entry.details.units] if made.entry.details else []
        coming = {trip.name for trip in self.trips if trip.owed and trip.origin != self.end}
        yield self.trips, coming.issuperset(told)


def is_copied(trip, entry):
    """Whether the entry has what the messenger's form says."""
    typed = (entry.pn, entry.details.trains, entry.details.cancels)
    return typed == trip.paper and entry.unit in ("", trip.name)
