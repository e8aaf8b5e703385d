"""The fixed cast. X, at Uppalavai, sends UP trains to Y, at Kamareddi."""

from contextlib import nullcontext
from datetime import datetime
from functools import cached_property
from itertools import count

from django.test import Client

from registers import actions
from registers.actions.handover import start_duty
from registers.common import clock
from registers.drill import filling, setup
from registers.models import Entry, Role, Section
from registers.network import changes
from registers.rules.terms import IST
from registers.state import snapshots

PASSWORD = "sample-password"
STATIONS = {"UPW": "Uppalavai", "KMC": "Kamareddi", "MZL": "Mirzapalli", "AKE": "Akanapet"}
# Each step of a passage on paper, and the end that takes it.
PASSAGE = {
    "open_inquiry": "X",
    "open_reply": "Y",
    "ask": "X",
    "grant": "Y",
    "receive": "X",
    "issue": "X",
    "deliver": "X",
    "depart": "X",
    "record_departure": "Y",
    "arrive": "Y",
    "record_arrival": "X",
}


def moment(text):
    """`14:10` is on 10 March 2026."""
    return datetime.fromisoformat(text if "-" in text else f"2026-03-10 {text}").replace(tzinfo=IST)


def _clock(at):
    return clock.set_to(moment(at)) if at else nullcontext()


class Person:
    def __init__(self, staff):
        self.staff = staff

    @cached_property
    def client(self):
        client = Client()
        client.force_login(self.staff)
        return client


class Master(Person):
    def __init__(self, staff, register=None):
        super().__init__(staff)
        registers = snapshots.with_sections().filter(station=staff.station)
        self.register = registers.get(id=register.id) if register else registers.get()

    def do(self, action, *, expect="ok", at=None, **given):
        """Enters a step with the clock at `at`, and checks its outcome unless `expect` is None."""
        with _clock(at):
            result = filling.perform(
                staff=self.staff, register=self.register, action=action, **given
            )
        assert expect in (None, result.outcome), f"{action}: {result.outcome}: {result.message}"
        return result

    def posted(self, action, **given):
        """What a browser would post for this step now, to send later or through `client`."""
        return filling.posted(self.register, action, **given)

    def send(self, action, data, line=None):
        line = filling.locate(self.register, action, line).line
        return actions.enter(
            staff=self.staff, register=self.register, line=line, action=action, data=data
        )

    def snapshot(self, line=None):
        return snapshots.read(self.register, line or self.register.layout.lines[0])

    def line(self, name=None):
        return self.snapshot(name).ctx.line

    def rows(self, model):
        return model.objects.filter(register_id=self.register.id)

    def entries(self):
        return Entry.objects.filter(journal_id=self.register.id).order_by("sequence")


