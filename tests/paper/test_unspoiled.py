"""No text, and no state of the machine, spoils a paper."""

import io
import shutil

import pytest
from django.urls import reverse
from pypdf import PdfReader

from registers.common import clock
from registers.models import Certificate, Installation, Message, Passage, Staff, Station
from registers.network import changes
from tests.audit.full_books import dispose
from tests.cast import Master, moment
from tests.pages import pdf_of
from tests.paper.reading import level, pages, squeezed, text
from tickets import pdf
from tickets.models import UpTicket
from tickets.paper import CopyKind, ticket_pdf
from tickets.sample import sample_ticket

LETTERS = {
    "Devanagari": "नमन",
    "Bengali": "কমল",
    "Gurmukhi": "ਕਮਲ",
    "Gujarati": "કમલ",
    "Oriya": "କମଳ",
    "Tamil": "கமல",
    "Telugu": "కమల",
    "Kannada": "ಕಮಲ",
    "Malayalam": "കമല",
    "Arabic": "\u062f",
}


def run(model, column):
    return "W" * model._meta.get_field(column).max_length


def ticket(**changed):
    return ticket_pdf(sample_ticket(**changed), CopyKind.RECORD)


@pytest.mark.slow
def test_every_paper_keeps_within_its_page_with_the_longest_unbroken_text_in_every_box(cast):
    with changes.changing("set_up") as writer:
        changes.change(writer, Installation.objects.get(), railway=run(Installation, "railway"))
        for code in ("UPW", "KMC"):
            changes.change(writer, cast.stations[code], name=run(Station, "name"))
        for person in (cast.x, cast.y, cast.supervisor):
            changes.change(writer, person.staff, name=run(Staff, "name"))
    cast.x, cast.y = (Master(Staff.objects.get(id=end.staff.id)) for end in (cast.x, cast.y))
    reason, name, day = "W" * 199 + "Z", "W" * 60, "2026-03-10"
    cast.pass_train("07022", at="2024-01-10 10:00")
    cast.pass_train("W" * 19 + "1", at="10:00", loco_pilot=name, description=name)
    cast.x.do("correct", column="description", value="M" * 60, reason=reason, at="10:30")
    cast.x.do("note", reason=reason, at="10:30")
    cast.x.do("resume", certified_by=name, at="10:40")
    cast.x.do("obstruct", reason=reason, at="10:50")
    with clock.set_to(moment("11:00")):
        cast.supervisor.client.post("/books/UPW/KMC/", {"key": "1" * 32, "remarks": reason})
        dispose(cast)
        sent, received = (end.rows(Passage).latest("opened_at") for end in (cast.x, cast.y))
        here = ["UPW", "KMC"]
        addresses = [
            reverse("ticket", args=[*here, UpTicket.objects.get().id]),
            reverse("form", args=[*here, sent.id]),
            reverse("form", args=["KMC", "UPW", received.id]),
            reverse("message", args=[*here, cast.x.rows(Message).latest("at").id]),
            reverse("failures-pdf", args=["UPW"]) + "?day=01/01/2024",
            reverse("certificate-pdf", args=["UPW", Certificate.objects.first().disposal]),
            f"/audit/dossier.pdf?station=UPW&first_day={day}&reference={'W' * 40}",
            reverse("register-pdf", args=here) + f"?day={day}",
        ]
        for address in addresses:
            sheets = pages(pdf_of(cast.supervisor, address).getvalue())
            for page in sheets:
                chars = [char for char in level(page) if char["text"].strip()]
                assert min(char["x0"] for char in chars) > 15, address
                assert max(char["x1"] for char in chars) < page.width - 15, address
                assert max(char["bottom"] for char in chars) < page.height, address
    assert sum(squeezed(text(page).text).count(reason) for page in sheets) >= 3


@pytest.mark.parametrize(
    "stylesheet", ["ticket", "forms-pdf", "book-pdf", "dossier", "certificate"]
)
def test_the_scripts_of_the_zones_print_together_each_in_its_own_font(stylesheet):
    html = f'<div class="paper">{" ".join(LETTERS.values())}</div>'
    page = pages(pdf.render_pdf(html, f"paper/{stylesheet}.css"))[0]
    for script, letters in LETTERS.items():
        assert letters in text(page)
        drawn = {char["fontname"] for char in page.chars if char["text"] == letters[0]}
        assert {name.partition("+")[2] for name in drawn} == {f"Paper-{script}"}


def test_a_character_of_no_shipped_font_prints_as_its_number():
    assert "A[U+4E2D]B" in text(pages(ticket(from_station="A中B"))[0])


def test_a_time_never_breaks_across_lines():
    printed = pdf.render_pdf('<p style="width: 9mm">left at 14 05 today', "paper/book-pdf.css")
    assert "14 05" in pages(printed)[0].extract_text()


def test_a_ticket_keeps_its_hindi_when_the_temporary_folder_is_cleaned():
    ticket()
    shutil.rmtree(pdf._renderer().fonts._folder)
    page = pages(ticket(from_station="नमन"))[0]
    assert "नमन" in text(page)
    assert {char["fontname"].partition("+")[2][:5] for char in page.chars} == {"Paper"}


def test_the_printer_is_asked_for_one_side():
    assert PdfReader(io.BytesIO(ticket())).viewer_preferences.duplex == "/Simplex"
