"""What an earlier release wrote, this one reads. Each folder here is one release's files.

If one of these fails, mend the product. A stored release is never made again.
"""

import json
import zipfile

import pytest

from plcr import __version__
from registers.bundles.importing import import_bundle
from registers.common import clock
from registers.division.receiving import admission
from registers.network import changes
from registers.pairing import exchange
from tests.audit.full_books import problems
from tests.cast import Master
from tests.division.books import trains
from tests.division.machines import World
from tests.paper.reading import squeezed
from tests.releases.make import HERE, in_home, migrations
from tickets.models import UpTicket

RELEASES = sorted(path.parent for path in HERE.glob("*/home.zip"))


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


@pytest.fixture
def known(release):
    return json.loads((release / "known.json").read_bytes())


def test_this_major_version_has_a_stored_release():
    assert __version__.split(".")[0] in {folder.name.split(".")[0] for folder in RELEASES}


def test_a_released_migration_never_changes(release):
    released, now = json.loads((release / "migrations.json").read_bytes()), migrations()
    assert released
    assert {name: now.get(name) for name in released} == released


def test_an_installation_upgrades_verifies_and_carries_on(release, known, tmp_path):
    with zipfile.ZipFile(release / "home.zip") as packed:
        packed.extractall(tmp_path)
    said = in_home(tmp_path, "tests.releases.carry_on", release)
    assert said.count("records verify.") == 2
    seen = json.loads(said.splitlines()[-1])
    assert seen["password_fits"]
    assert seen["unguarded"] == []
    for words in known["ticket"]["words"]:
        assert squeezed(words) in squeezed(seen["printed"])
    train, pn, stages = (known["open"][name] for name in ("train", "pn", "stages"))
    assert seen["open"] == [[train, pn, stage] for stage in stages]
    assert seen["second_inquiry"] == "line-held"
    for name in ("loco_pilot", "check_code", "next_ticket", "unfinished", "token"):
        assert seen.get(name) == known.get(name)


def test_a_backup_restores_and_verifies(release, tmp_path):
    said = in_home(tmp_path / "home", "plcr", "restore", release / "backup.zip")
    assert "The books verify." in said


def test_a_bundle_imports_and_verifies(db, release, known):
    changes.found_installation(railway="Sample Railway", training=True)
    with (release / "UPW.plcr-bundle").open("rb") as file:
        import_bundle(file, trust=True)
    assert UpTicket.objects.get(train=known["ticket"]["train"]).number in known["ticket"]["words"]
    assert problems() == {}


@pytest.mark.parametrize("file", sorted(HERE.glob("*/sending.gz")), ids=lambda f: f.parent.name)
def test_a_sending_is_taken_and_verifies(db, settings, tmp_path, monkeypatch, file):
    # Its challenge came from a division that is gone.
    monkeypatch.setattr(admission, "_issued_at", lambda station, quoted: clock.now())
    settings.PLCR_HOME = tmp_path
    world, known = World(tmp_path), json.loads((file.parent / "known.json").read_bytes())
    world.post("/division/", code="UPW", name="Uppalavai", fingerprint=known["sender"])
    status, _receipt = world.deliver("/api/v1/sendings", file.read_bytes())
    assert (status, trains()) == (200, ["17058"])
    assert problems() == {}


def test_a_pairing_file_is_taken(make_cast, release):
    master = make_cast(training=True).elsewhere
    content = (release / "pairing.json").read_bytes()
    exchange.take_their_file(master.register, content, by=master.staff)
    offer = Master(master.staff).register.pairing_offer
    assert offer["theirs"] == json.loads(content)["public_key"]
