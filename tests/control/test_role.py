from registers.accounts import access
from registers.models import Staff
from tests.setup.clerk import problems, send


def test_an_administrator_adds_a_controller_with_a_charge(cast):
    typed = {"name": "Sample Controller", "username": "scor", "role": "controller", "charge": "kmc"}
    send(cast.administrator.client, "setup-new-person", **typed)
    staff = Staff.objects.get(username="scor")
    assert [station.code for station in access.stations_of(staff)] == ["KMC"]
    assert list(access.sections_of(staff)) == [cast.section]
    assert problems() == []


def test_a_controller_begins_at_the_board_and_opens_no_book(cast):
    controller = cast.controller()
    assert controller.client.get("/").url == "/control/"
    for address in ("/desk/UPW/", "/books/UPW/KMC/", "/audit/", "/bundles/", "/jobs/"):
        assert controller.client.get(address).status_code == 403, address
    assert not access.supervises(controller.staff, cast.stations["UPW"].id)
