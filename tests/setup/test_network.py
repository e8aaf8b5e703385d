"""Stations, sections, signals and gates."""

import pytest
from django.urls import reverse

from registers.actions.handover import start_duty
from registers.models import Installation, Register, Section, Staff, Station
from registers.network import changes
from tests.cast import Master
from tests.pages import page, words
from tests.setup.clerk import as_drawn, confirm_for, errors, problems, send
from tickets.models import UpTicket

NEW = {"up_from": "kmc", "up_to": "AKE", "lines": "single", "instrument": "token"}
NEW |= {"means": ["block_phone"]}


def links(section):
    return list(Register.objects.filter(section=section).values_list("link", flat=True))


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ({"up_to": "KMC"}, "both ends are KMC"),
        ({"up_to": "UPW"}, "already listed: UPW-KMC"),
        ({"up_to": "Akana"}, "as in Akanapet (AKE)"),
        ({"up_to": "A.B"}, "cannot go on a ticket"),
        ({"means": []}, "at least one"),
        ({"lines": "double"}, "does not suit a double line"),
        ({"means": ["vhf"]}, "freight trains alone"),
        ({"means": ["vhf"], "freight_only": "on"}, "Name the officer"),
        ({"means": ["vhf"], "freight_only": "on", "vhf_permitted_by": "A", "gsmr": "on"}, "GSM-R"),
    ],
)
def test_a_section_that_cannot_be_worked_is_refused(cast, typed, cause):
    with changes.changing("import") as writer:
        writer.add(Station(code="A.B", name="Odd"))
    assert cause in errors(send(cast.administrator.client, "setup-new-section", **NEW | typed))
    assert Section.objects.count() == 2


def test_vhf_alone_is_accepted_for_freight_with_the_officers_name(cast):
    vhf = {"means": ["vhf"], "freight_only": "on", "vhf_permitted_by": "Sample PCOM"}
    response = send(cast.administrator.client, "setup-new-section", **NEW | vhf)
    assert "KMC-AKE is added" in words(response)
    assert problems() == []


def test_up_and_the_lines_change_only_until_the_first_entry(cast):
    clerk, address = cast.administrator.client, reverse("setup-section", args=[cast.section.id])
    send(clerk, "setup-section", cast.section, up=cast.stations["KMC"].id)
    assert str(Section.objects.get(id=cast.section.id)) == "KMC-UPW"
    send(clerk, "setup-section", cast.section, up=cast.stations["UPW"].id)
    old_page = as_drawn(clerk, address)
    cast.x.do("note")
    turned = clerk.post(address, old_page | {"up": cast.stations["KMC"].id})
    assert "Which way is UP cannot change" in errors(turned)
    doubled = clerk.post(address, old_page | {"lines": "double", "instrument": "double_line"})
    assert "The lines cannot change" in errors(doubled)
    assert errors(send(clerk, "setup-section", cast.section, instrument="token")) == ""
    stored = Section.objects.get(id=cast.section.id)
    assert (str(stored), stored.lines, stored.instrument) == ("UPW-KMC", "single", "token")
    assert problems() == []


@pytest.mark.parametrize(("step", "cause"), [("ask", "a train"), ("suspend", "is suspended")])
def test_the_instrument_stays_while_the_section_is_in_use(cast, step, cause):
    cast.x.do(step, train="17058")
    response = send(cast.administrator.client, "setup-section", cast.section, instrument="token")
    assert cause in errors(response)


def test_keeping_a_neighbour_here_links_a_quiet_section(make_cast):
    cast = make_cast(voice_only=True)
    clerk = cast.administrator.client
    confirm_for(clerk, "setup-keep", "KMC")
    assert links(cast.section) == ["linked", "linked"]
    send(clerk, "setup-new-person", name="Sample SM KMC", username="kmc", station="KMC")
    cast.x, cast.y = Master(cast.x.staff), Master(Staff.objects.get(username="kmc"))
    start_duty(cast.y.staff)
    cast.up_to("receive", pn=32)
    cast.x.do("receive", pn=23, expect="pn-mismatch")
    assert problems() == []


