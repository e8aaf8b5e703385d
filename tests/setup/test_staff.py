import pytest
from django.contrib.auth import authenticate
from django.urls import reverse

from plcr.backup import restoring
from registers.models import Staff
from registers.network.succession import answers_for
from registers.setup.pages import slips
from tests.cast import moment
from tests.pages import page, words
from tests.setup.clerk import as_drawn, errors, passwords, problems, send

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
        ({"role": "controller", "station": ""}, "Name the controller's stations"),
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


def test_a_stale_page_does_not_put_a_leaver_back_in_service(cast):
    clerk, relief = cast.administrator.client, cast.relief(cast.x)
    address = reverse("setup-person", args=[relief.staff.id])
    old_page = as_drawn(clerk, address)
    send(clerk, "setup-person", relief.staff, is_active="")
    refused = clerk.post(address, old_page | {"name": "Sample Renamed"})
    assert "Somebody changed this meanwhile" in errors(refused)
    again = {box.name: box.value() for box in refused.context["form"] if box.value()}
    assert errors(clerk.post(address, again, follow=True)) == ""
    relief.staff.refresh_from_db()
    assert (relief.staff.name, relief.staff.is_active) == ("Sample Renamed", False)


def test_a_session_does_not_come_back_with_its_owner(cast):
    clerk, relief = cast.administrator.client, cast.relief(cast.x)
    assert relief.client.get("/jobs/").status_code == 200
    for in_service in ("", "on"):
        send(clerk, "setup-person", relief.staff, is_active=in_service)
    assert relief.client.get("/jobs/").url.startswith("/sign-in/")
    relief.client.force_login(Staff.objects.get(id=relief.staff.id))
    assert relief.client.get("/jobs/").status_code == 200
    assert problems() == []


@pytest.mark.parametrize(
    "typed", [{"station": "KMC"}, {"is_active": ""}, SUPERVISOR | {"charge": "UPW"}]
)
def test_an_sm_on_duty_is_moved_only_knowingly(cast, typed):
    clerk, sm = cast.administrator.client, cast.x.staff
    assert "is on duty at Uppalavai" in errors(send(clerk, "setup-person", sm, **typed))
    assert errors(send(clerk, "setup-person", sm, name="Sample Renamed")) == ""
    assert errors(send(clerk, "setup-person", sm, despite_duty="on", **typed)) == ""


def test_no_password_is_reset_for_a_leaver(cast):
    clerk, relief = cast.administrator.client, cast.relief(cast.x).staff
    mark = clerk.get(reverse("setup-person", args=[relief.id])).context["mark"]
    send(clerk, "setup-person", relief, is_active="")
    answer = clerk.post(reverse("setup-password", args=[relief.id]), {"mark": mark}, follow=True)
    assert "cannot sign in with any password" in words(answer) and not passwords(answer)


def test_the_set_up_asks_for_a_review_after_a_restore_until_it_is_logged(cast):
    restoring._ask_for_review_of_staff(moment("10:00"))
    assert "restored from a backup of 10-03-2026 10 00" in page(cast.administrator, "/setup/")
    cast.administrator.client.post(reverse("setup-staff-reviewed"))
    log = page(cast.administrator, "/setup/log/")
    assert "Review the staff." not in log and "Review staff after restore" in log
    assert problems() == []
