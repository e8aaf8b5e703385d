"""Stations and a division in one process, each with its own database and key.

The division has the test's own database. A station's requests reach its real views.
"""

import io
import shutil
import uuid
from contextlib import closing, contextmanager
from functools import cache
from tempfile import mkdtemp

from django.apps import apps
from django.conf import settings
from django.core.management import call_command
from django.db import DEFAULT_DB_ALIAS, connections
from django.db.backends.sqlite3.base import DatabaseWrapper
from django.test import Client, override_settings
from django.utils.html import strip_tags
from urllib3 import HTTPResponse

from plcr.settings import PLCR_HOME, sqlite_database
from registers.actions.handover import start_duty
from registers.actions.recovery import await_recovery
from registers.division.sending import rebuilding
from registers.journal import keys, triggers
from registers.models import Role, Section, Station
from registers.network import changes
from tests.cast import STATIONS, Master, Person

ADDRESS = "https://division.example"
ON_THE_INSTRUMENT = {"ask": 0, "grant": 1, "receive": 0, "depart": 0}
ON_THE_INSTRUMENT |= {"record_departure": 1, "arrive": 1, "record_arrival": 0}


def _connect(path):
    options = sqlite_database(path)
    options["OPTIONS"]["init_command"] += "; PRAGMA synchronous=OFF; PRAGMA journal_mode=MEMORY"
    return DatabaseWrapper({**connections[DEFAULT_DB_ALIAS].settings_dict, **options})


@contextmanager
def _using(database, home, **more):
    before, connections[DEFAULT_DB_ALIAS] = connections[DEFAULT_DB_ALIAS], database
    try:
        with override_settings(PLCR_HOME=home, **more):
            yield
    finally:
        connections[DEFAULT_DB_ALIAS] = before


@cache
def _empty_database():
    path = PLCR_HOME / "empty-station.sqlite3"
    with closing(_connect(path)) as database, _using(database, PLCR_HOME):
        with database.schema_editor() as editor:
            for model in apps.get_models():
                editor.create_model(model)
        triggers.install(database)
    return path


class Machine:
    """A station's computer. What is done `with machine.on()` is done there."""

    def __init__(self, world, home, code):
        self.world, self.home, self.code = world, home, code
        self.database = _connect(home / "plcr.sqlite3")
        world.machines.append(self)

    def on(self):
        return _using(self.database, self.home, PLCR_DIVISION=ADDRESS)

    def set_up(self, lines):
        with self.on():
            changes.found_installation(railway="South Central Railway")
            with changes.changing("set_up") as writer:
                ends = [
                    changes.add_station(writer, code=c, name=STATIONS[c], kept_here=c == self.code)
                    for c in ("UPW", "KMC")
                ]
                instrument = "daido" if lines == "single" else "double_line"
                layout = {"lines": lines, "instrument": instrument, "running_minutes": 12}
                changes.add_section(writer, Section(up_from=ends[0], up_to=ends[1], **layout))
                self.station = Station.objects.get(code=self.code)
                named = {"username": "sm", "name": "Sample SM", "station": self.station}
                staff = changes.add_staff(writer, role=Role.STATION_MASTER, **named)
                named = {"username": "local", "name": "Sample Local", "charge_of_all": True}
                self.supervisor = Person(changes.add_staff(writer, role=Role.SUPERVISOR, **named))
            start_duty(staff)
            self.master = Master(staff)
        return self

    def copy(self):
        """A copy of its folder as it is now, on another computer."""
        home = self.world.new_home()
        shutil.copytree(self.home, home, dirs_exist_ok=True)
        other = Machine(self.world, home, self.code)
        other.station, other.supervisor = self.station, Person(self.supervisor.staff)
        with other.on():
            other.master = Master(self.master.staff)
        return other

    def restored(self, from_division=False):
        """A copy, after what `plcr restore` does to the books."""
        other = self.copy()
        shutil.rmtree(other.home / "receipts", ignore_errors=True)
        with other.on():
            other.rebuilt = rebuilding.rebuild() if from_division else None
            await_recovery()
        return other

    @property
    def fingerprint(self):
        with self.on():
            return keys.fingerprint(keys.signing_key().public_key())

    def do(self, action, **given):
        with self.on():
            return self.master.do(action, **given)

    def run(self, *command):
        said = io.StringIO()
        with self.on():
            call_command(*command, stdout=said)
        return said.getvalue()

    def send(self):
        return self.run("send")

    def page(self, address=None):
        there = "KMC" if self.code == "UPW" else "UPW"
        with self.on():
            line = self.master.register.layout.lines[0]
            return self.master.client.get(address or f"/desk/{self.code}/{there}/{line}/").text


class World:
    """The division, and the network to it. `meddle` may change or drop a request."""

    def __init__(self, folder):
        self.folder, self.machines, self.requests, self.pn = folder, [], [], 20
        self.database, self.home = connections[DEFAULT_DB_ALIAS], self.new_home()
        settings.PLCR_HOME, self.meddle = self.home, lambda deliver, path, body: deliver(path, body)
        changes.found_installation(railway="South Central Railway", division=True)
        with changes.changing("set_up") as writer:

            def person(name, role, **more):
                return Person(
                    changes.add_staff(writer, username=name, name=name, role=role, **more)
                )

            self.supervisor = person("Sample", Role.SUPERVISOR, charge_of_all=True)
            self.outsider = person("Other", Role.SUPERVISOR, charge=["MZL"])
            self.administrator = person("Admin", Role.ADMINISTRATOR)

    def new_home(self):
        return type(self.folder)(mkdtemp(dir=self.folder))

    def station(self, code="UPW", lines="single", confirmed=True):
        home = self.new_home()
        shutil.copy(_empty_database(), home / "plcr.sqlite3")
        machine = Machine(self, home, code).set_up(lines)
        if confirmed:
            self.post("/division/", code=code, name=STATIONS[code], fingerprint=machine.fingerprint)
        return machine

    def post(self, address, by=None, status=302, **data):
        response = (by or self.supervisor).client.post(address, {"key": uuid.uuid4(), **data})
        assert response.status_code == status, " ".join(strip_tags(response.text).split())
        return response

    def deliver(self, path, body):
        with _using(self.database, self.home, PLCR_DIVISION=""):
            response = Client().post(path, body, content_type="application/octet-stream")
            return response.status_code, response.getvalue()

    def request(self, method, url, body, **_):
        self.requests.append((path := url.removeprefix(ADDRESS), body))
        status, answer = self.meddle(self.deliver, path, body)
        return HTTPResponse(io.BytesIO(answer), status=status, preload_content=False)

    def pass_train(self, x, y=None, train="17058", until=None, **given):
        """On the instrument. Either end may be left out, as if it kept paper books."""
        self.pn += 1
        for step, end in ON_THE_INSTRUMENT.items():
            if step == until:
                break
            if machine := (x, y)[end]:
                machine.do(step, **{"train": train, "pn": self.pn, **given})
