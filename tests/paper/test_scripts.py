"""Devanagari and Telugu: names print in the shipped fonts, and digits are read as digits."""

import io
from datetime import date, time

import pytest
from django.urls import reverse
from pypdf import PdfReader

from registers.audit.search.form import SearchForm
from registers.audit.search.query import passages
from registers.common import clock, fields
from registers.common.dates import DayField
from registers.models import Certificate, Installation, Message, Passage, Staff
from registers.network import changes
from registers.setup.importing import cells, trains
from registers.state import snapshots
from tests.audit.full_books import dispose
from tests.cast import Master, moment
from tests.pages import pdf_of
from tests.paper.reading import pages, squeezed
from tests.setup import clerk
from tickets.models import UpTicket
from tickets.pdf import render_pdf

RAILWAY = "दक्षिण मध्य रेलवे దక్షిణ మధ్య రైల్వే"
NAMES = {"UPW": "उप्पलवाई ఉప్పలవాయి", "KMC": "కామారెడ్డి कामारेड्डी"}
# Plain letters, which a PDF gives back in the order typed. A conjunct is drawn as one glyph.
PERSON = "नमन కమల"
SCRIPTS = {"Devanagari": range(0x900, 0x980), "Telugu": range(0xC00, 0xC80)}


def papers(cast):
    """Each paper's PDF, with every name in both scripts."""
    with changes.changing("set_up") as writer:
        changes.change(writer, Installation.objects.get(), railway=RAILWAY)
        for code, name in NAMES.items():
            changes.update_station(writer, cast.stations[code], name=name)
        for person in (cast.x, cast.y, cast.supervisor):
            changes.update_staff(writer, person.staff, name=f"{PERSON} श्रीनिवास శ్రీనివాస్")
    cast.x, cast.y = (Master(Staff.objects.get(id=end.staff.id)) for end in (cast.x, cast.y))
    cast.pass_train("07022", at="2024-01-10 10:00")
    cast.pass_train(at="10:00", loco_pilot=PERSON, description="देवगिरी దేవగిరి")
    with clock.set_to(moment("11:00")):
        dispose(cast)
        sent, received = (end.rows(Passage).latest("opened_at") for end in (cast.x, cast.y))
        here, day = ["UPW", "KMC"], "10/03/2026"
        disposal = Certificate.objects.first().disposal
        addresses = {
            "ticket": reverse("ticket", args=[*here, UpTicket.objects.get().id]),
            "T/A": reverse("form", args=[*here, sent.id]),
            "T/B": reverse("form", args=["KMC", "UPW", received.id]),
            "message": reverse("message", args=[*here, cast.x.rows(Message).first().id]),
            "register": reverse("register-pdf", args=here) + f"?day={day}",
            "failure register": reverse("failures-pdf", args=["UPW"]) + "?day=01/01/2024",
            "dossier": reverse("dossier-pdf") + f"?station=UPW&first_day={day}",
            "certificate": reverse("certificate-pdf", args=["UPW", disposal]),
        }
        return {name: pdf_of(cast.supervisor, url).getvalue() for name, url in addresses.items()}


def embedded(pdf):
    fonts = (page["/Resources"]["/Font"].values() for page in PdfReader(io.BytesIO(pdf)).pages)
    return {font.get_object()["/BaseFont"].partition("+")[2] for each in fonts for font in each}


@pytest.mark.slow
def test_every_paper_prints_both_scripts_in_the_shipped_fonts_alone(cast):
    for name, pdf in papers(cast).items():
        assert {font.split("-")[0] for font in embedded(pdf)} == {"Paper"}, name
        sheets = pages(pdf)
        chars = [char for page in sheets for char in page.chars]
        assert squeezed(PERSON) in squeezed("".join(char["text"] for char in chars)), name
        for script, letters in SCRIPTS.items():
            drawn = [char for char in chars if char["text"] and ord(char["text"][0]) in letters]
            assert {char["fontname"].split("-")[1] for char in drawn} == {script}, name
        if name in ("register", "failure register", "certificate"):
            for page in sheets:
                heading = "".join(c["text"] for c in page.chars if c["bottom"] < 72)
                assert "लव" in heading and "మ" in heading, name


