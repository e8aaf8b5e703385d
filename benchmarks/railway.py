"""Stations and trains, made through the set-up's changes and the desk's actions."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import count, pairwise
from typing import Any, NamedTuple

from django.db import transaction
from django.urls import reverse

from registers.actions.handover import start_duty
from registers.bundles import trust
from registers.common import clock
from registers.drill.filling import perform, posted
from registers.journal import keys
from registers.models import Register, Role, Section, Staff, Station
from registers.network import changes
from registers.state import snapshots

LINE = "single"
SPECIAL = "07022"
SPECIAL_RUNS = 5
ONE_DAY_ON_PAPER_IN = 10


class End(NamedTuple):
    staff: Staff
    register: Register

    @property
    def codes(self) -> list[str]:
        return [self.register.here.code, self.register.there.code]

    @property
    def desk(self) -> str:
        return reverse("line", args=[*self.codes, LINE])


class Move(NamedTuple):
    end: End
    action: str
    given: dict[str, Any] = {}

    def enter(self) -> None:
        staff, register = self.end
        result = perform(
            staff=staff, register=register, action=self.action, line=LINE, **self.given
        )
        if not result.accepted:
            raise RuntimeError(f"{self.action} was refused: {result.message}")

    def request(self) -> tuple[str, dict[str, Any]]:
        """The address and the form that the desk would post now."""
        form = posted(self.end.register, self.action, LINE, **self.given)
        return f"{self.end.desk}{self.action}/", form


@transaction.atomic
def build(stations: int, linked: bool = True) -> list[tuple[End, End]]:
    """A single line of linked sections, with both ends of each. The last station has one more
    section, voice only, to a station that is kept elsewhere.

    Without `linked`, every section is voice only.
    """
    changes.found_installation(railway="Sample Railway")
    with changes.changing("import") as writer:
        places = [
            changes.add_station(
                writer, code=_code(n), name=f"Sample {_code(n)}", kept_here=n < stations
            )
            for n in range(stations + 1)
        ]
        for one, other in pairwise(places):
            section = Section(up_from=one, up_to=other, lines=LINE, instrument="daido")
            if linked:
                changes.add_section(writer, section)
                continue
            writer.add(section)
            for place in (one, other) if other.kept_here else (one,):
                changes.open_register(writer, section, place)
        masters = [
            changes.add_staff(
                writer,
                username=place.code.lower(),
                name=f"Sample SM {place.code}",
                role=Role.STATION_MASTER,
                station=place,
            )
            for place in places[:-1]
        ]
        changes.add_staff(
            writer, username="ti", name="Sample TI", role=Role.SUPERVISOR, charge_of_all=True
        )
    for master in masters:
        start_duty(master)
    registers = {(r.here.code, r.there.code): r for r in snapshots.with_sections()}

    def end(here: int, there: int) -> End:
        return End(masters[here], registers[_code(here), _code(there)])

    return [(end(n, n + 1), end(n + 1, n)) for n in range(stations - 1)]


def own_fingerprints() -> dict[str, str]:
    """This installation's, for each station that it keeps."""
    fingerprint = keys.fingerprint(keys.signing_key().public_key())
    return {station.code: fingerprint for station in Station.objects.filter(kept_here=True)}


def found_division(fingerprints: dict[str, str]) -> None:
    """A division that has confirmed these stations' keys, with a controller of them all."""
    changes.found_installation(railway="Sample Railway", division=True)
    with changes.changing("confirm_key") as writer:
        for code, fingerprint in fingerprints.items():
            station = changes.add_station(writer, code=code, name=f"Sample {code}", kept_here=False)
            trust.confirm(writer, station, fingerprint)
        named = {"username": "control", "name": "Sample Controller"}
        changes.add_staff(writer, role=Role.CONTROLLER, charge_of_all=True, **named)


def voice_end() -> End:
    register = snapshots.with_sections().get(link="voice")
    return End(Staff.objects.get(station=register.station), register)


def _code(number: int) -> str:
    return "".join(chr(ord("A") + number // 26**place % 26) for place in (2, 1, 0))


def suspend(x: End, y: End) -> None:
    Move(x, "suspend").enter()
    Move(y, "acknowledge_suspension").enter()
    Move(x, "record_acknowledgement").enter()


def exchanges(x: End, y: End) -> Iterator[Move]:
    """The eleven steps of one train on paper, each way in turn, without end."""
    for number in count():
        train, pn = {"train": str(10000 + number)}, {"pn": 101 + number % 800}
        yield Move(x, "open_inquiry")
        yield Move(y, "open_reply")
        yield Move(x, "ask", train)
        yield Move(y, "grant", train | pn)
        yield Move(x, "receive", pn)
        yield Move(x, "issue")
        yield Move(x, "deliver")
        yield Move(x, "depart")
        yield Move(y, "record_departure")
        yield Move(y, "arrive")
        yield Move(x, "record_arrival")
        x, y = y, x


def on_the_instrument(x: End, y: End, number: int, misheard: bool = False) -> Iterator[Move]:
    """The seven steps of one train. If `misheard`, the two ends enter different PNs."""
    train, pn = {"train": str(10000 + number)}, 101 + number % 800
    yield Move(x, "ask", train)
    yield Move(y, "grant", train | {"pn": pn})
    yield Move(x, "receive", {"pn": pn + misheard})
    yield Move(x, "depart")
    yield Move(y, "record_departure")
    yield Move(y, "arrive")
    yield Move(x, "record_arrival")


@dataclass
class Traffic:
    """Trains received at a voice-only end, at a fixed number a day. Its clock is its own."""

    end: End
    now: datetime
    a_day: int
    # How many train numbers are in use, in rotation.
    numbers: int
    trains: int = field(default=0, init=False)

    def fill_to(self, trains: int) -> None:
        while self.trains < trains:
            midnight = self.now.replace(hour=0, minute=0, second=0) + timedelta(days=1)
            self.now = midnight
            with transaction.atomic():
                self._day(self.trains // self.a_day % ONE_DAY_ON_PAPER_IN == 1)

    def _day(self, on_paper: bool) -> None:
        if on_paper:
            self._enter(Move(self.end, "suspend"), Move(self.end, "record_acknowledgement"))
        for _ in range(self.a_day):
            if on_paper:
                self._enter(Move(self.end, "open_reply"))
            self._enter(*self.next_train())
        if on_paper:
            self._enter(Move(self.end, "resume", {"certified_by": "Sample Maintainer"}))

    def next_train(self) -> list[Move]:
        self.trains += 1
        train = SPECIAL if self.trains <= SPECIAL_RUNS else self.number(self.trains)
        return [
            Move(self.end, "grant", {"train": train, "pn": 101 + self.trains % 800}),
            Move(self.end, "record_departure"),
            Move(self.end, "arrive"),
        ]

    def number(self, train: int) -> str:
        return str(17000 + train % self.numbers)

    @contextmanager
    def after(self, minutes: float) -> Iterator[None]:
        self.now += timedelta(minutes=minutes)
        with clock.set_to(self.now):
            yield

    def _enter(self, *moves: Move) -> None:
        for move in moves:
            with self.after(minutes=300 / self.a_day if self.a_day > 30 else 10):
                move.enter()
