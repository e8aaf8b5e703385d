import pytest
from django.contrib.auth import authenticate

from registers.models import Entry, Register, Role, Section, Staff, Station
from registers.network import changes
from tests.pages import words
from tests.setup.clerk import as_drawn, errors, passwords, problems, send

FIRST = {"first_code": "upw", "first_station": "Uppalavai"}
FIRST |= {"first_name": "Sample SM", "first_username": "upw"}
ONE_END = FIRST | {"second_code": "KMC", "second_station": "Kamareddi"}
ONE_END |= {"up": "first", "lines": "single", "instrument": "daido"}
BOTH = ONE_END | {"second_kept": "on", "second_name": "Sample SM 2", "second_username": "kmc"}


@pytest.fixture
def clerk(db, client):
    changes.found_installation(railway="Indian Railways")
    with changes.changing("add_staff") as writer:
        role = Role.ADMINISTRATOR
        client.force_login(changes.add_staff(writer, username="admin", name="Admin", role=role))
    return client


def test_a_neighbour_on_paper_gets_no_register_and_no_station_master(clerk):
    [password] = passwords(send(clerk, "setup", **ONE_END))
    assert [(r.here.code, r.sends, r.link) for r in Register.objects.all()] == [
        ("UPW", "up", "voice")
    ]
    assert authenticate(username="upw", password=password).must_change_password
    assert not Entry.objects.filter(content__contains=password).exists()
    assert "Your first section" not in words(clerk.get("/setup/"))
    assert problems() == []


def test_a_double_click_adds_nothing_twice_and_loses_no_password(clerk):
    sent = as_drawn(clerk, "/setup/") | BOTH
    first = clerk.post("/setup/", sent)
    entries = Entry.objects.count()
    assert passwords(clerk.post("/setup/", sent)) == passwords(first)
    assert len(passwords(first)) == 2
    assert (Section.objects.count(), Staff.objects.count()) == (1, 3)
    assert Entry.objects.count() == entries


def test_imported_stations_need_only_their_codes(clerk):
    with changes.changing("import") as writer:
        writer.add_all([Station(code="UPW", name="Uppalavai"), Station(code="KMC", name="Kama")])
    assert "KMC is listed as Kama" in errors(send(clerk, "setup", **BOTH))
    send(clerk, "setup", **BOTH | {"first_station": "", "second_station": "", "up": "second"})
    assert str(Section.objects.get()) == "KMC-UPW"
    assert [register.link for register in Register.objects.all()] == ["linked", "linked"]
    assert problems() == []


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ({"second_code": "UPW"}, "two different stations"),
        ({"second_code": "K/C"}, "only the letters"),
        ({"second_station": ""}, "Type the station's name"),
        ({"second_username": "UPW"}, "already has the username"),
        ({"second_name": ""}, "so that somebody can work"),
        ({"second_kept": ""}, "leave its station master empty"),
        ({"instrument": "double_line"}, "does not suit a single line"),
        ({"up": ""}, "Choose one"),
    ],
)
def test_a_mistake_adds_nothing_and_keeps_what_was_typed(clerk, typed, cause):
    response = send(clerk, "setup", **BOTH | typed)
    assert cause in errors(response)
    assert 'value="Uppalavai"' in response.text
    assert (Station.objects.count(), Staff.objects.count()) == (0, 1)
    assert problems() == []
