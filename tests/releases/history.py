"""What happens in the stored installation. `make` runs each part in a home of its own.

Akanapet has its own installation. It loses a train in a restore, and sends its bundles to the
division's, which keeps Uppalavai, Kamareddi, Mirzapalli and the stations of `unfinished`.
"""

import json
import sys
from pathlib import Path
from unittest.mock import patch

import django
from urllib3 import PoolManager

django.setup()

from django.apps import apps  # noqa: E402
from django.conf import settings  # noqa: E402
from django.core.management import call_command  # noqa: E402
from django.test.utils import setup_test_environment  # noqa: E402

from plcr import home  # noqa: E402
from registers.common import clock  # noqa: E402
from registers.control import acknowledging, board  # noqa: E402
from registers.drill import reading, setup  # noqa: E402
from registers.feed import collecting, tokens  # noqa: E402
from registers.models import Staff, Train  # noqa: E402
from registers.network import changes  # noqa: E402
from registers.pairing import exchange  # noqa: E402
from registers.retention import actions  # noqa: E402
from registers.rules import codes  # noqa: E402
from tests.audit.full_books import dispose  # noqa: E402
from tests.cast import PASSAGE, PASSWORD, Cast, Master, moment  # noqa: E402
from tests.division.machines import World  # noqa: E402
from tests.releases import unfinished  # noqa: E402

# Tables that hold no record, only what is going on just now.
PASSING = ("Job", "JobFile", "JobChunk", "Contact", "Conflict")
NEIGHBOUR = """
title = "Akanapet"
stations = { AKE = "Akanapet", MZL = "Mirzapalli" }
kept_here = ["AKE"]
sections = [{ up_from = "AKE", up_to = "MZL", lines = "single", instrument = "daido" }]
steps = [{ by = "AKE", do = "suspend" }]
"""


def found():
    home.make(settings.PLCR_HOME, settings.SECRET_KEY)
    call_command("migrate", verbosity=0)


def neighbour_begins(post, stored):
    found()
    (post / "akanapet.toml").write_text(NEIGHBOUR)
    with clock.set_to(moment("08:00")):
        setup.set_up(reading.read(post / "akanapet.toml"))
        master = Master(Staff.objects.get())
        (stored / "pairing.json").write_bytes(exchange.our_file(master.register, by=master.staff))
        master.do("suspend")
        master.do("record_acknowledgement")
        call_command("backup", post / "backup.zip")
    for step in (step for step, end in PASSAGE.items() if end == "X"):
        master.do(step, train="57601", pn=31, at="08:30")
    with clock.set_to(moment("08:45")):
        call_command("bundle", "export", "--station=AKE", f"--output={post / 'first'}")


def neighbour_recovers(post, stored):
    with clock.set_to(moment("09:00")):
        call_command("restore", post / "backup.zip")
        Master(Staff.objects.get()).do("recover", last_inquiry=1, last_ticket=1)
        call_command("bundle", "export", "--station=AKE", f"--output={post / 'second'}")


def pair_and_ask(master, theirs):
    """Returns the check code that the desk then shows."""
    exchange.take_their_file(master.register, theirs, by=master.staff)
    master = Master(master.staff)
    fingerprint = exchange.fingerprint(master.register, master.register.pairing_offer)
    exchange.confirm(master.register, fingerprint, by=master.staff)
    master = Master(master.staff)
    for step in ("suspend", "record_acknowledgement", "open_inquiry", "ask"):
        master.do(step, train="57602")
    return codes.open_code(master.snapshot().ctx)


def office_work(cast):
    """Returns a token of the feed."""
    copied = {"staff": cast.supervisor.staff, "station": cast.stations["AKE"], "reference": "E/2"}
    assert actions.place_hold(**copied).accepted
    controller = cast.controller().staff
    acknowledging.take_over(staff=controller)
    failure = next(row for row in board.rows(controller) if row.failures).failures[0]
    acknowledging.acknowledge(staff=controller, record=failure.records[0].id)
    collecting.collect()
    return tokens.create("Sample program")


def sending(post, stored):
    """A station's first sending, to a division of its own."""
    found()
    setup_test_environment()
    world = World(post)
    with patch.object(PoolManager, "request", lambda _, *a, **k: world.request(*a, **k)):
        station = world.station()
        with clock.set_to(moment("10:00")):
            world.pass_train(station)
        station.send()
    (stored / "sending.gz").write_bytes(max((body for _path, body in world.requests), key=len))
    (post / "sender").write_text(station.fingerprint)


def division(post, stored):
    found()
    with clock.set_to(moment("2024-01-10 09:00")):
        cast = Cast(training=True, gates={"KMC": ["214"]})
        with changes.changing("set_up") as writer:
            writer.add(Train(number="17058", name="Devagiri Express"))
    cast.pass_train("07022", at="2024-01-10 10:00")
    cast.pass_train("17057", down=True, at="10:00")
    cast.pass_train("11402", 25, at="11:00", loco_pilot="नमूना నమూనా")
    cast.x.do("correct", column="description", value="Nandigram Express", at="11:30")
    cast.x.do("depart", expect="out-of-order", at="11:30")
    cast.pass_train("17063", down=True, at="12:00")
    for master in (cast.x, cast.y):
        master.do("correct", column="train", value="17036", at="12:30")
    with clock.set_to(moment("13:00")):
        dispose(cast)
        hold = {"staff": cast.supervisor.staff, "station": cast.stations["UPW"], "reference": "E/1"}
        assert actions.place_hold(**hold).accepted
        for bundle in ("first", "second"):
            call_command("bundle", "import", str(post / bundle), "--trust")
        code = pair_and_ask(cast.elsewhere, (stored / "pairing.json").read_bytes())
        unfinished.start()
        token = office_work(cast)
        call_command("verify", save_checkpoint=stored / "checkpoint.json")
    cast.up_to("deliver", "17058", 407, at="14:00")
    with clock.set_to(moment("14:05")):
        call_command("backup", stored / "backup.zip")
        call_command("bundle", "export", "--station=UPW", f"--output={stored / 'UPW.plcr-bundle'}")
    for app in ("registers", "tickets"):
        for model in apps.get_app_config(app).get_models():
            name = model.__name__
            assert name in PASSING or model.objects.exists(), f"{name} has no row"
    known = {
        "password": PASSWORD,
        "ticket": {"train": "11402", "words": ["UPW-KMC UP 000002", "11402", "Twenty-five (25)"]},
        "loco_pilot": "नमूना నమూనా",
        "open": {"train": "17058", "pn": 407, "stages": ["issued", "granted"]},
        "next_ticket": "UPW-KMC UP 000004",
        "check_code": code,
        "unfinished": {
            "clearing_too_soon": "unit-in-section",
            "cautions": [20],
            "next_serial": "0541",
        },
        "token": token,
        "sender": (post / "sender").read_text(),
    }
    text = json.dumps(known, indent=2, ensure_ascii=False) + "\n"
    (stored / "known.json").write_bytes(text.encode())


if __name__ == "__main__":
    part, *folders = sys.argv[1:]
    globals()[part](*map(Path, folders))
