import pytest
from django.contrib.auth import authenticate
from django.urls import reverse

from registers.models import Staff
from registers.setup.pages import slips
from registers.setup.succession import answers_for
from tests.pages import page, words
from tests.setup.clerk import errors, passwords, problems, send

NEW = {"name": "Sample Relief", "username": "relief", "station": "upw"}
SUPERVISOR = {"role": "supervisor", "station": ""}


def test_a_new_station_master_gets_a_one_time_password(cast):
    typed = NEW | {"certificate_expires": "31/3/2020"}
    [password] = passwords(send(cast.administrator.client, "setup-new-person", **typed))
    staff = authenticate(username="relief", password=password)
    assert (staff.station.code, staff.must_change_password) == ("UPW", True)
    assert "31-03-2020 Expired" in page(cast.administrator, "/setup/staff/?q=upw")
    assert problems() == []


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ({"username": "KMC"}, "already has the username kmc"),
        ({"username": "a b"}, "no spaces"),
        ({"station": ""}, "needs a station"),
        ({"station": "AKE"}, "not kept here"),
        ({"role": "administrator"}, "Only a station master has a station"),
        ({"charge": "UPW"}, "Only a supervisor"),
        (SUPERVISOR, "Name the supervisor's stations"),
        (SUPERVISOR | {"charge": "UPW, XYZ"}, "with the code XYZ"),
    ],
)
def test_an_account_that_could_not_work_is_refused(cast, typed, cause):
    assert cause in errors(send(cast.administrator.client, "setup-new-person", **NEW | typed))
    assert not Staff.objects.filter(name="Sample Relief").exists()


@pytest.mark.parametrize("typed", [{"is_active": ""}, SUPERVISOR | {"charge_of_all": "on"}])
def test_the_last_administrator_stays(cast, typed):
    clerk, me = cast.administrator.client, cast.administrator.staff
    assert "only administrator" in errors(send(clerk, "setup-person", me, **typed))
    send(clerk, "setup-new-person", **NEW | {"role": "administrator", "station": ""})
    send(clerk, "setup-person", me, **typed)
    assert Staff.objects.get(role="administrator", is_active=True).username == "relief"


def test_sending_a_reset_again_never_resets_again(cast):
    clerk, person = cast.administrator.client, [cast.x.staff.id]
    mark = {"mark": clerk.get(reverse("setup-person", args=person)).context["mark"]}
    reset = reverse("setup-password", args=person)
    [password] = passwords(clerk.post(reset, mark))
    assert passwords(clerk.post(reset, mark)) == [password]
    slips._recent.clear()
    assert "shown only once" in words(clerk.post(reset, mark))
    assert authenticate(username="upw", password=password) == cast.x.staff
    assert page(cast.administrator, "/setup/log/").count("Reset password") == 1
    assert problems() == []


def test_a_successor_answers_for_a_transferred_official(cast):
    clerk, official = cast.administrator.client, cast.supervisor.staff
    send(clerk, "setup-new-person", **NEW | SUPERVISOR | {"charge": "UPW"})
    address = reverse("setup-successor", args=[official.id])
    assert "not a serving supervisor" in words(clerk.post(address, {"to": "upw"}, follow=True))
    clerk.post(address, {"to": "relief"})
    assert official.id in answers_for(Staff.objects.get(username="relief"))
    assert "Successor: Sample Relief" in page(cast.administrator, "/setup/log/")
    assert problems() == []


def test_a_station_master_added_before_the_section_can_open_every_page(cast, client):
    clerk = cast.administrator.client
    send(clerk, "setup-new-station", code="TMD", name="Talmadla", kept_here="on")
    send(clerk, "setup-new-person", **NEW | {"station": "TMD"})
    assert "Talmadla (TMD) has no section" in page(cast.administrator, "/setup/")
    Staff.objects.filter(username="relief").update(must_change_password=False)
    client.force_login(Staff.objects.get(username="relief"))
    for route in ("desk", "hand-over", "books", "failures"):
        assert client.get(reverse(route, args=["TMD"]), follow=True).status_code == 200, route