def test_a_section_with_a_train_is_linked_only_once_it_has_arrived(make_cast):
    cast = make_cast(voice_only=True)
    clerk, link = cast.administrator.client, reverse("setup-link", args=[cast.section.id])
    cast.x.do("ask", train="17058")
    assert "not linked yet" in words(confirm_for(clerk, "setup-keep", "KMC"))
    assert "cannot be linked while a train" in words(clerk.post(link, follow=True))
    assert links(cast.section) == ["voice", "voice"]
    for step in ("receive", "depart", "record_arrival"):
        cast.x.do(step, pn=32)
    clerk.post(link)
    assert links(cast.section) == ["linked", "linked"]
    assert problems() == []


def test_new_names_leave_an_old_ticket_as_it_was_and_are_logged(cast):
    clerk = cast.administrator.client
    cast.pass_train()
    before = list(UpTicket.objects.values())
    send(clerk, "setup-station", cast.stations["UPW"], name="<b>New</b>", code="NEW")
    send(clerk, "setup-railway", railway="Other Railway", half_year_month="3")
    assert Station.objects.get(code="UPW").name == "<b>New</b>"
    assert Installation.objects.get().half_year_month == 3
    assert list(UpTicket.objects.values()) == before
    log = page(cast.administrator, "/setup/log/")
    assert "Changed station <b>New</b> (UPW). Name: <b>New</b>" in log
    assert "half years end on: 30 September and 31 March" in log
    assert problems() == []


def test_a_supervisors_charge_follows_a_corrected_code(cast):
    clerk, supervisor = cast.administrator.client, cast.supervisor.staff
    send(clerk, "setup-new-station", code="tdm", name="Talmadla")
    send(clerk, "setup-person", supervisor, charge="tdm upw")
    station = Station.objects.get(code="TDM")
    assert "code of Kamareddi" in errors(send(clerk, "setup-station", station, code="KMC"))
    send(clerk, "setup-station", station, code="TMD")
    supervisor.refresh_from_db()
    assert supervisor.charge == ["TMD", "UPW"]


def test_a_long_list_of_stations_is_searched_and_paged(cast):
    with changes.changing("import") as writer:
        writer.add_all([Station(code=f"S{n}", name=f"Halt {n}") for n in range(120)])
    assert "101 to 120 of 120" in page(cast.administrator, "/setup/stations/?q=halt&page=3")
    assert "Halt" not in page(cast.administrator, "/setup/stations/?q=kama%00")
    assert "And 108 more" in page(cast.administrator, "/setup/log/")


def test_signals_and_gates_are_saved_and_removed(cast):
    clerk, register = cast.administrator.client, cast.x.register
    signal = {"kind": "starter", "number": "S-4", "points": "11, 12", "gates": ""}
    send(clerk, "setup-end", register, gates="214; 215-A,", **{f"{k}_3": signal[k] for k in signal})
    register.refresh_from_db()
    assert (register.signals, register.gates) == ([signal], ["214", "215-A"])
    assert "Starter S-4 points 11, 12" in page(cast.administrator, "/setup/log/")
    send(clerk, "setup-end", register, gates="", kind_1="", number_1="", points_1="")
    register.refresh_from_db()
    assert (register.signals, register.gates) == ([], [])
    assert problems() == []


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ({"gates": "1,2,3,4,5,6,7,8,9"}, "room for 8 gates"),
        ({"gates": "214 215 216"}, "over 10 characters"),
        ({"gates": "1a, 1A"}, "listed twice"),
        ({"number_1": "S-4"}, "Choose its kind"),
        ({"kind_1": "ibs", "number_1": "S" * 13}, "at most 12"),
    ],
)
def test_signals_and_gates_must_fit_the_paper(cast, typed, cause):
    assert cause in errors(send(cast.administrator.client, "setup-end", cast.x.register, **typed))
