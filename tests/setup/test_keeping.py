"""Keeping a station's books here is a step of its own, and can be undone."""

import io

import pytest
from django.core.management import call_command
from django.urls import reverse

from registers.actions.handover import start_duty
from registers.bundles.exporting import export
from registers.bundles.format import BundleError
from registers.bundles.importing import import_bundle
from registers.models import Journal, Register, Role, Staff, Station
from registers.network import changes
from registers.setup import keeping
from registers.setup.importing import kinds
from registers.setup.importing.report import Refused
from registers.state import code_keys
from registers.verification import checkpoints
from registers.verification.journals import make_checkpoint
from tests.audit.full_books import problems, undone
from tests.cast import Cast, Master, Person
from tests.pages import page, words
from tests.setup.clerk import confirm_for, send

pytestmark = [pytest.mark.django_db, pytest.mark.postgres]
KEEP, UNDO = "setup-keep", "setup-stop-keeping"


def is_kept(code):
    return Station.objects.get(code=code).kept_here


def link_at_upw():
    return Register.objects.values_list("link", "pairing", "opposite_id").get(station__code="UPW")


@pytest.fixture
def paired():
    """Kamareddi has its own installation."""
    cast = Cast(voice_only=True)
    with changes.changing("confirm_pairing") as writer:
        pairing = code_keys.agree(code_keys.new_offer(), code_keys.new_offer()["ours"])
        changes.change(writer, cast.x.register, link="paired", pairing=pairing)
    return cast


@pytest.fixture
def division(settings, tmp_path):
    """With Uppalavai's bundle in hand."""
    with undone():
        Cast().pass_train(at="10:00")
        export(Station.objects.get(code="UPW"), bundle := io.BytesIO())
    settings.PLCR_HOME = tmp_path
    changes.found_installation(railway="Sample Railway")
    with changes.changing("add_staff") as writer:
        staff = changes.add_staff(writer, username="admin", name="Sample", role=Role.ADMINISTRATOR)
    return Person(staff), bundle


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("staff", "username,name,role,station\nkmc,Sample,SM,KMC"),
        ("stations", "code,name,kept here\nKMC,Kamareddi,yes"),
        ("sections", "from,to,lines,instrument,kept here\nUPW,KMC,single,daido,both"),
    ],
)
def test_a_script_needs_the_flag_to_keep_a_paired_station(paired, tmp_path, kind, text):
    before = link_at_upw()
    with pytest.raises(Refused, match=r"not kept here|--keep-here KMC"):
        kinds.run(kind, text.encode())
    assert link_at_upw() == before and not is_kept("KMC")
    (file := tmp_path / "list.csv").write_text(text)
    call_command("import", kind, file, "--keep-here", "kmc", stdout=io.StringIO())
    assert link_at_upw()[0] == "linked" and problems() == {}


def test_the_page_says_that_a_pairing_will_end_and_asks_for_a_tick(paired):
    clerk = paired.administrator.client
    refused = words(confirm_for(clerk, KEEP, "kmc"))
    assert "That ends their pairing" in refused and "Tick that" in refused
    send(clerk, "setup-station", paired.stations["KMC"], kept_here="on")
    assert not is_kept("KMC")
    assert "is kept here" in words(confirm_for(clerk, KEEP, "kmc", taking_over="on"))


def test_a_confirmation_of_what_is_no_longer_so_does_nothing(paired):
    clerk, address = paired.administrator.client, reverse(KEEP)
    seen = clerk.get(address, {"codes": "KMC"}).context["seen"]
    paired.x.do("ask", train="17058")
    answer = clerk.post(address, {"codes": "KMC", "seen": seen, "taking_over": "on"})
    assert "Read it again" in words(answer) and not is_kept("KMC")


def test_undoing_gives_back_the_pairing_that_keeping_destroyed(paired):
    clerk, before, journals = paired.administrator.client, link_at_upw(), Journal.objects.count()
    with changes.changing("import") as writer:
        keeping.keep_here(writer, [kmc := paired.stations["KMC"]], taking_over=True)
        changes.add_staff(
            writer, username="kmc", name="Other", role=Role.STATION_MASTER, station=kmc
        )
    checkpoint = checkpoints.read(make_checkpoint())
    paired.x = Master(paired.x.staff)
    paired.x.do("note")
    assert "undo “kept here”" in page(paired.administrator, "/setup/")
    said = page(paired.administrator, f"{reverse(UNDO)}?codes=KMC")
    assert "UPW is then paired with it again" in said and "no longer sign in here: Other" in said
    confirm_for(clerk, UNDO, "KMC")
    assert link_at_upw() == before and not is_kept("KMC") and Journal.objects.count() == journals
    assert not Staff.objects.get(username="kmc").is_active
    assert Master(paired.x.staff).snapshot().ctx.signer
    assert "Removed an empty register" in page(paired.administrator, "/setup/log/")
    assert problems(checkpoint) == {}
    confirm_for(clerk, KEEP, "KMC", taking_over="on")
    assert link_at_upw()[0] == "linked" and problems() == {}


def test_it_is_not_undone_after_an_entry_or_under_a_train():
    cast = Cast()
    clerk = cast.administrator.client
    cast.x.do("ask", train="17058")
    assert "has entries in its register" in words(confirm_for(clerk, UNDO, "UPW"))
    assert "is dealing with a train" in page(cast.administrator, f"{reverse(UNDO)}?codes=KMC")
    confirm_for(clerk, UNDO, "UPW KMC")
    assert is_kept("UPW") and is_kept("KMC") and problems() == {}


def test_a_division_that_kept_its_stations_by_mistake_takes_their_bundles_again(division):
    administrator, bundle = division
    kinds.run("stations", b"code,name\nUPW,Uppalavai\nKMC,Kamareddi")
    kinds.run("sections", b"from,to,lines,instrument\nUPW,KMC,single,daido")
    with pytest.raises(BundleError, match="kept here"):
        import_bundle(bundle, trust=True)
    assert "2 stations are no longer" in words(confirm_for(administrator.client, UNDO, "UPW,KMC"))
    import_bundle(bundle, trust=True)
    kinds.run("stations", b"code,name\nTMD,Talmadla")
    kinds.run("sections", b"from,to,lines,instrument\nKMC,TMD,single,daido")
    assert not Station.objects.filter(kept_here=True).exists() and problems() == {}


def test_the_first_page_offers_a_division(division):
    administrator, bundle = division
    assert "a division that keeps no registers" in page(administrator, "/setup/")
    front = words(administrator.client.post(reverse("setup-division"), follow=True))
    assert "Import a bundle" in front and "Your first section" not in front
    import_bundle(bundle, trust=True)
    assert "1 register is imported" in page(administrator, "/setup/") and problems() == {}


def test_an_imported_station_is_taken_over_only_when_asked_and_must_recover(division):
    _, bundle = division
    import_bundle(bundle, trust=True)
    with pytest.raises(Refused, match="come here in its bundles"):
        kinds.run("stations", b"code,name,kept here\nUPW,Uppalavai,yes")
    kinds.run("staff", b"username,name,role,station\nupw,Sample,SM,UPW", keep_here=["UPW"])
    master = Master(Staff.objects.get(username="upw"))
    start_duty(master.staff)
    master.do("open_inquiry", expect="recovery-needed")
    master.do("recover")
    assert master.snapshot().state.serials["main T/C 1425"] == 1 and problems() == {}
    with pytest.raises(BundleError, match="kept here"):
        import_bundle(bundle, trust=True)