class Cast:
    """`voice_only` keeps Kamareddi on paper, so `y` is None. `gates` and `signals` are by station
    code, and `printed_books` lists codes. Any other keyword is a column of the section."""

    def __init__(
        self,
        *,
        lines="single",
        instrument=None,
        voice_only=False,
        gates=None,
        signals=None,
        training=False,
        printed_books=(),
        **section,
    ):
        instrument = instrument or ("daido" if lines == "single" else "double_line")
        kept = [code for code in ("UPW", "KMC", "MZL") if not (voice_only and code == "KMC")]
        self.installation = changes.found_installation(
            railway="South Central Railway", training=training
        )
        with changes.changing("set_up") as writer:

            def person(username, name, role, **more):
                return changes.add_staff(
                    writer, username=username, name=name, role=role, password=PASSWORD, **more
                )

            self.stations = stations = {
                code: changes.add_station(writer, code=code, name=name, kept_here=code in kept)
                for code, name in STATIONS.items()
            }
            for code in printed_books:
                changes.change(writer, stations[code], printed_books=True)
            ends = {"up_from": stations["UPW"], "up_to": stations["KMC"]}
            self.section = Section(lines=lines, instrument=instrument, **ends, **section)
            for register in changes.add_section(writer, self.section):
                code = register.here.code
                changes.change(writer, register, gates=(gates or {}).get(code, []))
                changes.change(writer, register, signals=(signals or {}).get(code, []))
            ends = {"up_from": stations["AKE"], "up_to": stations["MZL"]}
            changes.add_section(writer, Section(lines="single", instrument="daido", **ends))
            masters = {
                code: person(
                    code.lower(), f"Sample SM {code}", Role.STATION_MASTER, station=stations[code]
                )
                for code in kept
            }
            self.supervisor = Person(
                person("supervisor", "Sample Supervisor", Role.SUPERVISOR, charge_of_all=True)
            )
            self.administrator = Person(
                person("administrator", "Sample Administrator", Role.ADMINISTRATOR)
            )
        for staff in masters.values():
            start_duty(staff)
        self.x, self.elsewhere = Master(masters["UPW"]), Master(masters["MZL"])
        self.y = None if voice_only else Master(masters["KMC"])
        self._sheet = count(4721, 7)

    def relief(self, master, **more):
        """Another SM of the same station, who is not on duty."""
        code = master.staff.station.code
        with changes.changing("add_staff") as writer:
            staff = changes.add_staff(
                writer,
                username=f"{code.lower()}2",
                name=f"Sample Relief {code}",
                role=Role.STATION_MASTER,
                station=master.staff.station,
                password=PASSWORD,
                **more,
            )
        return Master(staff, master.register)

    def controller(self, username="controller", charge=()):
        """A controller with charge of these stations, or of all."""
        with changes.changing("add_staff") as writer:
            staff = changes.add_staff(
                writer,
                username=username,
                name=f"Sample {username.title()}",
                role=Role.CONTROLLER,
                password=PASSWORD,
                charge=list(charge),
                charge_of_all=not charge,
            )
        return Person(staff)

    def beyond(self, code="TMD", name="Talmadla", lines="single", **section):
        """Adds a section on from Kamareddi. Returns Y at that section, and its other end."""
        with changes.changing("set_up") as writer:
            station = changes.add_station(writer, code=code, name=name, kept_here=True)
            ends = {"up_from": self.stations["KMC"], "up_to": station}
            instrument = "daido" if lines == "single" else "double_line"
            near, far = changes.add_section(
                writer, Section(lines=lines, instrument=instrument, **ends, **section)
            )
            staff = changes.add_staff(
                writer,
                username=code.lower(),
                name=f"Sample SM {code}",
                role=Role.STATION_MASTER,
                station=station,
                password=PASSWORD,
            )
        start_duty(staff)
        return Master(self.y.staff, near), Master(staff, far)

    def on_paper(self, **given):
        """Suspends block working, and exchanges the messages."""
        self.x.do("suspend", **given)
        if self.y:
            self.y.do("acknowledge_suspension", **given)
        self.x.do("record_acknowledgement", **given)
        return self

    def up_to(self, step, train="17058", pn=None, *, start="open_inquiry", down=False, **given):
        """Takes the steps from `start` until `step` is the next one, going on paper if need be.

        Y sends the train if `down`. Returns each step's result, and leaves the PN in `self.pn`.
        """
        if not any(each.ctx.on_paper for each in snapshots.read_all([self.x.register])):
            self.on_paper(at=given.get("at"))
        if pn or start == "open_inquiry":
            self.pn = pn or next(self._sheet)
        ends = {"X": self.y, "Y": self.x} if down else {"X": self.x, "Y": self.y}
        names = list(PASSAGE)
        return {
            name: ends[PASSAGE[name]].do(name, train=train, pn=self.pn, **given)
            for name in names[names.index(start) : names.index(step) if step else None]
            if ends[PASSAGE[name]]
        }

    def on_instrument(self, step, train="17058", pn=25, **given):
        """As `up_to`, for a train from X on the instrument's own signal."""
        names = [
            name
            for name in PASSAGE
            if name not in ("open_inquiry", "open_reply", "issue", "deliver")
        ]
        for name in names[: names.index(step) if step else None]:
            (self.x if PASSAGE[name] == "X" else self.y).do(name, train=train, pn=pn, **given)

    def pass_train(self, train="17058", pn=None, **given):
        return self.up_to(None, train, pn, **given)


def pair(cast, version=2):
    """Makes the two ends as if each had its own installation."""
    with changes.changing("set_up") as writer:
        setup.pair(writer, [cast.x.register, cast.y.register], version)
    for master in (cast.x, cast.y):
        master.register = snapshots.with_sections().get(id=master.register.id)
    return cast