def test_the_heading_of_a_form_that_runs_on_has_both_scripts():
    html = f'<div class="paper"><header data-continued="{PERSON}">A</header>{"<p>B</p>" * 80}</div>'
    pdf = render_pdf(html, "paper/forms-pdf.css")
    assert embedded(pdf) >= {"Paper-Devanagari", "Paper-Telugu"}
    assert squeezed(PERSON) in squeezed("".join(char["text"] for char in pages(pdf)[1].chars))


@pytest.fixture(params=["०१२३४५६७८९", "౦౧౨౩౪౫౬౭౮౯"], ids=list(SCRIPTS))
def typed(request):
    return lambda text: text.translate(str.maketrans("0123456789", request.param))


@pytest.mark.parametrize(
    ("read", "text", "value"),
    [
        (fields.TimeOfDay().clean, "14:10", time(14, 10)),
        (fields.Number("PN").clean, "407", 407),
        (fields.Count("Serial").clean, "12", 12),
        (fields.CheckCode().clean, "407 215", "407215"),
        (fields.TrainNumber().clean, "07022", "07022"),
        (fields.Gate("214").clean, "58", {"gate": "214", "pn": 58, "reason": ""}),
        (fields.ShortText("Signal").clean, "S12", "S12"),
        (DayField("Day").clean, "10/03/2026", date(2026, 3, 10)),
        (lambda text: trains.numbers(text)[0], "07022", "07022"),
        (cells.code, "KZJ2", "KZJ2"),
        (cells.minutes, "12 min", 12),
        (cells.channel, "16", "16"),
        (cells.day, "31 Mar 2030", date(2030, 3, 31)),
    ],
)
def test_each_kind_of_box_reads_the_digits(typed, read, text, value):
    assert read(typed(text)) == value


def test_a_train_entered_in_one_script_is_found_in_any(cast, typed):
    cast.up_to("grant", typed("17058"), at="10:00")
    cast.y.do("grant", train="17058", pn=typed("407"), at="10:00")
    cast.x.do("receive", pn="407", at="10:00")
    cast.x.do("issue_by_hand", printed_serial=typed("5521"), at="10:00")
    cast.pass_train(start="deliver", at="10:00")
    ticket, staff = UpTicket.objects.get(), cast.supervisor.staff
    assert (ticket.train, ticket.private_number, ticket.number) == ("17058", 407, "5521")
    boxes = {"train": "17058", "pn": "407", "first_day": "10/03/2026", "last_day": "10/03/2026"}
    for serial in ("5521", "T/A 1425 UPW-KMC 000001"):
        for script in (typed, str):
            form = SearchForm(staff, {k: script(v) for k, v in {**boxes, "serial": serial}.items()})
            assert form.is_valid(), form.errors
            assert passages(staff, **form.cleaned_data).get().id == ticket.subject


def test_the_set_up_reads_the_digits(cast, typed):
    client = cast.administrator.client
    numbers = {"running_minutes": typed("12"), "vhf_channel": typed("16")}
    clerk.send(client, "setup-section", cast.section, **numbers)
    signal = {"kind_1": "starter", "number_1": typed("S7"), "points_1": typed("11, 12")}
    clerk.send(client, "setup-end", cast.x.register, gates=typed("214, 215-A"), **signal)
    register = snapshots.with_sections().get(id=cast.x.register.id)
    assert (register.section.running_minutes, register.section.vhf_channel) == (12, "16")
    assert register.gates == ["214", "215-A"]
    assert [(each["number"], each["points"]) for each in register.signals] == [("S7", "11, 12")]
